"""Distances and paths in a register's coupling graph."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from ..description import Wiring


class Geometry:
    """Tables about one wiring.

    Attributes:
        distance: The fewest edges between each two memory modes.
        to_emitter: The fewest edges from each memory mode to one that can emit.
        twin: For each memory mode, the first that is just like it, such as another leaf of a star.
            A last entry stands for no memory mode at all.
    """

    def __init__(self, wiring: Wiring) -> None:
        self.size = size = wiring.size
        self.ports, self.emitters = frozenset(wiring.ports), frozenset(wiring.emitters)
        if wiring.edges is None:
            distances = 1 - np.eye(size, dtype=int)
        else:
            ends = np.array(sorted(wiring.edges), dtype=np.int32).reshape(-1, 2).T
            graph = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(size, size))
            distances = shortest_path(graph, directed=False, unweighted=True).astype(int)
        self.distance: list[list[int]] = distances.tolist()
        self.to_emitter: list[int] = distances[:, list(wiring.emitters)].min(axis=1).tolist()
        self._neighbours = [np.flatnonzero(row == 1).tolist() for row in distances]
        self._next_on_path = cache(self._step_towards)

        # Two memory modes are alike if they have the same neighbours, be they coupled or not.
        first_with: dict[tuple[bytes, bool, bool], int] = {}
        self.twin = []
        for number, row in enumerate(distances):
            roles = (number in self.ports, number in self.emitters)
            apart = first_with.setdefault(((row == 1).tobytes(), *roles), number)
            coupled = first_with.setdefault(((row <= 1).tobytes(), *roles), number)
            self.twin.append(min(apart, coupled))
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
        for other in sorted(among, key=self.distance[number].__getitem__):
            unlike.setdefault(self.twin[other], other)
            if len(unlike) == count:
                break
        return list(unlike.values())

    def _step_towards(self, start: int, end: int) -> int:
        return min(self._neighbours[start], key=self.distance[end].__getitem__)
