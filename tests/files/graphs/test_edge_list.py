"""Each dialect is read exactly, and a line with two meanings gets a warning or an error."""

import networkx as nx
import pytest

import sf_sequential as sq

PATH = [(1, 2, 1), (2, 3, 1), (3, 4, 1)]


def edges(graph):
    return list(graph.edges(data="weight"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.edges", ",source,target\n0,1,2\n1,2,3\n2,3,4"),
        ("g.edges", ",0,1\n0,1,2\n1,2,3\n2,3,4"),
        ("g.edges", "   source  target\n0       1       2\n1       2       3\n2       3       4"),
        ("g.edges", '"","from","to"\n"1",1,2\n"2",2,3\n"3",3,4'),
        ("g.edges", "3.0e+00 4.0e+00\n1.000e+00 2.000e+00\n2e+00 3e+00"),
        ("g.edges", "e 1 2\ne 2 3\ne 3 4"),
        ("g.edges", "c 1 path\np edge 4 3\ne 1 2\nc more\ne 2 3\ne 3 4"),
        ("g.edges", "1 -- 2\n2--3\n3 -- 4"),
        ("g.edges", "graph G {\n  1 -- 2 -- 3;\n  3 -- 4 [weight=1];\n}"),
        ("g.edges", "1 2 {'weight': np.int64(1), 'note': 'a # b'}\n2 3 {}\n3 4 {} # last"),
        ("g.edges", "Weight;Type;Source;Target\n1;x;1;2\n1;x;2;3\n1;x;3;4"),
        ("g.edges", "node1 node2\n1 2\n2 3\n3 4"),
        ("g.edges", "```text\n1 2\n2 3\n3 4\n```"),
        ("g.edges", ",source,target\n,1,2\n1,2,3\n2,3,4"),
        ("g.edges", "weight,source,target,\n1,1,2,0\n1,2,3,1\n1,3,4,2"),
        ("g.gr", "p tw 4 3\n1 2\n2 3\n3 4"),
        ("g.csv", "source,target,weight\n1,2,1\n2,3,1\n3,4,1"),
        ("g.txt", "p edge 4 3\ne 1 2\ne 2 3\ne 3 4"),
    ],
)
def test_a_dialect_is_read_without_a_warning(load, name, text):
    graph = load(name, text)
    assert (list(graph), edges(graph)) == ([1, 2, 3, 4], PATH)


def test_networkxs_grid_needs_the_memory_of_the_grid(tmp_path):
    nx.write_edgelist(nx.grid_2d_graph(2, 3), tmp_path / "grid.edges")
    schedule = sq.compile(sq.load(tmp_path / "grid.edges")).schedule
    assert (schedule.n_modes, schedule.n_memory) == (6, 3)


def test_a_problem_line_counts_the_lone_nodes(load):
    assert list(load("g.gr", "p tw 5 1\n2 3")) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize("name", ["g.col", "g.clq", "g.DIMACS"])
def test_the_weights_of_nodes_are_left_out_with_a_warning(load, name):
    with pytest.warns(UserWarning, match="nodes' weights.*not used"):
        graph = load(name, "p edge 4 3\nn 2 9\ne 1 2\ne 2 3\nn 4 0.5\ne 3 4")
    assert edges(graph) == PATH


def test_an_edge_list_with_a_column_of_words_is_no_matrix_with_remarks(load):
    assert edges(load("g.csv", "u,v,w,colour\n1,2,1,red\n2,3,1,blue\n3,4,1,")) == PATH


def test_a_named_hub_among_numbers_keeps_its_edges(load):
    graph = load("g.edges", "hub 1\nhub 2\nhub 3\n1 2")
    assert dict(graph.degree) == {"hub": 3, "1": 2, "2": 2, "3": 1}


def test_a_name_is_one_node_in_a_file_of_two_encodings(load):
    assert len(load("g.edges", "é b\n".encode() + "é c".encode("cp1252"))) == 3


def test_headings_that_are_used_as_nodes_are_nodes(load):
    assert len(load("g.edges", "source target\nsource a\na target").edges) == 3


