"""The order search for known inputs, where a set of outputs costs its rank.

The occupation as the last output of a set E leaves is |data of E| + rank(E) − (|E| − 1).
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..dependence.spans import Spans
from ..dependence.supports import Supports
from ..model.circuit import Array
from ..model.orders import Order
from .budget import Budget, Spent
from .problem import Proposal

#: Up to this many outputs, every set is looked at whatever the budget. Each more doubles that.
ALWAYS_EXACT = 14
#: The beam works from Gram matrices, which resolve nothing fainter than this.
_FAINT = 1e-6
_FIRST_WIDTH, _GROWTH = 3, 3
#: The complex numbers held at once, 128 MB.
_MOST_ENTRIES = 8_000_000
# From a profile: the work of a beam's level, of an entry in it, of a move and of an SVD's entry.
_LEVEL, _ENTRY, _MOVE, _SVD_ENTRY = 200_000, 15, 400, 60


def search_ranks(
    spans: Spans, heads: int, starts: Sequence[Order], beam: Budget, proof: Budget, seed: int
) -> Proposal:
    """Return an order that is no worse than any of ``starts``; of equals, the first of those."""

    def cost(order: Order) -> int:
        return spans.cost(order, heads)

    best, bound = min(starts, key=cost), first_bound(spans, heads)
    if len(spans) > ALWAYS_EXACT:
        rng, width = np.random.default_rng(seed), _FIRST_WIDTH
        with suppress(Spent):
            while cost(best) > bound and width * spans.matrix.size < 2 * _MOST_ENTRIES:
                order = _beam(spans, heads, cost(best) - 1, width, beam, rng)
                if order is not None and cost(order) < cost(best):
                    best = order
                else:
                    width *= _GROWTH
    with suppress(Spent):
        if cost(best) > bound:
            budget = proof if len(spans) > ALWAYS_EXACT else Budget(np.inf, None)
            for level in _levels(spans, heads, cost(best) - 1, budget):
                bound = max(bound, min((path.peak for path in level), default=cost(best)))
            best = min([best, *(path.order for path in level)], key=cost)
    beam.close()
    proof.close()
    return Proposal(best, min(bound, cost(best)))


def first_bound(spans: Spans, heads: int) -> int:
    """The first round holds what its outputs need, and any coupling takes two modes."""
    values = np.linalg.svd(spans.vectors, compute_uv=False)
    needs = np.sort(spans.data.sum(axis=1) + (values > spans.threshold).sum(axis=1))
    heads = min(heads, len(spans))
    return int(max(heads, needs[heads - 1], min(needs[-1], 2)))


def state_graphs(spans: Spans) -> Iterator[Supports]:
    """Yield the sparse graphs that describe the state made from vacuum, as a cluster's supports.

    One is the pattern of its Bargmann matrix, which is the graph of a ``GraphEmbed``. The other is
    that of its wavefunction in x, which is a cluster's graph. A cut's rank is no more than the
    cut's cost in either graph.
    """
    n = len(spans)
    rows = spans.matrix[:, ::2] - 1j * spans.matrix[:, 1::2]
    x, p = rows[::2], rows[1::2]
    for upper, lower in ((x - 1j * p, x + 1j * p), (p, x)):
        weights = abs(np.linalg.solve(lower.T, upper.T))
        np.fill_diagonal(weights, 0)
        edges = weights > max(1e-8 * weights.max(), spans.threshold)
        if 0 < edges.sum() < n * (n - 1):
            yield Supports.from_pattern(edges | edges.T | np.eye(n, dtype=bool))


@dataclass(frozen=True, slots=True)
class _Path:
    """The best way found to emit a set of outputs, and the most memory that it took."""

    order: Order
    peak: int


def _levels(spans: Spans, heads: int, limit: int, budget: Budget) -> Iterator[list[_Path]]:
    """The subset programme: yield, size by size, every set that can leave within the limit."""
    n, vectors, data = len(spans), spans.vectors, spans.data
    level = {0: _Path((), 0)}
    for gone in range(n):
        budget.spend(_MOVE * len(level) * n)
        grown: dict[int, Order] = {}
        peaks = []
        for members, path in sorted(level.items(), key=lambda entry: entry[1].peak):
            for output in range(n):
                if not members >> output & 1 and members | 1 << output not in grown:
                    grown[members | 1 << output] = (*path.order, output)
                    peaks.append(path.peak)
        orders = np.array(list(grown.values()))
        size = orders.shape[1] * vectors[0].size
        budget.spend(_SVD_ENTRY * len(orders) * (size + 100))
        injected = []
        for part in np.array_split(orders, 1 + len(orders) * size // _MOST_ENTRIES):
            rows = vectors[part].reshape(len(part), -1, vectors.shape[2])
            ranks = (np.linalg.svd(rows, compute_uv=False) > spans.threshold).sum(axis=1)
            injected.append(ranks + data[part].any(axis=1).sum(axis=1))
        held = np.maximum(peaks, np.concatenate(injected) - (gone - gone % heads)).tolist()
        level = {
            members: _Path(order, peak)
            for (members, order), peak in zip(grown.items(), held)
            if peak <= limit
        }
        yield list(level.values())
        if not level:
            return


def _beam(
    spans: Spans, heads: int, limit: int, width: int, budget: Budget, rng: np.random.Generator
) -> Order | None:
    """Look for an order within the limit. Each set carries what is left of the outputs' vectors."""
    n, data = len(spans), spans.data.astype(np.float32)
    faint = max(_FAINT * abs(spans.matrix).max(), spans.threshold)
    free = 1 if heads == 1 else 0  # by submodularity, such a move can be made at once
    left: Array = spans.vectors[None]
    waiting: Array = np.ones((1, n), np.float32)  # the data inputs that are not yet injected
    orders: Array = np.zeros((1, 0), int)
    count: Array = np.zeros(1, int)
    for gone in range(n):
        budget.spend(_LEVEL + _ENTRY * left.size)
        new = _ranks(left, faint) + (waiting @ data.T).astype(int)
        np.put_along_axis(new, orders, n + limit + 1, axis=1)
        fits = count[:, None] + new - (gone - gone % heads) <= limit
        forced = new.min(axis=1) <= free
        fits[forced] &= np.arange(n) == new[forced].argmin(axis=1)[:, None]
        parent, output = np.nonzero(fits)
        if not len(parent):
            return None
        count = count[parent] + new[parent, output]
        orders = np.c_[orders[parent], output]
        best = np.argsort(count + rng.random(len(count)))[: 8 * width]
        distinct = np.unique(np.sort(orders[best], axis=1), axis=0, return_index=True)[1]
        kept = best[np.sort(distinct)[:width]]
        parent, output, count, orders = parent[kept], output[kept], count[kept], orders[kept]
        waiting = waiting[parent] * (1 - data[output])
        _, values, directions = np.linalg.svd(left[parent, output], full_matrices=False)
        directions[values <= faint] = 0
        rows = left[parent].reshape(len(kept), 2 * n, -1)
        rows -= rows @ directions.conj().swapaxes(1, 2) @ directions
        left = rows.reshape(len(kept), n, 2, -1)
    return tuple(orders[0].tolist())


def _ranks(pairs: Array, faint: float) -> Array:
    """Return the rank of each pair of vectors, from the eigenvalues of its Gram matrix."""
    x, p = pairs[..., 0, :], pairs[..., 1, :]
    xx, pp, xp = np.vecdot(x, x).real, np.vecdot(p, p).real, abs(np.vecdot(x, p))
    middle, radius = (xx + pp) / 2, np.hypot((xx - pp) / 2, xp)
    return np.count_nonzero([middle + radius > faint**2, middle - radius > faint**2], axis=0)
