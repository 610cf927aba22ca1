"""The bookkeeping that both syntheses share: S in the register's coordinates, and the gates."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..model.circuit import Array, Operation
from ..model.gates import matrix as gate_matrix
from ..model.gates import rotation

#: A block this small beside its rows is what earlier gates left of a zero.
NOISE = 1e-13


def invert(symplectic: Array) -> Array:
    """Return Ω Sᵀ Ωᵀ for a small dense xpxp matrix."""
    index = np.arange(len(symplectic))
    sign = 1 - 2 * (index & 1)
    return symplectic.T[index ^ 1][:, index ^ 1] * np.outer(sign, sign)


def single_mode_gates(block: Array, mode: int, tiny: float) -> list[Operation]:
    """Return at most a rotation and a squeezer that make up a 2×2 symplectic matrix."""
    (a, b), (c, d) = block
    u, v = complex(a + d, c - b) / 2, complex(a - d, c + b) / 2  # the block is a ↦ u a + v a†
    theta = math.atan2(u.imag, u.real)
    gates = [Operation("Rgate", (mode,), (theta,))] if abs(theta) > tiny else []
    if abs(v) > tiny:
        gates.append(Operation("Sgate", (mode,), (math.asinh(abs(v)), float(np.angle(-v * u)))))
    return gates


class Register:
    """Writes gates, and keeps each output written over the modes now in memory.

    A mode in memory is named after the input that it started as. A gate G turns the columns C of S
    that belong to its modes into C G⁻¹.
    """

    def __init__(self, symplectic: sparse.csr_array, noise: float = NOISE) -> None:
        self.noise = noise
        self._source = sparse.csr_array(symplectic.T)
        self._columns: dict[int, Array] = {}  # transposed: 2 × 2N
        self._pending: dict[int, Array] = {}  # single-mode gates, merged until they are needed
        self._waiting = np.ones(symplectic.shape[0], bool)
        self.gates: list[Operation] = []

    @property
    def modes(self) -> list[int]:
        """The modes in memory, oldest first."""
        return list(self._columns)

    def inject(self, mode: int) -> None:
        self._columns[mode] = self._source[2 * mode : 2 * mode + 2].toarray()

    def blocks(self, output: int, modes: Sequence[int]) -> Array:
        """Return the 2×2 block with which the output depends on each of these modes."""
        rows = slice(2 * output, 2 * output + 2)
        return np.array([self._columns[mode][:, rows].T for mode in modes])

    def uses(self, mode: int) -> int:
        """Return how many of the rows still to be emitted depend on the mode."""
        size = abs(self._columns[mode]).max(axis=0)
        return int(np.count_nonzero((size > self.noise) & self._waiting))

    def turn(self, mode: int, angle: float) -> None:
        self.transform(mode, rotation(angle))

    def transform(self, mode: int, block: Array) -> None:
        """Apply any single-mode symplectic matrix."""
        self._columns[mode] = invert(block).T @ self._columns[mode]
        self._pending[mode] = block @ self._pending[mode] if mode in self._pending else block

    def couple(self, name: str, first: int, second: int, *params: float) -> None:
        gate = Operation(name, (first, second), tuple(map(float, params)))
        self._flush(first)
        self._flush(second)
        self.gates.append(gate)
        both = np.concatenate([self._columns[first], self._columns[second]])
        both = invert(gate_matrix(gate)).T @ both
        self._columns[first], self._columns[second] = both[:2], both[2:]

    def apply(self, gate: Operation) -> None:
        if len(gate.modes) == 1:
            self.transform(gate.modes[0], gate_matrix(gate))
        else:
            self.couple(gate.name, *gate.modes, *gate.values)

    def emit(self, output: int, mode: int) -> None:
        """Finish an output that depends on ``mode`` alone, and take that mode out of memory."""
        block = self.blocks(output, [mode])[0]
        self.transform(mode, block / np.sqrt(np.linalg.det(block)))
        self._flush(mode)
        del self._columns[mode]
        self._waiting[2 * output : 2 * output + 2] = False

    def _flush(self, mode: int) -> None:
        if mode in self._pending:
            self.gates += single_mode_gates(self._pending.pop(mode), mode, self.noise / 5)
