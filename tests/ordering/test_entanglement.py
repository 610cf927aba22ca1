"""The bounds for known inputs, against the best of all orders by the covariance's ranks."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strawberryfields import ops

import sf_sequential as sq
from benchmarks.circuits import circuit, loops, scattered
from sf_sequential.dependence.spans import Spans
from sf_sequential.dependence.supports import Supports
from sf_sequential.ordering import ranks
from sf_sequential.ordering.budget import Budget
from sf_sequential.ordering.entanglement import Cuts, bound_by_halves, bound_by_spectrum
from sf_sequential.ordering.rank_beam import RankBeam, Ties
from tests import reference as ref
from tests.planning.test_ancillas import embedded, through_haar


def xpxp(matrix):
    index = np.arange(len(matrix)).reshape(2, -1).T.ravel()
    return matrix[np.ix_(index, index)]


def spans_of(matrix, ancillas, threshold=1e-10):
    n = len(matrix) // 2
    blocks = abs(matrix).reshape(n, 2, n, 2).max(axis=(1, 3))
    return Spans(matrix, Supports.from_pattern(blocks > 0), tuple(ancillas), threshold)


@st.composite
def counting_rules(draw):
    """Random circuits from sparse to dense, on squeezed and empty ancillas and some data."""
    n, rng = (
        draw(st.sampled_from([2, 4, 6, 7, 8])),
        np.random.default_rng(draw(st.integers(0, 999))),
    )
    pairs = [*scattered(n, draw(st.integers(0, 4 * n)), rng), (0, n - 1)]
    matrix = xpxp(ref.matrix(circuit(pairs, draw(st.sampled_from(["BSgate", "S2gate"])), rng)))
    r = rng.choice([0, 1e-4, 0.5, 0.5, 0.5], n)
    ancillas = sorted(rng.permutation(n)[draw(st.integers(0, n // 2)) :].tolist())
    threshold = draw(st.sampled_from([1e-10, 1e-10, 1e-3]))
    return spans_of(matrix * np.exp(np.c_[r, -r]).ravel(), ancillas, threshold)


def held(spans, outputs):
    """The modes in memory once these outputs have left, from the real matrix and its pattern."""
    n, outputs = len(spans), list(outputs)
    rows = spans.matrix.reshape(n, 2, n, 2)[outputs].reshape(-1, n, 2)
    data = np.delete(rows, spans.ancillas, axis=1).any(axis=(0, 2)).sum()
    x, p = rows[:, spans.ancillas].transpose(2, 0, 1)
    rank = np.linalg.matrix_rank(np.block([[x, p], [-p, x]]), tol=spans.threshold) // 2
    return data + rank - len(outputs)


def least_cost(spans):
    best = {frozenset(): 0}
    for size in range(1, len(spans) + 1):
        for outputs in map(frozenset, itertools.combinations(range(len(spans)), size)):
            best[outputs] = max(held(spans, outputs) + 1, min(best[outputs - {o}] for o in outputs))
    return best[frozenset(range(len(spans)))]


@settings(max_examples=60)
@given(counting_rules(), st.data())
def test_no_order_goes_below_either_bound(spans, data):
    n, cuts, least = len(spans), Cuts.of(spans), max(least_cost(spans), 1)
    outputs = data.draw(st.permutations(range(n)))
    for size in range(2, n + 1, 2):
        some = cuts.among(outputs[:size])
        assert bound_by_halves(some, 0, Budget(1, None)) <= least
        assert bound_by_spectrum(some) <= least


@settings(max_examples=40)
@given(counting_rules(), st.integers(1, 3), st.data())
def test_the_shortcuts_agree_with_the_staircase(spans, heads, data):
    orders = [tuple(data.draw(st.permutations(range(len(spans))))) for _ in range(3)]
    cheapest, costs = spans.cheapest(orders, heads), [spans.cost(o, heads) for o in orders]
    assert costs == [spans.staircase(order).supports.cost(order, heads) for order in orders]
    assert cheapest == orders[np.argmin(costs)]


@settings(max_examples=30)
@given(counting_rules().filter(lambda spans: spans.threshold < 1e-9), st.sampled_from(Ties))
def test_a_beam_that_holds_every_set_finds_the_best_order(spans, ties):
    natural = tuple(range(len(spans)))
    beam = RankBeam(spans, 1, seed=0)
    order = beam.run(least_cost(spans), 70, ties, natural, Budget(1, None))
    assert sorted(order) == list(natural)


def test_one_weak_half_among_thousands_is_not_missed():
    """Two generic blocks of seven, joined by one gate, hide a single cut of rank two or less."""
    rng = np.random.default_rng(0)
    blocks = [(a + shift, b + shift) for shift in (0, 7) for a, b in scattered(7, 60, rng)]
    label = rng.permutation(14).tolist()
    pairs = [(label[a], label[b]) for a, b in [*blocks, (0, 7)]]
    spans = spans_of(
        xpxp(ref.matrix(circuit(pairs, "BSgate", rng))) * np.tile([2, 0.5], 14), range(14)
    )
    assert bound_by_halves(Cuts.of(spans), 0, Budget(1, None)) == held(spans, label[:7]) + 1 == 3


def test_the_spectrum_is_exact_where_every_cut_is_fully_mixed():
    """Three of the six modes of this code are maximally entangled with the other three."""
    index = np.arange(5)
    conference = np.ones((6, 6)) - np.eye(6)
    conference[1:, 1:] = np.array([0, 1, -1, -1, 1])[(index[:, None] - index) % 5]
    assert bound_by_spectrum(Cuts(conference / 5**0.5, 0.0)) == 3
    assert bound_by_spectrum(Cuts(conference / 5**0.5, 0.5)) == 1


@pytest.mark.parametrize(("n", "squeezers", "memory"), [(20, 20, 11), (60, 6, 7)])
def test_an_interferometer_is_proved_best_without_a_search(n, squeezers, memory, monkeypatch):
    monkeypatch.delattr(RankBeam, "run")
    found = sq.find_order(through_haar(n, *[ops.Squeezed(0.8)] * squeezers), ancillas="auto")
    assert (found.cost, found.lower_bound) == (memory, memory)


def test_three_loops_are_proved_to_need_half_of_their_memory():
    source = circuit(loops(216, (1, 6, 36)), "BSgate", np.random.default_rng(0))
    gates = [(command.op, ref.wires(command)) for command in source.circuit]
    prog = ref.program(216, *((ops.Squeezed(0.4), mode) for mode in range(216)), *gates)
    found = sq.find_order(prog, ancillas="auto")
    assert found.cost == 44
    assert 20 <= found.lower_bound <= 44


def test_effort_buys_wider_beams_and_a_higher_bound(monkeypatch):
    widths, run = [], RankBeam.run
    monkeypatch.setattr(RankBeam, "run", lambda *args: widths.append(args[2]) or run(*args))
    prog = through_haar(26, *[ops.Squeezed(0.8)] * 26)
    low, narrow = sq.find_order(prog, ancillas="auto", effort=0.1), max(widths)
    high = sq.find_order(prog, ancillas="auto")
    assert low.lower_bound < high.lower_bound < high.cost == 14
    assert narrow * 5 < max(widths)


def test_a_time_limit_alone_starts_no_proof_that_cannot_end():
    prog = through_haar(70, *[ops.Squeezed(0.8)] * 70)
    found = sq.find_order(prog, ancillas="auto", time_limit=0.5)
    assert found.lower_bound <= found.cost == 36


def test_the_search_proves_what_the_subset_programme_does(monkeypatch):
    progs = [embedded(nx.gnp_random_graph(10, 0.35, seed=seed)) for seed in range(4)]
    exact = [sq.find_order(prog, ancillas="auto", heads=h).cost for prog in progs for h in (1, 3)]
    monkeypatch.setattr(ranks, "ALWAYS_EXACT", 0)
    monkeypatch.setattr(ranks._Search, "try_all_sets", lambda *_: None)
    found = [sq.find_order(prog, ancillas="auto", heads=h) for prog in progs for h in (1, 3)]
    assert [each.cost for each in found] == exact
