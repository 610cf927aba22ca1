"""Puts a circuit's supports before a strategy, and says what the answer proves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..dependence.of_gates import Dependence
from ..dependence.passive import PassiveSpans
from ..model.orders import Order, Rounds, are_full, check_order
from ..ordering import STRATEGIES
from ..ordering.bounds import first_emission_bound
from ..ordering.budget import EFFORT_OF_A_PROOF, Budget
from ..ordering.passive import first_passive_bound, search_passive
from ..ordering.problem import Problem, Proposal
from ..ordering.ranks import first_bound, search_ranks, state_graph
from .analysis import Analysis
from .known_inputs import KnownInputs
from .options import Options

#: With known inputs, the shares of the effort. The state's graph needs little, as a beam follows.
#: The proof's share is just enough for all halves of 20 outputs.
_FOR_THE_GRAPH, _FOR_THE_BEAM, _FOR_A_PROOF = 0.05, 0.5, 0.4


@dataclass(frozen=True)
class Orders:
    """The order for each protocol.

    Attributes:
        dependence: The supports that were counted; ``None`` where only the gates can run.
        lower_bound: A memory that no order and no protocol goes below.
    """

    for_gates: Order
    for_synthesis: Order
    dependence: Dependence | None
    lower_bound: int
    heads: int

    def minimum(self, rounds: Rounds) -> int | None:
        """Return the least memory for these rounds, if the supports prove it."""
        if self.dependence is None:
            return None
        least = self.dependence.certain.cost_of_rounds(rounds)
        if self.dependence.exact or least == self.dependence.possible.cost_of_rounds(rounds):
            return least
        return None

    def bound(self, rounds: Rounds) -> int:
        """Return the lower bound. It was proved for full rounds, and a short one can beat it."""
        return self.lower_bound if are_full(rounds, self.heads) else 1

    @property
    def synthesis_memory(self) -> int:
        assert self.dependence is not None
        return self.dependence.possible.cost(self.for_synthesis, self.heads)


def search(analysis: Analysis) -> Orders:
    """Return the orders that the options ask for.

    The true supports are searched for synthesis. Where the gates need more than those, a second
    search, with half of the effort, looks for an order in which they do not.
    """
    dependence, options, protocol = analysis.core.dependence, analysis.options, analysis.protocol
    if analysis.core.obstacle:
        order = for_gates_alone(analysis).order
        return Orders(order, order, None, analysis.trivial_bound, options.heads)
    if options.searches and protocol.constrains_order:
        found = by_supports(analysis, dependence, share=0.5)
        for_gates = for_synthesis = by_needs(analysis, found.order, found.lower_bound).order
    elif (
        options.searches
        and analysis.may_keep_gates
        and not protocol.needs.same_as(dependence.possible)
    ):
        found = by_supports(analysis, dependence, share=0.5)
        least = dependence.possible.cost(found.order, options.heads)
        for_gates, for_synthesis = by_needs(analysis, found.order, least).order, found.order
    else:
        found = by_supports(analysis, dependence)
        for_gates = for_synthesis = found.order
    return Orders(for_gates, for_synthesis, dependence, found.lower_bound, options.heads)


def for_gates_alone(analysis: Analysis) -> Proposal:
    """Return the order where synthesis is no alternative, with a bound for the gate protocol."""
    if analysis.options.searches:
        return by_needs(analysis)
    found = by_supports(analysis, analysis.core.dependence)
    if analysis.core.obstacle:
        return replace(found, lower_bound=analysis.trivial_bound)
    return found


def without_supports(analysis: Analysis) -> list[Order]:
    """Return the orders, of those that the options allow, that need no supports."""
    options, protocol = analysis.options, analysis.protocol
    natural = tuple(range(analysis.circuit.n_modes))
    if not isinstance(options.order, str):
        return [check_order(options.order, len(natural))]
    if options.order == "auto" and options.slices is None:
        orders = (natural, protocol.written_order())
        return list(dict.fromkeys(protocol.feasible(each, options.heads) for each in orders))
    return [natural] if options.order == "natural" else []


def by_supports(analysis: Analysis, dependence: Dependence, share: float = 1.0) -> Proposal:
    """Return the order for these supports, made possible if a strategy chose it."""
    options, protocol = analysis.options, analysis.protocol
    couplings = [gate.modes for gate in analysis.circuit.gates if len(gate.modes) > 1]
    proposal = propose(
        dependence,
        options,
        couplings=couplings if analysis.has_gates else None,
        hints=(protocol.written_order(),),
        **_limits(options, share),
    )
    if options.fixes_order:
        return proposal
    return replace(proposal, order=protocol.feasible(proposal.order, options.heads))


def by_needs(analysis: Analysis, start: Order | None = None, enough: int = 0) -> Proposal:
    """Search for the gate protocol's best order. The bound holds for that protocol alone.

    A second search has the first one's order to ``start`` from, and stops at a cost of ``enough``.
    """
    options, protocol = analysis.options, analysis.protocol
    greedy = STRATEGIES["greedy"](Problem(analysis.core.dependence.possible)).order
    hints = [tuple(range(len(greedy))), greedy, protocol.written_order()]
    limits = _limits(options, 1.0 if start is None else 0.5)
    if start is not None:
        hints.append(start)
        if options.method != "gates":  # synthesis can step in, so this try needs no proof
            options = replace(options, order="auto")
    needs = Dependence.given(protocol.needs)
    proposal = propose(needs, options, hints=tuple(hints), enough=enough, **limits)
    problem = Problem(protocol.needs, options.heads)

    def rank(order: Order) -> tuple[int, ...]:
        """Full rounds come first, and then the fewest."""
        rounds = protocol.rounds(order, options.heads)
        if are_full(rounds, options.heads):
            return 0, *problem.score(order)
        return len(rounds), protocol.needs.cost_of_rounds(rounds)

    orders = [protocol.feasible(order, options.heads) for order in (proposal.order, *hints)]
    return replace(proposal, order=min(orders, key=rank))


def by_rank(
    analysis: Analysis, known: KnownInputs, starts: Sequence[Order], share: float = 1.0
) -> Proposal:
    """Return the order for known inputs: one of ``starts``, unless a search finds a better one."""
    options, spans, heads = analysis.options, known.spans, analysis.options.heads
    if isinstance(spans, PassiveSpans):
        return _by_passive_rank(analysis, spans, known.is_exact, starts, analysis.trivial_bound)
    found = Proposal(starts[0], first_bound(spans, heads))
    if options.searches:
        quick = replace(options, order="auto")
        hints, graph = list(starts), state_graph(spans)
        if graph is not None and not graph.same_as(spans.supports):
            limits = _limits(quick, share * _FOR_THE_GRAPH)
            hints.append(propose(Dependence.given(graph), quick, **limits).order)
        beam, proof = (Budget(**_limits(quick, share * s)) for s in (_FOR_THE_BEAM, _FOR_A_PROOF))
        if options.order == "exact" and options.effort is None and options.time_limit is None:
            proof = Budget(EFFORT_OF_A_PROOF, None)
        found = search_ranks(spans, heads, hints, beam, proof, _seed(options))
        starts = [*starts, analysis.protocol.feasible(found.order, heads)]
    order = spans.cheapest(starts, heads)
    cost = spans.cost(order, heads)
    _check_proved(options, len(spans), spans.cost(found.order, heads), found.lower_bound)
    return Proposal(
        order, min(found.lower_bound, cost) if known.is_exact else analysis.trivial_bound
    )


def _by_passive_rank(
    analysis: Analysis, spans: PassiveSpans, is_exact: bool, starts: Sequence[Order], bound: int
) -> Proposal:
    options, heads = analysis.options, analysis.options.heads
    bound = max(bound, first_passive_bound(spans, heads))
    if options.searches:
        is_proof = options.order == "exact" and not (options.effort or options.time_limit)
        budget = Budget(EFFORT_OF_A_PROOF, None) if is_proof else Budget(**_limits(options, 0.25))
        found = search_passive(spans, heads, starts, bound, budget)
        _check_proved(options, len(spans), spans.cost(found.order, heads), found.lower_bound)
        starts, bound = [*starts, analysis.protocol.feasible(found.order, heads)], found.lower_bound
    order = min(starts, key=lambda order: spans.cost(order, heads))
    return Proposal(order, bound if is_exact else analysis.trivial_bound)


def _check_proved(options: Options, n_modes: int, cost: int, bound: int) -> None:
    if options.order == "exact" and cost > bound:
        raise ValueError(
            f'with ancillas, these {n_modes} modes are out of the reach of "exact": the least '
            f'memory lies between {bound} and {cost}. Use "auto", which returns the best order '
            "that it finds, with that bound."
        )


def search_passively(analysis: Analysis, known: KnownInputs) -> tuple[Orders, Proposal]:
    """The same as below, for ``known.passive``. A bound for any register holds for this one."""
    options, passive = analysis.options, known.passive
    assert passive is not None and isinstance(passive.spans, PassiveSpans)
    quick = replace(options, order="auto") if options.searches else options
    orders, found = search_with_ancillas(replace(analysis, options=quick), known)
    starts = list(dict.fromkeys([found.order, orders.for_gates, orders.for_synthesis]))
    spans, is_exact = passive.spans, passive.is_exact
    return orders, _by_passive_rank(analysis, spans, is_exact, starts, found.lower_bound)


def search_with_ancillas(analysis: Analysis, known: KnownInputs) -> tuple[Orders, Proposal]:
    """Return the orders for arbitrary inputs, and one for the known inputs that is no worse."""
    options = analysis.options
    if options.searches:  # only the second search must prove anything, and they share the time
        seconds = _limits(options, 0.5)["time_limit"]
        options = replace(options, order="auto", time_limit=seconds)
    orders = search(replace(analysis, options=options))
    share = 1.0 if options.time_limit is None else 0.5
    return orders, by_rank(analysis, known, [orders.for_gates, orders.for_synthesis], share)


def propose(dependence: Dependence, options: Options, **extras: Any) -> Proposal:
    """Return the order that the options ask for, with a bound that holds for the true supports."""
    bound = first_emission_bound(dependence.certain, options.heads)
    if dependence.symplectic and dependence.certain.sizes.max() > 1:
        bound = max(bound, 2)
    if not isinstance(options.order, str):
        return Proposal(check_order(options.order, len(dependence.possible)), bound)
    seed = _seed(options)
    settings: dict[str, Any] = {"effort": options.effort, "time_limit": options.time_limit} | extras
    problem = Problem(
        dependence.possible, options.heads, slices=options.slices, seed=seed, **settings
    )
    proposal = STRATEGIES[options.order](problem)
    if dependence.exact:
        bound = max(bound, proposal.lower_bound)
    return Proposal(proposal.order, bound)


def _seed(options: Options) -> int:
    if options.seed is None:
        return int(np.random.default_rng().integers(2**63))
    return options.seed


def _limits(options: Options, share: float) -> dict[str, float | None]:
    """Return a search's share of the effort and of the time."""
    limits = {"effort": options.effort, "time_limit": options.time_limit}
    if options.order == "auto" and options.effort is None and options.time_limit is None:
        limits["effort"] = 1.0
    return {name: None if limit is None else limit * share for name, limit in limits.items()}
