"""The matrix of a circuit, computed beside a bound that tells small entries from rounding."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..model.circuit import Array, Operation
from ..model.gates import DISPLACEMENTS, matrix
from ..model.matrices import ENTRY_ROUNDING, NEGLIGIBLE, quadratures

#: Near the end of the range of floats, an entry and its rounding can no longer be compared.
_UNDERFLOW = 1e-250
#: The size of one rounding, and the multiples of its trials that overrule A in either direction.
_EPSILON, _NEVER_REAL, _ALWAYS_REAL = 1e-16, 300, 1e5
#: The layers of ``Rows.data``, which are one array so that a gate moves them together.
_ENTRIES, _UNCANCELLED, _TRIALS = 0, 1, slice(2, 4)


@dataclass(frozen=True)
class Rows:
    """The two rows of S that belong to one mode.

    Attributes:
        inputs: The inputs that have reached it, ascending.
        data: Shape (4, 2, inputs, 2). First the entries of S. Then those of A, the product of the
            gates' absolute values, which is what an entry would be if nothing cancelled. Last, two
            trials of random rounding errors, which later gates amplify as they do the real ones.
        peak: The largest sum that each row has held, before cancelling. It caps A, which
            would otherwise grow without limit in a deep mesh and call every entry rounding.
    """

    inputs: Array
    data: Array
    peak: Array

    def _rounding(self) -> Array:
        trials = np.hypot(*self.data[_TRIALS])
        return np.clip(
            ENTRY_ROUNDING * self.data[_UNCANCELLED], _NEVER_REAL * trials, _ALWAYS_REAL * trials
        )

    def nonzero(self) -> Array:
        """Flag the entries that are more than rounding."""
        is_in_range = self.data[_UNCANCELLED] > _UNDERFLOW
        return is_in_range & (abs(self.data[_ENTRIES]) > self._rounding())

    def cancelled(self) -> Array:
        """Flag the inputs whose whole block is rounding, where floats can still tell."""
        values, rounding = abs(self.data[_ENTRIES]), self._rounding()
        resolved = rounding <= NEGLIGIBLE * values.max(axis=(1, 2), initial=0, keepdims=True)
        zero = (values <= rounding) & resolved & np.isfinite(rounding)
        return zero.all(axis=(0, 2)) & (self.data[_UNCANCELLED].max(axis=(0, 2)) > _UNDERFLOW)


@np.errstate(over="ignore", invalid="ignore")
def multiply(n_modes: int, gates: Sequence[Operation]) -> list[Rows]:
    """Return the rows of the product of linear gates. Overflow leaves infinities and NaN."""
    rng = np.random.default_rng(0)
    identity = np.multiply.outer([1, 1, 0, 0], np.eye(2)[:, None])
    state = [Rows(np.array([mode]), identity, np.ones(2)) for mode in range(n_modes)]
    for gate in gates:
        if gate.name not in DISPLACEMENTS:
            after = _apply(matrix(gate), [state[mode] for mode in gate.modes], rng)
            for mode, rows in zip(gate.modes, after):
                state[mode] = rows
    return state


def _apply(gate: Array, before: list[Rows], rng: np.random.Generator) -> list[Rows]:
    inputs = np.unique(np.concatenate([rows.inputs for rows in before]))
    data = np.zeros((4, len(gate), len(inputs), 2))
    for i, rows in enumerate(before):
        where = slice(None) if len(rows.inputs) == len(inputs) else inputs.searchsorted(rows.inputs)
        data[:, 2 * i : 2 * i + 2, where] = rows.data
    flat = data.reshape(4, len(gate), -1)
    terms = abs(gate) @ abs(flat[_ENTRIES])
    flat[_ENTRIES], flat[_UNCANCELLED] = gate @ flat[_ENTRIES], abs(gate) @ flat[_UNCANCELLED]
    roundings = rng.uniform(-_EPSILON, _EPSILON, flat[_TRIALS].shape)
    flat[_TRIALS] = gate @ flat[_TRIALS] + terms * roundings
    inherited = np.where(gate != 0, np.concatenate([rows.peak for rows in before]), 0).max(axis=1)
    peak = np.maximum(inherited, terms.max(axis=1, initial=0))
    np.minimum(flat[_UNCANCELLED], peak[:, None], out=flat[_UNCANCELLED])
    touched = data[_UNCANCELLED] != 0
    touched = touched[..., 0] | touched[..., 1]
    after = []
    for i, reached in enumerate(touched[::2] | touched[1::2]):
        pair = slice(2 * i, 2 * i + 2)
        after.append(Rows(inputs[reached], data[:, pair].compress(reached, axis=2), peak[pair]))
    return after


def to_matrix(state: Sequence[Rows]) -> sparse.csr_array:
    """Return S in xpxp ordering, without the blocks that cancelled."""
    values, columns = [], []
    for rows in state:
        kept = ~rows.cancelled()
        values += [row[kept].ravel() for row in rows.data[_ENTRIES]]
        columns += [quadratures(rows.inputs[kept])] * 2
    starts = np.cumsum([0, *map(len, values)])
    shape = (2 * len(state),) * 2
    result = sparse.csr_array((np.concatenate(values), np.concatenate(columns), starts), shape)
    result.eliminate_zeros()
    return result
