import codecs

import networkx as nx
import numpy as np
import pytest
import strawberryfields as sf
from strawberryfields import ops

import sf_sequential as sq
from tests import reference as ref

MATRIX = np.array([[1.25, -0.5], [0.0, 0.8]])
UNITARY = np.array([[0.6, 0.8j], [0.8j, 0.6]]) * np.array([[1], [0.6 - 0.8j]])
BLACKBIRD = "name pair\nversion 1.0\n# Größe\nSgate(0.3) | 0\nBSgate(pi/5, 0.1) | [0, 1]\n"
XIR = "// Größe\nSgate(0.3) | [0];\nBSgate(pi/5, 0.1) | [0, 1];\n"
PAIR = ref.program(2, (ops.Sgate(0.3), 0), (ops.BSgate(np.pi / 5, 0.1), (0, 1)))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\n \n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_kind_of_file_in_every_encoding(load, encoding, ending):
    def saved(name, text):
        return load(name, text.strip().replace("\n", ending).encode(encoding))

    assert np.array_equal(saved("m.CSV", "Größe\n1.25,-0.5\n0,0.8"), MATRIX)
    assert set(saved("g.edges", "ä b\nb ö")) == {"ä", "b", "ö"}
    for name, text in (("p.XBB", BLACKBIRD), ("p.xir", XIR)):
        np.testing.assert_allclose(ref.matrix(saved(name, text)), ref.matrix(PAIR))


@pytest.mark.parametrize(
    "text",
    [
        "1.25 -0.5\n  0   8e-1",
        "1.25\t-0.5\t\n0\t.8\t",
        "1,25;-0,5\n0;0,8",
        "1,25 -0,5\n0 0,8",
        "1,25\t−0,5\n0\t0,8",
        '"1,25","-0,5"\n"0","0,8"',
        "1.25, -0.5\n0, 0.8 # last row",
        "sep=;\nSqueezer no. 2, 2024;\n;\nx;p\n1,25;-0,5\n;\n0;0,8",
        "Run 7\n1.25 -0.5\n0 0.8",
        "# written by numpy\n1.25,-0.5\n0,0.8",
        ",x,p\nx,1.25,-0.5\np,0,0.8",
        ",i,j\ni,1.25,-0.5\nj,0,0.8",
        ",0,1\n0,1.25,-0.5\n1,0,0.8",
        "0,1\n1.25,-0.5\n0,0.8",
        ",1.25,-0.5,,\n,0,0.8,,",
        "x,p,Note\n1.25,-0.5,\n0,0.8,2 dB less",
        ",x,p,Note\nx,1.25,-0.5,sheared\np,0,0.8,",
        ",0,1,Note\n0,1.25,-0.5,sheared\n1,0,0.8,checked",
        "1.25 -0.5 first\n0 0.8 the last",
    ],
)
def test_a_matrix_as_people_save_it(load, text):
    assert np.array_equal(load("m.txt", text), MATRIX)


@pytest.mark.parametrize(
    "text",
    [
        "0.6,0.8i\n0.64+0.48i,0.36-0.48i",
        "0,6;0,8j\n0,64 + 0,48j;0,36-0,48J",
        " (6e-01+0j)  (0+8e-01j)\n (0.64+0.48j)  (0.36+-0.48j)",
        "0.6 + 0i   0 + 0.8i\n0.64 + 0.48*I   0.36 - 0.48i",
        ",a_Real,a_Imag,b_Real,b_Imag\nu,0.6,0,0,0.8\nv,0.64,0.48,0.36,-0.48",
        "Re 1;Re 2;Im 1;Im 2;Note\n0,6;0;0;0,8;fitted\n0,64;0,36;0,48;-0,48",
        "im re im re\n0 0.6 0.8 0\n0.48 0.64 -0.48 0.36",
    ],
)
def test_complex_entries(load, text):
    np.testing.assert_allclose(load("u.txt", text), UNITARY)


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


def test_blackbird_with_symbols_loops_and_options(load):
    prog = load(
        "p.xbb",
        "name p\nversion 1.0\ntarget gaussian (shots=4)\n"
        "for int i in 0:2\n\tS2gate({r})    | [i, i+1]\n"
        "Fouriergate() | 0\nMeasureHeterodyne(select=0.5) | 0\nXgate(0.4*q0) | 1",
    )
    assert prog.run_options == {"shots": 4}
    prog.run_options = {}
    gates = [(ops.S2gate(0.2), (0, 1)), (ops.S2gate(0.2), (1, 2)), (ops.Fourier, 0)]
    wanted = ref.program(3, *gates, (ops.MeasureHeterodyne(0.5), 0), (ops.Xgate(0.2), 1))
    np.testing.assert_allclose(
        ref.run(prog, args={"r": 0.2}).state.means(), ref.run(wanted).state.means()
    )


