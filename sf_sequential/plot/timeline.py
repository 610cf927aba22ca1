"""The timeline of a compiled program, as in the paper's emission figures."""

from itertools import groupby
from typing import Any

import strawberryfields as sf

from ..model.circuit import Kind
from .columns import Mark, Window, window_in_time
from .style import BLUE, GREEN, GREY, INK, LITERAL, ORANGE, SKY, VERMILION, axes, legend_above

_COLUMN_INCHES, _LINE_INCHES = 0.36, 0.72
_MOST_LINES = 40
#: Steps of very different lengths would otherwise ask for a picture too wide to view.
_MOST_INCHES = 20
_ROUTE: dict[str, Any] = {
    "color": VERMILION,
    "linestyle": "--",
    "linewidth": 1.2,
    "marker": "x",
    "markersize": 8,
    "markeredgewidth": 2,
}


def timeline(compiled: sf.Program, ax: Any = None, *, start: int = 0, steps: int = 32) -> Any:
    """Draw a line for each memory mode, with inputs arriving, gates, and outputs leaving.

    Swaps for routing are dashed, and every other register is shaded. A long program shows ``steps``
    columns from ``start``. In a large register, only the lines that the window uses are drawn.
    On hardware that takes time, the axis is the time, and a pale bar is the length of a step.
    """
    shown = window_in_time(compiled, start, steps)
    lines = list(range(len(shown.addresses)))
    if len(lines) > _MOST_LINES:
        lines = sorted({line for mark in shown.marks for line in mark.lines})
    row = {line: index for index, line in enumerate(lines)}
    left, right, width = _extent(shown)
    ax = axes(ax, width, min(1.0 + _LINE_INCHES * len(lines), 40))
    place = _column if shown.span is None else _midpoint
    empty = ax.hlines(range(len(lines)), left, right, color=GREY, linewidth=1, zorder=1)
    stays = [
        (row[line], max(place(first), left), min(place(last), right))
        for line, first, last in shown.stays
        if line in row and place(first) <= right and place(last) >= left
    ]
    holding = ax.hlines(*zip(*stays), color=INK, linewidth=1.8, zorder=2)
    registers = groupby(lines, key=lambda line: shown.addresses[line].register)
    for group in [list(group) for _, group in registers][1::2]:
        ax.axhspan(row[group[0]] - 0.5, row[group[-1]] + 0.55, color=GREY, alpha=0.2, linewidth=0)
    for mark in shown.marks if shown.span is None else _draw_lengths(ax, shown.marks, row):
        _draw(ax, mark, place(mark), [row[line] for line in mark.lines])

    keys = {
        "input injected": ax.plot([], [], "v", color=BLUE, markersize=8)[0],
        "output emitted": ax.plot([], [], "s", color=ORANGE, markersize=8)[0],
        "in use": holding,
        "vacuum": empty,
    }
    if any(mark.routes for mark in shown.marks):
        keys["swap for routing"] = ax.plot([], [], **_ROUTE)[0]
    if any(mark.kind is Kind.TRANSFER for mark in shown.marks):
        keys["transfer"] = ax.plot([], [], color=GREEN, marker=">", linewidth=1.8)[0]
    labels = {mark.label for mark in shown.marks}
    if labels & {"CX", "CZ"}:
        meanings = {"CZ": "both ends of a CZ", "CX": "control of a CX"}
        dot = ", ".join(meaning for label, meaning in meanings.items() if label in labels)
        keys[dot] = ax.plot([], [], "o", color=INK, markersize=6)[0]
    legend_above(ax, list(keys.values()), list(keys), 5 if width > 8 else 4)
    ax.set(xlim=(left, right), ylim=(len(lines) - 0.35, -0.7))
    names = shown.names
    ax.set_yticks(range(len(lines)), [names[line] for line in lines])
    ax.xaxis.get_major_locator().set_params(integer=shown.span is None)
    name = f"{compiled.name}: " if compiled.name else ""
    label = shown.caption or "time, in steps"
    if shown.span is not None:
        label = "time, in the hardware's unit" + (f" ({shown.caption})" if shown.caption else "")
    ax.set_xlabel(name + label, **LITERAL)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax


