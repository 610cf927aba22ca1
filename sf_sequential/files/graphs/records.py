"""What every graph file shares: nodes from their names, and weighted edges between them."""

import ast
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import networkx as nx

from ..cells import finite, whole_number, without_numpy
from ..text import MOST_ITEMS, MOST_MODES, FileError, check_count, check_mode

#: What Python's parser raises on text that is no literal.
LITERAL_ERRORS = (SyntaxError, ValueError, TypeError, MemoryError, RecursionError)


@dataclass(frozen=True, slots=True)
class Record:
    """An edge or a lone node, as a file writes it. With no weight, an edge has weight 1."""

    line: int
    names: tuple[str, ...]
    weight: str | None = None


@dataclass(frozen=True)
class Reading:
    """A graph, and the warnings about lines that could mean something else."""

    graph: nx.Graph
    doubts: tuple[str, ...] = ()


def nodes_named(names: Iterable[str]) -> dict[str, Hashable]:
    """Return each name's node, in the order of the modes: whole numbers ascend."""
    distinct = dict.fromkeys(names)
    check_count(len(distinct), MOST_MODES, "modes")
    numbers = {name: found for name in distinct if (found := whole_number(name)) is not None}
    if len(numbers) == len(distinct):
        return {name: numbers[name] for name in sorted(numbers, key=numbers.__getitem__)}
    return {name: _tuple_or_name(name) for name in distinct}


def _tuple_or_name(name: str) -> Hashable:
    if name.startswith("("):
        with suppress(*LITERAL_ERRORS):
            node = ast.literal_eval(without_numpy(name))
            hash(node)
            if isinstance(node, tuple):
                return node
    return name


def graph_of(records: list[Record], node: dict[str, Hashable] | None = None) -> nx.Graph:
    """Return the graph on the nodes given, or else named. An edge listed twice is one edge."""
    if node is None:
        node = nodes_named(name for record in records for name in record.names)
        if all(isinstance(each, int) for each in node.values()):
            for record in records:
                for name in record.names:
                    check_mode(int(str(node[name])), record.line)
    graph = nx.empty_graph(node.values())
    for record in records:
        if len(record.names) == 1:
            continue
        a, b = (node[name] for name in record.names)
        weight = 1.0 if record.weight is None else finite(record.weight, record.line)
        if a == b or isinstance(weight, complex):
            raise FileError("an edge needs two different nodes and a real weight.", record.line)
        if graph.has_edge(a, b) and graph.edges[a, b]["weight"] != weight:
            raise FileError(
                f"edge {a}–{b} was listed before with another weight. List it once.", record.line
            )
        graph.add_edge(a, b, weight=weight)
    return graph


def check_size(n_nodes: int, n_edges: int, line: int | None = None) -> None:
    check_count(n_nodes, MOST_MODES, "modes", line)
    check_count(n_edges, MOST_ITEMS, "edges", line)


def unused_numbers(names: Iterable[str]) -> Iterator[str]:
    """Yield a warning if edges with no weight have numbers under these other names."""
    if listed := ", ".join(map(repr, sorted(set(names))[:5])):
        yield (
            f"the numbers under {listed} are not used, and those edges have weight 1. "
            "If they are the weights, name them 'weight'."
        )
