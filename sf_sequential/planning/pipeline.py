"""From a circuit to its schedule: analyse, make candidate plans, choose one, place it."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..model.circuit import Circuit, Operation
from ..model.errors import TooLargeError
from ..model.schedule import Schedule, Step
from ..ordering.problem import OrderResult
from ..protocols.gates import occupation
from .analysis import Analysis, analyse
from .choosing import choose, could_lose
from .options import Options
from .orders import by_supports, for_gates_alone, search
from .placing import place
from .plan import Candidate, Plan, Refusal
from .ways.approximate import approximate
from .ways.keep_gates import keep_gates
from .ways.long_chain import long_chain
from .ways.synthesize import synthesize
from .ways.unsearched import unsearched


def make_schedule(
    circuit: Circuit, has_gates: bool, options: Options, describe: Callable[[Operation], Step]
) -> Schedule:
    analysis = analyse(circuit, has_gates, options)
    plan = choose(candidates(analysis))
    return place(plan, analysis, describe)


def candidates(analysis: Analysis) -> Iterator[Candidate]:
    """Yield the plans that could win, and why any that should have been among them is not."""
    tolerance = analysis.options.tolerance
    if tolerance and analysis.method != "gates":
        approximation = approximate(analysis, tolerance)
        yield approximation
        if isinstance(approximation, Plan) or not analysis.may_keep_gates:
            return
        analysis = replace(analysis, method="gates")
    yield from exact_candidates(analysis)


def exact_candidates(analysis: Analysis) -> list[Candidate]:
    """The gate protocol runs unless ``method="matrix"``. The matrix protocol runs if it can win."""
    if analysis.may_keep_gates and (chain := long_chain(analysis)):
        return [chain]
    try:
        orders = search(analysis)
    except TooLargeError as error:
        return unsearched(analysis, error)
    if not analysis.may_keep_gates:
        return [synthesize(analysis, orders)]
    kept = keep_gates(analysis, orders)
    if isinstance(kept, Refusal) or not analysis.may_synthesize:
        return [kept]
    if could_lose(kept, orders.synthesis_memory):
        return [kept, synthesize(analysis, orders)]
    return [kept]


def best_order(circuit: Circuit, has_gates: bool, options: Options) -> OrderResult:
    """The same route as far as the order. The cost is the gates', where they alone can run."""
    analysis = analyse(circuit, has_gates, options)
    if not analysis.may_synthesize or analysis.protocol.constrains_order:
        found = for_gates_alone(analysis)
        cost = max(occupation(analysis.protocol.steps(found.order, options.heads)))
    elif chain := long_chain(analysis):
        return OrderResult(chain.order, chain.memory, chain.lower_bound, optimal=True)
    else:
        found = by_supports(analysis, analysis.core.dependence)
        cost = analysis.core.dependence.possible.cost(found.order, options.heads)
    return OrderResult(found.order, cost, found.lower_bound, cost == found.lower_bound)
