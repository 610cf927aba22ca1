"""How memory depends on a lattice's geometry: the default search and bound, on shuffled labels."""

from functools import partial
from itertools import product

import networkx as nx
import numpy as np

import sf_sequential as sq
from benchmarks.measure import header, measure, row


def square(side: int) -> nx.Graph:
    return nx.grid_2d_graph(side, side)


def triangular(side: int) -> nx.Graph:
    """A square lattice with one diagonal in each cell."""
    graph = square(side)
    graph.add_edges_from(((x, y), (x + 1, y + 1)) for x, y in product(range(side - 1), repeat=2))
    return graph


def honeycomb(cells: int) -> nx.Graph:
    return nx.hexagonal_lattice_graph(cells, cells)


def kings(side: int) -> nx.Graph:
    """A square lattice with both diagonals in each cell."""
    return nx.strong_product(nx.path_graph(side), nx.path_graph(side))


def cubic(side: int) -> nx.Graph:
    return nx.grid_graph([side] * 3)


def raussendorf(cells: int) -> nx.Graph:
    """A mode on each edge and each face of a cubic lattice, each face coupled to its four edges."""
    fine = cubic(2 * cells + 1)
    return fine.subgraph(point for point in fine if sum(x % 2 for x in point) in (1, 2))


LATTICES = (
    ("Square", square, (10, 30, 60, 100)),
    ("Triangular", triangular, (10, 30, 60)),
    ("Honeycomb, in cells", honeycomb, (10, 30, 60)),
    ("King's", kings, (10, 30, 60)),
    ("Cubic", cubic, (4, 8, 12)),
    ("Raussendorf, in cells", raussendorf, (3, 5, 7)),
)


def relabelled(graph: nx.Graph, labels: list[int]) -> nx.Graph:
    """Give the nodes these labels, in the order of their coordinates."""
    label = dict(zip(sorted(graph), labels))
    result = nx.empty_graph(len(graph))
    result.add_edges_from((label[a], label[b]) for a, b in graph.edges)
    return result


def main() -> None:
    header("Lattice", "Side", "Modes", "Row by row", "Memory", "Lower bound", "Time")
    for name, build, sides in LATTICES:
        for side in sides:
            lattice = build(side)
            labels = np.random.default_rng(0).permutation(len(lattice)).tolist()
            graph = relabelled(lattice, labels)
            by_rows = sq.memory_cost(graph, labels)
            run = measure(partial(sq.find_order, graph), lambda found: found)
            row(name, side, f"{len(graph):,}", by_rows, run.value.cost, run.value.lower_bound, run)


if __name__ == "__main__":
    main()
