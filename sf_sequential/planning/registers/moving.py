"""Gives each step a register, and adds the transfers that bring its modes there."""

import math
from collections import deque
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ...model.circuit import Kind, Operation
from ...model.gates import TRANSFER
from ...model.orders import Rounds
from ...model.plan import Sharing
from ...model.walk import in_rounds

#: In transfers: what it costs to take a mode away from the register that should emit it, and from
#: the partner of its next gate. Together they are under 1, so modes that have met stay put.
_AWAY_FROM_HOME, _AWAY_FROM_PARTNER = 0.7, 0.25


class NoRoom(Exception):
    """A mode must enter a full register, and every other is full too."""


class _Meeting(NamedTuple):
    time: int
    partner: int


def with_transfers(
    steps: Sequence[Operation],
    rounds: Rounds,
    n_registers: int,
    size: int,
    home: Mapping[int, int],
) -> tuple[list[Operation], Sharing]:
    """Return the steps with transfers, such that no register holds more than ``size`` modes.

    One spare memory mode among all the registers is always enough.

    Args:
        home: For any of the modes, the register that should emit it. This is only advice.
    """
    mover = _Mover(steps, n_registers, size, home)
    for step, *rest in in_rounds(steps, map(len, rounds)):
        if step.kind is Kind.EMIT:
            mover.emit([step, *rest])
        elif step.kind is Kind.GATE and len(step.modes) == 2:
            mover.couple(step)
        else:
            mover.follow(step)
    return mover.steps, Sharing(mover.places, tuple(mover.peaks))


class _Mover:
    def __init__(
        self, steps: Sequence[Operation], n_registers: int, size: int, home: Mapping[int, int]
    ) -> None:
        self.steps: list[Operation] = []
        self.places: list[int] = []
        self.peaks = [0] * n_registers
        self._size, self._home = size, home
        self._held: list[dict[int, None]] = [{} for _ in range(n_registers)]
        self._where: dict[int, int] = {}
        #: The steps of each input whose register is left open until it meets another mode.
        self._entering: dict[int, list[Operation]] = {}
        #: What each mode still has to do. In its emission it is its own partner.
        self._ahead: dict[int, deque[_Meeting]] = {}
        for time, step in enumerate(steps):
            if step.kind is Kind.EMIT or (step.kind is Kind.GATE and len(step.modes) == 2):
                for mode, partner in zip(step.modes, reversed(step.modes)):
                    self._ahead.setdefault(mode, deque()).append(_Meeting(time, partner))

    def follow(self, step: Operation) -> None:
        """Take a step that needs no mode to move."""
        mode = step.modes[0]
        if step.kind is Kind.INJECT or mode in self._entering:
            self._entering.setdefault(mode, []).append(step)
            return
        if step.kind is Kind.MEASUREMENT:  # it may replace an outcome that those steps read
            self._admit_all()
        self._write(step, self._where.get(mode, 0))

    def couple(self, gate: Operation) -> None:
        for mode in gate.modes:
            self._ahead[mode].popleft()
        options = {self._emptiest(range(len(self._held)))}
        for places in (self._where, self._home):
            options.update(places[mode] for mode in gate.modes if mode in places)
        register = min(sorted(options), key=lambda each: self._cost(gate.modes, each))
        for mode in gate.modes:
            self._bring(mode, register, staying=gate.modes)
        self._write(gate, register)

    def emit(self, emissions: Sequence[Operation]) -> None:
        """Bring the round's modes to different registers, with as many as can staying put."""
        modes = [step.modes[0] for step in emissions]
        self._admit_all(but=modes)
        unused = set(range(len(self._held)))
        homeless = []
        for mode in sorted(modes, key=lambda each: not self._is_home(each)):
            if self._where.get(mode) in unused:
                unused.remove(self._where[mode])
            else:
                homeless.append(mode)
        for mode in homeless:
            register = self._home.get(mode)
            if register is None or register not in unused:
                register = self._emptiest(sorted(unused))
            unused.remove(register)
            self._bring(mode, register, staying=modes)
        for step, mode in zip(emissions, modes):
            register = self._where.pop(mode)
            del self._held[register][mode]
            self._write(step, register)

    def _cost(self, modes: Sequence[int], register: int) -> tuple[float, int]:
        """Return the transfers, now and likely later, for a gate here; and for ties, the load."""
        cost, load = 0.0, len(self._held[register])
        for mode in modes:
            if self._where.get(mode) != register:
                load += 1
                if mode in self._where:
                    cost += 1
            if self._home.get(mode, register) != register:
                cost += _AWAY_FROM_HOME
            partner = self._ahead[mode][0].partner
            if partner not in modes and self._where.get(partner, register) != register:
                cost += _AWAY_FROM_PARTNER
        return cost + max(0, load - self._size), load

    def _is_home(self, mode: int) -> bool:
        return mode in self._where and self._where[mode] == self._home.get(mode)

    def _emptiest(self, registers: Sequence[int]) -> int:
        return min(registers, key=lambda register: len(self._held[register]))

    def _has_room(self, register: int) -> bool:
        return len(self._held[register]) < self._size

    def _admit_all(self, but: Collection[int] = ()) -> None:
        for mode in [mode for mode in self._entering if mode not in but]:
            register = self._home.get(mode, self._emptiest(range(len(self._held))))
            self._bring(mode, register, staying=())

    def _bring(self, mode: int, register: int, staying: Collection[int]) -> None:
        if self._where.get(mode) == register:
            return
        if not self._has_room(register):
            self._make_room(register, staying)
        if mode in self._entering:
            steps = self._entering.pop(mode)
        else:
            steps = [Operation(TRANSFER, (mode,), (math.pi / 2, 0.0), Kind.TRANSFER)]
            del self._held[self._where[mode]][mode]
        self._where[mode], self._held[register][mode] = register, None
        self.peaks[register] = max(self.peaks[register], len(self._held[register]))
        for step in steps:
            self._write(step, register)

    def _make_room(self, register: int, staying: Collection[int]) -> None:
        """Send a guest home, or else send away the mode that is needed last."""
        movable = [mode for mode in self._held[register] if mode not in staying]
        guests = [mode for mode in movable if self._has_room(self._home.get(mode, register))]
        elsewhere = self._emptiest(range(len(self._held)))
        if not movable or not self._has_room(elsewhere):
            raise NoRoom
        mode = max(guests if guests else movable, key=lambda each: self._ahead[each][0].time)
        self._bring(mode, self._home[mode] if guests else elsewhere, staying)

    def _write(self, step: Operation, register: int) -> None:
        self.steps.append(step)
        self.places.append(register)
