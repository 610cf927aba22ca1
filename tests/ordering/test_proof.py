import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from sf_sequential.ordering import proof
from sf_sequential.ordering.beam import Beam
from sf_sequential.ordering.proof import Prover
from sf_sequential.ordering.symmetry import Symmetries
from tests import reference as ref
from tests.ordering.problems import ample, any_supports, problem_of


@given(any_supports)
def test_the_prover_agrees_with_the_subset_programme(sets):
    best, prover = ref.optimum(sets), Prover(problem_of(sets).digraph)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proof, "_FEW", 0)  # use symmetries at every size
        patch.setattr(proof, "_BATCH", 3 * len(sets))
        order = prover.run(best, ample()).order.tolist()
        assert sorted(order) == list(range(len(sets)))
        assert max(ref.peaks(sets, order)) == best
        if best > 1:
            below = prover.run(best - 1, ample())
            assert (below.order, below.complete) == (None, True)


@pytest.mark.parametrize("seed", range(4))
def test_the_prover_agrees_with_a_complete_beam_on_sets_of_several_words(seed):
    rng, n = np.random.default_rng(seed), 70 + 20 * seed
    sets = [{o, *((o + rng.integers(-5, 6, 3)) % n).tolist()} for o in range(n)]
    digraph, limit = problem_of(sets).digraph, 1
    while (found := Prover(digraph).run(limit, ample())).order is None:
        limit += 1
    assert max(ref.peaks(sets, found.order.tolist())) == limit
    below = Beam(digraph, 1, 0).run(limit - 1, 10**6, ample(), prove=True)
    assert (below.order, below.complete) == (None, True)


def test_a_prover_out_of_memory_claims_nothing(monkeypatch):
    monkeypatch.setattr(proof, "_MOST_BYTES", 100)
    sets = ref.neighbourhoods(ref.shuffled(nx.grid_2d_graph(5, 5)))
    outcome = Prover(problem_of(sets).digraph).run(6, ample())
    assert (outcome.order, outcome.complete) == (None, False)


@pytest.mark.parametrize(
    ("graph", "count"),
    [(nx.petersen_graph(), 120), (nx.grid_2d_graph(6, 6), 8), (nx.frucht_graph(), 1)],
)
def test_the_symmetries_of_known_graphs_are_found(graph, count):
    graph = ref.shuffled(graph)
    found = Symmetries.of(problem_of(ref.neighbourhoods(graph)).digraph, ample()).permutations
    assert len(np.unique(found, axis=0)) == count
    assert all(graph.has_edge(image[a], image[b]) for image in found for a, b in graph.edges)
