"""The register with nothing drawn: a ket while it is pure, and then a density matrix."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import binom, nbinom

from ...model.circuit import Array, Kind, Operation
from ...model.gates import CHANNELS
from .basis import Basis, Split
from .stream import DISCARD, KEEP
from .tensors import factors, wavefunctions


class ExactRegister:
    """Takes a stream in which each measurement has its outcome as its last parameter.

    Attributes:
        log_chance: The logarithm of the probability, or its density, of the outcomes so far.
        kept: The share of the norm that the basis has held.
        rounding: Roughly the relative error of the chance, which grows where amplitudes cancel.
    """

    def __init__(self, basis: Basis, inputs: Mapping[tuple[int, ...], Array]) -> None:
        """``inputs`` gives K, with ρ = K K†, for the modes of each preparation."""
        self._basis, self._cutoff, self._inputs = basis, basis.cutoff, inputs
        self._state: Array = np.ones(1, complex)
        self._modes: list[int] = []
        self.log_chance, self.kept, self.rounding = 0.0, 1.0, 0.0

    @property
    def is_pure(self) -> bool:
        return self._state.ndim == 1

    def step(self, op: Operation) -> None:
        if op.kind is Kind.PREPARATION:
            factor = self._inputs[op.modes]
            factor = factor.reshape(-1, factor.shape[-1])
            if factor.shape[1] == 1 and op.name != "Thermal":
                self._apply(factor, (), op.modes)
            else:
                self._apply((factor @ factor.conj().T).reshape(-1, 1), (), op.modes, mixes=True)
            return
        for mode in op.modes:
            if mode not in self._modes:
                self._apply(np.eye(self._cutoff, 1), (), (mode,))
        if op.name in CHANNELS:
            self._apply(_channel(self._cutoff, *op.values), op.modes, op.modes, mixes=True)
        elif op.kind is Kind.GATE and op.name != DISCARD:
            for matrix, positions in factors(op.name, op.values, self._cutoff):
                modes = tuple(op.modes[i] for i in positions)
                self._apply(matrix, modes, modes)
        elif op.name != KEEP:
            self._release(op)

    def _release(self, op: Operation) -> None:
        self._normalize()
        if lets_go_of_many_states(op):
            weights = np.ones(self._cutoff)
            weights[0] = op.name == DISCARD
            self._apply(np.diag(weights).reshape(1, -1), op.modes, (), mixes=True)
        else:
            self._apply(_bra(op, self._cutoff)[None], op.modes, ())
        chance = self._norm()
        if chance > 0:
            self.rounding += 1e-15 / (math.sqrt(chance) if self.is_pure else 10 * chance)
        self._divide(chance if self.rounding < 0.1 else 0.0)

    def _norm(self) -> float:
        state = self._state
        return float((np.vdot(state, state) if self.is_pure else np.trace(state)).real)

    def _normalize(self) -> None:
        """What the norm lacks of 1 was lost to the basis."""
        norm = self._norm()
        self.kept *= norm
        self._divide(norm)

    def _divide(self, norm: float) -> None:
        if norm > 0:
            self._state /= math.sqrt(norm) if self.is_pure else norm
            self.log_chance += math.log(norm)
        else:
            self.log_chance = -math.inf

    def _apply(
        self, matrix: Any, taken: tuple[int, ...], given: tuple[int, ...], mixes: bool = False
    ) -> None:
        """Apply a map from the modes ``taken`` to the modes ``given``.

        It acts on kets; or if it ``mixes``, on density matrices that are flattened row by row.
        """
        before = self._split(taken)
        if taken != given:
            self._modes = [mode for mode in self._modes if mode not in taken] + list(given)
        after = self._split(given)
        n_rest = int(self._basis.size(len(self._modes) - len(given)))
        if mixes:
            if self.is_pure:
                self._state = np.outer(self._state, self._state.conj())
            before = _doubled(before, self._cutoff ** len(taken), n_rest)
            after = _doubled(after, self._cutoff ** len(given), n_rest)
            self._state = _through(matrix, self._state, before, after, n_rest**2)
        else:
            for _ in range(self._state.ndim):  # M ρ M† is M (M ρ)†
                state = self._state if self.is_pure else self._state.conj().T
                self._state = _through(matrix, state, before, after, n_rest)

    def _split(self, modes: tuple[int, ...]) -> Split:
        return self._basis.split(len(self._modes), tuple(map(self._modes.index, modes)))

    def tensor(self, modes: tuple[int, ...]) -> Array:
        """Return the normalized state of the modes that are left, with the Fock backend's axes."""
        self._normalize()
        places, shape = self._split(modes).local, (self._cutoff,) * len(modes)
        full = np.zeros((math.prod(shape),) * self._state.ndim, complex)
        full[np.ix_(*[places] * full.ndim)] = self._state
        axes = np.arange(full.ndim * len(modes)).reshape(full.ndim, -1).T.ravel()
        return full.reshape(shape * full.ndim).transpose(axes)


def lets_go_of_many_states(op: Operation) -> bool:
    """Whether a step leaves a mixture behind: it drops a mode, or only knows it is not empty."""
    return op.name == DISCARD or (op.name == "MeasureThreshold" and op.values[0] == 1)


def _through(matrix: Any, state: Array, before: Split, after: Split, n_rest: int) -> Array:
    """Spread the state's first axis, or both, over local × rest; multiply; and gather it again."""
    spread = np.zeros((matrix.shape[1], n_rest, *state.shape[before.rest.ndim :]), complex)
    spread[before] = state
    product = matrix @ spread.reshape(len(spread), -1)
    return product.reshape(-1, *spread.shape[1:])[after]


def _doubled(split: Split, n_local: int, n_rest: int) -> Split:
    """Return the split of pairs of states, as a density matrix has them."""
    local, rest = split
    return Split(np.add.outer(local * n_local, local), np.add.outer(rest * n_rest, rest))


def _bra(op: Operation, cutoff: int) -> Array:
    """Return the amplitude of a measurement's outcome in each number state."""
    n, outcome = np.arange(cutoff), op.values[-1]
    if op.name == "MeasureHomodyne":
        return wavefunctions(np.array([outcome]), cutoff)[0] * np.exp(-1j * op.values[0] * n)
    if op.name == "MeasureHeterodyne":
        return np.cumprod(np.r_[np.exp(-(abs(outcome) ** 2) / 2), np.conj(outcome) / n[1:] ** 0.5])
    return (n == outcome).astype(float)


def _channel(cutoff: int, transmission: float, nbar: float = 0.0) -> sparse.csr_array:
    """Thermal loss is pure loss and then an amplifier."""
    gain = 1 + (1 - transmission) * nbar
    low, step = np.arange(cutoff)[:, None], np.arange(cutoff)
    loss = _lowering(binom.pmf(step, low + step, 1 - transmission / gain))
    return _lowering(nbinom.pmf(step, low + 1, 1 / gain)).T @ loss if nbar else loss


def _lowering(chances: Array) -> sparse.csr_array:
    """Return Σₖ Kₖ ⊗ Kₖ, where ⟨n|Kₖ|n + k⟩² is ``chances[n, k]``."""
    cutoff = len(chances)
    m, n, k = np.indices((cutoff,) * 3, sparse=True)
    m, n, k = np.nonzero(np.maximum(m, n) + k < cutoff)
    places = (m * cutoff + n, (m + k) * cutoff + n + k)
    return sparse.csr_array((np.sqrt(chances[m, k] * chances[n, k]), places), (cutoff**2,) * 2)
