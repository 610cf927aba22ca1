"""The counting rule for known inputs: a rank in place of the size of a set.

Vacuum is unchanged by any interferometer U. So where some inputs are ancillas in vacuum, S·U does
all that S does, and U can be chosen so that the outputs reach the ancillas one after another.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.linalg import svd

from ..model.circuit import Array
from ..model.orders import Order
from .supports import Sets, Supports

#: A direction whose singular value is above this share of the longest row is known to rounding.
_STRONG = 0.02
#: How many cuts share one large SVD.
_STRIDE = 12


@dataclass(frozen=True)
class Staircase:
    """S·U for one order, and its supports, outside which it holds only what was dropped.

    Attributes:
        squeezing: Where the matrix is passive, the r with which each input must arrive.
    """

    matrix: Array
    supports: Supports
    squeezing: Array | None = None

    def dropped(self) -> float:
        """Return the spectral norm of what lies outside the supports."""
        inside = self.supports.pattern.toarray().repeat(2, axis=0).repeat(2, axis=1)
        return float(np.linalg.norm(np.where(inside, 0, self.matrix), 2))


@dataclass(frozen=True, eq=False)
class Spans:
    """For each output, the data inputs that it depends on and the ancilla space that it touches.

    Attributes:
        matrix: S, dense and in xpxp ordering, with the ancillas starting from vacuum.
        supports: The supports of S. Only their data inputs are used.
        threshold: A singular value up to this is zero.
    """

    matrix: Array
    supports: Supports
    ancillas: tuple[int, ...]
    threshold: float
    _staircases: dict[Order, Staircase] = field(default_factory=dict, init=False, repr=False)
    _floors: dict[tuple[Order, int], int] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.supports)

    @property
    def vectors(self) -> Array:
        """Each output's x and p as z·a + z̄·a† over the ancillas: z, of shape (N, 2, ancillas)."""
        x = 2 * np.array(self.ancillas)
        return (self.matrix[:, x] - 1j * self.matrix[:, x + 1]).reshape(len(self), 2, -1)

    @property
    def data(self) -> Array:
        """Flags of shape (N, N): whether an output depends on an input that is no ancilla."""
        flags = self.supports.pattern.toarray()
        flags[:, self.ancillas] = False
        return flags

    def cost(self, order: Sequence[int], heads: int = 1) -> int:
        """Return the order's memory. Where one cut shows that ranks save nothing, that is all."""
        if tuple(order) not in self._staircases:
            most = self._touched.cost(order, heads)
            if self._cost_at_least(tuple(order), heads) == most:
                return most
        return self.staircase(order).supports.cost(order, heads)

    def cheapest(self, orders: Sequence[Order], heads: int) -> Order:
        """Return the first order of least cost. One cut rules most of the others out."""
        least = {order: self._cost_at_least(order, heads) for order in orders}
        best = math.inf, 0
        for order in sorted(least, key=least.__getitem__):
            if (least[order], orders.index(order)) < best:
                best = min(best, (self.cost(order, heads), orders.index(order)))
        return orders[best[1]]

    @property
    def most_ignored(self) -> float:
        """The norm of all that a rank can leave out: up to the threshold at each cut."""
        return self.threshold * math.sqrt(len(self))

    @cached_property
    def _touched(self) -> Supports:
        """The data and the ancillas that each output has any entry for."""
        flags = self.data
        flags[:, self.ancillas] = self.vectors.any(axis=1)
        return Supports.from_pattern(flags)

    def _cost_at_least(self, order: Order, heads: int) -> int:
        """Return the occupation at one cut: of those that could be fullest, the most central."""
        if (order, heads) not in self._floors:
            n = len(self)
            to_an_end = np.minimum(np.arange(n), np.arange(n)[::-1])
            could_hold = np.minimum(self._touched.profile(order, heads), to_an_end + heads + 1)
            gone = int(np.argmax(could_hold * n + to_an_end)) // heads * heads
            outputs = list(order[: gone + heads])
            rows = self.vectors[outputs].reshape(2 * len(outputs), -1)
            values = np.linalg.svd(rows[:, rows.any(axis=0)], compute_uv=False)
            injected = self.data[outputs].any(axis=0).sum() + (values > self.most_ignored).sum()
            self._floors[order, heads] = int(injected) - gone
        return self._floors[order, heads]

    def staircase(self, order: Sequence[int]) -> Staircase:
        """Choose U so that the first k outputs touch only as many ancillas as their rank."""
        order = tuple(order)
        if order not in self._staircases:
            self._staircases[order] = self._build(order)
        return self._staircases[order]

    def _build(self, order: Order) -> Staircase:
        place = np.argsort(order)
        turned, ranks = nested_spans(self.vectors[list(order)], self.threshold)
        # An ancilla that enters by the time its own wire is needed can keep that wire.
        entering = np.array(sorted(self.ancillas, key=place.__getitem__))
        matrix, columns = self.matrix.copy(), turned[place].reshape(len(self.matrix), -1)
        matrix[:, 2 * entering], matrix[:, 2 * entering + 1] = columns.real, -columns.imag
        flags = self.data
        flags[:, entering] = np.arange(len(entering)) < ranks[place, None]
        rows = (Sets(bits=True).of(np.flatnonzero(row)) for row in flags)
        return Staircase(matrix, Supports(tuple(rows)))


def nested_spans(vectors: Array, threshold: float) -> tuple[Array, Array]:
    """Return vectors·U and ranks, such that the first k + 1 pairs lie in ``ranks[k]`` columns.

    This shrinks the span from the last pair back. Growing it from the first, by Gram–Schmidt, would
    fix a faint direction only roughly, and the rest of that direction would later count as rank.
    """
    rows = vectors.reshape(2 * len(vectors), -1).copy()
    strong = max(_STRONG * np.linalg.norm(rows, axis=1).max(), 1e3 * threshold)
    ranks = np.empty(len(vectors), int)
    rank = rows.shape[1]
    for last in range(len(vectors), 0, -_STRIDE):
        # The strong directions of the earlier pairs stay throughout the stride, so they sit it out.
        first = max(last - _STRIDE, 0)
        kept = _sort_columns(rows[:, :rank], 2 * first, strong)
        for k in range(last - 1, first - 1, -1):
            ranks[k] = rank
            rank = kept + _sort_columns(rows[:, kept:rank], 2 * k, threshold)
    return rows.reshape(vectors.shape), ranks


def _sort_columns(rows: Array, count: int, threshold: float) -> int:
    """Turn the columns, in place, to the singular vectors of the first ``count`` rows.

    Return how many of the singular values are above the threshold.
    """
    if not count or not rows.shape[1]:
        return 0
    triangle = np.linalg.qr(rows[:count], mode="r")
    try:
        _, values, directions = svd(triangle, check_finite=False)
    except np.linalg.LinAlgError:  # the quick driver is known not to converge on rare matrices
        _, values, directions = svd(triangle, lapack_driver="gesvd")
    rows[:] = rows @ directions.conj().T
    return int(np.count_nonzero(values > threshold))
