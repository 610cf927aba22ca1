"""Removes the rotations that only move a phase along."""

import math
from collections.abc import Sequence

from ..model.circuit import Operation
from .frames import Frames

_QUARTER = math.pi / 2


def without_spare_rotations(gates: Sequence[Operation], tiny: float) -> list[Operation]:
    """Return equal gates, with each rotation pushed on until a CZ gate or the mode's end stops it.

    ``gates`` are rotations, ``Sgate``, ``BSgate``, ``S2gate`` and ``CZgate``. Angles under ``tiny``
    count as zero.
    """
    last = {mode: position for position, gate in enumerate(gates) for mode in gate.modes}
    writer = _Writer(gates, tiny)
    frames = writer.frames
    for position, gate in enumerate(gates):
        ending = [mode for mode in gate.modes if last[mode] == position]
        if gate.name == "Rgate":
            frames.turn(gate.modes[0], gate.values[0])
        elif gate.name == "CZgate":
            writer.pass_shear(gate)
        else:
            if gate.name == "Sgate" and ending:  # a mode ends with a rotation, then a squeezer
                writer.rotate(gate.modes[0], frames[gate.modes[0]])
            writer.gates += frames.through(gate)
        for mode in ending:
            writer.rotate(mode, frames[mode])
    return writer.gates


class _Writer:
    """Writes the rotations that a CZ gate stops, and looks ahead so as to write few."""

    def __init__(self, gates: Sequence[Operation], tiny: float) -> None:
        self.gates: list[Operation] = []
        self.frames = Frames()
        self._tiny = tiny
        self._unwritten = Frames()  # owed, or still to come
        for gate in gates:
            if gate.name == "Rgate":
                self._unwritten.turn(gate.modes[0], gate.values[0])

    def rotate(self, mode: int, angle: float) -> None:
        if abs(angle) > self._tiny:
            self.gates.append(Operation("Rgate", (mode,), (angle,)))
        self.frames.turn(mode, -angle)
        self._unwritten.turn(mode, -angle)

    def pass_shear(self, gate: Operation) -> None:
        """Quarter turns pass a CZ gate, and make it a CX gate if they turn one of its x into p."""
        for mode in gate.modes:
            if not self._is_quarters(self.frames[mode]):
                # Leave whole quarter turns: by the mode's last rotation, if that can be.
                carried, unwritten = self.frames[mode], self._unwritten[mode]
                self.rotate(mode, unwritten if self._is_quarters(carried - unwritten) else carried)
        first, second = gate.modes
        if self._quarters(first) % 2 and self._quarters(second) % 2:
            # No gate couples p to p. Turn the mode that has to be turned sooner or later anyway.
            mode = max(gate.modes, key=lambda m: abs(math.sin(self._unwritten[m])))
            turn = self._unwritten[mode]
            is_odd = abs(math.cos(turn)) <= self._tiny
            self.rotate(mode, turn if is_odd else self.frames[mode])
        if self._quarters(first) % 2:
            first, second = second, first
        # After k quarter turns, x is what was x, −p, −x and p.
        sign = math.prod((1, -1, -1, 1)[self._quarters(mode)] for mode in gate.modes)
        if self._quarters(second) % 2:
            self.gates.append(Operation("CXgate", (first, second), (-sign * gate.values[0],)))
        else:
            self.gates.append(Operation("CZgate", gate.modes, (sign * gate.values[0],)))

    def _is_quarters(self, angle: float) -> bool:
        return abs(math.remainder(angle, _QUARTER)) <= self._tiny

    def _quarters(self, mode: int) -> int:
        return round(self.frames[mode] / _QUARTER) % 4
