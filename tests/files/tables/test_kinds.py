"""What a real table stands for, and in which ordering."""

import json

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from thewalrus.symplectic import two_mode_squeezing, xxpp_to_xpxp

import sf_sequential as sq
from sf_sequential import cli

ROTATION = "0.6,-0.8\n0.8,0.6"
PATH = "0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0"
BOTH_ORDERINGS = xxpp_to_xpxp(two_mode_squeezing(0.4, 0))


def test_a_real_unitary_is_symplectic_with_a_warning_until_it_is_named(load):
    with pytest.warns(UserWarning, match='kind="unitary"'):
        assert sq.compile(load("m.csv", ROTATION)).schedule.n_modes == 1
    for kind, n_modes in (("symplectic", 1), ("unitary", 2)):
        assert sq.compile(load("m.csv", ROTATION, kind=kind)).schedule.n_modes == n_modes


def test_an_adjacency_matrix_is_symplectic_with_a_warning_until_it_is_named(load):
    with pytest.warns(UserWarning, match='kind="graph"'):
        assert load("m.csv", PATH).shape == (4, 4)
    assert list(load("m.csv", PATH, kind="graph").edges) == list(nx.path_graph(4).edges)


def test_a_square_edge_list_is_a_matrix_with_a_warning_until_it_is_named(load):
    with pytest.warns(UserWarning, match='an edge list .kind="graph"'):
        assert load("m.txt", "1 2\n1 3").shape == (2, 2)
    assert list(load("m.txt", "1 2\n1 3", kind="graph").edges) == [(1, 2), (1, 3)]


@pytest.mark.parametrize("name", ["m.csv", "m.npz"])
def test_two_orderings_get_a_warning_unless_one_is_given(tmp_path, name):
    np.savetxt(tmp_path / "m.csv", BOTH_ORDERINGS)
    sparse.save_npz(tmp_path / "m.npz", sparse.csr_array(BOTH_ORDERINGS))
    matrix = sq.load(tmp_path / name)
    for function in (sq.compile, sq.find_order, sq.supports, sq.memory_cost):
        with pytest.warns(UserWarning, match=f"{name}.*both orderings"):
            function(matrix)
    assert sq.compile(matrix, ordering="xxpp").schedule.n_memory == 1
    assert sq.compile(matrix, ordering="xpxp").schedule.n_memory == 2
    assert sq.memory_cost(matrix, ordering="xxpp") == 1


def test_a_matrix_with_one_meaning_in_both_orderings_gets_no_warning(load):
    identity = load("m.txt", "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1", kind="symplectic")
    assert sq.memory_cost(identity) == 1


def test_a_covariance_matrix_is_refused_as_one(load):
    with pytest.raises(ValueError, match=r"looks like a covariance matrix.*Gaussian\(V\)"):
        sq.compile(load("v.txt", "3 0.2\n0.2 1"))
    with pytest.raises(ValueError, match=r"residual [\d.]+\)\. Give"):
        sq.compile(load("m.txt", "3 0.2\n0 1"))


def test_the_command_names_its_flags_and_heeds_them(tmp_path, capsys):
    def run(*words):
        assert cli.main([*map(str, words), "--json", "--verify"]) == 0
        out, err = capsys.readouterr()
        return json.loads(out)["n_memory"], err

    (tmp_path / "u.csv").write_text(ROTATION)
    np.savetxt(tmp_path / "s.csv", BOTH_ORDERINGS)
    assert "--kind unitary" in run(tmp_path / "u.csv")[1]
    assert run(tmp_path / "u.csv", "--kind", "unitary") == (2, "")
    assert run(tmp_path / "s.csv")[1].count("--ordering xpxp") == 1
    assert run(tmp_path / "s.csv", "--ordering", "xxpp") == (1, "")


@pytest.mark.parametrize(
    ("name", "text", "kind", "message"),
    [
        ("m.csv", ROTATION, "matrix", "unknown kind"),
        ("m.csv", "1j,0\n0,1", "symplectic", 'kind="unitary"'),
        ("m.csv", "0,1,0,0\n0,0,1,0\n0,0,0,1\n0,0,0,0", "graph", "symmetric"),
        ("m.csv", "1,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0", "graph", "itself"),
        ("m.csv", "0,1\n1,2\n2,3\n3,4", None, 'kind="graph"'),
        ("g.edges", "0 1", "unitary", "this is a graph"),
        ("p.xir", "Rgate(1) | [0];", "graph", "this is a program"),
    ],
)
def test_a_kind_that_does_not_fit_is_refused(load, name, text, kind, message):
    with pytest.raises(ValueError, match=message):
        load(name, text, kind=kind)
