"""Random graphs, written by the real tools and read back."""

import csv
import warnings
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sf_sequential as sq

LABELS = {
    "from 0": lambda i: i,
    "from 1": lambda i: i + 1,
    "scattered": lambda i: 7 * i % 11 * 3,
    "numpy": np.int64,
    "letters": lambda i: "abcepuvijw"[i],
    "names": lambda i: f"q{i}",
    "tuples": lambda i: divmod(i, 3),
    "numpy tuples": lambda i: tuple(np.array(divmod(i, 3))),
}
WHOLE = ("from 0", "from 1", "scattered")
WEIGHTS = [
    None,
    st.integers(1, 4),
    st.floats(-2, 2).filter(bool),
    st.sampled_from([0.5, -1.0, 1e-7]).map(np.float64),
]


@st.composite
def graphs(draw, labels):
    label, weights = LABELS[draw(st.sampled_from(labels))], draw(st.sampled_from(WEIGHTS))
    pairs = st.lists(st.integers(0, 9), min_size=2, max_size=2, unique=True)
    graph = nx.Graph()
    for a, b in draw(st.lists(pairs, min_size=1, max_size=12)):
        graph.add_edge(label(a), label(b), **({} if weights is None else {"weight": draw(weights)}))
    return graph


def frame(**options):
    return lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path, **options)


def savetxt(graph, path, **options):
    rows = [(a, b, *data.values()) for a, b, data in graph.edges(data=True)]
    np.savetxt(path, np.array(rows), **options)


def adjacency(graph, path):
    nx.to_pandas_adjacency(graph).to_csv(path)


def gml(graph, path):
    plain = graph.copy()
    for *_, data in plain.edges(data=True):
        data.update({key: float(value) for key, value in data.items()})
    nx.write_gml(plain, path, stringizer=str)


ANY, PLAIN = tuple(LABELS), (*WHOLE, "letters", "names")
#: Writers whose files say what they are, so that no warning is excused.
MARKED = {
    "edgelist": (".edgelist", ANY, nx.write_edgelist),
    "edgelist, commas": (".edges", ANY, partial(nx.write_edgelist, delimiter=",")),
    "edgelist, tabs": (".tsv", ANY, partial(nx.write_edgelist, delimiter="\t")),
    "graphml": (".graphml", ANY, nx.write_graphml),
    "gml": (".gml", PLAIN, gml),
    "pandas": (".csv", ANY, frame()),
    "pandas, no index": (".csv", ANY, frame(index=False)),
    "pandas, tabs": (".tsv", ANY, frame(sep="\t")),
    "pandas, spaces": (".edges", ANY, frame(sep=" ")),
    "pandas, German": (".edges", ANY, frame(sep=";", decimal=",")),
    "pandas, quoted": (".csv", ANY, frame(quoting=csv.QUOTE_ALL)),
}
BARE = {
    "weighted edgelist": (".edges", ANY, nx.write_weighted_edgelist),
    "edgelist, chosen data": (".edges", ANY, partial(nx.write_edgelist, data=["weight"])),
    "pandas, no header": (".edges", ANY, frame(index=False, header=False)),
    "savetxt": (".edges", WHOLE, savetxt),
    "savetxt, commas": (".edges", WHOLE, partial(savetxt, delimiter=",", header="a,b")),
}


def edges(graph):
    def name(node):
        return str(tuple(map(int, node)) if isinstance(node, tuple) else node)

    listed = graph.edges(data="weight", default=1)
    return {frozenset((name(a), name(b))): weight for a, b, weight in listed}


@pytest.mark.parametrize("writer", [*MARKED, *BARE])
@settings(max_examples=settings().max_examples // 2)
@given(data=st.data())
def test_a_graph_comes_back(folder, writer, data):
    extension, labels, write = (MARKED | BARE)[writer]
    graph, path = data.draw(graphs(labels)), folder / f"graph{extension}"
    write(graph, path)
    with warnings.catch_warnings():
        if writer in BARE:
            warnings.filterwarnings("ignore", ".*line 1: .*(counts|label the|number the)")
        found = sq.load(path)
    assert (edges(found), len(found)) == (edges(graph), len(graph))


@given(graphs(ANY))
def test_an_adjacency_list_comes_back_with_its_lone_nodes(folder, graph):
    graph = nx.Graph(list(graph.edges))
    graph.remove_edge(*next(iter(graph.edges)))
    nx.write_adjlist(graph, folder / "graph.adjlist")
    found = sq.load(folder / "graph.adjlist")
    assert (edges(found), len(found)) == (edges(graph), len(graph))


@given(graphs(PLAIN))
def test_a_labelled_adjacency_matrix_comes_back(folder, graph):
    adjacency(graph, folder / "graph.csv")
    assert edges(sq.load(folder / "graph.csv", kind="graph")) == edges(graph)


@settings(max_examples=20)
@given(st.integers(1, 70), st.booleans())
def test_graph6_comes_back(folder, n, header):
    graph = nx.gnp_random_graph(n, 0.2, seed=n)
    nx.write_graph6(graph, folder / "graph.g6", header=header)
    found = sq.load(folder / "graph.g6")
    assert (edges(found), list(found)) == (edges(graph), list(graph))
