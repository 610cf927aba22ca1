"""A long chain in two memory modes, proved best without its supports, which are quadratic."""

from dataclasses import replace

from ...dependence.of_gates import dependence
from ...dependence.supports import size
from ...model.circuit import Kind, Operation
from ...model.plan import Plan
from ..analysis import Analysis
from ..orders import without_supports
from .keep_gates import keep_gates_in

#: Below this many modes, the supports cost next to nothing.
_LONG = 256


def long_chain(analysis: Analysis) -> Plan | None:
    """Return the gates in two memory modes, or ``None`` if this is no such circuit."""
    n_modes, core = analysis.circuit.n_modes, analysis.core
    if n_modes < _LONG or analysis.options.heads > 1 or not analysis.has_gates or core.obstacle:
        return None
    pairs = {frozenset(gate.modes) for gate in core.gates if len(gate.modes) > 1}
    if len(pairs) >= n_modes:  # two modes can only couple along a forest
        return None
    for order in without_supports(analysis):
        plan = keep_gates_in(analysis, order)
        if isinstance(plan, Plan) and plan.memory == 2 and _couples_something(plan.steps):
            return replace(plan, minimum=2, lower_bound=2)
    return None


def _couples_something(steps: list[Operation]) -> bool:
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
            if len(step.modes) > 1:
                coupled.update(step.modes)
        elif step.kind is Kind.EMIT and step.modes[0] in coupled:
            return size(dependence(len(label), gates).certain.rows[label[step.modes[0]]]) > 1
    return False
