"""From steps on modes to steps on wires: where inputs wait, and which memory mode holds what."""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..hardware.module.description import Hardware
from ..hardware.module.fitting import fit
from ..model.circuit import Kind, Operation
from ..model.errors import ProtocolError
from ..model.gates import ROUTE
from ..model.plan import Plan
from ..model.schedule import Registers, Schedule, Step
from ..model.walk import occupation
from ..synthesis.matrix import without_wide_gates
from .analysis import Analysis


def written_out(plan: Plan, tolerance: float | None) -> Plan:
    """Return the plan with elementary gates in place of those that are given by a matrix."""
    steps, error = without_wide_gates(plan.steps)
    if tolerance and error > tolerance:
        raise ProtocolError(
            f"a gate's matrix is {error:.1e} from symplectic, more than tolerance="
            f"{tolerance:g}. Give it more digits, or raise the tolerance."
        )
    return replace(plan, steps=steps, error=plan.error + error)


def place(
    plan: Plan, analysis: Analysis, describe: Callable[[Operation], Step], least_size: int = 0
) -> Schedule:
    """Write a plan in elementary gates, and give each of its modes a wire and a memory mode."""
    options, wires = analysis.options, analysis.circuit.wires
    plan = written_out(plan, options.tolerance)
    waiting_on = _input_wires(plan.steps, wires)
    if options.hardware is None and plan.sharing is None:
        first = max(wires) + 1
        registers: Registers = (tuple(range(first, first + plan.memory)),)
        operations = _on_wires(plan.steps, wires, waiting_on, plan.memory, options.single_emitter)
    else:
        hardware = Hardware() if options.hardware is None else options.hardware
        operations, registers = fit(
            plan, hardware, least_size, options.single_emitter, wires, waiting_on
        )
    n_memory = sum(map(len, registers))
    return Schedule(
        n_memory=n_memory,
        order=plan.order,
        occupation=occupation(plan.steps),
        input_wires=waiting_on,
        method=plan.method,
        minimum=plan.minimum,
        lower_bound=plan.lower_bound,
        optimal=n_memory == plan.lower_bound,
        rounds=plan.rounds,
        error=plan.error,
        ancillas=() if analysis.known is None else analysis.known.spans.ancillas,
        hardware=options.hardware,
        registers=registers,
        _operations=operations,
        _describe=describe,
    )


def _input_wires(steps: Sequence[Operation], wires: Sequence[int]) -> tuple[int, ...]:
    """Return a wire for each input, such that every wire is vacated before its output arrives."""
    assigned = list(wires)
    unplaced: dict[int, None] = {}  # injected inputs without a wire, oldest first
    taken: set[int] = set()
    for step in steps:
        if step.kind is Kind.INJECT:
            unplaced[step.values[0]] = None
        elif step.kind is Kind.EMIT:
            output = chosen = step.values[0]
            if output not in unplaced:
                # Best is an input that has lost its own wire already.
                chosen = next((mode for mode in unplaced if mode in taken), next(iter(unplaced)))
            del unplaced[chosen]
            taken.add(output)
            assigned[chosen] = wires[output]
    return tuple(assigned)


def _on_wires(
    steps: Sequence[Operation],
    wires: Sequence[int],
    waiting_on: Sequence[int],
    n_memory: int,
    single_emitter: bool,
) -> tuple[Operation, ...]:
    """Return the steps on wires. The memory follows the last wire, and starts with the emitter."""
    emitter = max(wires) + 1
    where = list(waiting_on)
    free = list(range(emitter, emitter + n_memory))
    if single_emitter:
        free.remove(emitter)
    at_emitter: int | None = None
    # The emitter is empty after each emission. So an output reaches it without a swap exactly when
    # its carrier is injected after the previous emission, and is sent there.
    leaving = iter([step.modes[0] for step in steps if step.kind is Kind.EMIT])
    next_out = next(leaving)
    placed = []
    for step in steps:
        mode = step.modes[0]
        if step.kind is Kind.INJECT:
            if single_emitter and at_emitter is None and (mode == next_out or not free):
                slot, at_emitter = emitter, mode
            else:
                slot = heapq.heappop(free)
            placed.append(step.on((where[mode], slot)))
            where[mode] = slot
        elif step.kind is Kind.EMIT:
            slot = where[mode]
            if not single_emitter or (slot != emitter and at_emitter is None):
                heapq.heappush(free, slot)
            if single_emitter and slot != emitter:
                # This swap moves high to low with no phase, and low to high with a phase of π.
                placed.append(Operation(ROUTE, (emitter, slot), (-math.pi / 2, 0.0)))
                if at_emitter is not None:
                    placed.append(Operation("Rgate", (slot,), (math.pi,)))
                    where[at_emitter] = slot
                slot = emitter
            where[mode], at_emitter, next_out = wires[step.values[0]], None, next(leaving, -1)
            placed.append(step.on((where[mode], slot)))
        else:
            placed.append(step.on([where[m] for m in step.modes]))
    return tuple(placed)
