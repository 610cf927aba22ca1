"""Small problems on which a bound can be held against the exact optimum."""

import networkx as nx
from hypothesis import strategies as st

from sf_sequential.dependence.supports import Supports
from sf_sequential.ordering.budget import Budget
from sf_sequential.ordering.problem import Problem
from tests import reference as ref
from tests.strategies import support_lists


@st.composite
def nearly_clusters(draw):
    """A cluster's supports, with a few dependences that run one way."""
    n = draw(st.integers(2, 10))
    graph = nx.gnp_random_graph(n, draw(st.sampled_from([0.3, 0.5, 0.9])), draw(st.integers(0, 99)))
    sets = ref.neighbourhoods(graph)
    for output, mode in draw(st.lists(st.tuples(*[st.integers(0, n - 1)] * 2), max_size=4)):
        sets[output].add(mode)
    return sets


@st.composite
def rings(draw):
    """Supports that a rotation maps onto themselves, though a reflection may not."""
    n = draw(st.integers(3, 11))
    steps = {0} | draw(st.sets(st.integers(1, n - 1), max_size=4))
    return [{(output + step) % n for step in steps} for output in range(n)]


any_supports = support_lists() | nearly_clusters() | rings()


def problem_of(sets, heads=1):
    return Problem(Supports.from_sets(sets), heads)


def ample():
    return Budget(100, None)
