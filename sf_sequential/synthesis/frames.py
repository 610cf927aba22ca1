"""Rotations that are owed to modes, and carried forward through gates instead of being written.

A rotation passes through most gates at the price of another phase in the gate: G R = R G′. So one
rotation, just before a mode leaves, can stand for all those that came before.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from operator import mul

from ..model.circuit import Operation
from ..model.gates import CHANNELS, GATES, PASSIVE, SQUEEZING

#: What a few operations on numbers of order 1 leave of zero.
LAST_DIGITS = 4e-15


@lru_cache(maxsize=1024)
def reduced(angle: float) -> float:
    """Return the same angle in (−π, π], and exactly 0 or π if it is within rounding of that."""
    if abs(angle) > 4 * math.pi:  # a remainder would multiply the rounding of 2π
        angle = math.atan2(math.sin(angle), math.cos(angle))
    angle = math.remainder(angle, math.tau)
    if abs(angle) < LAST_DIGITS:
        return 0.0
    return math.pi if math.pi - abs(angle) < LAST_DIGITS else angle


class Frames:
    """The rotation that each mode is owed: the steps so far, and then these, are what is meant."""

    def __init__(self) -> None:
        self._owed: dict[int, float] = {}

    def __getitem__(self, mode: int) -> float:
        return self._owed.get(mode, 0.0)

    def turn(self, mode: int, angle: float) -> None:
        self._owed[mode] = reduced(self[mode] + reduced(angle))

    def settle(self, modes: Iterable[int]) -> list[Operation]:
        """Return the rotations that these modes are owed, which the caller must now write."""
        angles = {mode: self._owed.pop(mode, 0.0) for mode in modes}
        return [Operation("Rgate", (mode,), (angle,)) for mode, angle in angles.items() if angle]

    def through(self, gate: Operation) -> list[Operation]:
        """Return what to write for a gate: G′, or else the rotations owed and then the gate."""
        turned = _turned(gate, [self._owed.get(mode, 0.0) for mode in gate.modes])
        return [*self.settle(gate.modes), gate] if turned is None else [turned]


def _turned(gate: Operation, angles: Sequence[float]) -> Operation | None:
    """Return the G′ for which G R = R G′, or ``None`` if it is no gate of the same name."""
    row = GATES[gate.name]
    if not any(angles) or gate.name in CHANNELS or row.diagonal_in in ("n", "nn"):
        return gate
    # A gate that is quadratic in the quadratures commutes with a half turn of all its modes.
    is_quadratic = gate.name in PASSIVE or gate.name in SQUEEZING
    if is_quadratic and set(angles) == {math.pi}:
        return gate
    if gate.params is None:
        return None
    if row.phase_shifts:
        amount, phase = gate.params
        shift = sum(map(mul, row.phase_shifts, angles))
        return Operation(gate.name, gate.modes, (amount, reduced(reduced(phase) + shift)))
    if is_quadratic and row.diagonal_in and set(angles) == {0.0, math.pi}:
        return Operation(gate.name, gate.modes, (-gate.params[0],))
    return None
