"""The paper's Algorithm 2."""

import numpy as np
from scipy import sparse

from ..model.supports import Order
from .problem import Problem, Proposal


def greedy(problem: Problem) -> Proposal:
    """Emit next the output that needs the fewest new inputs; of equals, the lowest."""
    return Proposal(fewest_new_inputs(problem.supports.pattern))


def fewest_new_inputs(pattern: sparse.csr_array) -> Order:
    n = pattern.shape[0]
    users = pattern.tocsc()
    missing = np.diff(pattern.indptr).astype(np.int32)
    injected = np.zeros(n, bool)
    order = []
    for _ in range(n):
        output = int(missing.argmin())
        if missing[output]:
            support = pattern.indices[pattern.indptr[output] : pattern.indptr[output + 1]]
            for new in support[~injected[support]].tolist():
                injected[new] = True
                missing[users.indices[users.indptr[new] : users.indptr[new + 1]]] -= 1
        missing[output] = n + 1
        order.append(output)
    return tuple(order)
