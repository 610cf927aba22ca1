"""Figures that differ from one memory mode, or one coupling, to the next."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cached_property
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from ...model.errors import check_integer, check_number

#: Two memory modes, the lower first.
Pair = tuple[int, int]


class PerCoupling(Mapping[Pair, float]):
    """A figure for each coupling: a dictionary that cannot change, and so can be hashed."""

    def __init__(self, figures: Mapping[Pair, float]) -> None:
        self._figures = dict(sorted(figures.items()))

    def __getitem__(self, pair: Pair) -> float:
        return self._figures[pair if pair in self._figures else pair[::-1]]

    def __iter__(self) -> Iterator[Pair]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __hash__(self) -> int:
        return hash(tuple(self._figures.items()))

    def __repr__(self) -> str:
        return repr(self._figures)

    @cached_property
    def least(self) -> dict[int, float]:
        """The least figure among each memory mode's couplings."""
        least: dict[int, float] = {}
        for pair, figure in self._figures.items():
            for mode in pair:
                least[mode] = min(figure, least.get(mode, math.inf))
        return least


def of_gate(figure: Any, numbers: Sequence[int]) -> float:
    """Return a gate's time or loss on these memory modes. On one, it is its best coupling's."""
    if not isinstance(figure, PerCoupling):
        return figure
    if len(numbers) == 1:
        return figure.least[numbers[0]]
    return max(figure[pair] for pair in combinations(numbers, 2))


def decay_rate(lifetime: float) -> float:
    """Return a rate for estimates of loss. It is capped, so that their sums cannot overflow."""
    return 1 / max(lifetime, 1e-100)


def values(figure: Any) -> Sequence[float]:
    """Return the numbers that a figure holds, be it one or many."""
    if isinstance(figure, PerCoupling):
        return list(figure._figures.values())
    return figure if isinstance(figure, tuple) else [figure]


def checked_lifetime(given: Any) -> float | tuple[float, ...]:
    if isinstance(given, (Mapping, Set)):
        raise ValueError(
            f"lifetime must be a number, or a list with one for each memory mode in turn; got a "
            f"{type(given).__name__}."
        )
    if isinstance(given, (str, bytes)) or not np.iterable(given):
        return _one_lifetime("lifetime", given)
    lifetimes = tuple(_one_lifetime(f"lifetime[{mode}]", each) for mode, each in enumerate(given))
    if not lifetimes:
        raise ValueError("lifetime is empty. Give a number, or one for each memory mode.")
    return lifetimes


def _one_lifetime(what: str, given: Any) -> float:
    if isinstance(given, bool) or not (isinstance(given, Real) and float(given) > 0):
        raise ValueError(
            f"{what} must be a number above 0, or math.inf for no decay; got {given!r}."
        )
    return float(given)


def checked_gate_figure(name: str, given: Any, most: float) -> float | PerCoupling:
    remedy = "Give a number, or one for each coupling, such as {(0, 1): 0.1, (1, 2): 0.2}."
    if not isinstance(given, Mapping):
        if np.iterable(given) and not isinstance(given, str):
            raise ValueError(f"{name} cannot be a {type(given).__name__}. {remedy}")
        check_number(name, given, most=most)
        return float(given)
    if not given:
        raise ValueError(f"{name} is empty. {remedy}")
    figures: dict[Pair, float] = {}
    for key, figure in given.items():
        if not (isinstance(key, tuple) and len(key) == 2):
            raise ValueError(f"{name} has the key {key!r}, not a pair of memory modes. {remedy}")
        for mode in key:
            check_integer(f"a memory mode in {name}", mode, 0)
        pair = (int(min(key)), int(max(key)))
        if pair in figures:
            raise ValueError(
                f"{name} has both {pair} and {pair[::-1]}, which are one coupling. Keep one."
            )
        check_number(f"{name}[{pair}]", figure, most=most)
        figures[pair] = float(figure)
    return PerCoupling(figures)
