import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sf_sequential.ordering.budget import Budget
from sf_sequential.ordering.congestion import congestion_bounds
from tests import reference as ref
from tests.ordering.problems import any_supports, problem_of


def routed(sets, heads, order):
    return max(congestion_bounds(problem_of(sets, heads), np.array(order), Budget(0.025, None)))


@given(any_supports, st.integers(1, 4), st.randoms())
def test_congestion_never_passes_the_optimum(sets, heads, random):
    order = random.sample(range(len(sets)), len(sets))
    assert routed(sets, heads, order) <= ref.optimum(sets, heads)


@pytest.mark.parametrize("heads", [1, 2, 3, 6])
@pytest.mark.parametrize(
    ("graph", "width"), [(nx.path_graph(60), 1), (nx.cycle_graph(60), 2), (nx.ladder_graph(30), 2)]
)
def test_congestion_comes_within_one_on_narrow_graphs(graph, width, heads):
    """A round holds its outputs and the nodes that part them from the rest."""
    order = list(nx.bfs_tree(graph, 0))
    assert width + heads - routed(ref.neighbourhoods(graph), heads, order) in (0, 1)
