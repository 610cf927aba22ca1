"""A part of a problem that can be ordered alone, and the state of its search."""

from functools import cached_property

import numpy as np

from ..model.circuit import Array
from ..model.supports import Supports
from .beam import Beam
from .bounds import first_emission_bound, minor_bound
from .budget import Budget
from .greedy import fewest_new_inputs
from .problem import Problem
from .slices import sweep
from .sweeps import neighbour_lists, spectral_sweeps, sweeps
from .trees import tree_order

_FIRST_WIDTH, _GROWTH = 4, 3
#: Wide enough to find the least time in memory of any 12 outputs.
_POLISH_WIDTH = 1024


class Part:
    """Some outputs, with the best order and the best bound known for them."""

    def __init__(self, whole: Problem, outputs: Array) -> None:
        """Start from ``outputs`` in the order given."""
        self._labels = np.sort(outputs)
        supports = Supports.from_pattern(whole.digraph[self._labels][:, self._labels])
        self._problem = Problem(supports, whole.heads, seed=whole.seed)
        self._order = self._labels.searchsorted(outputs)
        self._rank = self._problem.rank(self._order.tolist())
        self._width, self._passes = _FIRST_WIDTH, 0
        self._guide: Array | None = None
        self.lower_bound = first_emission_bound(supports, whole.heads)

    @property
    def outputs(self) -> Array:
        return self._labels[self._order]

    @property
    def cost(self) -> int:
        return self._rank[0]

    @cached_property
    def _beam(self) -> Beam:
        return Beam(self._problem.supports.pattern, self._problem.heads, self._problem.seed)

    def _offer(self, order: Array) -> None:
        if (rank := self._problem.rank(order.tolist())) < self._rank:
            self._order, self._rank = order, rank

    def use_structure(self) -> None:
        """Take what can be had without a search: trees, minors and sweeps."""
        pattern, graph = self._problem.supports.pattern, self._problem.graph
        n = graph.shape[0]
        connected = len(sweep(graph, 0)) == n
        if graph.nnz == pattern.nnz:  # a cluster's supports
            if connected and graph.nnz == 3 * n - 2:
                best = tree_order(neighbour_lists(graph))
                self._offer(np.array(best))
                self.lower_bound = max(self.lower_bound, self._problem.supports.cost(best))
            else:
                self.lower_bound = max(self.lower_bound, minor_bound(neighbour_lists(graph)))
        if not connected or self.cost <= self.lower_bound:
            return
        straight = sorted(
            spectral_sweeps(graph), key=lambda order: self._problem.rank(order.tolist())
        )
        for order in [*sweeps(graph), *straight[:1]]:
            self._offer(order)
            # The greedy rule, with ties going to the sweep.
            self._offer(order[list(fewest_new_inputs(pattern[order]))])
        self._guide = straight[0] if straight else None

    def improve(self, budget: Budget) -> bool:
        """Make one pass for a cheaper order, or for a proof. Return whether one was affordable."""
        width = self._affordable(self._width, budget)
        if width * _GROWTH <= self._width:
            return False
        guide = (None, self._order if self._guide is None else self._guide)[self._passes % 2]
        outcome = self._beam.run(self.cost - 1, width, budget, guide=guide)
        if outcome.order is not None:
            self._offer(outcome.order)
        elif outcome.complete:
            self.lower_bound = self.cost
        else:
            self._passes += 1
            self._width = min(self._width * _GROWTH, self._beam.widest)
        return True

    def raise_bound(self, limit: int, budget: Budget) -> bool:
        """Settle whether some order costs at most ``limit``. Return whether that was in reach."""
        outcome = self._beam.run(limit, self._beam.widest, budget, prove=True)
        if outcome.order is not None:
            self._offer(outcome.order)
        elif outcome.complete:
            self.lower_bound = limit + 1
        return outcome.complete

    def polish(self, limit: int, budget: Budget) -> None:
        """Look for less total time in memory among the orders that cost at most ``limit``."""
        if width := self._affordable(_POLISH_WIDTH, budget, margin=6):
            order = self._beam.run(limit, width, budget, least_time=True).order
            if (
                order is not None
                and (rank := self._problem.rank(order.tolist()))[1] < self._rank[1]
            ):
                self._order, self._rank = order, rank

    def _affordable(self, width: int, budget: Budget, margin: int = 1) -> int:
        width = min(width, self._beam.widest)
        while width and not budget.affords(self._beam.work(width * margin)):
            width = width * 3 // 4
        return width
