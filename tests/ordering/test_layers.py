"""The pieces from which sweeps are made."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sf_sequential.dependence.supports import Supports
from sf_sequential.ordering.greedy import greedy_outwards, mirrored
from sf_sequential.ordering.layers import narrowest_cut
from sf_sequential.ordering.problem import Problem
from tests import reference as ref
from tests.strategies import support_lists


@given(support_lists(), st.integers(1, 3), st.data())
def test_the_quick_score_is_the_counting_rule(sets, heads, data):
    order = data.draw(st.permutations(range(len(sets))))
    peaks = ref.peaks(sets, order, heads)
    problem = Problem(Supports.from_sets(sets), heads)
    assert problem.quick_score(np.array(order)) == (max(peaks), sum(peaks))


@given(support_lists(), st.data())
def test_a_mirrored_order_costs_the_transpose_no_more(sets, data):
    n, pattern = len(sets), Supports.from_sets(sets).pattern
    order = np.array(data.draw(st.permutations(range(n))))
    users = [{o for o in range(n) if mode in sets[o]} for mode in range(n)]
    assert max(ref.peaks(users, mirrored(pattern, order))) <= max(ref.peaks(sets, order))
    assert sorted(greedy_outwards(pattern, order, data.draw(st.integers(0, n)))) == list(range(n))


@given(support_lists())
def test_the_narrowest_cut_holds_the_least_of_all_that_part_the_ends(sets):
    def held(outputs):
        return len(set().union(*(sets[o] for o in outputs))) - len(outputs)

    n = len(sets)
    middle = range(n // 3, n - n // 3)
    choices = [
        {*range(n // 3), *extra}
        for size in range(len(middle) + 1)
        for extra in itertools.combinations(middle, size)
    ]
    found = set(np.flatnonzero(narrowest_cut(Supports.from_sets(sets).pattern, np.arange(n))))
    assert found in choices
    assert held(found) == min(map(held, choices))
