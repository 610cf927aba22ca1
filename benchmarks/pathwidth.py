"""The order search beside SageMath's exact vertex_separation, with ten seconds a graph for each.

Sage's columns need ``pip install passagemath-graphs``. Arguments name more graphs, as .edges files.
"""

import sys
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

import sf_sequential as sq
from benchmarks.measure import Run, header, measure, row

SECONDS = 10


def graphs() -> dict[str, nx.Graph]:
    named = {
        "karate club": nx.karate_club_graph(),
        "Les Misérables": nx.les_miserables_graph(),
        "Tutte": nx.tutte_graph(),
        "Hoffman–Singleton": nx.hoffman_singleton_graph(),
        "Mycielski 6": nx.mycielski_graph(6),
        "5-cube": nx.hypercube_graph(5),
        "6-cube": nx.hypercube_graph(6),
        "4×4×4 lattice": nx.grid_graph([4] * 3),
        "binary tree": nx.balanced_tree(2, 6),
    }
    named |= {f"{side}×{side} lattice": nx.grid_2d_graph(side, side) for side in (8, 10, 12)}
    named |= {f"3-regular, {n}": nx.random_regular_graph(3, n, seed=0) for n in (40, 60, 80)}
    named |= {
        f"G({n}, {p})": nx.gnp_random_graph(n, p, seed=0)
        for n, p in ((40, 0.15), (50, 0.1), (50, 0.3), (70, 0.5))
    }
    return named | {Path(path).stem: sq.load(path) for path in sys.argv[1:]}


def by_sage(graph: nx.Graph) -> Run:
    try:
        from sage.all__sagemath_graphs import Graph
        from sage.graphs.graph_decompositions.vertex_separation import vertex_separation
    except ImportError:
        return Run("not installed")
    return measure(partial(vertex_separation, Graph(graph)), lambda r: int(r[0]) + 1, SECONDS)


def main() -> None:
    header("Graph", "Nodes", "Memory", "Lower bound", "Time", "Sage's memory", "Sage's time")
    ours_proved = theirs_proved = worse = 0
    everything = graphs()
    for name, given in everything.items():
        label = dict(zip(given, np.random.default_rng(0).permutation(len(given)).tolist()))
        graph = nx.empty_graph(len(given))
        graph.add_edges_from((label[a], label[b]) for a, b in given.edges)
        ours = measure(partial(sq.find_order, graph, time_limit=SECONDS), lambda found: found)
        theirs = by_sage(graph)
        if ours.value.optimal:
            ours_proved += 1
        memory = "–"
        if theirs.seconds is not None:
            memory = theirs.value
            theirs_proved += 1
            if ours.value.cost > memory:
                worse += 1
        row(name, len(graph), ours.value.cost, ours.value.lower_bound, ours, memory, theirs)
    print(f"\nProofs of {len(everything)}: {ours_proved}.")
    if theirs_proved:
        print(f"Sage's proofs: {theirs_proved}. Of those, orders that cost more here: {worse}.")


if __name__ == "__main__":
    main()
