"""Puts the squeezing and displacement of known inputs where a lab has them: at the source."""

import cmath
import math
from collections.abc import Callable, Container
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..model.circuit import Array, Circuit, Kind, Operation
from ..model.gates import FROM_VACUUM, displacement, is_gaussian_unitary, on_amplitudes
from .ancillas import from_vacuum, single_mode_state
from .core import Core

#: An amplitude this small, beside the largest, is the rounding of a solve.
_NO_LIGHT = 1e-13


def pulse(mode: int, r: float, phi: float, amplitude: complex) -> Operation:
    """Return the plainest preparation of a pure Gaussian state."""
    squeezing, shift = (r, phi) if r else (), cmath.polar(amplitude) if amplitude else ()
    names = ("Vacuum", "Squeezed", "Coherent", "DisplacedSqueezed")
    name = names[bool(squeezing) + 2 * bool(shift)]
    return Operation(name, (mode,), (*shift, *squeezing), Kind.PREPARATION)


def with_openings_prepared(
    circuit: Circuit, wanted: Container[int], lacks: Callable[[Operation], bool]
) -> tuple[Circuit, tuple[int, ...]]:
    """Merge a known input's first gates into its preparation, if the machine lacks one of them.

    ``Sgate(r)`` on vacuum becomes ``Squeezed(r)``. Also return the inputs that were changed.
    """
    openings: dict[int, dict[int, Operation]] = {}
    closed: set[int] = set()
    for position, op in enumerate(circuit.operations):
        is_pure = is_gaussian_unitary(op) or (op.name in FROM_VACUUM and op.params is not None)
        if is_pure and len(op.modes) == 1 and op.modes[0] in wanted and op.modes[0] not in closed:
            openings.setdefault(op.modes[0], {})[position] = op
        else:
            closed.update(op.modes)
    changes: dict[int, Operation | None] = {}
    for mode, opening in openings.items():
        if any(op.kind is Kind.GATE and lacks(op) for op in opening.values()):
            block, point = single_mode_state(from_vacuum(list(opening.values())))
            u, v = (each.item() for each in on_amplitudes(block))
            changes |= dict.fromkeys(opening)
            changes[min(opening)] = pulse(
                mode, math.asinh(abs(v)), cmath.phase(-u * v), complex(*point) / 2
            )
    kept = (changes.get(position, op) for position, op in enumerate(circuit.operations))
    prepared = tuple(sorted(op.modes[0] for op in changes.values() if op))
    return replace(circuit, operations=tuple(filter(None, kept))), prepared


def with_sources(core: Core, ancillas: Container[int], matrix: Array, squeezing: Array) -> Core:
    """Return the core that makes the same state by this passive matrix, from squeezed ancillas.

    They also bring the displacement, but for any part of it that belongs to the data.
    """
    unitary, _ = on_amplitudes(matrix)
    amplitudes = np.linalg.solve(unitary, core.displacement @ (0.5, 0.5j))
    amplitudes[abs(amplitudes) <= _NO_LIGHT * abs(amplitudes).max()] = 0
    emptied = {op.modes[0] for op in core.before}
    before = [op for op in core.before if op.modes[0] not in ancillas]
    for mode in range(core.n_modes):
        if mode in ancillas and (squeezing[mode] or amplitudes[mode] or mode in emptied):
            before.append(pulse(mode, float(squeezing[mode]), 0.0, complex(amplitudes[mode])))
            amplitudes[mode] = 0
    given = sparse.csr_array(matrix)
    shifts = [displacement(o, shift) for o, shift in enumerate(unitary @ amplitudes) if shift]
    gates = (Operation("Interferometer", tuple(range(core.n_modes)), (given,)), *shifts)
    return Core(core.n_modes, tuple(before), gates, core.after, given, math.exp(squeezing.max()))
