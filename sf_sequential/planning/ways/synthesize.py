"""The matrix protocol: new gates for the circuit's Gaussian core, in the least memory."""

from ...model.errors import ProtocolError
from ...model.plan import Candidate, Plan, Refusal
from ...synthesis import matrix
from ..analysis import Analysis
from ..orders import Orders


def synthesize(analysis: Analysis, orders: Orders, tolerance: float | None = None) -> Candidate:
    """Refuses a matrix that is too large or ill-conditioned, and a plan above the minimum."""
    try:
        return _plan(analysis, orders, tolerance)
    except ProtocolError as error:
        remedy = ' Use method="auto" or "gates".' if analysis.has_gates else ""
        least = orders.synthesis_memory
        return Refusal(
            type(error)(f"{error}{remedy}"),
            f"keeping the gates, though {least} memory modes would do for their matrix: {error}",
        )


def _plan(analysis: Analysis, orders: Orders, tolerance: float | None) -> Plan:
    assert orders.dependence is not None
    core, order = analysis.core, orders.for_synthesis
    # Less effort would save little time here, and could cost several times the gates.
    effort = max(analysis.options.effort or 1, 1)
    result = matrix.synthesize(
        core, orders.dependence.possible, order, analysis.options.synthesis, tolerance, effort
    )
    protocol = matrix.protocol_for(analysis.circuit, core, result)
    rounds = protocol.rounds(order, orders.heads)
    steps, error = protocol.steps_in(rounds), result.residual.distance * core.outer_gain
    plan = Plan(steps, rounds, "matrix", orders.minimum(rounds), orders.bound(rounds), error)
    if plan.memory > orders.dependence.possible.cost_of_rounds(rounds):
        raise ProtocolError(
            "the matrix protocol cannot reach the minimum here, as a reused wire or a measured "
            "outcome holds modes in memory."
        )
    return plan
