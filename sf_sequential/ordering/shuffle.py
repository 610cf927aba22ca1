"""The paper's baseline: a uniformly random order."""

import numpy as np

from .problem import Problem, Proposal


def shuffle(problem: Problem) -> Proposal:
    order = np.random.default_rng(problem.seed).permutation(len(problem.supports))
    return Proposal(tuple(order.tolist()))
