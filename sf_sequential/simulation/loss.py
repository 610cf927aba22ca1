"""Imperfect swaps and memory decay, as loss channels in the register."""

import math
from collections.abc import Iterable
from dataclasses import replace

import strawberryfields as sf

from ..frameworks.strawberry.errors import SequentialError
from ..frameworks.strawberry.writer import schedule_of, with_steps
from ..hardware.module.description import Hardware, check_hardware
from ..hardware.module.loss import with_decay
from ..hardware.module.rules import check_obeys
from ..model.circuit import Kind, Operation
from ..model.errors import check_number, warn
from ..model.gates import loss_channel
from ..model.orders import Rounds, round_ends
from .tracing import Layout, Violation


def with_loss(
    compiled: sf.Program,
    memory_loss: float = 0.0,
    swap_loss: float = 0.0,
    nbar: float = 0.0,
    *,
    hardware: Hardware | None = None,
) -> sf.Program:
    """Return a copy of a compiled program with loss channels. Its schedule has the same steps.

    Args:
        memory_loss: The fraction of its energy lost by each mode left in memory after a round.
        swap_loss: The fraction that a mode loses at its injection, its emission and each transfer.
        nbar: The thermal occupation of what leaks in. The Fock backend has no thermal loss.
        hardware: In place of those three, the module whose times and losses count, also for the
            copy's duration. If nothing is given, it is the one that the program was compiled for.

    >>> import sf_sequential as sq
    >>> lossy = sq.with_loss(sq.compile(sf.Program(1)), swap_loss=0.1)
    >>> lossy.print()
    Inject | (q[0], q[1])
    LossChannel(0.9) | (q[1])
    LossChannel(0.9) | (q[1])
    Emit | (q[0], q[1])
    """
    check_number("memory_loss", memory_loss, most=1)
    check_number("swap_loss", swap_loss, most=1)
    check_number("nbar", nbar)
    schedule = schedule_of(compiled)
    if not (memory_loss or swap_loss or nbar):
        hardware = schedule.hardware if hardware is None else hardware
    elif hardware is not None or (schedule.hardware is not None and schedule.hardware.is_lossy):
        raise ValueError(
            "the hardware has losses of its own, so drop memory_loss, swap_loss and nbar. To "
            "change them, pass hardware=dataclasses.replace(module, nbar=...)."
        )
    layout = Layout.of(compiled)
    if hardware is None:
        steps = _by_rounds(layout, schedule.rounds, memory_loss, swap_loss, nbar)
    else:
        steps = _by_the_clock(layout, schedule.rounds, hardware)
    wires = layout.circuit.wires
    lossy = with_steps(compiled, (step.on([wires[mode] for mode in step.modes]) for step in steps))
    if hardware is not None and hardware != schedule.hardware:
        lossy.schedule = replace(schedule, hardware=hardware)
    return lossy


def _by_rounds(
    layout: Layout, rounds: Rounds, memory_loss: float, swap_loss: float, nbar: float
) -> list[Operation]:
    def lose(fraction: float, slots: Iterable[int]) -> list[Operation]:
        return [loss_channel(slot, 1 - fraction, nbar) for slot in slots] if fraction else []

    if nbar and not (memory_loss or swap_loss):
        warn("nbar has no effect, as nothing leaks in. Give memory_loss or swap_loss too.")
    tracer, ends = layout.tracer(), round_ends(rounds)
    steps, emitted = [], 0
    for op in layout.circuit.operations:
        kind = tracer.step(op)
        if kind is Kind.EMIT:
            steps += lose(swap_loss, [max(op.modes)])
        steps.append(op)
        if kind in (Kind.INJECT, Kind.TRANSFER):
            steps += lose(swap_loss, [mode for mode in op.modes if mode in tracer.held])
        elif kind is Kind.EMIT:
            emitted += 1
            if emitted in ends:
                steps += lose(memory_loss, sorted(tracer.held))
    return steps


def _by_the_clock(layout: Layout, rounds: Rounds, hardware: Hardware) -> list[Operation]:
    check_hardware(hardware)
    steps = layout.steps()
    try:
        check_obeys(layout, steps, hardware)
    except Violation as violation:
        raise SequentialError(
            f"this hardware cannot run the program: {violation} Compile it with hardware= first."
        ) from None
    if hardware.lifetime < math.inf and not hardware.gate_time + hardware.swap_time:
        warn("lifetime has no effect, as no step takes any time. Give gate_time and swap_time.")
    if hardware.nbar and not hardware.is_lossy:
        warn("nbar has no effect, as nothing leaks in. Give the hardware a loss.")
    return with_decay(steps, hardware, len(layout.waiting), [len(outputs) for outputs in rounds])
