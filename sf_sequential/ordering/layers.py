"""Row-by-row orders of a connected graph, found from distances alone.

Diagonal couplings bend the layers around a corner. But the nodes farthest from a typical node form
a whole side, and the layers that grow from a side are straight. Each layer is a graph of one
dimension less, and is ordered in the same way.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra, maximum_flow

from ..model.circuit import Array

#: The tries for a side, and the jumps to the farthest nodes in each. Fewer can miss the best side.
_STARTS, _BOUNCES = 4, 3
#: A layer is divided into rows, and a row into nodes.
_DIVISIONS = 2


def thinnest_layers(graph: sparse.csr_array, rng: np.random.Generator) -> Array:
    """Return each node's distance from a side of its connected piece, for the best side found."""
    n_pieces, piece = connected_components(graph, directed=False)
    best, least = np.zeros_like(piece), np.full(n_pieces, np.inf)
    for depth in _depths_from_sides(graph.astype(float), piece, rng):
        # Each piece numbers its layers in a range of its own.
        counts = _greatest(depth, piece) + 1
        layer = (counts.cumsum() - counts)[piece] + depth
        crowding = np.bincount(piece, np.bincount(layer)[layer])
        best = np.where((crowding < least)[piece], depth, best)
        least = np.minimum(least, crowding)
    return best


def layers_around(graph: sparse.csr_array, inside: Array) -> Array:
    """Return each node's distance from the rim of a set, negative for the nodes ``inside``."""
    return _distances(graph, np.flatnonzero(inside)) - _distances(graph, np.flatnonzero(~inside))


def row_by_row(graph: sparse.csr_array, depth: Array, rng: np.random.Generator) -> Array:
    """Return the nodes by their depth, with each layer swept from one of its own sides."""
    keys = [depth]
    for _ in range(_DIVISIONS):
        edges = graph.tocoo()
        within = (depth[edges.row] == depth[edges.col]) & (edges.row != edges.col)
        if not within.any():
            break
        ends = edges.row[within], edges.col[within]
        graph = sparse.csr_array((edges.data[within], ends), graph.shape)
        depth = thinnest_layers(graph, rng)
        keys += [connected_components(graph, directed=False)[1], depth]
    return np.lexsort(keys[::-1])


def narrowest_cut(pattern: sparse.csr_array, order: Array) -> Array:
    """Flag the outputs that hold the least memory, with an order's first third but not its last.

    The memory |supp(E)| − |E| is least at a minimum cut of the network from a source through the
    undecided outputs and the inputs that they add to a sink.
    """
    n = len(order)
    first, undecided = order[: n // 3], order[n // 3 : n - n // 3]
    new = np.ones(n, bool)
    new[pattern[first].indices] = False
    needs = pattern[undecided][:, new].tocoo()
    n_outputs, source = len(undecided), sum(needs.shape)
    sink = source + 1
    outputs, inputs = np.arange(n_outputs), np.arange(n_outputs, source)
    starts = np.r_[np.full_like(outputs, source), needs.row, inputs].astype(np.int32)
    ends = np.r_[outputs, inputs[needs.col], np.full_like(inputs, sink)].astype(np.int32)
    network = sparse.csr_array((np.ones_like(starts), (starts, ends)), (sink + 1, sink + 1))
    spare = network - maximum_flow(network, source, sink).flow
    reached = breadth_first_order(spare > 0, source, return_predecessors=False)
    inside = np.zeros(n, bool)
    inside[first] = True
    inside[undecided[reached[reached < n_outputs]]] = True
    return inside


def _depths_from_sides(
    graph: sparse.csr_array, piece: Array, rng: np.random.Generator
) -> Iterator[Array]:
    """Start at one node of each piece, and then again and again at all the farthest nodes.

    Each start lies midway between the sides already found, so that it finds another if one is
    farther.
    """
    n = len(piece)
    centrality = np.full(n, n)
    for _ in range(_STARTS):
        depth = _distances(graph, _where_greatest(centrality * n + rng.permutation(n), piece))
        for _ in range(_BOUNCES):
            depth = _distances(graph, _where_greatest(depth, piece))
            yield depth
        centrality = np.minimum(centrality, n - abs(2 * depth - _greatest(depth, piece)[piece]))


def _greatest(values: Array, piece: Array) -> Array:
    """Return the greatest value in each piece."""
    greatest = np.zeros(piece.max() + 1, int)
    np.maximum.at(greatest, piece, values)
    return greatest


def _where_greatest(values: Array, piece: Array) -> Array:
    return np.flatnonzero(values == _greatest(values, piece)[piece])


def _distances(graph: sparse.csr_array, sources: Array) -> Array:
    return dijkstra(graph, indices=sources, min_only=True).astype(int)
