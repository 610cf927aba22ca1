"""When each step starts and ends. Every register has a clock of its own."""

from collections import defaultdict

from ...model.circuit import Kind, Operation
from ...model.gates import CHANNELS, ROTATIONS
from ...model.machine import Span, Wired
from .description import Hardware
from .figures import of_gate


def times(machine: Hardware, program: Wired) -> list[Span]:
    """Start each step as soon as its registers, its wires and the outcomes that it reads allow.

    The clocks count whole ticks, so that a long program gathers no rounding.
    """
    lengths = [_length(machine, step, program) for step in program.steps]
    ratios = {length: length.as_integer_ratio() for length in set(lengths)}
    per_unit = max(denominator for _, denominator in ratios.values())
    ticks = {length: above * (per_unit // below) for length, (above, below) in ratios.items()}

    clocks = {register: 0 for register, wires in enumerate(program.registers) if wires}
    free: dict[int, int] = defaultdict(int)  # when each wire's last step ends
    measured: dict[int, int] = {}  # when each wire's latest outcome is known
    last_read: dict[int, int] = defaultdict(int)
    departures: dict[tuple[int, int], int] = {}  # when a register emits its share of a round
    rounds = (number for number, outputs in enumerate(program.rounds) for _ in outputs)
    spans = []
    for step, length, destinations in zip(program.steps, lengths, _destinations(program)):
        registers = program.registers_of(step)
        if registers:
            start = max(clocks[register] for register in registers)
        else:  # it is not needed before one of these registers is free
            start = min(clocks[register] for register in destinations or clocks)
        start = max(start, *(free[w] for w in step.modes), *(measured[w] for w in step.reads))
        if step.kind is Kind.EMIT:
            start = departures.setdefault((next(rounds), registers[0]), start)
        elif step.kind is Kind.MEASUREMENT:  # it replaces outcomes, which may be yet to be read
            start = max(start, *(last_read[wire] for wire in step.modes))
            measured.update(dict.fromkeys(step.modes, start))
        end = start + ticks[length]
        clocks.update(dict.fromkeys(registers, end))
        free.update(dict.fromkeys(step.modes, end))
        for wire in step.reads:
            last_read[wire] = max(last_read[wire], start)
        spans.append(Span(start / per_unit, end / per_unit))
    return spans


def is_driven(step: Operation, program: Wired) -> bool:
    """A rotation is only a change of frame, and a channel only describes noise."""
    in_register = step.kind is Kind.GATE and min(step.modes) >= program.first_memory
    return in_register and step.name not in ROTATIONS and step.name not in CHANNELS


def _length(machine: Hardware, step: Operation, program: Wired) -> float:
    if step.kind in (Kind.INJECT, Kind.EMIT, Kind.TRANSFER):
        return machine.swap_time
    return of_gate(machine.gate_time, program.numbers_of(step)) if is_driven(step, program) else 0.0


def _destinations(program: Wired) -> list[list[int]]:
    """Return for each step the registers that the inputs which it prepares will enter."""
    enters: dict[int, int] = {}
    destinations = []
    for step in reversed(program.steps):
        if step.kind is Kind.INJECT:
            enters[min(step.modes)] = program.registers_of(step)[0]
        prepares = step.kind is Kind.PREPARATION
        destinations.append([enters[wire] for wire in step.modes] if prepares else [])
    return destinations[::-1]
