"""Chooses the order and the protocol, and returns the schedule."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..model.circuit import Circuit, Kind, Operation
from ..model.dependence import Dependence
from ..model.errors import IllConditionedError, ProtocolError, TooLargeError, warn
from ..model.schedule import Schedule
from ..model.supports import Order, Supports, check_order, rounds_of
from ..ordering.problem import OrderResult
from ..protocols.gates import occupation
from ..protocols.matrix import protocol_for, synthesize, without_wide_gates
from .options import Options
from .orders import Orders, couples_something
from .placing import input_wires, place

#: From this many modes on, supports are computed only if a linear-time answer is not optimal.
_LONG = 256


@dataclass(frozen=True)
class _Plan:
    steps: list[Operation]
    order: Order
    method: str
    minimum: int | None
    lower_bound: int
    error: float = 0.0

    @property
    def memory(self) -> int:
        return max(occupation(self.steps))


class Planner(Orders):
    """One compile."""

    def __init__(self, circuit: Circuit, has_gates: bool, options: Options) -> None:
        super().__init__(circuit, has_gates, options)
        self._method = options.method
        if not has_gates:
            if options.method == "gates":
                raise ValueError('a matrix has no gates to keep. Use method="auto" or "matrix".')
            self._method = "matrix"
        if self._method == "matrix" and (obstacle := self.core.obstacle):
            what = "has a free or measured parameter" if obstacle.params is None else "is not one"
            raise ProtocolError(
                f'method="matrix" needs Gaussian unitaries between the couplings, and {obstacle} '
                f'{what}. Use method="auto" or "gates".'
            )

    def schedule(self) -> Schedule:
        plan = self._plan()
        steps, error = without_wide_gates(plan.steps)
        if self.options.tolerance and error > self.options.tolerance:
            raise ProtocolError(
                f"a gate's matrix is {error:.1e} from symplectic, more than tolerance="
                f"{self.options.tolerance:g}. Give it more digits, or raise the tolerance."
            )
        held, wires = occupation(steps), self.circuit.wires
        waiting_on = input_wires(steps, wires)
        return Schedule(
            n_memory=max(held),
            order=plan.order,
            occupation=held,
            input_wires=waiting_on,
            method=plan.method,
            minimum=plan.minimum,
            lower_bound=plan.lower_bound,
            optimal=max(held) == plan.lower_bound,
            rounds=rounds_of(plan.order, self.options.heads),
            error=plan.error + error,
            _steps=place(steps, wires, waiting_on, max(held), self.options.single_emitter),
        )

    def find_order(self) -> OrderResult:
        """Return the order with its cost: the gate protocol's, if no other protocol can run."""
        heads = self.options.heads
        if self._may_synthesize and not self.protocol.constrains_order:
            if short := self._shortcut():
                return OrderResult(short.order, 2, 2, True)
            found = self.by_supports(self.core.dependence)
            cost = self.core.dependence.possible.cost(found.order, heads)
        else:
            found = self.by_needs() if self.searches else self.by_supports(self.core.dependence)
            if not self.searches and self.core.obstacle:
                found = replace(found, lower_bound=self._trivial_bound)
            cost = max(occupation(self.protocol.steps(found.order, heads)))
        return OrderResult(found.order, cost, found.lower_bound, cost == found.lower_bound)

    @property
    def _may_synthesize(self) -> bool:
        return self._method != "gates" and not self.core.obstacle

    @property
    def _has_outer_gates(self) -> bool:
        return any(op.kind is Kind.GATE for op in (*self.core.before, *self.core.after))

    @property
    def _trivial_bound(self) -> int:
        return min(self.options.heads, self.circuit.n_modes)

    def _plan(self) -> _Plan:
        tolerance = self.options.tolerance
        if tolerance and self._may_synthesize:
            try:
                with np.errstate(over="ignore", invalid="ignore"):
                    return self._approximate(tolerance / self.core.outer_gain)
            except (IllConditionedError, TooLargeError) as error:
                if self._method == "matrix":
                    raise
                warn(f"tolerance has no effect, so the gates are kept: {error}")
                self._method = "gates"
        elif tolerance and self._method != "gates":
            warn(f"tolerance has no effect: {self.core.obstacle} rules out the matrix protocol.")
        if self._method != "matrix" and (short := self._shortcut()):
            return short
        try:
            return self._exact()
        except TooLargeError as error:
            if self._method == "matrix" or not self._cheap_orders():
                raise
            if self.searches or self._method == "auto":
                warn(f"keeping the gates, with no search: {str(error).partition('. ')[0]}.")
            plans = [self._with_gates(order) for order in self._cheap_orders()]
            return min(plans, key=lambda plan: plan.memory)

    def _cheap_orders(self) -> list[Order]:
        """Return the orders, of those that the options allow, that need no supports."""
        order, natural = self.options.order, tuple(range(self.circuit.n_modes))
        if not isinstance(order, str):
            return [check_order(order, len(natural))]
        if order == "auto" and self.options.slices is None:
            orders = (natural, self.protocol.written_order())
            return [self.protocol.feasible(each, self.options.heads) for each in orders]
        return [natural] if order == "natural" else []

    def _shortcut(self) -> _Plan | None:
        """Return a plan in two memory modes for a long chain, whose supports would be quadratic."""
        eligible = self.circuit.n_modes >= _LONG and self.options.heads == 1 and self._has_gates
        if eligible and not self.core.obstacle:
            pairs = {frozenset(gate.modes) for gate in self.core.gates if len(gate.modes) > 1}
            if len(pairs) >= self.circuit.n_modes:  # two modes can only couple along a forest
                return None
            for order in dict.fromkeys(self._cheap_orders()):
                plan = self._with_gates(order)
                if plan.memory == 2 and couples_something(plan.steps):
                    return replace(plan, minimum=2, lower_bound=2)
        return None

    def _with_gates(self, order: Order) -> _Plan:
        steps = self.protocol.steps(order, self.options.heads)
        return _Plan(steps, order, "gates", None, self._trivial_bound)

    def _exact(self) -> _Plan:
        known, heads = self.core.dependence, self.options.heads
        if self.core.obstacle:
            found = self.by_needs() if self.searches else self.by_supports(known)
            return self._with_gates(found.order)

        constrained = self.protocol.constrains_order
        two_searches = self.searches and (
            constrained or (self._method != "matrix" and not self.gates_are_tight)
        )
        found = self.by_supports(known, 0.5 if two_searches else 1)
        order = found.order
        if two_searches and constrained:
            order = self.by_needs((order,), found.lower_bound, 0.5).order
        plan, least = None, known.possible.cost(order, heads)
        if self._method != "matrix":
            again = two_searches and not constrained
            plan = self._with_gates(self.by_needs((order,), least, 0.5).order if again else order)
        if plan is None or (self._method == "auto" and plan.memory > least):
            try:
                plan = self._with_matrix(known.possible, order)
            except ProtocolError as error:
                if plan is None:
                    remedy = ' Use method="auto" or "gates".' if self._has_gates else ""
                    raise type(error)(f"{error}{remedy}") from error
                warn(f"keeping the gates, in {plan.memory} memory modes and not {least}: {error}")
        assert plan is not None
        minimum = known.certain.cost(plan.order, heads)
        if minimum < known.possible.cost(plan.order, heads):
            return replace(plan, lower_bound=found.lower_bound)
        return replace(plan, minimum=minimum, lower_bound=found.lower_bound)

    def _with_matrix(
        self, supports: Supports, order: Order, tolerance: float | None = None
    ) -> _Plan:
        result = synthesize(self.core, supports, order, self.options.synthesis, tolerance)
        heads = self.options.heads
        steps = protocol_for(self.circuit, self.core, result).steps(order, heads)
        minimum = supports.cost(order, heads)
        if max(occupation(steps)) > minimum:
            raise ProtocolError(
                "the matrix protocol cannot reach the minimum here, as a reused wire or a measured "
                "outcome holds modes in memory."
            )
        error = result.residual.distance * self.core.outer_gain
        return _Plan(steps, order, "matrix", None, self._trivial_bound, error)

    def _approximate(self, tolerance: float) -> _Plan:
        """Drop as many weak couplings as leave the core within this tolerance."""
        # Dropping a block costs at least its norm, so no higher threshold can keep the promise.
        threshold, tried, bound = tolerance, None, self._trivial_bound
        while threshold > 1e-15:
            supports = Supports.from_matrix(self.core.matrix, threshold)
            if supports.is_invertible() and not (tried and supports.same_as(tried)):
                tried = supports
                found = self.by_supports(Dependence.given(supports), 0.25)
                if threshold == self.options.tolerance and not self._has_outer_gates:
                    bound = found.lower_bound
                least = supports.cost(found.order, self.options.heads)
                if self._method == "auto":
                    with suppress(ProtocolError):
                        if (plan := self._with_gates(found.order)).memory <= least:
                            return replace(plan, minimum=plan.memory, lower_bound=bound)
                with suppress(ProtocolError):
                    plan = self._with_matrix(supports, found.order, tolerance)
                    return replace(plan, minimum=least, lower_bound=bound)
            threshold /= 2
        raise IllConditionedError(
            f"no program within tolerance={self.options.tolerance:g} was found: the matrix is "
            "further than that from symplectic, or too ill-conditioned. Raise the tolerance or "
            "leave it out."
        )
