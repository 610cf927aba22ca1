"""Imperfect swaps and memory decay, as loss channels in the register."""

import strawberryfields as sf

from ..model.circuit import Kind, Operation
from ..model.errors import check_number
from ..model.supports import round_ends
from ..plugin.writer import schedule_of, with_steps
from .tracing import Layout, Tracer


def with_loss(
    compiled: sf.Program, memory_loss: float = 0.0, swap_loss: float = 0.0, nbar: float = 0.0
) -> sf.Program:
    """Return a copy of a compiled program with loss channels. It keeps the same schedule.

    Args:
        memory_loss: The fraction of its energy lost by each mode left in memory after a round.
        swap_loss: The fraction that a mode loses at its injection, and again at its emission.
        nbar: The thermal occupation of what leaks in. The Fock backend has no thermal loss.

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
    ends = round_ends(schedule_of(compiled).rounds)
    layout = Layout.of(compiled)
    tracer, wires = Tracer(layout.waiting), layout.circuit.wires

    def lose(fraction: float, slot: int) -> list[Operation]:
        name = "ThermalLossChannel" if nbar else "LossChannel"
        params = (1 - fraction, nbar) if nbar else (1 - fraction,)
        return [Operation(name, (slot,), params)] if fraction else []

    steps, emitted = [], 0
    for op in layout.circuit.operations:
        kind = tracer.step(op)
        if kind is Kind.EMIT:
            steps += [*lose(swap_loss, max(op.modes)), op]
            emitted += 1
            if emitted in ends:
                steps += [loss for slot in sorted(tracer.held) for loss in lose(memory_loss, slot)]
        else:
            steps += [op, *lose(swap_loss, max(op.modes))] if kind is Kind.INJECT else [op]
    return with_steps(compiled, (step.on([wires[mode] for mode in step.modes]) for step in steps))
