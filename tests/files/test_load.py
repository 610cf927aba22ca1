import codecs

import numpy as np
import pytest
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
        ("m.csv", "x,p,Note\n#DIV/0!,-0.5,sheared\n0,0.8,", "Line 2 was read as a header"),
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
