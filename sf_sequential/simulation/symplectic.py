"""Compares two circuits' matrices, displacements and noise, by probe vectors."""

import math

import numpy as np
from scipy import sparse

from ..model.circuit import Array, Circuit, Operation
from ..model.gates import NON_GAUSSIAN
from ..model.matrices import quadratures
from ..plugin.errors import SequentialError
from .linear import output_rows, pull_back, transfer
from .pair import Pair
from .report import Report

_PROBES = 8
_MOST_DENSE = 3_000


class _Vectors:
    """Probe vectors with a binary exponent for each quadrature, so that nothing overflows."""

    def __init__(self, values: Array) -> None:
        self.values = values.copy()
        self.exponents = np.zeros(len(values), np.int32)

    def apply(self, matrix: Array, rows: Array) -> None:
        values, exponents = self.values[rows], self.exponents[rows]
        if not exponents.any():
            self.values[rows] = values = matrix @ values
            if abs(values).max() < 1e100:
                return
        else:
            matrix = matrix.toarray() if isinstance(matrix, sparse.sparray) else matrix
            common = np.where(matrix != 0, exponents, 0).max(axis=1)
            values, exponents = np.ldexp(matrix, exponents - common[:, None]) @ values, common
        excess = np.maximum(np.frexp(abs(values).max(axis=1))[1], -exponents)
        self.values[rows] = np.ldexp(values, -excess[:, None])
        self.exponents[rows] = exponents + excess

    def distance(self, other: "_Vectors") -> Array:
        """Return for each mode the difference, beside the larger of 1 and the mode's own size."""
        common = np.maximum(self.exponents, other.exponents).reshape(-1, 2).max(axis=1)
        ours, theirs = (
            np.ldexp(each.values, (each.exponents - common.repeat(2))[:, None]).reshape(
                len(common), -1
            )
            for each in (self, other)
        )
        size = np.maximum(abs(ours).max(axis=1), np.ldexp(1.0, -common))
        return abs(ours - theirs).max(axis=1) / size


def _forward(circuit: Circuit, probes: Array) -> _Vectors:
    """Return X·probes, with X·probe + d as the last column."""
    vectors = _Vectors(probes)
    for gate in circuit.gates:
        rows, step = quadratures(gate.modes), transfer(gate)
        if step.shift is None:
            vectors.apply(step.matrix, rows)
        else:
            vectors.values[rows, -1] += np.ldexp(step.shift, -vectors.exponents[rows])
    rows = output_rows(circuit)
    vectors.values, vectors.exponents = vectors.values[rows], vectors.exponents[rows]
    return vectors


def _backward(circuit: Circuit, probes: Array) -> tuple[_Vectors, Array]:
    """Return Xᵀ·probes, and log(1 + yᵀ Y y) for each probe y."""
    vectors = _Vectors(probes[np.argsort(output_rows(circuit))])
    noise = np.zeros(probes.shape[1])
    for gate in reversed(circuit.gates):
        rows, step = quadratures(gate.modes), transfer(gate)
        if step.noise:
            with np.errstate(divide="ignore"):
                logs = np.log(step.noise * vectors.values[rows] ** 2)
            logs += math.log(4) * vectors.exponents[rows, None]
            noise = np.logaddexp(noise, np.logaddexp(*logs))
        vectors.apply(step.matrix.T, rows)
    return vectors, noise


def compare_maps(source: Circuit, unrolled: Circuit, allowed: float) -> Report:
    """Probe from both ends: amplification hides a fault near the other end from each."""
    probes = np.random.default_rng(0).standard_normal((2 * source.n_modes, _PROBES))
    outputs = _forward(source, probes).distance(_forward(unrolled, probes))
    (theirs, their_noise), (ours, our_noise) = (_backward(c, probes) for c in (source, unrolled))
    inputs = theirs.distance(ours)
    errors = np.nan_to_num(
        [outputs.max(), inputs.max(), abs(our_noise - their_noise).max()], nan=np.inf
    )
    what = (
        f"output {outputs.argmax()} differs from the source's",
        f"the effect of input {inputs.argmax()} differs from the source's",
        "the added noise differs from the source's",
    )
    return Report.judge("symplectic", errors.max(), allowed, what[int(np.argmax(errors > allowed))])


def compare_within(source: Circuit, unrolled: Circuit, tolerance: float, allowed: float) -> Report:
    """Measure ‖S′ − S‖₂ itself. Displacements must still agree, and noise to first order."""
    if source.n_modes > _MOST_DENSE:
        raise SequentialError(
            f"a tolerance is checked on the dense matrix, and {source.n_modes:,} modes are more "
            f"than {_MOST_DENSE:,}. Verify a smaller instance."
        )
    theirs, ours = (pull_back(c, np.eye(2 * source.n_modes)) for c in (source, unrolled))
    difference = ours.inputs - theirs.inputs
    distance = float(np.linalg.norm(difference, 2)) if np.isfinite(difference).all() else np.inf
    their_noise, our_noise = (each.noise.T @ each.noise for each in (theirs, ours))
    if distance <= tolerance + 1e-12:
        shift = abs(ours.shift - theirs.shift).max() / max(1, abs(theirs.shift).max())
        if not shift <= allowed + tolerance * bool(len(theirs.noise)):
            return Report.judge("symplectic", shift, allowed, "the displacements differ")
        stretch = 2 * np.linalg.norm(theirs.inputs) + tolerance
        room = allowed + tolerance * stretch * abs(their_noise).max()
        if not (noise := abs(our_noise - their_noise).max()) <= room:
            return Report.judge("symplectic", noise, room, "the added noise differs")
    return Report.judge("symplectic", distance, tolerance + 1e-12, "the matrices differ")


def check_symplectic(pair: Pair) -> Report:
    pair.refuse(NON_GAUSSIAN, "symplectic", 'It is not Gaussian; use backend="fock".')
    return compare_maps(pair.source, pair.unrolled, pair.allowed)


def with_gaussian_stand_ins(circuit: Circuit) -> Circuit:
    """Replace each non-Gaussian gate by Gaussian ones that commute with all that it commutes with.

    Faithful programs still agree after this, so a difference proves a fault. Agreement proves less.
    """
    operations: list[Operation] = []
    for op in circuit.operations:
        if op.name in NON_GAUSSIAN:
            name = "Pgate" if op.name == "Vgate" else "Rgate"
            operations += [Operation(name, (mode,), op.params) for mode in op.modes]
        else:
            operations.append(op)
    return Circuit(circuit.wires, tuple(operations), circuit.carriers)
