"""A part of a problem that can be ordered alone, and the state of its search."""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from scipy import sparse

from ..dependence.supports import Supports
from ..model.circuit import Array
from .beam import FIRST_WIDTH, GROWTH, Beam
from .bounds import first_emission_bound
from .budget import Budget
from .congestion import congestion_bounds
from .minors import contract, settle
from .problem import Problem
from .proof import Prover
from .slices import sweep
from .sweeps import (
    neighbour_lists,
    spectral_sweeps,
    straightened,
    sweeps_from_ends,
    sweeps_from_sides,
)
from .trees import tree_order

#: Up to this many outputs get their least time in memory, as the width holds all C(12, 6) sets.
POLISHED_EXACTLY, _POLISH_WIDTH = 12, 1024
#: A pass for least time has no forced moves, so it takes about this many times the work of others.
_POLISH_WORK = 6
#: The prover touches every entry for each state, so beyond these sizes a complete beam is quicker.
_PROVER_NODES, _PROVER_ENTRIES = 2_000, 100_000
#: With fewer nodes, an exhaustive search soon passes the congestion bound.
_FEWEST_FOR_CONGESTION = 100
#: Above this many nodes × degree², contracting takes longer than the search.
_MOST_CONTRACTION_WORK = 2e7
#: Where symmetries make this many nodes alike, they save more than minors, which have none.
_SYMMETRIC = 5


class Part:
    """Some outputs, with the best order and the best bound known for them."""

    def __init__(self, whole: Problem, outputs: Array) -> None:
        """Start from ``outputs`` in the order given."""
        self._labels = np.sort(outputs)
        supports = whole.supports
        if len(outputs) < len(supports) or not supports.pattern.diagonal().all():
            supports = Supports.from_pattern(whole.digraph[self._labels][:, self._labels])
        self._problem = Problem(supports, whole.heads, seed=whole.seed)
        self._order = self._labels.searchsorted(outputs)
        self._score = self._problem.quick_score(self._order)
        self._width, self._passes = FIRST_WIDTH, 0
        self._guide: Array | None = None
        self._stages: list[Callable[[], None]] = [self._solve_or_contract]
        self._slow_stages: list[Callable[[], None]] = []
        #: Problems that cost no more than this one and may still raise the bound, easiest first.
        self._easier: list[sparse.csr_array] = []
        self.lower_bound = first_emission_bound(supports, whole.heads)

    @property
    def outputs(self) -> Array:
        return self._labels[self._order]

    @property
    def cost(self) -> int:
        return self._score[0]

    @cached_property
    def _beam(self) -> Beam:
        return Beam(self._problem.supports.pattern, self._problem.heads, self._problem.seed)

    @cached_property
    def _prover(self) -> Prover | None:
        pattern = self._problem.supports.pattern
        if pattern.shape[0] > _PROVER_NODES or pattern.nnz > _PROVER_ENTRIES:
            return None
        return Prover(pattern)

    def _offer(self, orders: Iterable[Array]) -> None:
        for order in orders:
            if (score := self._problem.quick_score(order)) < self._score:
                self._order, self._score = order, score

    def use_structure(self, budget: Budget) -> bool:
        """Try the next bound or sweep that needs no search. Return whether one was left."""
        if self._stages:
            self._stages.pop(0)()
        elif self._slow_stages and not budget.is_overdue:
            self._slow_stages.pop(0)()
        else:
            return False
        return True

    def _solve_or_contract(self) -> None:
        problem = self._problem
        graph, mutual = problem.graph, problem.mutual
        n = graph.shape[0]
        connected = len(sweep(graph, 0)) == n
        is_cluster = graph.nnz == mutual.nnz
        if is_cluster and connected and graph.nnz == 3 * n - 2:
            best = tree_order(neighbour_lists(graph))
            self._offer([np.array(best)])
            self.lower_bound = max(self.lower_bound, problem.supports.cost(best))
        elif is_cluster or mutual.nnz**2 <= _MOST_CONTRACTION_WORK * n:
            bound, self._easier = contract(mutual)
            self.lower_bound = max(self.lower_bound, bound)
        if connected:
            self._stages.append(lambda: self._offer(sweeps_from_ends(problem)))
            self._slow_stages.append(lambda: self._offer(sweeps_from_sides(problem)))
            self._slow_stages.append(self._sweep_spectrally)

    def _sweep_spectrally(self) -> None:
        for order in spectral_sweeps(self._problem, self.cost):
            if self._guide is None:
                self._guide = order
            self._offer([order, *straightened(self._problem, order, self.cost)])

    def improve(self, budget: Budget) -> bool:
        """Make one pass for a cheaper order, or for a proof. Return whether one was affordable."""
        width = self._affordable(self._width, budget)
        if width * GROWTH <= self._width:
            return False
        guide = None
        if self._passes % 2:
            guide = self._order if self._guide is None else self._guide
        outcome = self._beam.run(self.cost - 1, width, budget, guide=guide)
        if outcome.order is not None:
            self._offer([outcome.order])
        elif outcome.complete:
            self.lower_bound = self.cost
        else:
            self._passes += 1
            self._width = min(self._width * GROWTH, self._beam.widest)
        return True

    def bound_by_congestion(self, budget: Budget) -> None:
        """Raise the bound by congestion, within a budget whose work is finite."""
        if len(self._order) < _FEWEST_FOR_CONGESTION:
            return
        for bound in congestion_bounds(self._problem, self._order, budget):
            self.lower_bound = max(self.lower_bound, bound)
            if self.lower_bound == self.cost:
                return

    def raise_bound(self, limit: int, budget: Budget) -> bool:
        """Settle whether some order costs at most ``limit``. Return whether that was in reach."""
        if self._easier and self._is_symmetric(budget):
            self._easier.clear()
        while self._easier:
            outcome = settle(self._easier[0], limit, budget)
            if outcome.order is None:
                break
            del self._easier[0]
        else:
            if self._prover is not None and self._problem.heads == 1:
                outcome = self._prover.run(limit, budget)
            else:
                outcome = self._beam.run(limit, self._beam.widest, budget, prove=True)
        if outcome.order is not None:
            self._offer([outcome.order])
        elif outcome.complete:
            self.lower_bound = limit + 1
        return outcome.complete

    def _is_symmetric(self, budget: Budget) -> bool:
        if self._prover is None or self._problem.heads > 1:
            return False
        return self._prover.symmetries(budget).kinds_of_node * _SYMMETRIC <= len(self._order)

    def polish(self, limit: int, budget: Budget) -> None:
        """Look for less total time in memory among the orders that cost at most ``limit``."""
        if self._problem.supports.sizes.min() == len(self._order):
            return  # every output needs every input, so all orders are alike
        if width := self._affordable(_POLISH_WIDTH, budget, margin=_POLISH_WORK):
            order = self._beam.run(limit, width, budget, least_time=True).order
            if order is not None and self._problem.quick_score(order)[1] < self._score[1]:
                self._order, self._score = order, self._problem.quick_score(order)

    def _affordable(self, width: int, budget: Budget, margin: int = 1) -> int:
        beam = self._beam
        return budget.widest_affordable(min(width, beam.widest), lambda w: beam.work(w * margin))
