"""Orders that cross a connected graph from one side to the other, as starts for the search."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_tree, laplacian
from scipy.sparse.linalg import ArpackError, eigsh

from ..model.circuit import Array
from .slices import far_end, sweep
from .trees import tree_order

#: The sizes at which eigenvectors pay: below, a beam is enough; above, factoring may not be quick.
_SPECTRAL_SIZES = range(150, 5_000)
_DIRECTIONS = 24


def neighbour_lists(graph: sparse.csr_array) -> list[list[int]]:
    return [row.tolist() for row in np.split(graph.indices, graph.indptr[1:-1])]


def sweeps(graph: sparse.csr_array) -> Iterator[Array]:
    """Yield breadth-first orders from both far ends, and a spanning tree's best order."""
    start = far_end(graph, 0)
    for _ in range(2):
        layers = sweep(graph, start)
        yield layers
        start = layers[-1]
    if graph.nnz < 4 * graph.shape[0]:  # nearly a tree
        tree = breadth_first_tree(graph, start)
        yield np.array(tree_order(neighbour_lists(sparse.csr_array(tree + tree.T))))


def spectral_sweeps(graph: sparse.csr_array) -> Iterator[Array]:
    """Yield straight sweeps through the plane of the Laplacian's two slowest modes."""
    n = graph.shape[0]
    if n not in _SPECTRAL_SIZES or graph.nnz > (40 if n < 1_000 else 12) * n:
        return
    start = np.random.default_rng(0).standard_normal(n)
    try:
        values, vectors = eigsh(laplacian(graph.astype(float)).tocsc(), 3, sigma=-1e-6, v0=start)
    except ArpackError:
        return
    plane = vectors[:, np.argsort(values)[1:]]
    for angle in np.linspace(0, np.pi, _DIRECTIONS, endpoint=False):
        yield np.argsort((plane @ (np.cos(angle), np.sin(angle))).round(9), kind="stable")
