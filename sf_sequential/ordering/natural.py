"""The outputs by their numbers."""

from .problem import Problem, Proposal


def natural(problem: Problem) -> Proposal:
    return Proposal(tuple(range(len(problem.supports))))
