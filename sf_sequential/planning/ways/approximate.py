"""Within a tolerance: drop as many weak couplings as the promise allows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...dependence.of_gates import Dependence
from ...dependence.supports import Supports
from ...model.circuit import Kind
from ...model.errors import IllConditionedError, ProtocolError, TooLargeError
from ...model.gates import squeezing
from ...model.plan import Candidate, Plan, Refusal
from ..analysis import Analysis
from ..choosing import could_lose
from ..orders import Orders, by_supports
from .keep_gates import keep_gates
from .synthesize import synthesize

#: Two peaks of squeezing whose r differs by less than this, 0.5 dB, count as equal.
_SAME_SQUEEZING = 0.058


def approximate(analysis: Analysis, tolerance: float) -> Candidate:
    """Return the plan for the fewest couplings that keep ‖S′ − S‖₂ within the tolerance."""
    if obstacle := analysis.core.obstacle:
        reason = f"{obstacle} rules out the matrix protocol."
        return Refusal(ProtocolError(reason), f"tolerance has no effect: {reason}")
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return _plan(analysis, tolerance)
    except (IllConditionedError, TooLargeError) as error:
        return Refusal(error, f"tolerance has no effect, so the gates are kept: {error}")


def _plan(analysis: Analysis, tolerance: float) -> Plan:
    core = analysis.core
    allowed = tolerance / core.outer_gain
    is_all_core = not any(op.kind is Kind.GATE for op in (*core.before, *core.after))
    bound, previous = analysis.trivial_bound, None
    for threshold, supports in thresholded(analysis, allowed):
        if previous is not None and supports.same_as(previous):
            continue
        previous = supports
        dependence = Dependence.given(supports)
        found = by_supports(analysis, dependence, share=0.25)
        if threshold == tolerance and is_all_core:  # every program within it has these couplings
            bound = found.lower_bound
        orders = Orders(found.order, found.order, dependence, bound, analysis.options.heads)
        if analysis.may_keep_gates:
            kept = keep_gates(analysis, orders)
            if isinstance(kept, Plan) and not could_lose(kept, orders.synthesis_memory):
                return kept
        if isinstance(plan := synthesize(analysis, orders, allowed), Plan):
            return _or_exact(plan, analysis, orders, allowed)
    raise IllConditionedError(
        f"no program within tolerance={tolerance:g} was found: the matrix is further than that "
        "from symplectic, or too ill-conditioned. Raise the tolerance or leave it out."
    )


def _or_exact(plan: Plan, analysis: Analysis, orders: Orders, allowed: float) -> Plan:
    """Return a plan that drops nothing instead, if it is cheaper and needs no more memory.

    Dropped couplings hide the circuit behind a matrix, so they can cost gates and save nothing.
    """
    assert orders.dependence is not None
    exact, order = analysis.core.dependence, plan.order
    if exact.possible.same_as(orders.dependence.possible):
        return plan
    if exact.possible.cost(order, orders.heads) > plan.memory:
        order = by_supports(analysis, exact, share=0.25).order
    if exact.possible.cost(order, orders.heads) > plan.memory:
        return plan
    other = synthesize(analysis, replace(orders, for_synthesis=order, dependence=exact), allowed)
    if (
        isinstance(other, Plan)
        and other.memory <= plan.memory
        and len(other.rounds) <= len(plan.rounds)
        and _two_mode_gates(other) < _two_mode_gates(plan)
        and _peak(other) <= _peak(plan) + _SAME_SQUEEZING
    ):
        return replace(other, minimum=orders.minimum(other.rounds))
    return plan


def _two_mode_gates(plan: Plan) -> int:
    return sum(step.kind is Kind.GATE and len(step.modes) == 2 for step in plan.steps)


def _peak(plan: Plan) -> float:
    return max(map(squeezing, plan.steps))


def thresholded(analysis: Analysis, threshold: float) -> Iterator[tuple[float, Supports]]:
    """Yield ever fuller supports. Dropping a block costs its norm, so none above this can go."""
    while threshold > 1e-15:
        supports = Supports.from_matrix(analysis.core.matrix, threshold)
        if supports.is_invertible():
            yield threshold, supports
        threshold /= 2
