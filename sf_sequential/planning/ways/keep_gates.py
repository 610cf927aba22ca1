"""The gate protocol: the user's own gates, each as late as the order allows."""

from ...model.errors import ProtocolError
from ...model.orders import Order
from ...model.plan import Candidate, Plan, Refusal
from ..analysis import Analysis
from ..orders import Orders


def keep_gates(analysis: Analysis, orders: Orders) -> Candidate:
    """Refuses an order that puts an output before a measurement or a wire that it waits for."""
    order = orders.for_gates
    rounds = analysis.protocol.rounds(order, orders.heads)
    try:
        steps = analysis.protocol.steps_in(rounds)
    except ProtocolError as error:
        return Refusal(error, f"the gates cannot be kept: {error}")
    return Plan(steps, rounds, "gates", orders.minimum(rounds), orders.bound(rounds))


def keep_gates_in(analysis: Analysis, order: Order) -> Candidate:
    """The same, in an order of which nothing is proved."""
    return keep_gates(
        analysis, Orders(order, order, None, analysis.trivial_bound, analysis.options.heads)
    )
