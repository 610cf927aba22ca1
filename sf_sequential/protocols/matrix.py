"""The matrix protocol: the paper's Algorithm 3, which reaches the minimum for any order."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np

from ..model.circuit import Circuit, Kind, Operation
from ..model.errors import IllConditionedError
from ..model.gates import WIDE
from ..model.matrices import ROUNDING, allowance, row_norms
from ..model.supports import Order, Supports, members
from .bloch_messiah import bloch_messiah_gates, complete_and_decompose
from .core import Core
from .elimination import eliminate, write_out
from .gates import GateProtocol
from .register import NOISE, Register
from .residual import Residual, residual

_SYNTHESES: dict[str, Callable[[Register, int, int], int]] = {
    "elimination": eliminate,
    "bloch-messiah": complete_and_decompose,
}


@dataclass(frozen=True)
class Synthesized:
    """New gates for a core, which leave output ``o`` on mode ``carriers[o]``."""

    gates: list[Operation]
    carriers: tuple[int, ...]
    #: Pairs (input, the first output that needs it).
    inputs_due: list[tuple[int, int]]
    residual: Residual


@contextmanager
def _breakdown_is_an_error() -> Iterator[None]:
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except (FloatingPointError, IndexError, np.linalg.LinAlgError) as error:
        raise IllConditionedError(
            "the matrix is too ill-conditioned to synthesize: its arithmetic breaks down."
        ) from error


def synthesize(
    core: Core, supports: Supports, order: Order, synthesis: str, tolerance: float | None = None
) -> Synthesized:
    """Return gates within ``tolerance`` of the core, or else equal to it up to rounding.

    A first try spends no gates on blocks that look like the matrix's own rounding.
    """
    coarse = max(ROUNDING, allowance(core.gates) / 30)
    with suppress(IllConditionedError):
        return _checked(core, _gather_all(core, supports, order, synthesis, coarse), tolerance)
    return _checked(core, _gather_all(core, supports, order, synthesis, NOISE), tolerance)


def _gather_all(
    core: Core, supports: Supports, order: Order, synthesis: str, noise: float
) -> Synthesized:
    """Gather each output in turn from the inputs in its support, and measure the result."""
    register = Register(core.matrix, noise)
    injected = np.zeros(core.n_modes, bool)
    carriers, inputs_due = list(order), []
    with _breakdown_is_an_error():
        for output in order:
            support = members(supports.rows[output])
            new = support[~injected[support]].tolist()
            injected[new] = True
            for mode in new:
                register.inject(mode)
                inputs_due.append((mode, output))
            carriers[output] = _SYNTHESES[synthesis](register, output, len(new))
            register.emit(output, carriers[output])
        measured = residual(core.matrix, register.gates, carriers)
    return Synthesized(register.gates, tuple(carriers), inputs_due, measured)


def _checked(core: Core, result: Synthesized, tolerance: float | None) -> Synthesized:
    distance = result.residual.distance
    if tolerance:
        if not distance <= tolerance:
            raise IllConditionedError(f"the gates would be off by {distance:.1e}.")
        return result
    _check_faithful(result.residual, core.gates)
    # A product of gates loses its squeezed directions in the rounding of its stretched ones, so
    # matching it is not enough: the error must also be small beside the most squeezed direction.
    stretch = row_norms(core.matrix).max()
    if (
        len(core.gates) > 1
        and result.residual.exact
        and stretch * max(distance, 1e-16 * stretch) > 1e-3
    ):
        raise IllConditionedError(
            f"the matrix is too ill-conditioned to synthesize: it stretches by {stretch:.0e}, and "
            "floats cannot hold what it squeezes."
        )
    return result


def _check_faithful(measured: Residual, original: Sequence[Operation]) -> None:
    if not (measured.exact or measured.relative <= allowance(original)):
        raise IllConditionedError(
            "the matrix is too ill-conditioned to synthesize: the gates would be off by a "
            f"relative {measured.relative:.0e}."
        )


def protocol_for(circuit: Circuit, core: Core, result: Synthesized) -> GateProtocol:
    """Put the new gates in the core's place. The gate protocol schedules the rest around them."""
    carriers = result.carriers
    shifts = [
        Operation("Dgate", (carriers[output],), (abs(alpha), float(np.angle(alpha))))
        for output, alpha in enumerate((core.displacement @ (0.5, 0.5j)).tolist())
        if abs(alpha) > 1e-14
    ]
    before = [op.relabelled(carriers).on(op.modes) for op in core.before]
    after = [op.relabelled(carriers) for op in core.after]
    inputs_due = result.inputs_due
    if circuit.n_wires < circuit.n_modes:  # a life must use its own wire
        inputs_due = inputs_due + [(mode, mode) for mode in range(circuit.n_modes)]
    operations = (*before, *result.gates, *shifts, *after)
    return GateProtocol(Circuit(circuit.wires, operations, carriers), inputs_due)


def without_wide_gates(steps: list[Operation]) -> tuple[list[Operation], float]:
    """Write wide gates out, as the bosonic backend has none. Also return their total error."""
    result, error = [], 0.0
    for step in steps:
        if step.kind is Kind.GATE and step.name in WIDE:
            gates, distance = _elementary(step)
            result += [gate.relabelled(step.modes) for gate in gates]
            error += distance
        else:
            result.append(step)
    return result, error


def _elementary(gate: Operation) -> tuple[list[Operation], float]:
    symplectic = gate.values[0]
    for decompose in (write_out, lambda s: bloch_messiah_gates(s.toarray())):
        try:
            with _breakdown_is_an_error():
                gates = decompose(symplectic)
                measured = residual(symplectic, gates, range(len(gate.modes)))
            _check_faithful(measured, [gate])
            return gates, measured.distance
        except IllConditionedError as error:
            failure = error
    raise IllConditionedError(f"{gate}: {failure} Write it as elementary gates.")
