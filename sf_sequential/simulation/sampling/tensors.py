"""Gates and measurements in the number basis, with ħ = 2."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from thewalrus import fock_gradients

from ...model.circuit import Array
from ...model.gates import DISPLACEMENTS
from ...protocols.bloch_messiah import bloch_messiah_gates
from ..linear import amplitude, elementary_transfer

_GRID = 2048


@lru_cache(maxsize=128)
def factors(name: str, params: tuple[float, ...], cutoff: int) -> list[tuple[Any, tuple[int, ...]]]:
    """Return matrices that make up a gate, each with the positions of the modes that it acts on."""
    n = np.arange(cutoff)
    if name in DISPLACEMENTS:
        alpha = complex(amplitude(name, params))
        return [(fock_gradients.displacement(abs(alpha), np.angle(alpha), cutoff), (0,))]
    if name in ("Rgate", "Fouriergate", "Kgate"):
        return [(np.diag(np.exp(1j * params[0] * (n**2 if name == "Kgate" else n))), (0,))]
    if name == "CKgate":
        return [
            (sparse.diags_array(np.exp(1j * params[0] * np.outer(n, n).ravel())).tocsr(), (0, 1))
        ]
    if name == "Sgate":
        return [(fock_gradients.squeezing(*params, cutoff), (0,))]
    if name == "Vgate":
        # Built in a larger space, so that what it pushes above the cutoff shows as lost norm.
        x, vectors = _position_basis(4 * cutoff + 40)
        return [((vectors[:cutoff] * np.exp(1j * params[0] * x**3 / 6)) @ vectors[:cutoff].T, (0,))]
    if name in ("BSgate", "S2gate"):
        build = (
            fock_gradients.beamsplitter if name == "BSgate" else fock_gradients.two_mode_squeezing
        )
        return [(sparse.csr_array(build(*params, cutoff).reshape(cutoff**2, -1)), (0, 1))]
    gates = bloch_messiah_gates(elementary_transfer(name, params).matrix)
    return [(factors(gate.name, gate.values, cutoff)[0][0], gate.modes) for gate in gates]


@lru_cache(maxsize=4)
def _position_basis(size: int) -> Any:
    ladder = np.diag(np.sqrt(np.arange(1, size)), 1)
    return np.linalg.eigh(ladder + ladder.T)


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
