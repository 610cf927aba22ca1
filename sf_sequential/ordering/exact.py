"""The best order with a proof, or an error."""

from .auto import Search
from .problem import Problem, Proposal


def exact(problem: Problem) -> Proposal:
    """Equal the paper's subset programme, visiting only the sets that could beat the best order."""
    proposal = Search(problem).run(prove=True)
    cost = problem.supports.cost(proposal.order, problem.heads)
    if cost > max(proposal.lower_bound, problem.enough):
        raise ValueError(
            f'these {len(problem.supports)} modes are out of the reach of "exact": the least '
            f'memory lies between {proposal.lower_bound} and {cost}. Use "auto", which returns '
            "the best order that it finds, with that bound."
        )
    return proposal
