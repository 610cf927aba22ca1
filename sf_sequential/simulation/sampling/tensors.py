"""Gates and measurements in the number basis, with ħ = 2.

thewalrus builds its matrices by recurrences that blow up at high cutoffs: a column of D(4) has the
norm 4e8 at cutoff 90. Here each entry is an integral of wavefunctions or comes from a Hermitian
eigenproblem, so every matrix is a corner of the true unitary.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigh_tridiagonal

from ...model.circuit import Array
from ...model.gates import DISPLACEMENTS
from ...synthesis.bloch_messiah import bloch_messiah_gates
from ..linear import amplitude, elementary_transfer

_GRID = 2048
_POINTS_AT_ONCE = 20_000


def most_cutoff(modes: int) -> int:
    """A two-mode gate has about cutoff³ entries, each applied to every amplitude of the rest."""
    return 90 if modes > 1 else 150


@lru_cache(maxsize=128)
def factors(name: str, params: tuple[float, ...], cutoff: int) -> list[tuple[Any, tuple[int, ...]]]:
    """Return matrices that make up a gate, each with the positions of the modes that it acts on."""
    n = np.arange(cutoff)
    if name in DISPLACEMENTS:
        return [(_displacement(complex(amplitude(name, params)), cutoff), (0,))]
    if name in ("Rgate", "Fouriergate", "Kgate"):
        return [(np.diag(np.exp(1j * params[0] * (n**2 if name == "Kgate" else n))), (0,))]
    if name == "CKgate":
        phases = np.exp(1j * params[0] * np.outer(n, n).ravel())
        return [(sparse.diags_array(phases).tocsr(), (0, 1))]
    if name == "Sgate":
        return [(_squeezer(params[0], params[1], cutoff), (0,))]
    if name == "Vgate":
        steepest = abs(params[0]) * _reach(cutoff) ** 2 / 2
        return [(_phase_in_x(lambda x: params[0] * x**3 / 6, steepest, cutoff), (0,))]
    if name == "BSgate":
        return [(_beamsplitter(params[0], params[1], cutoff), (0, 1))]
    if name == "S2gate":
        return [(_two_mode_squeezer(params[0], params[1], cutoff), (0, 1))]
    gates = bloch_messiah_gates(elementary_transfer(name, params).matrix)
    return [(factors(gate.name, gate.values, cutoff)[0][0], gate.modes) for gate in gates]


def _reach(cutoff: int) -> float:
    """Return the |x|, and the |p|, beyond which every number state below the cutoff is nothing."""
    return 2 * math.sqrt(cutoff) + 10


def _turned(matrix: Array, angle: float) -> Array:
    """Return R(angle) · matrix · R(−angle)."""
    phases = np.exp(1j * angle * np.arange(len(matrix)))
    return phases[:, None] * matrix * phases.conj()


@lru_cache(maxsize=8)
def _sampled_waves(cutoff: int, first: float, step: float, count: int) -> tuple[Array, Array]:
    x = first + step * np.arange(count)
    return x, wavefunctions(x, cutoff)


def _phase_in_x(phase: Callable[[Array], Array], steepest: float, cutoff: int) -> Array:
    """Return exp(i phase(x)), for a phase whose slope is at most ``steepest``.

    A sum over points equals the integral once they resolve the integrand's highest wavenumber.
    """
    reach = _reach(cutoff)
    step = 2 * math.pi / (reach + steepest)
    count = math.ceil(2 * reach / step)
    total = np.zeros((cutoff, cutoff), complex)
    for done in range(0, count, _POINTS_AT_ONCE):
        x, waves = _sampled_waves(cutoff, done * step - reach, step, min(count, _POINTS_AT_ONCE))
        total += (waves.T * np.exp(1j * phase(x))) @ waves
    return total * step


def _displacement(alpha: complex, cutoff: int) -> Array:
    """D(i|α|) is exp(i|α|x)."""
    if abs(alpha) > _reach(cutoff):
        return np.zeros((cutoff, cutoff), complex)
    along_p = _phase_in_x(lambda x: abs(alpha) * x, _reach(cutoff), cutoff)
    return _turned(along_p, float(np.angle(alpha)) - math.pi / 2)


def _squeezer(r: float, phi: float, cutoff: int) -> Array:
    """⟨m|S(r)|n⟩ is the integral of ψₘ(x e⁻ʳ) ψₙ(x), over e^(r/2)."""
    if r < 0:
        r, phi = -r, phi + math.pi
    reach = _reach(cutoff)
    step = 2 * math.pi / reach
    x, waves = _sampled_waves(cutoff, -reach, step, math.ceil(2 * reach / step))
    along_x = wavefunctions(x * math.exp(-r), cutoff).T @ waves * step * math.exp(-r / 2)
    return _turned(along_x, phi / 2)


@lru_cache(maxsize=256)
def _hopping(photons: int) -> tuple[Array, Array]:
    """Diagonalize a†b + ab† among the states |k, photons − k⟩."""
    k = np.arange(photons)
    return eigh_tridiagonal(np.zeros(photons + 1), np.sqrt((k + 1.0) * (photons - k)))


def _mixing(theta: float, cutoff: int) -> tuple[Array, Array]:
    """Return the entries ⟨m, n|BS(θ, 0)|p, q⟩ that may not be zero, and the rows m, n, p and q."""
    entries, indices = [], []
    for photons in range(2 * cutoff - 1):
        energies, vectors = _hopping(photons)
        k = np.arange(max(0, photons - cutoff + 1), min(photons, cutoff - 1) + 1)
        block = (vectors[k] * np.exp(1j * theta * energies)) @ vectors[k].T
        entries.append(_turned(block, math.pi / 2).real.ravel())
        m, p = k.repeat(len(k)), np.tile(k, len(k))
        indices.append([m, photons - m, p, photons - p])
    return np.concatenate(entries), np.hstack(indices)


def _beamsplitter(theta: float, phi: float, cutoff: int) -> sparse.csr_array:
    entries, (m, n, p, q) = _mixing(theta, cutoff)
    entries = entries * np.exp(1j * phi * (p - m))
    return sparse.csr_array((entries, (m * cutoff + n, p * cutoff + q)), (cutoff**2,) * 2)


def _two_mode_squeezer(r: float, phi: float, cutoff: int) -> sparse.csr_array:
    """It is a beamsplitter with cos θ = sech r, with one mode's input and output exchanged."""
    theta = -math.atan2(math.tanh(r), 1 / np.cosh(r))
    entries, (m, n, p, q) = _mixing(theta, cutoff)
    entries = entries * np.exp(1j * phi * (m - p)) / np.cosh(r)
    return sparse.csr_array((entries, (m * cutoff + q, p * cutoff + n)), (cutoff**2,) * 2)


def wavefunctions(x: Array, cutoff: int) -> Array:
    """Return ⟨x|n⟩, with a row for each x."""
    values = np.zeros((cutoff + 1, len(x)))
    values[0] = np.exp(-(x**2) / 4) / (2 * np.pi) ** 0.25
    for n in range(cutoff - 1):
        values[n + 1] = (x * values[n] - np.sqrt(n) * values[n - 1]) / np.sqrt(n + 1)
    return values[:cutoff].T


@lru_cache(maxsize=2)
def position_cdf(cutoff: int) -> tuple[Array, Array]:
    """Return cell edges, and up to each edge the integral of ⟨m|x⟩⟨x|n⟩, flattened over m and n."""
    edges = np.linspace(-1, 1, _GRID + 1) * (2 * np.sqrt(cutoff) + 6)
    waves = wavefunctions((edges[1:] + edges[:-1]) / 2, cutoff)
    integrals = np.zeros((_GRID + 1, cutoff**2))
    integrals[1:] = (waves[:, :, None] * waves[:, None]).reshape(_GRID, -1)
    return edges, integrals.cumsum(axis=0, out=integrals)
