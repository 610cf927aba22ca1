"""Gaussian circuits as affine maps, from thewalrus' matrices and not the compiler's own.

Everything is in xpxp ordering with ħ = 2, so the vacuum has variance 1.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import qr
from thewalrus import symplectic as walrus

from ..model.circuit import Array, Circuit, Operation
from ..model.gates import CHANNELS, DISPLACEMENTS, WIDE
from ..model.matrices import quadratures


@dataclass(frozen=True)
class Affine:
    """r ↦ matrix · r + shift, with independent noise of this variance on each quadrature."""

    matrix: Array
    shift: Array | None = None
    noise: float = 0.0


def _shear(modes: int, first: int, second: int, strength: float) -> Array:
    """Return exp(i s r₁ r₂ / ħ) for two commuting quadratures, given by their xxpp indices."""
    form = np.zeros((2 * modes, 2 * modes))
    form[first, second] = form[second, first] = strength
    return np.eye(2 * modes) - walrus.sympmat(modes) @ form


def _mach_zehnder(inner: float, outer: float) -> Array:
    splitter = walrus.beam_splitter(np.pi / 4, np.pi / 2)
    inside, outside = (walrus.expand(walrus.rotation(phi), 0, 2) for phi in (inner, outer))
    return splitter @ inside @ splitter @ outside


_XXPP = {
    "Rgate": walrus.rotation,
    "Fouriergate": walrus.rotation,
    "Sgate": walrus.squeezing,
    "BSgate": walrus.beam_splitter,
    "S2gate": walrus.two_mode_squeezing,
    "MZgate": _mach_zehnder,
    "Pgate": lambda s: _shear(1, 0, 0, s),
    "CZgate": lambda s: _shear(2, 0, 1, s),
    "CXgate": lambda s: _shear(2, 0, 3, -s),
}


def amplitude(name: str, params: tuple[Array | float, ...]) -> Array:
    """Return a displacement's complex amplitude α. Its parameters may be arrays."""
    if name == "Dgate":
        return np.asarray(params[0] * np.exp(1j * np.asarray(params[1])))
    return np.asarray(params[0] * (0.5 if name == "Xgate" else 0.5j), complex)


@lru_cache(maxsize=4096)
def elementary_transfer(name: str, params: tuple[float, ...]) -> Affine:
    if name in DISPLACEMENTS:
        alpha = complex(amplitude(name, params))
        return Affine(np.eye(2), 2 * np.array([alpha.real, alpha.imag]))
    if name in CHANNELS:
        transmission, nbar = (*params, 0.0)[:2]
        return Affine(np.sqrt(transmission) * np.eye(2), noise=(1 - transmission) * (2 * nbar + 1))
    matrix = walrus.xxpp_to_xpxp(_XXPP[name](*params))
    if name in ("BSgate", "Rgate", "Fouriergate"):
        # A swap's cos(π/2) would leak 1e-16 of a hugely amplified mode into a quiet one.
        matrix[abs(matrix) < 1e-15] = 0
    return Affine(matrix)


def transfer(gate: Operation) -> Affine:
    if gate.name in WIDE:
        return Affine(gate.values[0])
    return elementary_transfer(gate.name, gate.values)


@dataclass(frozen=True)
class PulledBack:
    """Output quadratures y·r′ written as inputs·r + shift + noise·(independent unit noises)."""

    inputs: Array
    shift: Array
    noise: Array


def pull_back(circuit: Circuit, probes: Array) -> PulledBack:
    """Carry each column y of ``probes`` back to the inputs: Xᵀy, d·y, and Y's factor."""
    vectors = np.empty(probes.shape)
    vectors[quadratures(circuit.ends)] = probes
    shift, noise = np.zeros(probes.shape[1]), np.zeros((0, probes.shape[1]))
    pieces = []
    for gate in reversed(circuit.gates):
        rows, step = quadratures(gate.modes), transfer(gate)
        if step.shift is not None:
            shift += step.shift @ vectors[rows]
        if step.noise:
            pieces.append(np.sqrt(step.noise) * vectors[rows])
        if len(pieces) > max(64, probes.shape[1]):  # keep the factor no taller than it is wide
            noise, pieces = qr(np.vstack([noise, *pieces]), mode="economic")[1], []
        vectors[rows] = step.matrix.T @ vectors[rows]
    return PulledBack(vectors, shift, np.vstack([noise, *pieces]))
