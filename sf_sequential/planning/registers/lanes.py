"""Proposes a lane for each register: the outputs that it emits, in turn."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...model.circuit import Array, Circuit
from ...model.orders import Order
from .strips import front, strips

Lanes = tuple[Order, ...]

#: A part with fewer outputs than this share of the largest gets no register to itself.
_MINOR = 0.1


class Parts:
    """The independent parts of a circuit, largest first. Outputs are numbered by ``order``."""

    def __init__(self, circuit: Circuit, order: Order, n_registers: int) -> None:
        self._order, self._n_registers = np.array(order), n_registers
        n = len(order)
        turn = np.argsort(np.array(circuit.ends)[self._order])
        pairs = [pair for gate in circuit.gates for pair in pairwise(gate.modes)]
        first, second = turn[np.array(pairs, int).reshape(-1, 2).T]
        edges = sparse.coo_array((np.ones(len(pairs)), (first, second)), (n, n))
        self._graph = sparse.csr_array((edges + edges.T + sparse.eye_array(n)).sign())
        labels = connected_components(self._graph, directed=False)[1]
        parts = np.split(np.argsort(labels, kind="stable"), np.bincount(labels).cumsum()[:-1])
        self._parts = sorted(parts, key=len, reverse=True)
        least = max(2, _MINOR * len(self._parts[0]))
        self._n_major = sum(len(part) >= least for part in self._parts)

    @property
    def are_several(self) -> bool:
        return len(self._parts) > 1

    @property
    def fill_the_registers(self) -> bool:
        """Whether each register can have a sizeable part to itself."""
        return self._n_major >= self._n_registers

    def whole(self) -> Lanes:
        """Return lanes that cut no part."""
        return self._packed([[part] for part in self._parts])

    def cut(self, count: int) -> list[Lanes]:
        """Return up to ``count`` proposals that cut the sizeable parts into strips."""
        major, minor = self._parts[: self._n_major], self._parts[self._n_major :]
        graphs = [self._graph[part][:, part] for part in major]
        ways = [strips(graph, n)[:count] for graph, n in zip(graphs, self._shares(graphs))]
        proposals = []
        for choice in range(max(map(len, ways), default=0)):
            pieces = [
                [part[strip] for strip in each[min(choice, len(each) - 1)]]
                for part, each in zip(major, ways)
            ]
            proposals.append(self._packed([*pieces, *([part] for part in minor)]))
        return proposals

    def _shares(self, graphs: Sequence[sparse.csr_array]) -> list[int]:
        """Return how many registers each part gets. The spare ones go to the widest fronts."""
        if self.fill_the_registers:
            return [self._n_registers] * len(graphs)
        fronts = np.array([front(graph, np.arange(graph.shape[0])) for graph in graphs])
        shares = np.ones(len(graphs), int)
        for _ in range(self._n_registers - len(graphs) if graphs else 0):
            shares[np.argmax(fronts / shares)] += 1
        return shares.tolist()

    def _packed(self, parts: Sequence[Sequence[Array]]) -> Lanes:
        """Add each part's strips to the lanes that are shortest so far."""
        lanes: list[list[int]] = [[] for _ in range(self._n_registers)]
        for pieces in parts:
            for lane, piece in zip(sorted(lanes, key=len), pieces):
                lane += self._order[piece].tolist()
        return tuple(map(tuple, lanes))
