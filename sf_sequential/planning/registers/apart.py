"""Registers that never meet are separate modules, so each part gets its own best program."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain, pairwise

from ...model.circuit import Circuit, Kind, Operation
from ...model.errors import ProtocolError
from ...model.schedule import Schedule
from ...model.walk import occupation
from ..options import Options
from .lanes import Parts


def compiled_apart(
    circuit: Circuit, options: Options, compile_alone: Callable[[Circuit, Options], Schedule]
) -> Schedule | None:
    """Return separate compiles side by side, untimed; or ``None`` if the circuit is not so simple.

    A part that does not fit, or gets a warning, leaves it to the usual route, whose messages have
    the user's own numbers.
    """
    if options.registers == 1 or not options.searches or options.slices is not None:
        return None
    parts = Parts(circuit, tuple(range(circuit.n_modes)), options.registers)
    if not parts.fill_the_registers:
        return None
    lanes = [sorted(lane) for lane in parts.whole()]
    circuits = _split(circuit, lanes)
    if circuits is None:
        return None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            schedules = [
                compile_alone(each, _for_lane(options, lane)) for each, lane in zip(circuits, lanes)
            ]
        except ProtocolError:
            return None
    return None if caught else _side_by_side(schedules, lanes, circuit)


def _split(circuit: Circuit, lanes: Sequence[list[int]]) -> list[Circuit] | None:
    """Return a circuit for each lane, unless two share a wire, an operation or an outcome."""
    lane_of = {mode: number for number, lane in enumerate(lanes) for mode in lane}
    label = {mode: index for lane in lanes for index, mode in enumerate(lane)}
    ties = chain(circuit.lives(), ((*op.modes, *op.reads) for op in circuit.operations))
    if any(lane_of[a] != lane_of[b] for modes in ties for a, b in pairwise(modes)):
        return None
    operations: list[list[Operation]] = [[] for _ in lanes]
    for op in circuit.operations:
        operations[lane_of[op.modes[0]]].append(op.relabelled(label))
    return [
        Circuit(
            tuple(label[circuit.wires[mode]] for mode in lane),
            tuple(own),
            inherited=frozenset(label[mode] for mode in circuit.inherited.intersection(lane)),
        )
        for lane, own in zip(lanes, operations)
    ]


def _for_lane(options: Options, lane: list[int]) -> Options:
    ancillas = options.ancillas
    if isinstance(ancillas, tuple):
        known = set(ancillas)
        ancillas = tuple(index for index, mode in enumerate(lane) if mode in known)
    time_limit = options.time_limit and options.time_limit / options.registers
    return replace(options, registers=1, ancillas=ancillas, time_limit=time_limit)


def _side_by_side(
    schedules: Sequence[Schedule], lanes: Sequence[list[int]], circuit: Circuit
) -> Schedule:
    starts = accumulate((each.n_memory for each in schedules), initial=circuit.n_wires)
    registers = tuple(tuple(range(start, end)) for start, end in pairwise(starts))
    steps, input_wires, ancillas = [], list(circuit.wires), list[int]()
    for schedule, lane, memory in zip(schedules, lanes, registers):
        wires = [*lane[: max(schedule.input_wires) + 1], *memory]
        steps.append(_renumbered(schedule._operations, wires, lane))
        ancillas += (lane[mode] for mode in schedule.ancillas)
        for mode, wire in zip(lane, schedule.input_wires):
            input_wires[mode] = wires[wire]
    operations, rounds = list[Operation](), []
    for turn in range(max(map(len, lanes))):
        emissions = []
        for own in (each for each, lane in zip(steps, lanes) if turn < len(lane)):
            while (step := next(own)).kind is not Kind.EMIT:
                operations.append(step)
            emissions.append(step)
        operations += emissions
        rounds.append(tuple(step.values[0] for step in emissions))
    operations += chain(*steps)
    return replace(
        schedules[0],
        n_memory=sum(map(len, registers)),
        order=tuple(chain(*rounds)),
        occupation=occupation(operations),
        input_wires=tuple(input_wires),
        method="gates" if all(each.method == "gates" for each in schedules) else "matrix",
        minimum=None,
        lower_bound=max(each.lower_bound for each in schedules),
        optimal=False,
        rounds=tuple(rounds),
        error=max(each.error for each in schedules),
        ancillas=tuple(sorted(ancillas)),
        registers=registers,
        _operations=tuple(operations),
    )


def _renumbered(
    steps: Sequence[Operation], wires: Sequence[int], modes: Sequence[int]
) -> Iterator[Operation]:
    for step in steps:
        if step.kind in (Kind.INJECT, Kind.EMIT):
            step = replace(step, params=(modes[step.values[0]],))
        yield step.relabelled(wires)
