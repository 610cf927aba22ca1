"""The timeline of a compiled program, as in the paper's emission figures."""

from itertools import groupby
from typing import Any

import strawberryfields as sf

from ..model.circuit import Kind
from .columns import Mark, window
from .style import BLUE, GREEN, GREY, INK, LITERAL, ORANGE, VERMILION, axes, legend_above

_COLUMN_INCHES, _LINE_INCHES = 0.36, 0.72
_MOST_LINES = 40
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
    """
    shown = window(compiled, start, steps)
    lines = list(range(len(shown.addresses)))
    if len(lines) > _MOST_LINES:
        lines = sorted({line for mark in shown.marks for line in mark.lines})
    row = {line: index for index, line in enumerate(lines)}
    width = max(6.0, 1 + _COLUMN_INCHES * (shown.stop - shown.start))
    ax = axes(ax, width, min(1.0 + _LINE_INCHES * len(lines), 40))
    left, right = shown.start - 0.6, shown.stop - 0.4
    empty = ax.hlines(range(len(lines)), left, right, color=GREY, linewidth=1, zorder=1)
    stays = [(row[line], max(a, left), min(b, right)) for line, a, b in shown.stays if line in row]
    holding = ax.hlines(*zip(*stays), color=INK, linewidth=1.8, zorder=2)
    registers = groupby(lines, key=lambda line: shown.addresses[line].register)
    for group in [list(group) for _, group in registers][1::2]:
        ax.axhspan(row[group[0]] - 0.5, row[group[-1]] + 0.55, color=GREY, alpha=0.2, linewidth=0)
    for mark in shown.marks:
        _draw(ax, mark, [row[line] for line in mark.lines])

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
    ax.xaxis.get_major_locator().set_params(integer=True)
    name = f"{compiled.name}: " if compiled.name else ""
    ax.set_xlabel(name + (shown.caption or "time, in steps"), **LITERAL)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax


def _draw(ax: Any, mark: Mark, rows: list[int]) -> None:
    x, y = mark.column, rows[0]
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
