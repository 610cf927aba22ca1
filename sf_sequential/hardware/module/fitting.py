"""Fits a plan's steps to modules: their gate set, couplings and ports, one register at a time."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, islice

from ...model.circuit import Kind, Operation
from ...model.errors import ProtocolError
from ...model.gates import involves_an_outcome
from ...model.plan import Plan
from ...model.schedule import Registers
from ...model.walk import occupation
from ...synthesis.beamsplitters import to_beamsplitters
from .description import Hardware, Wiring
from .routing import Routed, route

#: A module above this size is not routed on as a whole, only to see whether that saves a swap.
_LARGEST_TO_TRY = 300


def sizes_to_try(hardware: Hardware, n_held: int) -> list[int]:
    """Return 0, for the smallest register, and a larger size if that brings a port or a cycle."""
    if hardware.capacity is None or hardware.capacity > _LARGEST_TO_TRY:
        return [0]
    least, whole = hardware.wiring(n_held), hardware.wiring(hardware.capacity)
    if _cycles(whole) > _cycles(least):
        return [0, whole.size]
    if hardware.ports is not None and whole.ports != least.ports:
        return [0, whole.ports[-1] + 1]
    return [0]


def _cycles(wiring: Wiring) -> int:
    """Count the couplings beyond a tree's. Where all pairs couple, more of them gain nothing."""
    return 0 if wiring.edges is None else len(wiring.edges) - (wiring.size - 1)


def fit(
    plan: Plan,
    hardware: Hardware,
    least_size: int,
    single_emitter: bool,
    wires: Sequence[int],
    waiting_on: Sequence[int],
) -> tuple[tuple[Operation, ...], Registers]:
    """Return the steps on wires, and each register's wires. The plan's gates are elementary."""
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
        if hardware.gates == "beamsplitters":
            steps = to_beamsplitters(steps)
        sizes.append(wiring.size)
        routes.append(route(steps, wiring, round_sizes))
    starts = list(accumulate(sizes, initial=max(wires) + 1))
    registers = [_Register(routed, start) for routed, start in zip(routes, starts)]
    operations = tuple(_interleaved(plan, registers, wires, waiting_on))
    return operations, tuple(tuple(range(start, start + n)) for start, n in zip(starts, sizes))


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
    for step, register in plan.located_steps():
        mode = step.modes[0]
        if step.kind is Kind.TRANSFER:
            seen[holder[mode]].append(replace(step, kind=Kind.EMIT))
            step = replace(step, kind=Kind.INJECT)
        if step.kind is Kind.INJECT:
            holder[mode] = register
        if mode in holder:
            seen[register].append(step)
        if step.kind is Kind.EMIT:
            del holder[mode]
    return seen


class _Register:
    """One register's routed steps, handed out up to the next that must keep its place in time."""

    def __init__(self, routed: Sequence[Routed], first_wire: int) -> None:
        self._routed, self._first_wire = deque(routed), first_wire

    def gates_before_next(self) -> Iterator[Operation]:
        while not _keeps_its_place(self._routed[0].operation):
            gate = self._routed[0].operation
            yield gate.on(self.wires_of(gate))

    def wires_of(self, step: Operation) -> list[int]:
        """Hand out the next step, which must be this one, and return its wires in the register."""
        routed = self._routed.popleft()
        assert (routed.operation.name, routed.operation.params) == (step.name, step.params)
        return [self._first_wire + slot for slot in routed.memory]


def _keeps_its_place(step: Operation) -> bool:
    """The router keeps swaps, and gates that involve an outcome, in their given order."""
    return step.kind is not Kind.GATE or involves_an_outcome(step)


def _interleaved(
    plan: Plan, registers: Sequence[_Register], wires: Sequence[int], waiting_on: Sequence[int]
) -> Iterator[Operation]:
    """Yield the registers' steps and those outside, in the plan's order."""
    outside = list(waiting_on)
    holder: dict[int, _Register] = {}
    rounds, steps = iter(plan.rounds), plan.located_steps()
    for step, number in steps:
        mode, register = step.modes[0], registers[number]
        if step.kind is Kind.INJECT:
            yield from register.gates_before_next()
            yield step.on((outside[mode], *register.wires_of(step)))
            holder[mode] = register
        elif step.kind is Kind.TRANSFER:
            yield from holder[mode].gates_before_next()
            yield from register.gates_before_next()
            ends = (*holder[mode].wires_of(step), *register.wires_of(step))
            yield Operation(step.name, ends, (math.pi / 2, 0.0), Kind.TRANSFER)
            holder[mode] = register
        elif step.kind is Kind.EMIT:
            emissions = [step, *(each for each, _ in islice(steps, len(next(rounds)) - 1))]
            for emission in emissions:
                yield from holder[emission.modes[0]].gates_before_next()
            for emission in emissions:
                mode = emission.modes[0]
                outside[mode] = wires[emission.values[0]]
                yield emission.on((outside[mode], *holder.pop(mode).wires_of(emission)))
        elif mode not in holder:
            yield step.on([outside[each] for each in step.modes])
        elif _keeps_its_place(step):
            yield from register.gates_before_next()
            yield step.on(register.wires_of(step))