@pytest.mark.parametrize(
    ("text", "message", "n_edges"),
    [
        ("4 3\n0 1\n1 2\n2 3", "line 1: '4 3' may be the counts", 4),
        ("3 2\n0 1\n1 0\n1 2\n2 1", "line 1: '3 2' may be the counts", 3),
        ("3 3\n0 1\n1 2\n2 0", "line 1.*counts.*skipped", 3),
        ("4\n0 1\n1 2\n2 3", "line 1.*counts", 3),
        ("hub 1\n1 2\n2 3", "line 1: 'hub 1' was skipped", 2),
        ("0,1,2\n1,2,3\n2,3,4", "line 1.*may only label", 3),
        ("0,1\n5,6\n6,7", "line 1.*number the columns", 3),
        ("e 1 2\ne 2 3\nn 4 1", "line 1: e was read as a node", 3),
        ("p edge 4 3\ne 1 2", "line 1.*announces 3 edges", 1),
        ("0 1 {'w': 0.5}", "'w' are not used", 1),
        ("a,b,cost\n1,2,3", "line 1.*'cost' was read as the weights", 1),
        ("source,target\nNaN,2\n1,3", "line 2: NaN is no whole number", 2),
        ("source,target\nabout 1,2\n1,3", "line 2: about 1 is no whole number", 2),
        ("Anna Bo\nANNA Cy\nBo Cy", "line 2: 'ANNA' and 'Anna'", 3),
        ("\xe9 b\ne\u0301 b", "line 2.*two nodes", 2),
        ("source,target\n1,\n2,3", "line 2: the second node is empty", 1),
        ("1,2,0.5\n2,3,", "line 2: the weight is empty", 2),
        ("source,target,\n4,2,0\n2,3,1", "line 1.*number the lines", 2),
        ("a 0.5\nb a", "line 1: 0.5 is no whole number", 2),
    ],
)
def test_a_line_with_two_meanings_gets_a_warning(load, text, message, n_edges):
    with pytest.warns(UserWarning, match=message):
        assert len(load("g.edges", text).edges) == n_edges


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,weight\n1,2,0.5\n2,3,", "line 3: the weight is empty"),
        ("source target weight\n1 2\n2 3 0.5", "line 2: the weight is empty"),
        ("4 3\n1 2 0.5\n2 3 0.5\n3 4 0.5", "line 4.*line 1.*counts"),
        ("p edge 4\ne 1 2", "line 1.*counts"),
        ("p edge 2 1\ne 1 3", "line 2.*1 to 2"),
        ("p edge 2000000 0", "line 1.*limit"),
        ("a -> b", "line 1.*directions"),
        ("a -- b\nb c", "line 2"),
        ("(0, 1)\n(1, 2)", "line 1.*brackets"),
        ("[0, 1]\n[1, 2]", "line 1.*brackets"),
        ("[(0, 1), (1, 2)]", "line 1.*brackets"),
        ("source,target", "line 1.*no edge"),
        ('a,"b\nc",d', "line 1.*quotation"),
        ("0-1\n1-2", "line 1.*hardly one node"),
        ("a b\nb #alone", "line 2.*comment"),
        ("node1 node2\nnode3 node4", "line 1.*title"),
        ("New York Boston {}", "line 1.*spaces"),
        ("0 1 {'weight': print(1)}", "line 1.*not a finite number"),
        ("1 2\n2 3\nTotal 2", "line 3.*'Total'"),
    ],
)
def test_a_line_that_cannot_be_read_safely_is_refused(load, text, message):
    with pytest.raises(ValueError, match=message):
        load("g.edges", text)


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n2 1 -0.5",
        "A path\nsource,target,weight\n2,1,-0.5\n0,1,1",
        "u;v;w\n0;1;1\n1;2;-0,5\n1;0;1",
        "0 1 {}\n1 2 {'weight': -0.5}",
        "1 2\n2 3 -0.5",
        "from to\nx y\ny z -0.5",
    ],
)
def test_an_edge_list_as_people_save_it(load, text):
    assert nx.to_numpy_array(load("g.edges", text)).tolist() == [
        [0, 1, 0],
        [1, 0, -0.5],
        [0, -0.5, 0],
    ]
