"""The register as one ket for each shot. What is mixed or lost is drawn, as a trajectory."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.stats import binom

from ...model.circuit import Array, Operation
from ...model.gates import CHANNELS
from .tensors import factors, position_cdf, wavefunctions

#: The name of the extra mode that thermal noise and heterodyne detection need for a moment.
_ANCILLA = -1


class CutoffTooSmall(Exception):
    """The cutoff has dropped more than is allowed, or all of some shot's state."""


class KetRegister:
    """The first axis runs over shots. It has length 1 until something random happens."""

    def __init__(
        self,
        cutoff: int,
        shots: int,
        rng: np.random.Generator,
        inputs: Mapping[tuple[int, ...], Array],
        most_lost: float,
    ) -> None:
        """``inputs`` gives K, with ρ = K K†, for the modes of each preparation."""
        self._cutoff, self._shots, self._rng, self._inputs = cutoff, shots, rng, inputs
        self._most_lost = most_lost
        self._ket: Array = np.ones(1, complex)
        self._modes: list[int] = []
        self._kept = np.ones(shots)

    @property
    def norm_lost(self) -> float:
        """The share of the state that the cutoff has dropped, averaged over the shots."""
        return float(abs(1 - self._kept).mean())

    def _add(self, modes: tuple[int, ...], kets: Array) -> None:
        joint = self._ket.reshape(len(self._ket), -1, 1) * kets.reshape(len(kets), 1, -1)
        self._modes += modes
        self._ket = joint.reshape((len(joint),) + (self._cutoff,) * len(self._modes))

    def _front(self, *modes: int) -> Array:
        """Bring modes to the front, as vacuum if they are new. Return shots × those × the rest."""
        for mode in modes:
            if mode not in self._modes:
                self._add((mode,), np.eye(1, self._cutoff))
        axes = [1 + self._modes.index(mode) for mode in modes]
        self._ket = np.ascontiguousarray(np.moveaxis(self._ket, axes, range(1, len(modes) + 1)))
        self._modes = [*modes, *(mode for mode in self._modes if mode not in modes)]
        return self._ket.reshape(len(self._ket), self._cutoff ** len(modes), -1)

    def _store(self, ket: Array) -> None:
        self._ket = ket.reshape((len(ket),) + (self._cutoff,) * len(self._modes))

    def _draw(self, weights: Array) -> Array:
        """Draw an index for each shot. What the weights lack of 1 was lost to the cutoff."""
        self._account(weights.sum(axis=1))
        levels = weights.cumsum(axis=1)
        return (levels < (1 - self._rng.random((self._shots, 1))) * levels[:, -1:]).sum(axis=1)

    def _account(self, norms: Array) -> None:
        self._kept *= norms
        if not (norms > 1e-200).all() or self.norm_lost > self._most_lost:
            raise CutoffTooSmall

    def _collapse(self, ket: Array) -> None:
        flat = ket.reshape(len(ket), -1)
        self._store(flat / np.linalg.norm(flat, axis=1, keepdims=True))

    def prepare(self, op: Operation) -> None:
        factor = self._inputs[op.modes]
        self._mix_in(op.modes, factor.reshape(-1, factor.shape[-1]).T)

    def _mix_in(self, modes: tuple[int, ...], kets: Array) -> None:
        """Add modes in the mixture Σ|k⟩⟨k| of these unnormalized kets."""
        if len(kets) > 1:
            norms = np.linalg.norm(kets, axis=1)
            drawn = self._draw(norms[None] ** 2)
            kets = kets[drawn] / norms[drawn, None]
        self._add(modes, kets)

    def apply(self, name: str, modes: tuple[int, ...], params: tuple[Any, ...]) -> None:
        each = np.column_stack(np.broadcast_arrays(*params)).astype(float)
        if name in CHANNELS:
            self._lose(modes[0], *each.T)
        elif len(each) == 1:
            for matrix, positions in factors(name, tuple(each[0].tolist()), self._cutoff):
                self._store(_times(matrix, self._front(*(modes[i] for i in positions))))
        else:
            self._front(*modes)
            kets = np.broadcast_to(self._ket, (self._shots, *self._ket.shape[1:])).copy()
            names = self._modes
            distinct, which = np.unique(each, axis=0, return_inverse=True)
            groups = np.split(np.argsort(which.ravel()), np.bincount(which.ravel()).cumsum()[:-1])
            for values, shots in zip(distinct, groups):
                self._ket, self._modes = kets[shots], names
                self.apply(name, modes, tuple(values))
                self._front(*modes)
                kets[shots] = self._ket
            self._ket = kets

    def _lose(self, mode: int, transmission: Array, nbar: Array | None = None) -> None:
        levels = np.arange(self._cutoff)
        if nbar is not None:
            photons = self._rng.geometric(1 / (1 + nbar), self._shots) - 1
            self._kept *= photons < self._cutoff
            self._add((_ANCILLA,), np.eye(self._cutoff)[np.minimum(photons, levels[-1])])
            self.apply("BSgate", (mode, _ANCILLA), (np.arccos(np.sqrt(transmission)), 0.0))
            self.discard(_ANCILLA)
            return
        ket = self._front(mode)
        lost = self._rng.binomial(self._draw(_populations(ket)), 1 - transmission)
        before = levels + lost[:, None]
        chance = binom.pmf(lost[:, None], before, 1 - transmission[:, None]) * (
            before <= levels[-1]
        )
        shots = np.arange(self._shots) % len(ket)
        self._collapse(
            ket[shots[:, None], np.minimum(before, levels[-1])] * np.sqrt(chance)[..., None]
        )

    def count(self, mode: int) -> Array:
        ket = self._front(mode)
        photons = self._draw(_populations(ket))
        self._modes = self._modes[1:]
        self._collapse(ket[np.arange(self._shots) % len(ket), photons])
        return photons

    def discard(self, mode: int) -> None:
        self.count(mode)

    def homodyne(self, mode: int) -> Array:
        """Draw x by bisection on its distribution function."""
        ket = self._front(mode)
        self._account(_populations(ket).sum(axis=1))
        density = (ket @ ket.conj().swapaxes(1, 2)).real.reshape(len(ket), -1)
        edges, integrals = position_cdf(self._cutoff)
        level = self._rng.random(self._shots) * (density @ integrals[-1])
        low: Array = np.zeros(self._shots, int)
        high = low + len(edges) - 1
        while (high - low > 1).any():
            middle = (low + high) // 2
            above = (density * integrals[middle]).sum(axis=1) > level
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        x = self._rng.uniform(edges[low], edges[high])
        self._modes = self._modes[1:]
        self._collapse(wavefunctions(x, self._cutoff)[:, None] @ ket)
        return x

    def heterodyne(self, mode: int) -> Array:
        self.apply("BSgate", (mode, _ANCILLA), (math.pi / 4, 0.0))
        self.apply("Rgate", (_ANCILLA,), (-math.pi / 2,))
        return (self.homodyne(mode) + 1j * self.homodyne(_ANCILLA)) / math.sqrt(2)


def _populations(ket: Array) -> Array:
    return (ket.real**2 + ket.imag**2).sum(axis=2)


def _times(matrix: Any, ket: Array) -> Array:
    """Apply a dense or sparse matrix to the middle axis."""
    shots, size, rest = ket.shape
    return (matrix @ ket.swapaxes(0, 1).reshape(size, -1)).reshape(size, shots, rest).swapaxes(0, 1)
