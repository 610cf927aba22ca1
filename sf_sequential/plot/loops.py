"""A chain of delay loops, and below it each loop's settings over time."""

import math
from typing import Any

import numpy as np
import strawberryfields as sf

from ..model.errors import check_integer
from ..simulation.time_domain import settings_of
from .style import BLUE, INK, LITERAL, ORANGE, axes

#: With more loops than this, their labels would run together, so only some are written.
_MOST_LABELS = 12
#: The height of the drawing of the machine, in inches.
_MACHINE_INCHES = 1.3


def loops(compiled: sf.Program, ax: Any = None, *, start: int = 0, bins: int = 400) -> Any:
    """Draw the machine, and θ and φ of each loop in ``bins`` time bins from ``start``.

    A coupler that does nothing in a time bin is left blank.
    """
    check_integer("start", start, 0)
    check_integer("bins", bins, 1)
    settings = settings_of(compiled)
    n_loops, total = len(settings.loops), len(settings.closing)
    if not n_loops:
        raise ValueError("this program couples no pulses, so it has no loops. Use timeline().")
    if start >= total:
        raise ValueError(f"start={start} is past the end: the time bins are 0 to {total - 1}.")
    stop = min(start + bins, total)
    panel_inches = min(0.6 + 0.25 * n_loops, 3.5)
    ax = axes(ax, 7.5, _MACHINE_INCHES + 2 * panel_inches + 0.6)
    ax.set_axis_off()
    share = panel_inches / (_MACHINE_INCHES + 2 * panel_inches)
    _draw_machine(
        ax.inset_axes([0, 2 * share, 0.9, 1 - 2 * share]), [s.delay for s in settings.loops]
    )
    thetas = np.array([loop.theta[start:stop] for loop in settings.loops])
    phis = np.array([loop.phi[start:stop] for loop in settings.loops])
    panels = [
        (share, thetas, "viridis", {0: "0", math.pi / 2: "π/2"}, "coupler θ"),
        (0, phis, "twilight_shifted", {-math.pi: "−π", 0: "0", math.pi: "π"}, "phase φ"),
    ]
    for bottom, values, colours, ticks, label in panels:
        panel = ax.inset_axes([0, bottom, 0.9, 0.85 * share])
        image = panel.imshow(
            np.ma.masked_where(thetas == 0, values),
            colours,
            vmin=min(ticks),
            vmax=max(ticks),
            extent=(start - 0.5, stop - 0.5, n_loops - 0.5, -0.5),
            aspect="auto",
            interpolation="nearest",
        )
        panel.set(ylabel="loop", yticks=range(0, n_loops, math.ceil(n_loops / _MOST_LABELS)))
        panel.xaxis.get_major_locator().set_params(integer=True)
        panel.tick_params(labelbottom=not bottom)
        bar = ax.figure.colorbar(image, ax.inset_axes([0.92, bottom, 0.02, 0.85 * share]))
        bar.set_ticks(list(ticks), labels=list(ticks.values()))
        bar.set_label(label)
    name = f"{compiled.name}: " if compiled.name else ""
    window = f", {start} to {stop - 1} of {total}" if stop - start < total else ""
    panel.set_xlabel(f"{name}time bin{window}", **LITERAL)
    return ax


def _draw_machine(ax: Any, delays: list[int]) -> None:
    end, every = len(delays) + 1, math.ceil(len(delays) / _MOST_LABELS)
    ax.plot([0, end], [0, 0], color=INK, linewidth=1.5, zorder=1)
    for x, marker, colour, name in ((0, ">", BLUE, "source"), (end, "D", ORANGE, "detector")):
        ax.plot(x, 0, marker, color=colour, markersize=12)
        ax.text(x, -0.3, name, ha="center", va="top", fontsize=9)
    turn = np.linspace(0, 2 * np.pi, 60)
    for number, delay in enumerate(delays):
        height = 0.5 + 0.5 * math.log1p(delay) / math.log1p(max(delays))
        width = min(0.4, 0.05 * end * height)
        ax.plot(number + 1 + width * np.sin(turn), height * (1 - np.cos(turn)) / 2, color=INK)
        ax.plot(number + 1, 0, "s", color=INK, markersize=5)
        if number % every == 0:
            ax.text(number + 1, -0.3, f"loop {number}", ha="center", va="top", fontsize=7)
            ax.text(number + 1, height + 0.05, f"{delay}τ", ha="center", va="bottom", fontsize=9)
    ax.set(xlim=(-0.06 * end, 1.06 * end), ylim=(-0.7, 1.4))
    ax.set_axis_off()
