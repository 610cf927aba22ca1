"""Single inputs, taken from the stock backends, and their characteristic functions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..frameworks.strawberry import backends
from ..frameworks.strawberry.backends import Peaks
from ..frameworks.strawberry.errors import SequentialError
from ..model.circuit import Array, Circuit, Kind, Operation

T = TypeVar("T")
#: A state is taken to end this many standard deviations out, where a Gaussian is 2e-11 of its peak.
SIGMAS = 7


def for_each_input(
    circuit: Circuit, compute: Callable[[Operation], T]
) -> list[tuple[Operation, T]]:
    """Return each preparation with ``compute`` of it. Equal preparations share one result."""
    results: dict[Any, T] = {}
    found = []
    for op in circuit.only(Kind.PREPARATION):
        key = backends.input_key(op)
        if key not in results:
            results[key] = compute(op)
        found.append((op, results[key]))
    return found


def check_inputs_are_known(circuit: Circuit, outputs: Iterable[int]) -> None:
    """Raise if an input that an earlier program has left can reach these outputs."""
    reached = {circuit.ends[output] for output in outputs}
    for op in reversed(circuit.operations if circuit.inherited else ()):
        if op.kind is Kind.PREPARATION:
            reached.difference_update(op.modes)
        elif op.kind is Kind.GATE and not reached.isdisjoint(op.modes):
            reached.update(op.modes)
    if unknown := circuit.inherited & reached:
        raise SequentialError(
            f"input {min(unknown)} comes from an earlier program, so its state is not known. Write "
            "the two as one program, or prepare that input."
        )


def cutoff_needed(circuit: Circuit, loss: float) -> int:
    """Return the least cutoff that drops at most ``loss`` of any one input's norm."""
    needs = for_each_input(circuit, lambda op: backends.cutoff_for(op, loss))
    return max((need for _, need in needs), default=1)


@dataclass(frozen=True, eq=False)
class PeakInput:
    """A sum of Gaussians. Calling it gives χ(η) = ⟨exp(i η·r)⟩ for η along the last axis."""

    peaks: Peaks

    @cached_property
    def reach(self) -> float:
        """How far the state reaches beyond what its variance tells, as a rare, far peak does."""
        mean, cov = self.moments
        peaks = self.peaks
        widths = np.sqrt(np.linalg.eigvalsh(peaks.covs.real)[:, 1])
        far = np.linalg.norm(peaks.means.real - mean, axis=1) + SIGMAS * widths
        beyond = far[abs(peaks.weights) > 1e-8].max() ** 2 - SIGMAS**2 * np.linalg.eigvalsh(cov)[0]
        return float(np.sqrt(max(beyond, 0)))

    @property
    def terms(self) -> int:
        return len(self.peaks.weights)

    def __call__(self, eta: Array) -> Array:
        weights, means, covs = self.peaks.weights, self.peaks.means, self.peaks.covs
        points = eta.reshape(-1, 2)
        values = []
        for chunk in np.array_split(points, 1 + len(points) * self.terms // 500_000):
            spread = (chunk[:, :, None] * chunk[:, None]).reshape(-1, 4) @ covs.reshape(-1, 4).T
            # The weight goes in the exponent: a large cat's tiny weights meet huge exponentials.
            with np.errstate(divide="ignore"):
                exponents = np.log(weights + 0j) + 1j * chunk @ means.T - spread / 2
            values.append(np.exp(exponents).sum(1))
        return np.concatenate(values).reshape(eta.shape[:-1])

    def on_grid(self, block: Array, first: Array, second: Array) -> Array:
        """Return χ(block · (a, b)) for a in ``first`` and b in ``second``."""
        eta = _grid(block, first, second)
        means, covs = self.peaks.means, self.peaks.covs.real
        if means.imag.any() or (self.peaks.covs != covs[0]).any():
            return self(eta)
        # A GKP state's peaks share one covariance, so the sum over them is a matrix product.
        along = means.real @ block
        comb = np.exp(1j * np.outer(first, along[:, 0])) * self.peaks.weights
        comb = comb @ np.exp(1j * np.outer(along[:, 1], second))
        return comb * np.exp(-((eta @ covs[0]) * eta).sum(-1) / 2)

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        weights, means = self.peaks.weights, self.peaks.means
        mean = (weights @ means).real
        squares = self.peaks.covs + means[:, :, None] * means[:, None]
        return mean, np.tensordot(weights, squares, 1).real - np.outer(mean, mean)


@dataclass(frozen=True, eq=False)
class FockInput:
    """A density matrix in the number basis, with the same interface."""

    density: Array

    @property
    def terms(self) -> int:
        return len(self.density) * len(self._diagonals)

    @property
    def reach(self) -> float:
        return 2 * float(np.sqrt(len(self.density)))

    @cached_property
    def _diagonals(self) -> list[int]:
        return [k for k in range(len(self.density)) if np.diag(self.density, k).any()]

    def __call__(self, eta: Array) -> Array:
        """Sum ρ against ⟨n + k|D(β)|n⟩, by the recurrence of the Laguerre polynomials."""
        beta = 1j * eta[..., 0] - eta[..., 1]
        x = abs(beta) ** 2
        total = np.zeros(beta.shape, complex)
        lead = np.exp(-x / 2) + 0j  # ⟨k|D|0⟩
        for k in range(len(self.density)):
            if k in self._diagonals:
                previous, current = np.zeros_like(lead), lead
                for n, entry in enumerate(np.diag(self.density, k)):
                    term = entry * current
                    total += term + (-1) ** k * term.conj() if k else term
                    following = (2 * n + k + 1 - x) * current - np.sqrt(n * (n + k)) * previous
                    previous, current = current, following / np.sqrt((n + 1) * (n + k + 1))
            lead = lead * beta / np.sqrt(k + 1)
        return total

    def on_grid(self, block: Array, first: Array, second: Array) -> Array:
        return self(_grid(block, first, second))

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        density = np.pad(self.density, (0, 1))
        a = np.diag(np.sqrt(np.arange(1, len(density))), 1)
        r = np.array([a + a.T, -1j * (a - a.T)])
        mean = np.einsum("ij,aji->a", density, r).real
        return mean, np.einsum("aij,bji->ab", density @ r, r).real - np.outer(mean, mean)


def _grid(block: Array, first: Array, second: Array) -> Array:
    return first[:, None, None] * block[:, 0] + second[None, :, None] * block[:, 1]


Input = PeakInput | FockInput
_VACUUM = PeakInput(Peaks(np.ones(1), np.zeros((1, 2)), np.eye(2)[None]))


def independent_inputs(circuit: Circuit) -> list[Input]:
    """Return the state of each input."""
    inputs: list[Input] = [_VACUUM] * circuit.n_modes
    for op, state in for_each_input(circuit, _single_input):
        inputs[op.modes[0]] = state
    return inputs


def _single_input(op: Operation) -> Input:
    if len(op.modes) > 1:
        raise SequentialError(
            f"{op} is an entangled input, and this needs independent ones, unlike state()."
        )
    if op.name not in backends.FOCK_INPUTS:
        return PeakInput(backends.bosonic_input(op))
    factor = backends.fock_input(op, backends.cutoff_for(op, 1e-14))
    if abs(np.linalg.norm(factor) - 1) > 1e-6:
        raise SequentialError(
            f"{op} needs a cutoff above {backends.MOST_CUTOFF}. Give it as a Ket."
        )
    return FockInput(factor @ factor.conj().T)
