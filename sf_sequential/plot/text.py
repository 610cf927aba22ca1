"""The timeline as plain text."""

import strawberryfields as sf

from ..model.circuit import Kind
from ..model.schedule import Schedule
from .columns import Mark, window

LEGEND = (
    "M0 is a memory mode: = holds a mode, - is empty. a3> injects input 3, >o3 emits output 3.\n"
    "Gates go by name (S2, BS, R; F is Fourier, L loss); @|@ is a CZ, and @|X a CX."
)
_ENDS = {"CX": ("@", "X"), "CZ": ("@", "@")}


def legend(schedule: Schedule) -> str:
    """Explain the signs that this schedule's timeline can have."""
    lines = [LEGEND]
    if schedule.routing_gates:
        lines.append("x|x is a swap that was added for routing.")
    if len(schedule.registers) > 1:
        lines.append("R1 is a register. A transfer leaves one at >t and enters another at t>.")
    return "\n".join(lines)


def timeline_text(compiled: sf.Program, start: int = 0, steps: int = 60, width: int = 100) -> str:
    """Return the timeline in ASCII, folded at ``width`` characters.

    ``a3>`` injects input 3 and ``>o3`` emits output 3. A line is ``=`` while it holds a mode.

    >>> import sf_sequential as sq
    >>> print(timeline_text(sq.compile(sq.examples.chain_encoder(3))))
    M0 -a0>=S2=>o0-a2>=S2=====>o2-
            |          |
    M1 -a1>=S2=========S2=>o1-----
    """
    shown = window(compiled, start, steps)
    by_column: dict[int, list[Mark]] = {}
    for mark in shown.marks:
        by_column.setdefault(mark.column, []).append(mark)
    margin = max(map(len, shown.names)) + 1
    names = [text.ljust(margin) for name in shown.names for text in (name, "")][:-1]
    stays = [(line, first.column, last.column) for line, first, last in shown.stays]
    blocks: list[list[str]] = []
    for column in range(shown.start, shown.stop):
        cells = _cells(by_column.get(column, []))
        size = max(map(len, cells.values()))
        if not blocks or len(blocks[-1][0]) + size + 1 > width:
            held = {line for line, first, last in stays if first < column <= last}
            blocks.append([name + _fill(row, held) for row, name in enumerate(names)])
        held = {line for line, first, last in stays if first <= column < last}
        for row in range(len(names)):
            blocks[-1][row] += cells.get(row, "").ljust(size + 1, _fill(row, held))
    text = "\n\n".join("\n".join(row.rstrip() for row in block) for block in blocks)
    return f"{text}\n({shown.caption})" if shown.caption else text


def _fill(row: int, held: set[int]) -> str:
    return " " if row % 2 else "=" if row // 2 in held else "-"


def _cells(marks: list[Mark]) -> dict[int, str]:
    """Return one column's text by row. Even rows are lines, and odd rows lie between them."""
    cells = {}
    for mark in marks:
        cells.update(dict.fromkeys(range(2 * min(mark.lines), 2 * max(mark.lines)), "|"))
        cells.update(zip((2 * line for line in mark.lines), _ends(mark)))
    return cells


def _ends(mark: Mark) -> tuple[str, ...]:
    """Return the text on each of a mark's lines."""
    if mark.kind is Kind.INJECT:
        return (f"a{mark.label}>",)
    if mark.kind is Kind.EMIT:
        return (f">o{mark.label}",)
    if mark.kind is Kind.TRANSFER:
        return ">t", "t>"
    if mark.routes:
        return "x", "x"
    return _ENDS.get(mark.label, (mark.label, mark.label))
