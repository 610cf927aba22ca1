"""The four register-colouring rules of the paper's appendix B."""

from itertools import permutations

import numpy as np
from scipy import sparse

from .problem import Problem, Proposal


def overlap(problem: Problem, *, weighted: bool) -> Proposal:
    """Outputs conflict when their supports meet, weighted by the inputs that they share."""
    pattern = problem.supports.pattern.astype(np.int64)
    return _least_degree_first(pattern @ pattern.T, weighted)


def gate_graph(problem: Problem, *, weighted: bool) -> Proposal:
    """Outputs conflict when a gate couples their modes, weighted by the number of such gates."""
    if problem.couplings is None:
        raise ValueError(
            "the gate-graph strategies need gates, and this target has none. "
            'Give a program or a graph, or use "overlap" or "auto".'
        )
    pairs = [pair for modes in problem.couplings for pair in permutations(modes, 2)]
    ends = np.array(pairs, int).reshape(-1, 2).T
    n = len(problem.supports)
    return _least_degree_first(
        sparse.csr_array((np.ones(len(pairs)), tuple(ends)), (n, n)), weighted
    )


def _least_degree_first(conflicts: sparse.csr_array, weighted: bool) -> Proposal:
    weights = (conflicts if weighted else conflicts != 0).astype(float)
    degrees = weights.sum(axis=1) - weights.diagonal()
    order = []
    for _ in range(len(degrees)):
        output = int(degrees.argmin())
        row = slice(weights.indptr[output], weights.indptr[output + 1])
        degrees[weights.indices[row]] -= weights.data[row]
        degrees[output] = np.inf
        order.append(output)
    return Proposal(tuple(order))
