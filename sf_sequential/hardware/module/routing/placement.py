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
        where: The memory mode of each tag, or ``EMPTY``.
        holder: The tag in each memory mode, or ``EMPTY``.
        holes: The empty memory modes.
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

    def memory(self, task: Task) -> tuple[int, ...]:
        return tuple([self.where[tag] for tag in task.tags])

    def enter(self, task: Task, port: int) -> None:
        self.where[task.tags[0]], self.holder[port] = port, task.tags[0]
        self.holes -= {port}
        self.trail = (Enter((port,), task.position), self.trail)

    def leave(self, task: Task) -> None:
        ports = self.memory(task)
        for tag, port in zip(task.tags, ports):
            self.where[tag] = self.holder[port] = EMPTY
        self.holes = self.holes.union(ports)
        self.trail = (Leave(ports, task.position), self.trail)

    def run(self, task: Task, exchange: bool) -> None:
        memory = self.memory(task)
        if exchange:
            self._exchange(*memory)
        self.trail = (Run(memory, task.position, task.absorbs, exchange), self.trail)

    def carry(self, path: Sequence[int], outlook: Outlook) -> None:
        """Swap the mode at a path's start along to its end, and run gates on the way."""
        for here, there in pairwise(path):
            moved = [tag for tag in (self.holder[here], self.holder[there]) if tag != EMPTY]
            if moved:
                self._exchange(here, there)
                self.swaps += 1
                self.trail = (Swap((here, there)), self.trail)
                self.run_open_gates(moved, outlook)

    def run_open_gates(self, tags: Iterable[int], outlook: Outlook) -> None:
        """Run each gate on these tags that can run now, and each that this sets free."""
        where, distance = self.where, self.geometry.distance
        waiting = list(tags)
        while waiting:
            tag = waiting.pop()
            for bit, partner, waits_for, position in outlook.open_gates(tag):
                is_ready = self.done & (bit | waits_for) == waits_for
                if is_ready and distance[where[tag]][where[partner]] == 1:
                    self.done |= bit
                    self.trail = (Run((where[tag], where[partner]), position), self.trail)
                    waiting.append(partner)

    def _exchange(self, here: int, there: int) -> None:
        holder = self.holder
        holder[here], holder[there] = holder[there], holder[here]
        for number in (here, there):
            if holder[number] == EMPTY:
                self.holes ^= {here, there}
            else:
                self.where[holder[number]] = number

    def estimate(self, outlook: Outlook) -> float:
        """Return the swaps so far, and a guess at those that the next tasks will add."""
        where, done, distance = self.where, self.done, self.geometry.distance
        total = float(self.swaps)
        for first, second, weight, bit in outlook.wishes.pulls:
            if not done & bit:
                total += weight * (distance[where[first]][where[second]] - 1)
        for tag, weight in outlook.wishes.leavers:
            total += weight * self.geometry.to_emitter[where[tag]]
        return total
