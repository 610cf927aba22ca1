"""Checks a compiled program's commands against the modules that are to run them."""

from collections.abc import Sequence

import strawberryfields as sf

from ...frameworks.strawberry.writer import stated_hardware
from ...model.circuit import Kind, Operation
from ...model.gates import CHANNELS, NON_GAUSSIAN
from ...model.orders import Rounds
from ...simulation.tracing import Layout, Seat, Violation
from .description import Hardware

_WITH_BEAMSPLITTERS = {"BSgate", "Rgate", "Sgate", "Dgate"} | NON_GAUSSIAN | CHANNELS


def check_modules(layout: Layout, compiled: sf.Program) -> None:
    """Raise unless the commands obey the hardware and the rounds that the program states."""
    hardware = stated_hardware(compiled)
    has_rounds_to_check = len(layout.registers) > 1 and hasattr(compiled, "schedule")
    if hardware is None and not has_rounds_to_check:
        return
    steps = layout.steps()
    if hardware is not None:
        check_obeys(layout, steps, hardware)
    if has_rounds_to_check:
        _check_one_head_each(layout, steps, compiled.schedule.rounds)


def check_obeys(layout: Layout, steps: Sequence[Operation], hardware: Hardware) -> None:
    """Raise unless each register has the hardware's size, ports, couplings and gates.

    This reads the description itself, and not the wiring that the router was given.
    """
    largest = max(map(len, layout.registers))
    if hardware.capacity is not None and largest > hardware.capacity:
        raise Violation(
            f"a register has {largest} memory modes, and the hardware has {hardware.capacity}."
        )
    for op in steps:
        seats = [layout.seats[mode] for mode in op.modes if mode in layout.seats]
        if op.kind in (Kind.INJECT, Kind.EMIT, Kind.TRANSFER):
            _check_ports(op, seats, hardware)
        elif seats:
            _check_gate(op, seats, hardware, len(layout.registers[seats[0].register]))


def _check_ports(swap: Operation, seats: Sequence[Seat], hardware: Hardware) -> None:
    for seat in seats:
        if hardware.ports is not None and seat.slot not in hardware.ports:
            raise Violation(
                f"the swap {swap} would {swap.kind.value} at memory mode {seat.slot}, which is "
                "not a port."
            )


def _check_gate(gate: Operation, seats: Sequence[Seat], hardware: Hardware, size: int) -> None:
    if hardware.gates == "beamsplitters" and gate.name not in _WITH_BEAMSPLITTERS:
        raise Violation(f'{gate} is not in the gate set "beamsplitters".')
    slots = sorted(seat.slot for seat in seats)
    if len(slots) > 2 and hardware.coupling != "all":
        raise Violation(f"{gate} acts on more than the two modes of a coupling.")
    if len(slots) == 2 and not _couples(hardware, slots[0], slots[1], size):
        raise Violation(
            f"{gate} acts on memory modes {slots[0]} and {slots[1]}, which the hardware's coupling "
            "does not join."
        )


def _couples(hardware: Hardware, low: int, high: int, size: int) -> bool:
    match hardware.coupling:
        case "all":
            return True
        case "line":
            return high == low + 1
        case "ring":
            last = (size if hardware.n_memory is None else hardware.n_memory) - 1
            return high == low + 1 or (low, high) == (0, last)
        case "star":
            return low == 0
    return hardware.coupling.has_edge(low, high)  # type: ignore[union-attr]


def _check_one_head_each(layout: Layout, steps: Sequence[Operation], rounds: Rounds) -> None:
    """Raise if two outputs of a round leave from the same one of several registers."""
    emitted_by = {
        min(op.modes): layout.seats[max(op.modes)].register for op in steps if op.kind is Kind.EMIT
    }
    for outputs in rounds:
        if len({emitted_by[output] for output in outputs}) < len(outputs):
            raise Violation(
                f"the outputs {outputs} are one round, but two of them leave the same register."
            )
