"""Lays a compiled program's commands out in columns, for the drawn and the text timeline."""

from dataclasses import dataclass

import strawberryfields as sf

from ..frameworks.strawberry.operations import is_routing_swap
from ..frameworks.strawberry.writer import schedule_of
from ..model.circuit import Kind
from ..model.errors import check_integer
from ..model.machine import Address, addresses
from ..model.orders import round_ends
from ..simulation.tracing import Layout

_SHORT = {"Fouriergate": "F", "LossChannel": "L", "ThermalLossChannel": "L"}


@dataclass(frozen=True)
class Mark:
    """One command on memory lines.

    Attributes:
        lines: For a transfer, where it starts and where it ends.
        label: A gate's name, or an input's or output's number.
        routes: Whether it is a swap that routing added.
    """

    column: int
    kind: Kind
    lines: tuple[int, ...]
    label: str
    routes: bool = False


@dataclass(frozen=True)
class Window:
    """The columns from ``start`` up to ``stop``, of ``total``."""

    marks: list[Mark]
    #: (line, from column, to column) for each stretch in which a line holds a mode.
    stays: list[tuple[int, int, int]]
    #: The register of each line, and its number there.
    addresses: list[Address]
    start: int
    stop: int
    total: int

    @property
    def names(self) -> list[str]:
        if self.addresses[0].register == self.addresses[-1].register:
            return [f"M{each.number}" for each in self.addresses]
        return [f"R{each.register} M{each.number}" for each in self.addresses]

    @property
    def caption(self) -> str:
        if self.stop - self.start == self.total:
            return ""
        return f"steps {self.start} to {self.stop - 1} of {self.total}; start= moves the window"


def window(compiled: sf.Program, start: int, steps: int) -> Window:
    """Give each command the first free column after the last round. A round has its own column."""
    check_integer("start", start, 0)
    check_integer("steps", steps, 1)
    schedule = schedule_of(compiled)
    layout = Layout.of(compiled)
    first, between_rounds = len(layout.waiting), {0, *round_ends(schedule.rounds)}
    tracer = layout.tracer()
    free = [0] * schedule.n_memory
    since: dict[int, int] = {}
    marks, stays = [], []
    floor = end = emitted = 0
    for op in layout.circuit.operations:
        kind = tracer.step(op)
        lines = tuple(mode - first for mode in op.modes if mode >= first)
        if not lines:
            continue
        span = range(min(lines), max(lines) + 1)
        column = max(floor, *(free[line] for line in span))
        label = _SHORT.get(op.name, op.name.removesuffix("gate"))
        if kind is Kind.INJECT:
            label = str(tracer.held[first + lines[0]])
        elif kind is Kind.TRANSFER:
            lines = tuple(sorted(lines, key=lambda line: first + line in tracer.held))
        elif kind is Kind.EMIT:
            label = str(min(op.modes))
            column = max(column, end if emitted in between_rounds else end - 1)
            emitted += 1
            if emitted in between_rounds:
                floor = column + 1
        end = max(end, column + 1)
        for line in span:
            free[line] = column + 1
        for line in lines:
            if first + line in tracer.held:
                since.setdefault(line, column)
            elif line in since:
                stays.append((line, since.pop(line), column))
        if start <= column < start + steps:
            marks.append(Mark(column, kind, lines, label, is_routing_swap(op.origin)))
    if start >= end:
        raise ValueError(f"start={start} is past the end: the steps are 0 to {end - 1}.")
    stop = min(start + steps, end)
    shown = [stay for stay in stays if stay[1] < stop and stay[2] >= start]
    return Window(marks, shown, list(addresses(layout.registers).values()), start, stop, end)
