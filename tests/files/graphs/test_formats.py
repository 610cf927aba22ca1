"""The formats that networkx reads: their refusals and their limits."""

import networkx as nx
import pytest

import sf_sequential as sq


@pytest.mark.parametrize(
    ("name", "write"), [("g.graphml", nx.write_graphml), ("g.gml", nx.write_gml)]
)
def test_a_directed_graph_is_refused_and_lone_nodes_are_kept(tmp_path, name, write):
    path = tmp_path / name
    write(nx.DiGraph([(0, 1)]), path)
    with pytest.raises(ValueError, match="directed"):
        sq.load(path)
    write(nx.Graph({2: [0], 1: []}), path)
    assert dict(sq.load(path).degree) == {0: 1, 1: 0, 2: 1}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.g6", "Bw\nBw", "2 graphs"),
        ("g.g6", "~~~~~~~~", "not valid graph6"),
        ("g.gml", "graph [", "not valid GML"),
        ("g.graphml", "<graphml>", "not valid GraphML"),
        ("g.graphml", '<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entities"),
        ("g.adjlist", "0 1 {}", "line 1.*edge list"),
    ],
    ids=lambda value: repr(value)[-20:],
)
def test_a_broken_file_gets_its_cause(load, name, content, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        load(name, content)
