"""Chooses the loops for a plan, and writes the steps that they carry out, time bin by time bin."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...model.circuit import Array, Kind, Operation
from ...model.gates import CHANNELS
from ...model.machine import DoesNotFit, Fitting, Loop
from ...model.orders import rounds_of
from ...model.plan import Plan
from ...model.walk import Located, walk
from ...synthesis.frames import reduced
from .description import Loops
from .network import Network, of_gates, of_neighbours
from .packing import Packing, chosen, into


def fit(machine: Loops, plan: Plan, single_emitter: bool, may_reorder: bool) -> Iterator[Fitting]:
    """Pack the plan's own gates, in its order and the natural ones, or else use short loops."""
    inside = [step for step, memory in walk(plan.steps) if memory]
    gates = [step for step in inside if step.kind is Kind.GATE]
    natural = tuple(range(len(plan.order)))
    orders = [natural, plan.order, natural[::-1]] if may_reorder else [plan.order]
    networks = [of_gates(plan, gates, order) for order in dict.fromkeys(orders)]
    if machine.delays is None:
        found = _chosen(machine, plan, inside, networks)
    elif not (found := _given(machine.delays, plan, inside, networks)):
        others = [packing for _, packing in _chosen(Loops(), plan, inside, networks)]
        delays = tuple(delay for delay, _ in min(others, key=_size))
        raise DoesNotFit(
            f"no way was found to run this target on loops of delays {machine.delays}. It fits "
            f"delays={delays}; or leave delays out, and the compiler chooses them.",
            size=(len(delays), sum(delays)),
        )
    # To first order every pulse loses the same, by the loops and by the delay, so a chain with no
    # fewer of either cannot win.
    least_delay = math.inf
    for network, packing in sorted(found, key=lambda each: _size(each[1])):
        if (delay := _size(packing)[1]) < least_delay:
            least_delay = delay if machine.is_lossy else 0
            yield _fitting(plan, network, packing)


def _size(packing: Packing) -> tuple[int, int, int]:
    return len(packing), sum(d for d, _ in packing), sum(len(run) for _, run in packing)


def _given(
    delays: Sequence[int], plan: Plan, inside: list[Operation], networks: list[Network]
) -> list[tuple[Network, Packing]]:
    found = [(each, packing) for each in networks if (packing := into(each, delays)) is not None]
    if found:
        return found
    short = of_neighbours(plan, inside)
    return [] if (packing := into(short, delays)) is None else [(short, packing)]


def _chosen(
    machine: Loops, plan: Plan, inside: list[Operation], networks: list[Network]
) -> list[tuple[Network, Packing]]:
    """Short loops always do. With no loss among the gates, one fewer than the memory is enough."""
    has_channels = any(step.name in CHANNELS for step in inside)
    most = math.inf if has_channels else plan.memory - 1
    packed = ((network, chosen(network, machine.max_delay, most)) for network in networks)
    found = [(network, packing) for network, packing in packed if packing is not None]
    sizes = [_size(packing)[:2] for _, packing in found]
    if machine.is_lossy:
        could_win = all(delay >= plan.memory for _, delay in sizes)
    else:
        could_win = all(size > (plan.memory - 1,) * 2 for size in sizes)
    if could_win:
        short = of_neighbours(plan, inside)
        found.append((short, chosen(short, 1, math.inf) or []))
    return found


def _fitting(plan: Plan, network: Network, packing: Packing) -> Fitting:
    """Pulse t enters in time bin t, meets loop i after the delays before it, and then leaves."""
    n, total = len(network.inputs), sum(delay for delay, _ in packing)
    in_bin: dict[int, list[Operation]] = defaultdict(list)
    owed, loops, before = [1 + 0j] * n, [], 0
    for delay, numbers in packing:
        thetas, phis = [0.0] * (n + total), [0.0] * (n + total)
        for coupling in (network.couplings[number] for number in numbers):
            earlier, later = coupling.pulses
            time = later + before
            unitary = coupling.unitary * (owed[earlier], owed[later])
            thetas[time], phis[time], owed[earlier], owed[later] = _settings(unitary)
            in_bin[time] += [*coupling.channels, *_rotation(later, phis[time])]
            in_bin[time].append(Operation("BSgate", coupling.pulses, (thetas[time], math.pi / 2)))
        loops.append(Loop(delay, tuple(thetas), tuple(phis)))
        before += delay
    outside = [step for step, memory in walk(plan.steps) if not memory]
    prepares = {m: op for op in outside if op.kind is Kind.PREPARATION for m in op.modes}
    located: list[Located] = []
    for time in range(n + total):
        steps = in_bin.pop(time, [])
        if time < n:
            mode = network.inputs[time]
            if (preparation := prepares.get(mode)) is not None:
                located.append((preparation, ()))
                for each in preparation.modes:
                    del prepares[each]
            steps.insert(0, Operation("Inject", (time,), (mode,), Kind.INJECT))
        if (pulse := time - total) >= 0:
            closing = reduced(cmath.phase(network.phases[pulse] * owed[pulse]))
            steps += [*network.channels[pulse], *_rotation(pulse, closing)]
            steps.append(Operation("Emit", (pulse,), (network.outputs[pulse],), Kind.EMIT))
        for step in steps:
            memory = tuple(pulse % (total + 1) for pulse in step.modes)
            located.append((step.on(network.inputs[pulse] for pulse in step.modes), memory))
    # An output may now end on another mode than in the plan, and its measurement goes with it.
    carrier = dict(zip(network.outputs, network.inputs))
    moved = {s.modes[0]: carrier[s.values[0]] for s in plan.steps if s.kind is Kind.EMIT}
    located += [(op.relabelled(moved), ()) for op in outside if op.kind is not Kind.PREPARATION]
    order = tuple(network.outputs)
    timed = replace(
        plan,
        steps=[step for step, _ in located],
        rounds=rounds_of(order, 1),
        minimum=plan.minimum if order == plan.order else None,
    )
    return Fitting(timed, located, (total + 1,), tuple(loops))


def _rotation(pulse: int, angle: float) -> list[Operation]:
    return [Operation("Rgate", (pulse,), (angle,))] if angle else []


def _settings(unitary: Array) -> tuple[float, float, complex, complex]:
    """Return θ, φ, f and g such that it is diag(f, g) · BSgate(θ, π/2) · diag(1, exp(iφ))."""
    (a, b), (c, d) = unitary.tolist()
    f, g = cmath.phase(a if a else b / 1j), cmath.phase(c / 1j if c else d)
    # The larger entry fixes φ: the phase of a tiny one is mostly rounding.
    phi = cmath.phase(d) - g if abs(a) > abs(c) else cmath.phase(b / 1j) - f
    return math.atan2(abs(c), abs(a)), reduced(phi), cmath.exp(1j * f), cmath.exp(1j * g)
