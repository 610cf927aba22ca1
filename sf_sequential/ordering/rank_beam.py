"""A beam over sets of outputs for known inputs. It proposes orders, and proves nothing.

Each set carries a basis of the ancilla space that it has injected, and for every output the Gram
matrix of what its x and p have outside that space. The rank of that matrix is what the output adds.
"""

from enum import Enum, auto

import numpy as np

from ..dependence.spans import Spans
from ..model.circuit import Array
from ..model.orders import Order
from .budget import Budget

#: Gram matrices resolve nothing fainter than this share of the largest entry.
_FAINT = 1e-6
#: The complex numbers in a level's bases, which holds the search to a few hundred megabytes.
_MOST_ENTRIES = 8_000_000
# From a profile: the work of a level, of a set, and of each entry of the vectors for a set.
_LEVEL, _SET, _ENTRY = 220_000, 12_000, 3


class Ties(Enum):
    """Which to keep, of sets with equal memory. Each rule finds orders that the others miss."""

    RANDOM = auto()
    #: Those nearest to the best order so far.
    GUIDED = auto()
    #: Those whose outputs lay mostly in the space already injected.
    OVERLAPPING = auto()


class RankBeam:
    """Searches one counting rule, as often as asked."""

    def __init__(self, spans: Spans, heads: int, seed: int) -> None:
        self._vectors, self._data = spans.vectors, spans.data.astype(np.float32)
        self._heads = heads
        self._faint = max(_FAINT * abs(spans.matrix).max(), spans.threshold)
        self._rng = np.random.default_rng(seed)
        self._hashes = self._rng.integers(2**63, size=len(spans))
        self.widest = max(1, 2 * _MOST_ENTRIES // self._vectors.size)

    def work(self, width: int) -> float:
        """Return the most work that a pass of this width takes."""
        return len(self._vectors) * (_LEVEL + width * (_SET + _ENTRY * self._vectors.size))

    def run(self, limit: int, width: int, ties: Ties, best: Order, budget: Budget) -> Order | None:
        """Look for an order that costs at most ``limit``, keeping ``width`` sets a level."""
        n, _, size = self._vectors.shape
        free = 1 if self._heads == 1 else 0  # by submodularity, such a move can be made at once
        place, rows = np.argsort(best), self._vectors.reshape(2 * n, size)
        grams = _grams(self._vectors.transpose(2, 0, 1)[None])
        lengths = (grams[0, 0] + grams[1, 0]).real + self._faint**2
        bases: Array = np.zeros((1, 0, size), complex)
        waiting: Array = np.ones((1, n), np.float32)  # the data inputs that are not yet injected
        orders: Array = np.zeros((1, 0), int)
        ranks, counts, hashes = np.zeros((3, 1), np.int64)
        penalties: Array = np.zeros(1)
        for gone in range(n):
            budget.spend(self.work(len(orders)) / n)
            new = _ranks(grams, self._faint) + (waiting @ self._data.T).astype(int)
            np.put_along_axis(new, orders, n + limit + 1, axis=1)
            fits = counts[:, None] + new - (gone - gone % self._heads) <= limit
            forced = new.min(axis=1) <= free
            fits[forced] &= np.arange(n) == new[forced].argmin(axis=1)[:, None]
            parent, output = np.nonzero(fits)
            if not len(parent):
                return None

            counts = counts[parent] + new[parent, output]
            hashes = hashes[parent] ^ self._hashes[output]
            # A penalty stays below 1, so it only orders sets of equal memory.
            if ties is Ties.RANDOM:
                penalties = self._rng.random(len(parent))
            elif ties is Ties.GUIDED:
                penalties = penalties[parent] + place[output] / n**2
            else:
                outside = grams[:2, parent, output].real.sum(axis=0) / lengths[output]
                penalties = penalties[parent] + outside / n
            by_merit = np.argsort(counts + penalties, kind="stable")
            kept = by_merit[np.sort(np.unique(hashes[by_merit], return_index=True)[1])[:width]]
            parent, output = parent[kept], output[kept]
            counts, hashes, penalties = counts[kept], hashes[kept], penalties[kept]

            orders = np.column_stack([orders[parent], output])
            waiting = waiting[parent] * (1 - self._data[output])
            bases, ranks, added = self._extended(bases[parent], ranks[parent], output)
            overlaps = added.conj().reshape(-1, size) @ rows.T
            grams = grams[:, parent] - _grams(overlaps.reshape(len(kept), -1, n, 2))
        return tuple(orders[0].tolist())

    def _extended(self, bases: Array, ranks: Array, output: Array) -> tuple[Array, Array, Array]:
        """Add an output to each basis. Return the bases, their ranks, and the new directions."""
        bases, rest = bases[:, : ranks.max()], self._vectors[output]
        for _ in range(2):  # the second pass removes the rounding of the first
            rest = rest - (rest.conj() @ bases.swapaxes(1, 2)).conj() @ bases
        _, values, added = np.linalg.svd(rest, full_matrices=False)
        added[values <= self._faint] = 0
        bases = np.concatenate([bases, np.zeros_like(added)], axis=1)
        bases[np.arange(len(bases))[:, None], ranks[:, None] + np.arange(added.shape[1])] = added
        return bases, ranks + (values > self._faint).sum(axis=1), added


def _grams(parts: Array) -> Array:
    """Return xx, pp and xp by set and output, from entries by set, direction, output and x or p."""
    x, p = parts[..., 0], parts[..., 1]
    return np.array([(a * b.conj()).sum(axis=1) for a, b in ((x, x), (p, p), (x, p))])


def _ranks(grams: Array, faint: float) -> Array:
    """Count the eigenvalues of each Gram matrix that are above ``faint`` squared."""
    xx, pp, xp = grams[0].real, grams[1].real, abs(grams[2])
    middle, radius = (xx + pp) / 2, np.hypot((xx - pp) / 2, xp)
    return (middle + radius > faint**2).astype(int) + (middle - radius > faint**2)
