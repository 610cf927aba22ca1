"""Fits a plan's steps to modules: their gate set, couplings and ports, one register at a time."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from ...model.circuit import Kind, Operation
from ...model.errors import ProtocolError
from ...model.gates import involves_an_outcome
from ...model.machine import Fitting
from ...model.plan import Plan
from ...model.walk import Located, in_rounds, occupation, walk
from ...synthesis.beamsplitters import to_beamsplitters
from .description import Hardware, Wiring
from .routing import Routed, route
from .routing.emitter import to_single_emitter

#: A module above this size is not routed on as a whole, only to see whether that saves a swap.
_LARGEST_TO_TRY = 300


def fit(
    machine: Hardware, plan: Plan, single_emitter: bool, may_reorder: bool
) -> Iterator[Fitting]:
    """Fit it to the smallest register, and to a larger one if that brings a port or a cycle."""
    yield _fitted(machine, plan, single_emitter, 0)
    if machine.capacity is None or machine.capacity > _LARGEST_TO_TRY:
        return
    least, whole = machine.wiring(plan.largest_register), machine.wiring(machine.capacity)
    if _cycles(whole) > _cycles(least):
        yield _fitted(machine, plan, single_emitter, whole.size)
    elif machine.ports is not None and whole.ports != least.ports:
        yield _fitted(machine, plan, single_emitter, whole.ports[-1] + 1)


def fit_ideal(plan: Plan, single_emitter: bool) -> Fitting:
    """The same with no module described. A single register then needs no search."""
    if plan.sharing is not None:
        return _fitted(Hardware(), plan, single_emitter, 0)
    steps = to_single_emitter(plan.steps, plan.memory) if single_emitter else walk(plan.steps)
    return Fitting(plan, list(steps), (plan.memory,))


def _cycles(wiring: Wiring) -> int:
    """Count the couplings beyond a tree's. Where all pairs couple, more of them gain nothing."""
    return 0 if wiring.edges is None else len(wiring.edges) - (wiring.size - 1)


def _fitted(hardware: Hardware, plan: Plan, single_emitter: bool, least_size: int) -> Fitting:
    sizes: list[int] = []
    routes: list[list[Routed]] = []
    for steps in _as_each_register_sees_it(plan):
        if not steps:
            sizes.append(0)
            routes.append([])
            continue
        held = occupation(steps)
        round_sizes = [1] * len(held) if plan.sharing else [len(each) for each in plan.rounds]
        wiring = _wiring(hardware, max(least_size, *held), max(round_sizes), single_emitter)
        if hardware.gates != "any":
            steps = to_beamsplitters(steps)
        sizes.append(wiring.size)
        routes.append(route(steps, wiring, round_sizes))
    registers = [_Queue(*each) for each in zip(routes, accumulate(sizes, initial=0))]
    return Fitting(plan, list(_interleaved(plan, registers)), tuple(sizes))


def _wiring(hardware: Hardware, n_held: int, heads: int, single_emitter: bool) -> Wiring:
    wiring = hardware.wiring(n_held, heads)
    if not single_emitter:
        return wiring
    if 0 not in wiring.ports:
        raise ProtocolError(
            "single_emitter=True emits from memory mode 0, which is not among the hardware's "
            "ports. Drop single_emitter, or make it a port."
        )
    return replace(wiring, emitters=(0,))


def _as_each_register_sees_it(plan: Plan) -> list[list[Operation]]:
    """To a register, a transfer is an emission or an injection."""
    seen: list[list[Operation]] = [[] for _ in range(len(plan.register_sizes))]
    holder: dict[int, int] = {}
    for (step, memory), register in zip(walk(plan.steps), plan.places):
        if step.kind is Kind.TRANSFER:
            seen[holder[step.modes[0]]].append(replace(step, kind=Kind.EMIT))
            step = replace(step, kind=Kind.INJECT)
        if memory:
            holder[step.modes[0]] = register
            seen[register].append(step)
    return seen


class _Queue:
    """One register's routed steps, handed out up to the next that must keep its place in time."""

    def __init__(self, routed: Sequence[Routed], first: int) -> None:
        self._routed, self._first = deque(routed), first

    def gates_before_next(self) -> Iterator[Located]:
        while not _keeps_its_place(gate := self._routed[0].operation):
            yield gate, self.take(gate)

    def take(self, step: Operation) -> tuple[int, ...]:
        """Hand out the next step, which must be this one, and return its memory modes."""
        routed = self._routed.popleft()
        assert (routed.operation.name, routed.operation.params) == (step.name, step.params)
        return tuple(self._first + number for number in routed.memory)


def _keeps_its_place(step: Operation) -> bool:
    """The router keeps swaps, and gates that involve an outcome, in their given order."""
    return step.kind is not Kind.GATE or involves_an_outcome(step)


def _interleaved(plan: Plan, queues: Sequence[_Queue]) -> Iterator[Located]:
    """Yield the registers' steps and those outside, in the plan's order."""
    holder: dict[int, _Queue] = {}
    places = iter(plan.places)
    for steps in in_rounds(plan.steps, map(len, plan.rounds)):
        step, mode = steps[0], steps[0].modes[0]
        own = [queues[next(places)] for _ in steps]
        if step.kind is Kind.TRANSFER:
            yield from holder[mode].gates_before_next()
            yield from own[0].gates_before_next()
            yield step, holder[mode].take(step) + own[0].take(step)
        elif step.kind is not Kind.INJECT and mode not in holder:
            yield step, ()
        elif _keeps_its_place(step):
            for queue in own:
                yield from queue.gates_before_next()
            yield from ((each, queue.take(each)) for each, queue in zip(steps, own))
        if step.kind in (Kind.INJECT, Kind.TRANSFER):
            holder[mode] = own[0]
        elif step.kind is Kind.EMIT:
            for each in steps:
                del holder[each.modes[0]]
