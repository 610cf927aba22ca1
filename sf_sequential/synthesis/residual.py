"""Multiplies synthesized gates out again, and measures how far they are from their matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..model.circuit import Array, Operation
from ..model.gates import matrix as gate_matrix
from ..model.matrices import row_norms

#: The relative errors that count as exact. Rows are what is cleared, so columns come out rougher.
_ROW_ERROR, _COLUMN_ERROR = 1e-10, 1e-9
#: The spectral norm is only bounded above this many modes (slow) and below this size (pointless).
_MOST_DENSE, _NEGLIGIBLE_DISTANCE = 1_500, 1e-11
#: An entry this small beside its row is a millionth of what one gate's rounding adds to that row.
_FADED = 1e-22


@dataclass(frozen=True)
class Residual:
    #: ‖S′ − S‖₂, or a bound on it where it is rounding or S is very large.
    distance: float
    #: The worst error of a row or column, beside its length.
    relative: float
    #: Whether the rounding of floats explains that.
    exact: bool


def residual(
    symplectic: sparse.csr_array, gates: Sequence[Operation], carriers: Sequence[int]
) -> Residual:
    """Compare ``symplectic`` with gates that leave output ``o`` on mode ``carriers[o]``."""
    difference = _product(gates, carriers) - symplectic
    abs_difference = abs(difference)
    rows, columns = row_norms(difference), row_norms(difference.T)
    largest_sums = abs_difference.sum(axis=1).max() * abs_difference.sum(axis=0).max()
    distance = float(np.sqrt(np.minimum(rows @ rows, largest_sums)))
    if _NEGLIGIBLE_DISTANCE < distance < np.inf and len(carriers) <= _MOST_DENSE:
        distance = float(np.linalg.norm(difference.toarray(), 2))
    by_row = np.max(rows / row_norms(symplectic))
    by_column = np.max(columns / row_norms(symplectic.T))
    relative = float(np.maximum(by_row, by_column))
    return Residual(distance, relative, bool(by_row <= _ROW_ERROR and by_column <= _COLUMN_ERROR))


def _product(gates: Sequence[Operation], carriers: Sequence[int]) -> sparse.csr_array:
    """Return the matrix of the gates, holding only the rows of the modes that are in use."""
    last = {mode: position for position, gate in enumerate(gates) for mode in gate.modes}
    held = _HeldRows()
    finished = {}
    for position, gate in enumerate(gates):
        held.apply(gate)
        for mode in gate.modes:
            if last[mode] == position:
                finished[mode] = held.release(mode)
    rows = [
        row
        for mode in carriers
        for row in (finished[mode] if mode in finished else held.release(mode))
    ]
    starts = np.cumsum([0, *(len(values) for _, values in rows)])
    columns, values = map(np.concatenate, zip(*rows))
    return sparse.csr_array((values, columns, starts), (len(rows), len(rows)))


class _HeldRows:
    """The two rows of each mode in use, over the columns that any of them still reaches."""

    def __init__(self) -> None:
        self._rows: dict[int, Array] = {}
        self._columns: Array = np.zeros(0, np.int32)
        self._used = 0

    def apply(self, gate: Operation) -> None:
        for mode in gate.modes:
            self._hold(mode)
        rows = gate_matrix(gate) @ np.concatenate([self._rows[mode] for mode in gate.modes])
        for i, mode in enumerate(gate.modes):
            self._rows[mode] = rows[2 * i : 2 * i + 2]

    def release(self, mode: int) -> list[tuple[Array, Array]]:
        """Return the columns and values of the entries in each of the mode's two rows."""
        self._hold(mode)
        return [(self._columns[row != 0], row[row != 0]) for row in self._rows.pop(mode)]

    def _hold(self, mode: int) -> None:
        if mode not in self._rows:
            if self._used + 2 > len(self._columns):
                self._make_room()
            self._rows[mode] = np.eye(2, len(self._columns), self._used)
            self._columns[self._used : self._used + 2] = 2 * mode, 2 * mode + 1
            self._used += 2

    def _make_room(self) -> None:
        """Forget the columns that have faded from every row, and leave as many free as remain."""
        alive = np.zeros(len(self._columns), bool)
        for rows in self._rows.values():
            size = abs(rows)
            alive |= (size >= _FADED * size.max(axis=1, keepdims=True)).any(axis=0)
        self._used = int(np.count_nonzero(alive))
        free = self._used + 32
        self._columns = np.pad(self._columns[alive], (0, free))
        padding = np.zeros((2, free))
        self._rows = {m: np.hstack([rows[:, alive], padding]) for m, rows in self._rows.items()}
