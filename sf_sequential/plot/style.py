"""Axes and colours. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from typing import Any

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9",
)  # fmt: skip
CURVES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE)
INK, GREY = "#222222", "#BBBBBB"
#: Keywords that keep a user's text from being read as TeX or mathtext.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            'pictures need matplotlib. Install the extra "plot": pip install ".[plot]" in a '
            "checkout of sf-sequential, or pip install matplotlib."
        ) from error
    return pyplot


def axes(ax: Any, width: float, height: float) -> Any:
    """Return the caller's axes, or new ones of this size in inches."""
    if ax is None:
        _, ax = pyplot().subplots(figsize=(width, height), layout="constrained")
    return ax


def legend_above(ax: Any, handles: list[Any], labels: list[str], columns: int) -> None:
    """Labels are set afterwards, as a legend hides those that start with an underscore."""
    legend = ax.legend(
        handles,
        ["label"] * len(labels),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=9,
        borderaxespad=0.1,
        columnspacing=1.2,
    )
    for text, label in zip(legend.get_texts(), labels):
        text.set(text=label, **LITERAL)
