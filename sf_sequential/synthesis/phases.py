"""Removes the rotations that only move a phase along."""

import math
from collections import defaultdict
from collections.abc import Sequence

from ..model.circuit import Operation
from ..model.gates import GATES

_QUARTER = math.pi / 2


def without_spare_rotations(gates: Sequence[Operation], tiny: float) -> list[Operation]:
    """Return equal gates, with each rotation pushed on until a CZ gate or the mode's end stops it.

    ``gates`` are rotations, ``Sgate``, ``BSgate``, ``S2gate`` and ``CZgate``. Angles under ``tiny``
    count as zero.
    """
    last = {mode: position for position, gate in enumerate(gates) for mode in gate.modes}
    frames = _Frames(gates, tiny)
    for position, gate in enumerate(gates):
        ending = [mode for mode in gate.modes if last[mode] == position]
        if gate.name == "Rgate":
            frames.carry(gate.modes[0], gate.values[0])
        elif gate.name == "CZgate":
            frames.pass_shear(gate)
        else:
            if gate.name == "Sgate" and ending:  # a mode ends with a rotation, then a squeezer
                frames.settle(gate.modes[0])
            frames.pass_through(gate)
        for mode in ending:
            frames.settle(mode)
    return frames.gates


def _wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


class _Frames:
    """Writes gates, and carries for each mode a rotation that is due but not yet written."""

    def __init__(self, gates: Sequence[Operation], tiny: float) -> None:
        self.gates: list[Operation] = []
        self._tiny = tiny
        self._carried: dict[int, float] = defaultdict(float)
        self._unwritten: dict[int, float] = defaultdict(float)  # carried, or still to come
        for gate in gates:
            if gate.name == "Rgate":
                mode = gate.modes[0]
                self._unwritten[mode] = _wrapped(self._unwritten[mode] + gate.values[0])

    def carry(self, mode: int, angle: float) -> None:
        self._carried[mode] = _wrapped(self._carried[mode] + angle)

    def settle(self, mode: int) -> None:
        self._write(mode, self._carried[mode])

    def _write(self, mode: int, angle: float) -> None:
        if abs(angle) > self._tiny:
            self.gates.append(Operation("Rgate", (mode,), (angle,)))
        self.carry(mode, -angle)
        self._unwritten[mode] = _wrapped(self._unwritten[mode] - angle)

    def pass_through(self, gate: Operation) -> None:
        shifts = zip(GATES[gate.name].phase_shifts, gate.modes)
        if shift := sum(factor * self._carried[mode] for factor, mode in shifts):
            amount, phi = gate.values
            gate = Operation(gate.name, gate.modes, (amount, _wrapped(phi + shift)))
        self.gates.append(gate)

    def pass_shear(self, gate: Operation) -> None:
        """Quarter turns pass a CZ gate, and make it a CX gate if they turn one of its x into p."""
        for mode in gate.modes:
            if not self._is_quarters(self._carried[mode]):
                self._align(mode)
        first, second = gate.modes
        if self._quarters(first) % 2 and self._quarters(second) % 2:
            # No gate couples p to p. Turn the mode that has to be turned sooner or later anyway.
            mode = max(gate.modes, key=lambda m: abs(math.sin(self._unwritten[m])))
            turn = self._unwritten[mode]
            is_odd = abs(math.cos(turn)) <= self._tiny
            self._write(mode, turn if is_odd else self._carried[mode])
        if self._quarters(first) % 2:
            first, second = second, first
        # After k quarter turns, x is what was x, −p, −x and p.
        sign = math.prod((1, -1, -1, 1)[self._quarters(mode)] for mode in gate.modes)
        if self._quarters(second) % 2:
            self.gates.append(Operation("CXgate", (first, second), (-sign * gate.values[0],)))
        else:
            self.gates.append(Operation("CZgate", gate.modes, (sign * gate.values[0],)))

    def _align(self, mode: int) -> None:
        """Write a rotation that leaves whole quarter turns: the mode's last one, if it can be."""
        carried, unwritten = self._carried[mode], self._unwritten[mode]
        self._write(mode, unwritten if self._is_quarters(carried - unwritten) else carried)

    def _is_quarters(self, angle: float) -> bool:
        return abs(math.remainder(angle, _QUARTER)) <= self._tiny

    def _quarters(self, mode: int) -> int:
        return round(self._carried[mode] / _QUARTER) % 4
