"""Multiplies synthesized gates out again, and measures how far they are from their matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..model.circuit import Array, Operation
from ..model.gates import matrix as gate_matrix
from ..model.matrices import row_norms

_ROW_ERROR, _COLUMN_ERROR = 1e-10, 1e-9
#: Up to this many modes the spectral norm is computed; above, bounded.
_MOST_DENSE = 1_500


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
    size = symplectic.shape[0]
    rows, columns, row_sums, column_sums = np.zeros((4, size))
    for pair, difference in _differences(symplectic, gates, carriers):
        rows[pair], row_sums[pair] = (difference**2).sum(axis=1), abs(difference).sum(axis=1)
        columns += (difference**2).sum(axis=0)
        column_sums += abs(difference).sum(axis=0)
    distance = float(np.sqrt(np.minimum(rows.sum(), row_sums.max() * column_sums.max())))
    if 1e-11 < distance < np.inf and size <= 2 * _MOST_DENSE:
        whole = np.empty((size, size))
        for pair, difference in _differences(symplectic, gates, carriers):
            whole[pair] = difference
        distance = float(np.linalg.norm(whole, 2))
    by_row = np.max(np.sqrt(rows) / row_norms(symplectic))
    by_column = np.max(np.sqrt(columns) / row_norms(symplectic.T))
    relative = float(np.maximum(by_row, by_column))
    return Residual(distance, relative, bool(by_row <= _ROW_ERROR and by_column <= _COLUMN_ERROR))


def _differences(
    symplectic: sparse.csr_array, gates: Sequence[Operation], carriers: Sequence[int]
) -> Iterator[tuple[slice, Array]]:
    """Yield each output's rows of S′ − S as soon as they are final, so that few are ever held."""
    size = symplectic.shape[0]
    output_on = {mode: output for output, mode in enumerate(carriers)}
    last = {mode: position for position, gate in enumerate(gates) for mode in gate.modes}
    held: dict[int, Array] = {}

    def take(mode: int) -> Array:
        return held.pop(mode) if mode in held else np.eye(2, size, 2 * mode)

    def finish(mode: int) -> tuple[slice, Array]:
        pair = slice(2 * output_on[mode], 2 * output_on[mode] + 2)
        return pair, take(mode) - symplectic[pair].toarray()

    for position, gate in enumerate(gates):
        rows = gate_matrix(gate) @ np.concatenate([take(mode) for mode in gate.modes])
        for i, mode in enumerate(gate.modes):
            held[mode] = rows[2 * i : 2 * i + 2]
            if last[mode] == position:
                yield finish(mode)
    yield from (finish(mode) for mode in carriers if mode not in last)
