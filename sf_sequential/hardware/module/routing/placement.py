"""One way to have routed the tasks so far: where each mode is, and the moves that led there."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from .geometry import Geometry
from .moves import Enter, Leave, Move, Run, Swap
from .outlook import Outlook
from .tasks import Task

EMPTY = -1


@dataclass(slots=True)
class Placement:
    """A state of the search. Its methods change it, so a branch starts from a copy.

    Attributes:
        where: The slot of each seat, or ``EMPTY``.
        holder: The seat in each slot, or ``EMPTY``.
        holes: The empty slots.
        done: The tasks that have run, as bits counted from the one whose turn it is.
        trail: The last move and the trail before it, which copies share.
    """

    geometry: Geometry
    where: list[int]
    holder: list[int]
    holes: frozenset[int]
    done: int = 0
    swaps: int = 0
    trail: Any = None

    @classmethod
    def empty(cls, geometry: Geometry) -> "Placement":
        size = geometry.size
        return cls(geometry, [EMPTY] * size, [EMPTY] * size, frozenset(range(size)))

    def copy(self) -> "Placement":
        where, holder = self.where.copy(), self.holder.copy()
        return Placement(
            self.geometry, where, holder, self.holes, self.done, self.swaps, self.trail
        )

    def moves(self) -> list[Move]:
        moves, trail = [], self.trail
        while trail:
            move, trail = trail
            moves.append(move)
        return moves[::-1]

    def slots(self, task: Task) -> tuple[int, ...]:
        return tuple([self.where[seat] for seat in task.seats])

    def enter(self, task: Task, port: int) -> None:
        self.where[task.seats[0]], self.holder[port] = port, task.seats[0]
        self.holes -= {port}
        self.trail = (Enter((port,), task.position), self.trail)

    def leave(self, task: Task) -> None:
        ports = self.slots(task)
        for seat, port in zip(task.seats, ports):
            self.where[seat] = self.holder[port] = EMPTY
        self.holes = self.holes.union(ports)
        self.trail = (Leave(ports, task.position), self.trail)

    def run(self, task: Task, exchange: bool) -> None:
        slots = self.slots(task)
        if exchange:
            self._exchange(*slots)
        self.trail = (Run(slots, task.position, task.absorbs, exchange), self.trail)

    def carry(self, path: Sequence[int], outlook: Outlook) -> None:
        """Swap what is in a path's first slot along to its last, and run gates on the way."""
        for here, there in pairwise(path):
            moved = [seat for seat in (self.holder[here], self.holder[there]) if seat != EMPTY]
            if moved:
                self._exchange(here, there)
                self.swaps += 1
                self.trail = (Swap((here, there)), self.trail)
                self.run_open_gates(moved, outlook)

    def run_open_gates(self, seats: Iterable[int], outlook: Outlook) -> None:
        """Run each gate on these seats that can run now, and each that this sets free."""
        where, distance = self.where, self.geometry.distance
        waiting = list(seats)
        while waiting:
            seat = waiting.pop()
            for bit, partner, waits_for, position in outlook.open_gates(seat):
                is_ready = self.done & (bit | waits_for) == waits_for
                if is_ready and distance[where[seat]][where[partner]] == 1:
                    self.done |= bit
                    self.trail = (Run((where[seat], where[partner]), position), self.trail)
                    waiting.append(partner)

    def _exchange(self, here: int, there: int) -> None:
        holder = self.holder
        holder[here], holder[there] = holder[there], holder[here]
        for slot in (here, there):
            if holder[slot] == EMPTY:
                self.holes ^= {here, there}
            else:
                self.where[holder[slot]] = slot

    def estimate(self, outlook: Outlook) -> float:
        """Return the swaps so far, and a guess at those that the next tasks will add."""
        where, done, distance = self.where, self.done, self.geometry.distance
        total = float(self.swaps)
        for first, second, weight, bit in outlook.wishes.pulls:
            if not done & bit:
                total += weight * (distance[where[first]][where[second]] - 1)
        for seat, weight in outlook.wishes.leavers:
            total += weight * self.geometry.to_emitter[where[seat]]
        return total
