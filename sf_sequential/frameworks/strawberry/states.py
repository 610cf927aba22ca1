"""States that are given as arrays. Strawberry Fields checks none, and misreads one form."""

import math
from typing import Any

import numpy as np
from strawberryfields import ops

from ...model.circuit import Array
from ...model.errors import warn
from .errors import SequentialError

#: Enough for a state that was written down to six digits.
_SIX_DIGITS = 1e-5


def fock_tensor(op: ops.Operation, width: int) -> Array:
    """Check a ``Ket`` or ``DensityMatrix`` on ``width`` modes, and return its state as a tensor.

    A ket has one axis for each mode. A density matrix has two: row and column, mode after mode.
    """
    state = _numbers(op.p[0])
    if not state.any():
        raise SequentialError("its array is zero. Give a state.")
    # The Fock backend lets a Ket hold a density matrix, and a Blackbird file needs that.
    is_ket = isinstance(op, ops.Ket) and state.ndim in (1, width)
    axes = width if is_ket else 2 * width
    size = round(state.size ** (1 / axes))
    flat = (size**width,) * (axes // width)
    if state.shape not in ((size,) * axes, flat):
        d = f"D^{width}" if width > 1 else "D"
        wanted = f"({d},), or one axis" if isinstance(op, ops.Ket) else f"({d}, {d}), or two axes"
        raise SequentialError(
            f"an array of shape {state.shape} holds no state of {width} modes. With a cutoff D, "
            f"give the shape {wanted} of length D for each mode."
        )
    tensor = state.reshape((size,) * axes)
    if is_ket:
        return tensor
    if state.ndim == 2 and isinstance(op, ops.DensityMatrix):
        tensor = _from_matrix(tensor)
    if fault := density_fault(tensor):
        raise SequentialError(f"its density matrix is {fault}. Give a state.")
    return tensor


def _from_matrix(reshaped: Array) -> Array:
    """Read a matrix whose rows and columns each run over all modes, as ``np.kron`` makes it.

    The Fock backend only reshapes it, as if its rows ran over the first half of the tensor's axes.
    That reading is kept for an array that is a state in no other.
    """
    axes = np.arange(reshaped.ndim).reshape(2, -1).T.ravel()
    documented = reshaped.transpose(axes)
    if np.array_equal(documented, reshaped) or density_fault(reshaped):
        return documented
    if density_fault(documented):
        return reshaped
    warn(
        "the Fock backend reads this DensityMatrix as another state. It is taken as a matrix whose "
        "rows run over all modes; to leave no doubt, give it two axes for each mode."
    )
    return documented


def as_matrix(density: Array) -> Array:
    """Return a density tensor as a matrix whose rows and columns each run over all modes."""
    rows_first = density.transpose(*range(0, density.ndim, 2), *range(1, density.ndim, 2))
    return rows_first.reshape(math.isqrt(density.size), -1)


def density_fault(tensor: Array) -> str | None:
    """Return what keeps a tensor from being a density matrix, if anything."""
    matrix = as_matrix(tensor)
    return _positivity_fault(matrix, _SIX_DIGITS * abs(np.trace(matrix)))


def _positivity_fault(matrix: Array, allowed: float) -> str | None:
    if not abs(matrix - matrix.conj().T).max() <= allowed:
        return "not Hermitian"
    try:
        np.linalg.cholesky(matrix + allowed * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return "not positive"
    return None


def check_peaks(op: ops.Bosonic) -> None:
    """Raise unless a sum of Gaussians, in units of ħ = 2, is a state of one mode."""
    weights, means, covs = map(_numbers, op.p)
    k = weights.size
    if (weights.shape, means.shape, covs.shape) != ((k,), (k, 2), (k, 2, 2)):
        raise SequentialError(
            f"its arrays have the shapes {weights.shape}, {means.shape} and {covs.shape}. For k "
            "Gaussians, give (k,), (k, 2) and (k, 2, 2)."
        )
    if abs(weights.sum() - 1) > _SIX_DIGITS:
        raise SequentialError(f"its weights sum to {weights.sum():.6g}. They must sum to 1.")
    if not np.allclose(covs, covs.swapaxes(1, 2)) or np.linalg.eigvalsh(covs.real).min() <= 0:
        raise SequentialError("each of its covariances must be symmetric and positive definite.")
    # For a state, ⟨W(a)† W(b)⟩ is a positive matrix over any displacements W (Bochner's condition).
    points = np.random.default_rng(0).standard_normal((24, 2)) * np.geomspace(0.1, 1.5, 24)[:, None]
    steps = (points[:, None] - points).reshape(-1, 2)
    spread = np.einsum("pa,kab,pb->pk", steps, covs, steps, optimize=True)
    with np.errstate(divide="ignore"):  # the weight is in the exponent, where it cannot overflow
        values = np.exp(np.log(weights + 0j) + 1j * steps @ means.T - spread / 2).sum(axis=1)
    areas = np.outer(*points.T)
    matrix = values.reshape(areas.shape) * np.exp(1j * (areas - areas.T))
    if fault := _positivity_fault(matrix, 1e-3 + 1e-13 * abs(weights).sum()):
        raise SequentialError(
            f"its Gaussians sum to an operator that is {fault}. Give a state, in units of hbar = 2."
        )


def _numbers(value: Any) -> Array:
    array = np.asarray(value)
    if not (array.ndim and array.dtype.kind in "iufc" and np.isfinite(array).all()):
        raise SequentialError("give its state as arrays of finite numbers.")
    return array
