"""Costs that no order can go below."""

import heapq
from collections.abc import Sequence

import numpy as np

from ..model.supports import Supports


def first_emission_bound(supports: Supports, heads: int) -> int:
    """The first round holds its outputs and their inputs, even if some supports are understated."""
    heads = min(heads, len(supports))
    return max(heads, int(np.partition(supports.sizes, heads - 1)[heads - 1]))


def minor_bound(neighbours: Sequence[Sequence[int]]) -> int:
    """Return a bound for a graph's cluster state: one more than the least degree of a minor.

    Pathwidth is at least the least degree, and contracting an edge never raises it.
    """
    graph = {node: set(others) - {node} for node, others in enumerate(neighbours)}
    queue = [(len(others), node) for node, others in graph.items()]
    heapq.heapify(queue)
    best = 0
    while len(graph) > best + 1:
        degree, node = heapq.heappop(queue)
        if node not in graph or degree != len(graph[node]):
            continue
        best = max(best, degree)
        others = graph.pop(node)
        if others:
            _, heir = min((len(graph[other] & others), other) for other in others)
            graph[heir] |= others - {heir}
            for other in others:
                graph[other].remove(node)
                if other != heir:
                    graph[other].add(heir)
            for other in others:
                heapq.heappush(queue, (len(graph[other]), other))
    return best + 1
