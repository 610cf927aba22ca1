"""Cuts one connected part into strips that are swept side by side.

A cut of the fewest edges would give blocks, and each block needs a whole front of its own. Strips
along the sweep share one front. A proposal is two coordinates for each node: ``across`` decides its
strip, and ``along`` its turn there.
"""

import heapq
import math
from collections.abc import Iterator
from operator import itemgetter

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import eigsh

from ...model.circuit import Array

#: A lattice's edges have up to four directions, which this many samples do not miss.
_MOST_DIRECTIONS = 12
#: The estimate of transfers is rough, so the runner-up of each register size is tried too.
_OF_EACH_SIZE = 2
#: Up to this many nodes the dense eigensolver is as quick, and it cannot fail to converge.
_DENSE_UP_TO = 300
#: The sparse eigensolver factorizes the graph, which takes long where the front is wider than this.
_WIDEST_FRONT = 400


def strips(graph: sparse.csr_array, n_strips: int) -> list[list[Array]]:
    """Return ways to cut a graph whose nodes are numbered as one register would emit them.

    Each is a list of strips, and those that need the smallest registers come first.
    """
    nodes = np.arange(graph.shape[0])
    if n_strips == 1 or len(nodes) <= n_strips:
        return [np.array_split(nodes, n_strips)]
    coordinates = [(nodes, nodes)]
    if front(graph, nodes) <= _WIDEST_FRONT:
        waves = _lowest_waves(graph, 2)
        coordinates += [_along_threads(graph, along) for along in (nodes, waves[:, 0].round(9))]
        coordinates += _in_the_plane(graph, waves)
    ways = {}
    for across, along in coordinates:
        chunks = np.array_split(np.lexsort((along, across)), n_strips)
        way = [chunk[np.lexsort((across[chunk], along[chunk]))] for chunk in chunks]
        ways[np.concatenate(way).tobytes()] = way
    by_size: dict[int, list[tuple[int, list[Array]]]] = {}
    for way in ways.values():
        size, cut = _size_and_cut(graph, way)
        by_size.setdefault(size, []).append((cut, way))
    return [
        way
        for size in sorted(by_size)
        for _, way in heapq.nsmallest(_OF_EACH_SIZE, by_size[size], key=itemgetter(0))
    ]


def front(graph: sparse.csr_array, turn: Array) -> int:
    """Return the most nodes in memory, if each comes in when it or a neighbour is to leave."""
    enters = np.minimum.reduceat(turn[graph.indices], graph.indptr[:-1])
    leaves = np.bincount(turn)
    return int(
        (np.bincount(enters, minlength=len(leaves)).cumsum() - leaves.cumsum() + leaves).max()
    )


def _size_and_cut(graph: sparse.csr_array, way: list[Array]) -> tuple[int, int]:
    """Estimate the memory of each register, and count the edges between strips."""
    strip, turn = np.empty((2, graph.shape[0]), int)
    for number, nodes in enumerate(way):
        strip[nodes], turn[nodes] = number, np.arange(len(nodes))
    rows, columns = graph.nonzero()
    cut = np.count_nonzero(strip[rows] != strip[columns]) // 2
    return math.ceil(front(graph, turn) / len(way)), int(cut)


def _along_threads(graph: sparse.csr_array, along: Array) -> tuple[Array, Array]:
    """Return coordinates whose strips follow a given sweep, however long it is."""
    order = np.argsort(along, kind="stable")
    return _across_threads(graph[order][:, order])[np.argsort(order)], along


def _across_threads(graph: sparse.csr_array) -> Array:
    """Chain each node to one that comes in as it leaves, and lay those threads side by side."""
    n = graph.shape[0]
    first_needed_by = np.minimum.reduceat(graph.indices, graph.indptr[:-1])
    heir = np.full(n, -1)
    np.maximum.at(heir, first_needed_by, np.arange(n))
    thread = np.arange(n)
    for node in range(n):
        if heir[node] > node:
            thread[heir[node]] = thread[node]
    thread = np.unique(thread, return_inverse=True)[1]
    if not thread.any():
        return thread
    members = sparse.csr_array((np.ones(n), (np.arange(n), thread)))
    return _lowest_waves(members.T @ graph @ members, 1)[thread, 0]


def _in_the_plane(graph: sparse.csr_array, waves: Array) -> Iterator[tuple[Array, Array]]:
    """Draw the graph by its two lowest waves, and run the strips in its edges' directions."""
    points = waves @ (1, 1j)
    rows, columns = sparse.triu(graph, 1).nonzero()
    angles = np.sort(np.angle(points[rows] - points[columns]) % np.pi)
    sample = angles[np.linspace(0, len(angles) - 1, _MOST_DIRECTIONS).astype(int)]
    for angle in sample[np.unique(sample.round(4), return_index=True)[1]]:
        turned = (points * np.exp(-1j * angle)).round(9)
        yield turned.imag, turned.real


def _lowest_waves(graph: sparse.csr_array, count: int) -> Array:
    """Return the Laplacian's lowest eigenvectors after the constant one."""
    n, matrix = graph.shape[0], laplacian(graph.astype(float))
    if n <= _DENSE_UP_TO:
        return linalg.eigh(matrix.toarray(), subset_by_index=(1, count))[1]
    start = np.random.default_rng(0).standard_normal(n)
    values, vectors = eigsh(sparse.csc_array(matrix), count + 1, sigma=-1e-9, v0=start)
    return vectors[:, np.argsort(values)[1:]]
