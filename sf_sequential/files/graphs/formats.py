"""GraphML, GML, graph6 and adjacency lists, through networkx, with their sizes counted first."""

import re
from numbers import Real
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
from networkx.readwrite.graphml import GraphMLReader

from ..cells import finite
from ..rows import Row, data_rows, hide_tuples, show_tuples
from ..text import MOST_ENTRIES, MOST_ITEMS, FileError, check_count, library_errors
from .node_names import check_no_typing_error
from .records import Reading, Record, check_size, nodes_named, unused_numbers

#: What networkx raises on a damaged file.
_DAMAGE = (nx.NetworkXError, ParseError, ValueError, LookupError, TypeError, AttributeError)
_REWRITE = "Write it again with networkx."


def read_graphml(text: str) -> Reading:
    if "<!ENTITY" in text:
        raise FileError("XML entities are not expanded, as they can grow without end. Remove them.")
    check_size(_tags(text, "node"), _tags(text, "edge"))
    # networkx finds nothing outside the namespace, which files that people type often lack.
    text = text.replace("<graphml>", f'<graphml xmlns="{GraphMLReader.NS_GRAPHML}">', 1)
    with library_errors(_DAMAGE, "not valid GraphML", _REWRITE):
        graphs = list(GraphMLReader()(string=text.lstrip()))
    _check_one(len(graphs))
    (graph,) = graphs
    if "None" in graph and not re.search("[\"']None[\"']", text):
        raise FileError("a node has no id, or an edge no source or target. Give it one.")
    if "weight" in (defaults := graph.graph.get("edge_default", {})):
        for *_, attributes in graph.edges(data=True):
            attributes.setdefault("weight", defaults["weight"])
    return _as_cluster(graph, {node: node for node in graph})


def _tags(text: str, name: str) -> int:
    return sum(text.count(f"<{name}{space}") for space in " \t\n")


def read_gml(text: str) -> Reading:
    check_size(len(re.findall(r"node\s*\[", text)), len(re.findall(r"edge\s*\[", text)))
    with library_errors(_DAMAGE, "not valid GML", _REWRITE):
        graph = nx.parse_gml(text, label=None)
    # networkx numbers the ids itself, and keeps the user's nodes as labels.
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
    if len(set(labels.values())) < len(graph):
        labels = {node: str(node) for node in graph}
    return _as_cluster(graph, labels)


def read_graph6(text: str) -> Reading:
    # Each character holds six pairs of nodes, so twelve entries, as bits added to 63.
    check_count(12 * len(text), MOST_ENTRIES, "entries")
    lines = [row.text.strip().removeprefix(">>graph6<<") for row in data_rows(text)]
    _check_one(len(lines))
    if not re.fullmatch(r"[?-~]+", lines[0]):
        raise FileError("this is not graph6, which has only the characters from ? to ~.")
    data = lines[0].encode()
    check_size(0, int(np.bitwise_count(np.frombuffer(data, np.uint8)[4:] - 63).sum()))
    with library_errors(_DAMAGE, "not valid graph6", _REWRITE):
        graph = nx.from_graph6_bytes(data)
    return _as_cluster(graph, {node: str(node) for node in graph})


def read_adjacency_list(text: str) -> Reading:
    records, size = [], 0
    for row in data_rows(text):
        cells = Row(row.line, re.sub("[,;]", " ", hide_tuples(row.text))).cells()
        names = (cells[0].removesuffix(":"), *cells[1:])
        if "{" in row.text or not all(names):
            raise FileError(
                "expected a node and its neighbours. For weights, write an edge list.", row.line
            )
        size += len(names) - 1
        check_count(size, MOST_ITEMS, "edges", row.line)
        records.append(Record(row.line, tuple(map(show_tuples, names))))
    check_no_typing_error(records, "give it a line of its own")
    lines = ("\n".join(record.names) for record in records)
    graph = nx.parse_adjlist(lines, comments="\0", delimiter="\n")
    # Each node has a line, in the order of the graph that was written.
    order = [*(record.names[0] for record in records), *graph]
    return _as_cluster(graph, {node: node for node in order})


def _check_one(n_graphs: int) -> None:
    if n_graphs != 1:
        raise FileError(f"the file holds {n_graphs} graphs. Save one alone.")


def _as_cluster(graph: nx.Graph, names: dict[Any, str]) -> Reading:
    """Check a graph, and number its nodes as those of an edge list are."""
    if graph.is_directed():
        raise FileError("the graph is directed, and a cluster is not. Save graph.to_undirected().")
    if not names:
        raise FileError("the graph has no nodes. Give it one for each mode.")
    node = nodes_named(names.values())
    if len(set(node.values())) < len(names):
        raise FileError("two nodes are one number or tuple, written in two ways. Rename one.")
    cluster = nx.empty_graph(node.values(), type(graph))
    unused = []
    for u, v, attributes in graph.edges(data=True):
        a, b = node[names[u]], node[names[v]]
        try:
            weight = finite(str(attributes.get("weight", 1.0)), None)
        except FileError as error:
            raise FileError(f"the weight of edge {a}–{b}: {error}") from None
        if a == b or isinstance(weight, complex):
            raise FileError(f"edge {a}–{b} needs two different nodes and a real weight.")
        if "weight" not in attributes:
            numeric = (key for key, value in attributes.items() if isinstance(value, Real))
            unused += [key for key in numeric if key != "id"]
        cluster.add_edge(a, b, weight=weight)
    return Reading(cluster, tuple(unused_numbers(unused)))
