"""Counts the photons of a Gaussian state. The cost grows with those, and not with the register.

With v = (α*, α), its Σ ⟨m|ρ|n⟩ α*ᵐ αⁿ / √(m! n!) is c exp(vᵀAv / 2 + bᵀv), whose Taylor
coefficients are loop hafnians. A few photons take a recurrence, for all shots at once. Many take
thewalrus, which needs only the square root of that work but must first be compiled.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln
from thewalrus import loop_hafnian

from ...model.circuit import Array, Operation
from ...model.matrices import quadratures
from .exact import Result
from .forecast import CALL, MOST_NUMBERS, PRODUCT, Forecast, progress
from .gaussian import GaussianRegister
from .stream import COUNTERS, is_click

#: Up to this many coefficients, the recurrence is about as quick as thewalrus, or quicker.
_SMALL = 2**22


def generating_form(means: Array, cov: Array) -> tuple[Array, Array, Array]:
    """Return A, and for each column of means b and log c."""
    each = np.eye(len(cov) // 2)
    to_xp: Array = np.hstack([np.kron(each, [[1], [1j]]), np.kron(each, [[1], [-1j]])])
    spread: Array = cov + np.eye(len(cov))
    weighted = np.linalg.solve(spread, to_xp).T
    exponent = np.linalg.slogdet(spread / 2)[1] + (means * np.linalg.solve(spread, means)).sum(0)
    return np.kron([[0, 1], [1, 0]], each) - weighted @ to_xp, weighted @ means, -exponent / 2


def taylor(a: Array, b: Array, shape: Sequence[int]) -> Array:
    """Return the coefficients of vⁿ/√n! in exp(vᵀav / 2 + bᵀv). All have a last axis over shots."""
    table: Array = np.ones(b.shape[1:], complex)
    roots = np.sqrt(np.arange(max(shape, default=0)))[:, None]
    for j in reversed(range(len(shape))):
        grown: Array = np.zeros((shape[j], *table.shape), complex)
        grown[0] = table
        later = [a[j, i] * roots[1 : shape[i]] for i in range(j + 1, len(shape))]
        for n in range(1, shape[j]):
            new = np.multiply(b[j], grown[n - 1], out=grown[n])
            if n > 1:
                new += roots[n - 1] * a[j, j] * grown[n - 2]
            for axis, factors in enumerate(later):
                lower = grown[n - 1].swapaxes(axis, -2)[..., :-1, :]
                new.swapaxes(axis, -2)[..., 1:, :] += factors * lower
            new *= n**-0.5
        table = grown
    return table


def _seconds(counts: Any) -> float:
    """Estimate the time for one coefficient, with this many photons on each axis."""
    doublings = min(np.log2(np.add(counts, 1)).sum(), 500)
    if 2**doublings <= _SMALL:
        return PRODUCT * 2**doublings * max(1, doublings)
    return PRODUCT * 2 ** (doublings / 2) * sum(counts) ** 3


def _elements(means: Array, cov: Array, levels: list[int], counts: list[int], sides: int) -> Any:
    """Return log c, and the first modes' ket or density matrix if the others have ``counts``."""
    a, b, log_c = generating_form(means, cov)
    modes = [*range(len(levels)), *(len(levels) + np.flatnonzero(counts))]
    axes = [mode + side * len(cov) // 2 for mode in modes for side in range(sides)]
    shape = [n for n in [*levels, *(n + 1 for n in counts if n)] for _ in range(sides)]
    a, b = a[np.ix_(axes, axes)], b[axes]
    if levels or math.prod(shape) <= _SMALL:
        table = taylor(a[..., None], b, shape)
        return log_c[0], table.reshape(*shape[: len(levels) * sides], -1)[..., -1]
    hafnian = loop_hafnian(a, b[:, 0], [n - 1 for n in shape])
    return log_c[0], np.array(hafnian * math.exp(-gammaln(shape).sum() / 2))


class GaussianRoute:
    """Does what a ``FockRoute`` does, for a Gaussian stream. Only the kept modes need a limit."""

    def __init__(self, steps: list[Operation], kept: tuple[int, ...], forecast: Forecast) -> None:
        self._steps, self._kept, self._forecast = steps, kept, forecast
        outcomes = {op.modes[0]: op.select[0] for op in steps if op.name in COUNTERS and op.select}
        self._clicks = [op.modes[0] for op in steps if is_click(op)]
        self._counts = {mode: int(n) for mode, n in outcomes.items() if mode not in self._clicks}
        self._sides, self.bound = 1 + forecast.is_mixed, math.inf if kept else 0
        self.least = int(max((min(2 * forecast.arriving[m] + 1, 1e6) for m in kept), default=0))

    def seconds(self, limit: int, cutoff: int | None = None) -> float:
        counts = [*self._counts.values(), *[(cutoff or limit + 1) - 1] * len(self._kept)]
        size = math.prod(n + 1 for n in counts) ** self._sides
        if self._kept and size > MOST_NUMBERS:
            return math.inf
        each = 5 * PRODUCT * size if self._kept else _seconds(counts * self._sides)
        each += CALL + PRODUCT * (len(counts) + len(self._clicks)) ** 3
        return CALL / 5 * len(self._steps) + 2.0 ** min(len(self._clicks) + 1, 99) * each

    @np.errstate(all="ignore")
    def run(self, limit: int, cutoff: int | None = None) -> Result:
        """A second sum, with the covariance changed by its own rounding, shows the result's."""
        modes, rng = [*self._kept, *self._counts, *self._clicks], np.random.default_rng(0)
        register = GaussianRegister(self._forecast.width + len(modes), 1, rng)
        for op in self._steps:
            register.step(op, op.values)
        means, cov = register.moments(modes)
        noise = rng.normal(0, 2e-16 * (1 + 4 * self._forecast.brightest), cov.shape)
        levels, sides = [cutoff or limit + 1] * len(self._kept), self._sides
        terms = 2 * 2 ** len(self._clicks)
        with progress("hafnians", self.seconds(limit, cutoff), total=terms) as bar:
            log_c, tensor, gross = self._sum(means, cov, levels, sides, bar.update)
            other = self._sum(means, cov + noise + noise.T, levels, sides, bar.update)[1]
        error, size = np.linalg.norm(other - tensor) + 2e-16 * gross, np.linalg.norm(tensor)
        rounding = float(np.nan_to_num(error and error / size, nan=math.inf))
        norm = size**2 if sides == 1 else abs(np.einsum(tensor, np.arange(tensor.ndim) // 2, []))
        log_chance, lost = log_c + np.log(norm), 0.0
        if levels:
            rest = slice(2 * len(levels), None)
            log_c, whole, _ = self._sum(means[rest], cov[rest, rest], [], 2, lambda: None)
            lost = abs(np.expm1(log_chance - log_c - np.log(abs(whole)))) if whole else 0.0
        if not norm or (rounding > 0.1 and log_chance < math.log(1e-15)):
            return Result(-math.inf, None, lost, rounding)
        state = tensor / norm ** (sides / 2) if levels else None
        return Result(log_chance + register.log_density, state, lost, rounding)

    def _sum(self, means: Array, cov: Array, levels: list[int], sides: int, tick: Any) -> Any:
        """Return log c, the sum, and its terms' size. A click is any count, less that of none."""
        log_scale, total, gross, known = None, 0, 0, len(levels) + len(self._counts)
        for is_dark in itertools.product((False, True), repeat=len(self._clicks)):
            rows = quadratures([*range(known), *(known + np.flatnonzero(is_dark))])
            counts = [*self._counts.values(), *[0] * sum(is_dark)]
            log_c, term = _elements(means[rows], cov[np.ix_(rows, rows)], levels, counts, sides)
            log_scale = log_c if log_scale is None else log_scale
            term = (-1) ** sum(is_dark) * np.exp(log_c - log_scale) * term
            total, gross = total + term, gross + np.linalg.norm(term)
            tick()
        return log_scale, total, gross