def _column(mark: Mark) -> float:
    return mark.column


def _midpoint(mark: Mark) -> float:
    assert mark.span is not None
    return (mark.span.start + mark.span.end) / 2


def _extent(shown: Window) -> tuple[float, float, float]:
    """Return the ends of the axis, and its inches. The shortest step gets a column's width."""
    if shown.span is None:
        n_columns = shown.stop - shown.start
        return shown.start - 0.6, shown.stop - 0.4, max(6.0, 1 + _COLUMN_INCHES * n_columns)
    start, end = shown.span
    shortest = min(filter(None, (m.span.end - m.span.start for m in shown.marks if m.span)))
    inches = min(max(6.0, 1 + _COLUMN_INCHES * (end - start) / shortest), _MOST_INCHES)
    margin = (end - start) * _COLUMN_INCHES / 2 / inches
    return start - margin, end + margin, inches


def _draw_lengths(ax: Any, marks: list[Mark], row: dict[int, int]) -> list[Mark]:
    """Draw a bar for each step's time, and return the marks that are yet to be drawn.

    Single-mode gates that take no time would hide each other, so they are named above the line.
    """
    instants: dict[tuple[float, int], list[str]] = {}
    rest, bars = [], []
    for mark in marks:
        assert mark.span is not None
        start, end = mark.span
        if start == end and mark.kind is Kind.GATE and len(mark.lines) == 1:
            instants.setdefault((start, row[mark.lines[0]]), []).append(mark.label)
        else:
            rest.append(mark)
            bars += [(row[line], end - start, 0.3, start) for line in mark.lines]
    ax.barh(*zip(*bars), color=SKY, alpha=0.35, edgecolor="white", zorder=0.9)
    for (x, y), labels in instants.items():
        ax.plot(x, y, "|", color=INK, markersize=8, zorder=4)
        ax.text(x, y - 0.24, " ".join(labels), ha="center", va="center", fontsize=6, **LITERAL)
    return rest


def _draw(ax: Any, mark: Mark, x: float, rows: list[int]) -> None:
    y = rows[0]
    text = {"ha": "center", "va": "center", "fontsize": 8, "zorder": 5, **LITERAL}
    if mark.kind is Kind.INJECT:
        ax.plot([x, x], [y - 0.27, y - 0.08], color=BLUE, marker="v", markevery=[1], zorder=4)
        ax.text(x, y - 0.39, f"a{mark.label}", color=BLUE, **text)
    elif mark.kind is Kind.EMIT:
        ax.plot([x, x], [y, y + 0.27], color=ORANGE, marker="v", markevery=[1], zorder=3)
        ax.plot(x, y, "s", color=ORANGE, markersize=12, zorder=4)
        ax.text(x, y + 0.45, f"o{mark.label}", color=INK, **text)
    elif mark.kind is Kind.TRANSFER:
        arrow = "v" if rows[1] > rows[0] else "^"
        ax.plot([x, x], rows, color=GREEN, linewidth=1.8, marker=arrow, markevery=[1], zorder=4)
    elif mark.routes:
        ax.plot([x, x], rows, zorder=4, **_ROUTE)
    else:
        ax.plot([x] * len(rows), rows, color=INK, linewidth=1.2, zorder=3)
        if mark.label in ("CX", "CZ"):
            ax.plot([x, x], rows, "o", color=INK, markersize=6, zorder=4)
            if mark.label == "CX":
                ax.plot(
                    x, rows[1], "o", color=INK, markerfacecolor="white", markersize=12, zorder=4
                )
                ax.plot(x, rows[1], "+", color=INK, markersize=12, zorder=5)
        else:
            box = {"boxstyle": "square,pad=0.3", "facecolor": "white", "edgecolor": INK}
            for each in rows:
                ax.text(x, each, mark.label, bbox=box, **text)
