"""Puts a circuit's supports before a strategy, and says what the answer proves."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..model.circuit import Circuit, Kind, Operation
from ..model.dependence import Dependence, dependence
from ..model.errors import ProtocolError
from ..model.supports import Order, check_order, size
from ..ordering import SEARCHES, STRATEGIES
from ..ordering.bounds import first_emission_bound
from ..ordering.problem import Problem, Proposal
from ..protocols.core import Core
from ..protocols.gates import GateProtocol
from .options import Options


def propose(known: Dependence, options: Options, **extras: Any) -> Proposal:
    """Return the order that the options ask for, with a bound that holds for the true supports."""
    bound = first_emission_bound(known.certain, options.heads)
    if known.symplectic and known.certain.sizes.max() > 1:
        bound = max(bound, 2)
    if not isinstance(options.order, str):
        return Proposal(check_order(options.order, len(known.possible)), bound)
    seed = (
        options.seed if options.seed is not None else int(np.random.default_rng().integers(2**63))
    )
    settings: dict[str, Any] = {
        "effort": options.effort,
        "time_limit": options.time_limit,
        **extras,
    }
    problem = Problem(known.possible, options.heads, slices=options.slices, seed=seed, **settings)
    proposal = STRATEGIES[options.order](problem)
    return Proposal(proposal.order, max(bound, proposal.lower_bound * known.exact))


class Orders:
    """Finds orders for one circuit, by its true supports or by what its own gates need."""

    def __init__(self, circuit: Circuit, has_gates: bool, options: Options) -> None:
        self.circuit = circuit
        self.options = options
        self.protocol = GateProtocol(circuit)
        self._has_gates = has_gates

    @cached_property
    def core(self) -> Core:
        return Core.of(self.circuit)

    @property
    def searches(self) -> bool:
        return self.options.order in SEARCHES

    @cached_property
    def gates_are_tight(self) -> bool:
        """Whether the gate protocol needs only what each output may truly depend on."""
        return self.protocol.needs.same_as(self.core.dependence.possible)

    def by_supports(self, known: Dependence, share: float = 1.0) -> Proposal:
        """Return the order for these supports, made possible if a strategy chose it."""
        couplings = [gate.modes for gate in self.circuit.gates if len(gate.modes) > 1]
        proposal = propose(
            known,
            self.options,
            couplings=couplings if self._has_gates else None,
            hints=(self.protocol.written_order(),),
            **self._limits(share),
        )
        if self.options.order == "natural" or not isinstance(self.options.order, str):
            return proposal
        return replace(proposal, order=self.protocol.feasible(proposal.order, self.options.heads))

    def by_needs(
        self, hints: tuple[Order, ...] = (), enough: int = 0, share: float = 1.0
    ) -> Proposal:
        """Search for the gate protocol's best order. The bound holds for that protocol alone."""
        needs, heads = self.protocol.needs, self.options.heads
        greedy = STRATEGIES["greedy"](Problem(self.core.dependence.possible)).order
        hints = (tuple(range(len(needs))), greedy, self.protocol.written_order(), *hints)
        known = Dependence.given(needs)
        # Where the matrix protocol can step in, this search is only a try, and needs no proof.
        is_a_try = enough and self.options.method != "gates"
        options = replace(self.options, order="auto") if is_a_try else self.options
        proposal = propose(known, options, hints=hints, enough=enough, **self._limits(share))
        orders, failure = [], None
        for order in (proposal.order, *hints):
            try:
                orders.append(self.protocol.feasible(order, heads))
            except ProtocolError as error:
                failure = error
        if failure and not orders:
            raise failure
        return replace(proposal, order=min(orders, key=Problem(needs, heads).rank))

    def _limits(self, share: float) -> dict[str, float | None]:
        effort, seconds = self.options.effort, self.options.time_limit
        if effort is None and seconds is None and self.options.order == "auto":
            effort = 1.0
        return {"effort": effort and effort * share, "time_limit": seconds and seconds * share}


def couples_something(steps: list[Operation]) -> bool:
    """Whether the first coupled output to leave surely has two inputs, so that one mode is too few.

    This looks only at the steps up to that emission, however long the circuit.
    """
    label: dict[int, int] = {}
    coupled: set[int] = set()
    gates = []
    for step in steps:
        if step.kind is Kind.INJECT:
            label[step.modes[0]] = len(label)
        elif step.kind is Kind.GATE and not step.reads:
            gates.append(step.relabelled(label))
            coupled.update(step.modes * (len(step.modes) > 1))
        elif step.kind is Kind.EMIT and step.modes[0] in coupled:
            return size(dependence(len(label), gates).certain.rows[label[step.modes[0]]]) > 1
    return False