def test_xir_keeps_inverses_definitions_and_constants(load):
    prog = load(
        "p.xir",
        "constants: t: 0.3; end;\n"
        "gate Mix(a)[u, v]: Sgate(a) | [u]; BSgate(0.5, -a) | [u, v]; end;\n"
        "inv Mix(t) | [1, 0];\ninv Rgate(pi/3) | [1];",
    )
    wanted = ref.program(
        2, (ops.BSgate(-0.5, -0.3), (1, 0)), (ops.Sgate(-0.3), 1), (ops.Rgate(-np.pi / 3), 1)
    )
    np.testing.assert_allclose(ref.matrix(prog), ref.matrix(wanted), atol=1e-14)


@pytest.mark.parametrize(("name", "ir"), [("t.xbb", "blackbird"), ("t.xir", "xir")])
def test_a_time_domain_file(tmp_path, name, ir):
    prog = sf.TDMProgram(2)
    with prog.context([0.3, 0.5, 0.7]) as (p, q):
        ops.BSgate(p[0], 0.0) | (q[0], q[1])
    sf.save(tmp_path / name, prog, ir=ir)
    assert sq.verify(prog, sq.compile(sq.load(tmp_path / name)))


HEAD = "name p\nversion 1.0\n"
BOMB = "gate G0[0]: Rgate(1) | [0]; end;" + "".join(
    f"gate G{i + 1}[0]: G{i} | [0]; G{i} | [0]; end;" for i in range(40)
)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.csv", "1,0\n0,l", "line 2: 'l' is not"),
        ("m.csv", "1,O\n0,1", "line 1: 'O' is not"),
        ("m.csv", "1,0,0\n\n0,1\n0,0,1", "line 3: this row has 2"),
        ("m.csv", "1,0,0\n0,,0\n0,0,1", "line 2: a cell is empty"),
        ("m.csv", "1,0\n(0.5),1", r"line 2: '\(0.5\)'"),
        ("m.csv", "1,nan\n0,1", "line 1: 'nan'"),
        ("m.csv", "1,25,0,5\n0,0,0,8", "line 2.*decimal commas"),
        ("m.csv", "1.000,5;0\n0;1", "line 1: '1.000,5'"),
        ("m.csv", "1,0\n0,1\ntotal,2", "line 3"),
        ("m.csv", ",0.5\n0.5,1", "line 1: a cell is empty"),
        ("m.csv", "about 1,0,0\n0,1,0\n0,0,1", "Line 1 was read as a header"),
        ("m.csv", "re1,im2,re2,im1\n1,0,0,0\n0,0,1,0", "must be square"),
        ("m.csv", "1,0,#REF!\n0,1,#REF!", "line 1: '#REF!'"),
        ("m.csv", ",q,p,Note\np,1,0,good\nq,0,1,", "line 1.*another order"),
        ("g.csv", "from,to,weight\n[no.],[no.],[rad]\n1,2,0.3\n2,3,0.3", "line 2.*row of units"),
        ("g.edges", "from,to,weight\n-,-,dB\n1,2,3\n2,3,3", "line 2.*row of units"),
        ("g.csv", "source,target,weight\n,,dB\n1,2,3\n2,3,3", "line 2.*row of units"),
        ("m.csv", "only words", "no row of numbers"),
        ("m.csv", " \n", "empty"),
        ("m.csv", b"PK\x03\x04\x00\x01 a spreadsheet", "not text"),
        ("m.csv", codecs.BOM_UTF16_LE + b"1", "utf-16"),
        ("m.npy", b"not an array", "numpy.save"),
        ("m.xlsx", "1", "extension"),
        ("g.edges", "0 1\n1 1", "line 2.*different nodes"),
        ("g.edges", "0 1 2\n1 0 3", "line 2.*another weight"),
        ("g.edges", "0 1\n1 x\n2 3", "line 2.*whole numbers"),
        ("g.edges", "0 1000000000", "line 1.*limit"),
        ("g.edges", "My graph\na b\nb c", "line 1.*title"),
        ("p.xbb", HEAD + "Rgate(1) | 1000000000", "line 3.*limit"),
        ("p.xbb", HEAD + "Rgate(1) | 0\nWgate(1) | 0", "line 4: Wgate"),
        ("p.xbb", HEAD + "BSgate(1) | 0", "line 3: BSgate"),
        ("p.xbb", HEAD + "Rgate(1 | 0", "line 3"),
        ("p.xbb", HEAD + "Rgate(sin({a})) | 0", "line 3"),
        ("p.xbb", HEAD + "for int i in 0:1000000000\n    Rgate(1) | 0", "line 3.*limit"),
        ("p.xbb", HEAD + 'include "other.xbb"\nRgate(1) | 0', "line 3: include"),
        ("p.xbb", HEAD + "MeasureX | 0\nXgate({a}*q0) | 1", "line 4.*one expression"),
        ("p.xbb", HEAD + "Rgate(1) | 0\nSgate(0.5) 0", "line 4.*'0'"),
        ("p.xbb", HEAD + "Rgate(t) | 0", "line 3.*'t' is not defined"),
        ("p.xbb", HEAD, "no operations"),
        ("p.xir", "Rgate(1) | [0];\n\nWgate(1) | [0];", "line 3: Wgate"),
        ("p.xir", "Rgate(1) | [0];\nRgate(1) [0];", "line 2"),
        ("p.xir", "ctrl[1] Rgate(1) | [0];", "line 1.*ctrl"),
        ("p.xir", "Rgate(1 / (2 * a)) | [0];", "line 1.*expression"),
        ("p.xir", "Rgate(-sin(a)) | [0];", "line 1.*sin"),
        ("p.xir", "MeasureFock | [0..1000000000];", "line 1.*limit"),
        ("p.xir", BOMB + "\nG40 | [0];", "line 2.*limit"),
    ],
    ids=lambda value: repr(value)[-24:],
)
def test_a_broken_file_gets_its_line_and_cause(load, name, content, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        load(name, content)


def test_npy_is_read_without_pickle(tmp_path):
    np.save(tmp_path / "u.npy", UNITARY)
    assert np.array_equal(sq.load(tmp_path / "u.npy"), UNITARY)
    np.save(tmp_path / "o.npy", np.array([[{}]]))
    with pytest.raises(ValueError, match="pickled"):
        sq.load(tmp_path / "o.npy")


def test_an_oversized_file_is_not_read(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(2**29)
    with pytest.raises(ValueError, match="256 MiB"):
        sq.load(tmp_path / "big.csv")


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("p.xir", "BSgate(-pi, -pi/4) | [0, 1];", [-np.pi, -np.pi / 4]),
        ("p.xir", "BSgate(1-pi, -sqrt(2)) | [0,1];", [1 - np.pi, -np.sqrt(2)]),
        ("p.xbb", HEAD + "BSgate(.5,-pi/4) | [0,1]", [0.5, -np.pi / 4]),
    ],
)
def test_numbers_as_people_type_them(load, name, text, values):
    assert load(name, text).circuit[0].op.p == pytest.approx(values)


def test_a_loaded_program_shares_no_symbol_with_another(load, tmp_path):
    def feed_forward(outcome):
        lines = f"MeasureHomodyne(0.0, select={outcome}) | 0\nXgate(0.4*q0) | 1\nZgate(2*{{a}}) | 1"
        return load("p.xbb", HEAD + lines + "\nCoherent({a}) | 2")

    first = feed_forward(1.0)
    load("many.xbb", HEAD + "".join(f"Rgate({{a{i}}}) | 0\n" for i in range(600)))
    second, third = feed_forward(2.0), feed_forward(1.0)
    for prog, outcome, a in ((first, 1, 0.1), (second, 2, 0.2), (first, 1, 0.3)):
        for each in (prog, sq.compile(prog), prog.compile(compiler="sequential")):
            means = ref.run(each, args={"a": a}).state.means()
            assert means[[1, 1 + len(means) // 2]] == pytest.approx([0.4 * outcome, 2 * a])
    sq.save(sq.compile(third), tmp_path / "compiled.xbb")
    assert sq.verify(first, sq.load(tmp_path / "compiled.xbb"))
    assert not sq.verify(second, sq.load(tmp_path / "compiled.xbb"))
