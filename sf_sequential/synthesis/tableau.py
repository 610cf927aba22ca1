"""The bookkeeping that both syntheses share: S in the register's coordinates, and the gates."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ..model.circuit import Array, Operation
from ..model.gates import matrix as gate_matrix
from ..model.gates import rotation
from ..model.matrices import row_norms, symplectic_form

#: A block this small beside its rows is what earlier gates left of a zero.
NOISE = 1e-13
#: In place of a row: an output that no mode in memory has reached yet, and one that has left.
_UNREACHED, _EMITTED = -1, -2
_FORMS = {2 * n: symplectic_form(n).toarray() for n in (1, 2)}


def invert(symplectic: Array) -> Array:
    """Return Ω Sᵀ Ωᵀ for the xpxp matrix of one or two modes."""
    omega = _FORMS[len(symplectic)]
    return omega @ symplectic.T @ omega.T


def single_mode_gates(block: Array, mode: int, tiny: float) -> list[Operation]:
    """Return at most a rotation and a squeezer that make up a 2×2 symplectic matrix."""
    (a, b), (c, d) = block
    u, v = complex(a + d, c - b) / 2, complex(a - d, c + b) / 2  # the block is a ↦ u a + v a†
    theta = math.atan2(u.imag, u.real)
    gates = [Operation("Rgate", (mode,), (theta,))] if abs(theta) > tiny else []
    if abs(v) > tiny:
        gates.append(Operation("Sgate", (mode,), (math.asinh(abs(v)), float(np.angle(-v * u)))))
    return gates


class Tableau:
    """Writes gates, and keeps each waiting output written over the modes now in memory.

    A mode in memory is named after the input that it started as. A gate G turns the columns C of S
    that belong to its modes into C G⁻¹. Only the outputs that those modes reach are held, so a gate
    on a banded matrix takes a time that does not grow with the matrix.
    """

    def __init__(self, symplectic: sparse.csr_array, noise: float = NOISE) -> None:
        self.noise = noise
        #: A single-mode gate this close to the identity is left out. A few stay within the noise.
        self.tiny = noise / 5
        self._source = sparse.csr_array(symplectic.T)
        self._lengths = row_norms(symplectic).reshape(-1, 2)
        #: S, transposed: by a mode's column and quadrature, then an output's row and quadrature.
        self._table: Array = np.zeros((1, 2, 1, 2))
        self._column_of: dict[int, int] = {}
        self._row_of = np.full(len(self._lengths), _UNREACHED)
        self._outputs: Array = np.full(1, _UNREACHED)  # the output in each row
        self._pending: dict[int, Array] = {}  # single-mode gates, merged until they are needed
        self._free_columns = [0]
        self.gates: list[Operation] = []
        self.two_mode_gates = 0

    @property
    def modes(self) -> list[int]:
        """The modes in memory, oldest first."""
        return list(self._column_of)

    def inject(self, mode: int) -> None:
        if not self._free_columns:
            size = len(self._table)
            self._table = np.concatenate([self._table, np.zeros_like(self._table)])
            self._free_columns = list(range(size, 2 * size))
        column = self._column_of[mode] = self._free_columns.pop()
        start, middle, end = self._source.indptr[2 * mode : 2 * mode + 3]
        outputs, quadratures = np.divmod(self._source.indices[start:end], 2)
        self._reach(outputs)
        rows = self._row_of[outputs]
        own = np.repeat([0, 1], [middle - start, end - middle])
        waiting = rows != _EMITTED
        values = self._source.data[start:end]
        self._table[column, own[waiting], rows[waiting], quadratures[waiting]] = values[waiting]

    def _reach(self, outputs: Array) -> None:
        """Give a row to each of these outputs that has never had one."""
        new = np.unique(outputs[self._row_of[outputs] == _UNREACHED])
        if len(new) > np.count_nonzero(self._outputs == _UNREACHED):
            extra = max(len(new), len(self._outputs))
            self._table = np.pad(self._table, [(0, 0), (0, 0), (0, extra), (0, 0)])
            self._outputs = np.pad(self._outputs, (0, extra), constant_values=_UNREACHED)
        rows = np.flatnonzero(self._outputs == _UNREACHED)[: len(new)]
        self._outputs[rows], self._row_of[new] = new, rows

    def _columns(self, modes: Sequence[int]) -> list[int]:
        return [self._column_of[mode] for mode in modes]

    def blocks(self, output: int, modes: Sequence[int]) -> Array:
        """Return the 2×2 block with which the output depends on each of these modes."""
        return self._table[self._columns(modes), :, self._row_of[output]].swapaxes(1, 2)

    def relative_blocks(self, output: int, modes: Sequence[int]) -> Array:
        """Return those blocks with each row divided by its length in S, which sets its rounding."""
        return self.blocks(output, modes) / self._lengths[output, :, None]

    def waiting_blocks(self, output: int, modes: Sequence[int]) -> Array:
        """Return the relative blocks by mode and waiting output, with ``output`` first."""
        columns = self._table[self._columns(modes)]
        own = self._row_of[output]
        others = np.flatnonzero(columns.any(axis=(0, 1, 3)))
        rows = np.concatenate([[own], others[others != own]])
        lengths = self._lengths[self._outputs[rows]]
        return columns[:, :, rows].transpose(0, 2, 3, 1) / lengths[:, :, None]

    def uses(self, modes: Sequence[int]) -> Array:
        """Return how many of the rows still to be emitted depend on each mode."""
        size = abs(self._table[self._columns(modes)]).max(axis=1)
        return np.count_nonzero(size > self.noise, axis=(1, 2))

    def turn(self, mode: int, angle: float) -> None:
        self.transform(mode, rotation(angle))

    def transform(self, mode: int, block: Array) -> None:
        """Apply any single-mode symplectic matrix."""
        self._multiply([mode], invert(block))
        self._pending[mode] = block @ self._pending[mode] if mode in self._pending else block

    def couple(self, name: str, first: int, second: int, *params: float) -> None:
        gate = Operation(name, (first, second), tuple(map(float, params)))
        self._flush(first)
        self._flush(second)
        self.gates.append(gate)
        self.two_mode_gates += 1
        matrix = gate_matrix(gate)
        self._multiply(gate.modes, matrix.T if name == "BSgate" else invert(matrix))

    def _multiply(self, modes: Sequence[int], inverse: Array) -> None:
        index = self._columns(modes)
        columns = self._table.take(index, axis=0)
        product = inverse.T @ columns.reshape(len(inverse), -1)
        self._table[index] = product.reshape(columns.shape)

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
        column, row = self._column_of.pop(mode), self._row_of[output]
        self._table[column] = self._table[:, :, row] = 0
        self._free_columns.append(column)
        self._outputs[row], self._row_of[output] = _UNREACHED, _EMITTED

    def _flush(self, mode: int) -> None:
        if mode in self._pending:
            self.gates += single_mode_gates(self._pending.pop(mode), mode, self.tiny)
