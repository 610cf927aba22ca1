"""Settles, for one head, whether any order stays within a memory limit.

A state is a set of injected inputs, with every output gone that needs no other. Where some outputs
need just one more input, the state takes all those inputs at once. That is never a mistake, since
|supp(E)| − |E| is submodular, so only the other states branch. States are visited by rising size,
so that every route to one is known before it is expanded.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..model.circuit import Array
from .beam import Outcome
from .bitsets import as_columns, as_rows, packed, without_repeats
from .budget import Budget
from .symmetry import Symmetries

#: The most bytes of waiting states, which holds a proof to about a gigabyte.
_MOST_BYTES = 400_000_000
#: The cells (states × inputs) handled together, few enough to stay in the processor's cache.
_BATCH = 400_000
#: With no more states than this at one size, finding symmetries costs more than it saves.
_FEW = 200
# From a profile: the work of a batch, a new state and its words, and a state's cells and entries.
_STEP, _CHILD, _WORD, _CELL, _ENTRY = 100_000, 60, 15, 1.5, 0.2
_START = -1


@dataclass(frozen=True)
class _States:
    """A row for each state.

    Attributes:
        injected: Its inputs, as a bit set.
        choice: The last choice on the way here: N × the number of the state that chose + the
            output chosen.
    """

    injected: Array
    choice: Array

    def __len__(self) -> int:
        return len(self.choice)

    def take(self, rows: Array) -> "_States":
        return _States(self.injected.take(rows, axis=0), self.choice.take(rows))

    @classmethod
    def joined(cls, groups: list["_States"]) -> "_States":
        injected = np.concatenate([group.injected for group in groups])
        return cls(injected, np.concatenate([group.choice for group in groups]))


class _Queue:
    """The states that wait, by their size."""

    def __init__(self, budget: Budget) -> None:
        self._groups: dict[int, list[_States]] = defaultdict(list)
        self._budget = budget
        self.bytes = 0

    def push(self, states: _States) -> None:
        self._budget.spend(_CHILD * len(states) + _WORD * states.injected.size)
        self.bytes += states.injected.nbytes + states.choice.nbytes
        sizes = np.bitwise_count(states.injected).sum(axis=1, dtype=np.uint16)
        by_size, counts = np.argsort(sizes, kind="stable"), np.bincount(sizes)
        ends = counts.cumsum()
        for size in np.flatnonzero(counts).tolist():
            self._groups[size].append(states.take(by_size[ends[size] - counts[size] : ends[size]]))

    def smallest_first(self) -> Iterator[tuple[int, _States]]:
        while self._groups:
            size = min(self._groups)
            states = _States.joined(self._groups.pop(size))
            self.bytes -= states.injected.nbytes + states.choice.nbytes
            yield size, states.take(without_repeats(states.injected))


class Prover:
    """Searches one digraph of supports exhaustively, as often as asked."""

    def __init__(self, digraph: sparse.csr_array) -> None:
        self._n = digraph.shape[0]
        self._digraph = digraph
        most = max(np.diff(digraph.indptr).max(), np.bincount(digraph.indices).max())
        self._supports = digraph.astype(np.min_scalar_type(most))
        self._users = sparse.csr_array(self._supports.T)
        self._support_sets = packed(digraph.toarray())
        self._symmetries: Symmetries | None = None

    def symmetries(self, budget: Budget) -> Symmetries:
        if self._symmetries is None:
            self._symmetries = Symmetries.of(self._digraph, budget)
        return self._symmetries

    def run(self, limit: int, budget: Budget) -> Outcome:
        """Find an order that costs at most ``limit``, or prove that none does, if memory lasts."""
        queue = _Queue(budget)
        queue.push(_States(np.zeros_like(self._support_sets[:1]), np.array([_START])))
        history: list[Array] = []
        numbered = 0
        for size, states in queue.smallest_first():
            if size == self._n:
                return Outcome(self._replay(int(states.choice[0]), history), complete=True)
            undecided = []
            for batch in self._batches(states, budget):
                missing, room = self._missing_and_room(batch, size, limit)
                free = missing == 1
                forced = free.any(axis=0)
                queue.push(self._after_free_moves(batch, free, np.flatnonzero(forced)))
                undecided.append(batch.take(np.flatnonzero(~forced & (room > 1))))
            states = _States.joined(undecided)
            if len(states) > _FEW:
                states = states.take(
                    self.symmetries(budget).representatives(states.injected, budget)
                )
            for batch in self._batches(states, budget):
                queue.push(self._after_choices(batch, size, limit, numbered))
                history.append(batch.choice)
                numbered += len(batch)
                if queue.bytes > _MOST_BYTES:
                    return Outcome(None, complete=False)
        return Outcome(None, complete=True)

    def _batches(self, states: _States, budget: Budget) -> Iterator[_States]:
        step = _BATCH // self._n
        for start in range(0, len(states), step):
            batch = states.take(np.arange(start, min(start + step, len(states))))
            budget.spend(_STEP + len(batch) * (_CELL * self._n + _ENTRY * self._digraph.nnz))
            yield batch

    def _missing_and_room(self, states: _States, size: int, limit: int) -> tuple[Array, Array]:
        """Return the new inputs that each output (row) needs, and how many each state can take."""
        missing = self._supports @ as_columns(~states.injected, self._n)
        gone = (missing == 0).sum(axis=0, dtype=np.int16)
        room = np.minimum(limit - size + gone, int(missing.max()))
        return missing, room.astype(missing.dtype)

    def _after_free_moves(self, states: _States, free: Array, rows: Array) -> _States:
        needed = self._users @ free.take(rows, axis=1).view(np.uint8)
        moving = states.take(rows)
        return _States(moving.injected | packed(needed.T), moving.choice)

    def _after_choices(self, states: _States, size: int, limit: int, first: int) -> _States:
        """Emit each output that fits, from states that are numbered from ``first``."""
        missing, room = self._missing_and_room(states, size, limit)
        output, parent = np.divmod(np.flatnonzero((missing > 0) & (missing <= room)), len(states))
        injected = states.injected.take(parent, axis=0) | self._support_sets.take(output, axis=0)
        return _States(injected, (first + parent) * self._n + output)

    def _replay(self, choice: int, history: list[Array]) -> Array:
        """Return the order that makes every free move, and otherwise the choices recorded."""
        earlier = np.concatenate([np.zeros(0, int), *history])
        chosen = []
        while choice != _START:
            state, output = divmod(choice, self._n)
            chosen.append(output)
            choice = int(earlier[state])
        needs = as_rows(self._support_sets, self._n).astype(bool)
        missing = needs.sum(axis=1)
        order = []
        for _ in range(self._n):
            output = int(missing.argmin())
            if missing[output] > 1:
                output = chosen.pop()
            new = np.flatnonzero(needs[output])
            missing -= needs[:, new].sum(axis=1)
            needs[:, new] = False
            missing[output] = self._n + 1
            order.append(output)
        return np.array(order)
