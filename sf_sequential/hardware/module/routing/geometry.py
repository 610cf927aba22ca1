"""Distances and paths in a register's coupling graph."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from ..wiring import Wiring
from .prices import Prices


class Geometry:
    """Tables about one wiring. A coupling's length is its toll, so a short path is a cheap one.

    Attributes:
        coupled: Whether a gate may run on each two memory modes. It may not on a coupling so bad
            that a path round it is shorter.
        detour: The distance between each two, less the shortest coupling.
        to_emitter: The distance from each memory mode to one that can emit.
        twin: For each memory mode, the first that is just like it, such as another leaf of a star.
            A last entry stands for no memory mode at all.
    """

    def __init__(self, wiring: Wiring, prices: Prices) -> None:
        self.size, self.prices = wiring.size, prices
        self.ports, self.emitters = frozenset(wiring.ports), frozenset(wiring.emitters)
        tolls = distances = prices.tolls
        if wiring.edges is not None or wiring.figures is not None:
            distances = shortest_path(sparse.csr_array(tolls), directed=False)
        coupled = (tolls > 0) & (tolls <= distances)
        self.coupled: list[list[bool]] = coupled.tolist()
        self.detour: list[list[float]] = (distances - prices.least_toll).tolist()
        self.to_emitter: list[float] = distances[:, list(wiring.emitters)].min(axis=1).tolist()
        self._neighbours = [np.flatnonzero(row).tolist() for row in coupled]
        self._next_on_path = cache(self._step_towards)

        # Two memory modes are alike if they have the same neighbours, be they coupled or not.
        first_with: dict[tuple[object, ...], int] = {}
        self.twin = []
        for number, row in enumerate(tolls * coupled):
            roles = (number in self.ports, number in self.emitters, prices.decay[number])
            apart = first_with.setdefault((row.tobytes(), *roles), number)
            row[number] = row.max()
            together = first_with.setdefault((row.tobytes(), *roles), number)
            self.twin.append(min(apart, together))
        self.twin.append(-1)

    def path(self, start: int, end: int) -> list[int]:
        """Return a shortest path, with both its ends."""
        path = [start]
        while path[-1] != end:
            path.append(self._next_on_path(path[-1], end))
        return path

    def nearest(self, number: int, among: Iterable[int], count: int) -> list[int]:
        """Return those nearest to ``number``, leaving out any that is just like a nearer one."""
        unlike: dict[int, int] = {}
        for other in sorted(among, key=self.detour[number].__getitem__):
            unlike.setdefault(self.twin[other], other)
            if len(unlike) == count:
                break
        return list(unlike.values())

    def _step_towards(self, start: int, end: int) -> int:
        if self.coupled[start][end]:
            return end
        here, there = self.detour[start], self.detour[end]
        return min(self._neighbours[start], key=lambda number: here[number] + there[number])
