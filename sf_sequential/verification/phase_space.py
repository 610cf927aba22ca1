"""Runs both programs on the gaussian or bosonic backend, and compares the joint states."""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ..frameworks.strawberry import backends
from ..frameworks.strawberry.backends import Peaks
from ..frameworks.strawberry.errors import SequentialError
from ..model.circuit import Array, Kind
from ..model.gates import NON_GAUSSIAN
from ..simulation.inputs import for_each_input
from .pair import MOST_SECONDS, Pair, gate_count, runnable
from .report import Report

#: The bosonic backend copies its covariances at each gate, so it peaks at a few times this.
_MOST_BYTES = 1e9


def check_gaussian(pair: Pair) -> Report:
    others = {op.name for op in pair.source.only(Kind.PREPARATION)} - backends.GAUSSIAN_INPUTS
    pair.refuse(others | NON_GAUSSIAN, "gaussian")
    wires = pair.compiled.n_modes
    gates = gate_count(pair.source) + gate_count(pair.compiled)
    if gates * (wires + 50) * 3e-6 > MOST_SECONDS or wires > 3000:
        raise pair.too_large(
            "gaussian", f"{gates:,} gates on a {2 * wires:,}×{2 * wires:,} covariance"
        )
    theirs, ours = (
        backends.run_gaussian(c.n_modes, runnable(c)) for c in (pair.source, pair.compiled)
    )
    return _compare("gaussian", theirs, ours, np.zeros(1, int), pair.allowed)


def check_bosonic(pair: Pair) -> Report:
    pair.refuse({"Ket", "DensityMatrix", *NON_GAUSSIAN}, "bosonic")
    for op in pair.source.only(Kind.PREPARATION):
        if op.name == "Fock" and op.values[0] >= 7:
            raise SequentialError(f"the bosonic backend loses {op} to rounding from n = 7.")
    counts = [1] * pair.source.n_modes
    for op, peaks in for_each_input(pair.source, backends.bosonic_input):
        counts[op.modes[0]] = len(peaks.weights)
    terms, wires = math.prod(counts), pair.compiled.n_modes
    gates = gate_count(pair.source) + gate_count(pair.compiled)
    seconds_a_term = 1e-4 + gates * (1e-6 + 6e-9 * wires**2 + 2e-9 * wires**3)
    if terms > min(MOST_SECONDS / seconds_a_term, _MOST_BYTES / (64 * wires**2)):
        raise pair.too_large("bosonic", f"{Decimal(terms):.0e} terms, through {gates:,} gates,")
    theirs, ours = (
        backends.run_bosonic(c.n_modes, runnable(c)) for c in (pair.source, pair.compiled)
    )
    # Each side lists its terms by the wires on which its inputs start.
    their_terms = _term_numbers(counts, pair.source.ends)
    pairing = np.empty(terms, int)
    pairing[their_terms] = _term_numbers(counts, pair.waiting)
    return _compare("bosonic", theirs, ours, pairing, pair.allowed)


def _term_numbers(counts: list[int], waiting: Sequence[int]) -> Array:
    """Return the backend's number for each term, with the terms listed input by input."""
    inputs = [mode for mode in waiting if counts[mode] > 1]
    shape = [counts[mode] for mode in inputs]
    return np.arange(math.prod(shape)).reshape(shape).transpose(np.argsort(inputs)).ravel()


def _compare(backend: str, theirs: Peaks, ours: Peaks, pairing: Array, allowed: float) -> Report:
    """Compare every term's weight, means and joint covariance, with the memory back in vacuum."""
    size = theirs.means.shape[1]
    means, covs = ours.means[pairing].astype(complex), ours.covs[pairing].astype(complex)
    means[:, :size] -= theirs.means
    covs[:, :size, :size] -= theirs.covs
    covs[:, size:, size:] -= np.eye(covs.shape[1] - size)
    # Each mode is judged beside its own size, so that a loud one cannot hide a quiet one.
    variances = abs(theirs.covs.diagonal(axis1=1, axis2=2)).max(axis=0).reshape(-1, 2).max(axis=1)
    spread, padding = variances.max(), (0, means.shape[1] - size)
    deviations = np.pad(np.sqrt(variances).repeat(2), padding, constant_values=1)
    centres = np.pad(abs(theirs.means).max(axis=0).reshape(-1, 2).max(axis=1).repeat(2), padding)
    errors = [
        abs(ours.weights[pairing] - theirs.weights).max() / abs(theirs.weights).max(),
        (abs(means) / np.maximum(deviations, centres)).max(),
        (abs(covs) / np.outer(deviations, deviations)).max(),
    ]
    if not spread < 1e12:
        raise SequentialError(
            f"a variance reaches {spread:.0e}, so the {backend} backend's rounding would hide a "
            "fault in a squeezed quadrature."
        )
    return Report.judge(backend, np.max(errors), allowed, "the joint output states differ")
