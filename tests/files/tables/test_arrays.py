"""The formats that NumPy and SciPy read: their refusals and their limits."""

import io
import zipfile

import numpy as np
import pytest
import scipy.io
from scipy import sparse

import sf_sequential as sq
from sf_sequential.files.tables import arrays

MARKET = "%%MatrixMarket matrix coordinate real general\n"


def test_several_arrays_are_listed(tmp_path):
    np.savez(tmp_path / "m.npz", first=np.eye(2), second=np.eye(2))
    scipy.io.savemat(tmp_path / "m.mat", {"first": np.eye(2), "second": np.eye(2)})
    for name in ("m.npz", "m.mat"):
        with pytest.raises(ValueError, match=r"2 arrays \(first, second\)"):
            sq.load(tmp_path / name)


def test_an_archive_is_read_without_pickle(tmp_path):
    np.savez(tmp_path / "m.npz", np.array([[{}]]))
    with pytest.raises(ValueError, match="pickled"):
        sq.load(tmp_path / "m.npz")


def test_a_compressed_file_is_measured_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "MOST_BYTES", 2**20)
    zeros = np.zeros((400, 400))
    np.savez_compressed(tmp_path / "m.npz", zeros)
    scipy.io.savemat(tmp_path / "m.mat", {"S": zeros}, do_compression=True)
    for name in ("m.npz", "m.mat"):
        assert (tmp_path / name).stat().st_size < 2**14
        with pytest.raises(ValueError, match=r"unpacked.*limit"):
            sq.load(tmp_path / name)


def test_a_header_that_announces_too_much_is_not_followed(tmp_path):
    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, fields)
    with zipfile.ZipFile(tmp_path / "dense.npz", "w") as archive:
        archive.writestr("S.npy", header.getvalue())
    sparse.save_npz(tmp_path / "sparse.npz", sparse.coo_array((10**10, 10**10)))
    for name in ("dense.npz", "sparse.npz"):
        with pytest.raises(ValueError, match="limit"):
            sq.load(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.xlsx", "", "save it as CSV"),
        ("m.ods", "", "save it as CSV"),
        ("m.csv", b"PK\x03\x04", "save it as CSV"),
        ("m.npz", "no archive", "numpy.savez"),
        ("m.mat", "# Created by Octave", "savemat"),
        ("m.mtx", MARKET + "2 2 1\n1 1 0,5", "line 3"),
        ("m.mtx", MARKET + "2 2 2\n1 1 0.5", "not a whole"),
        ("m.mtx", MARKET + "9000000 9000000 1\n1 1 1", "limit"),
        ("m.mtx", MARKET + "2 2 900000000\n1 1 1", "limit"),
        ("m.mtx", MARKET.replace("coordinate", "array") + "90000 90000\n1", "limit"),
        ("m.txt", MARKET + "2 2 1\n1 1 1", r"\.mtx"),
    ],
    ids=lambda value: repr(value)[-20:],
)
def test_a_broken_file_gets_its_cause(load, name, content, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        load(name, content)
