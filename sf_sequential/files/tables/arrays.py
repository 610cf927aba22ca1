"""NumPy, MATLAB and Matrix Market files, through NumPy and SciPy, with sizes counted first."""

import io
import math
import re
import struct
import zipfile
import zlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse
from scipy.io.matlab import MatReadError, matfile_version

from ...model.circuit import Array
from ..text import MOST_BYTES, MOST_ENTRIES, MOST_MODES, FileError, check_count, library_errors

#: What the libraries raise on a damaged file.
_DAMAGE = (
    *(ValueError, TypeError, LookupError, ArithmeticError, EOFError, OSError, RuntimeError),
    *(AttributeError, MemoryError, MatReadError, zipfile.BadZipFile, zlib.error, struct.error),
)
_reading = partial(library_errors, _DAMAGE)
#: The length of a MATLAB file's header, and the type of a compressed variable.
_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_MAT_NUMBERS = re.compile(r"double|single|logical|sparse|u?int\d+")
_MARKET_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"


def _check_matrix(shape: Sequence[int], dtype: np.dtype) -> None:
    if dtype.kind not in "biufc" or len(shape) != 2 or not math.prod(shape):
        raise FileError(f"the array has shape {tuple(shape)} and dtype {dtype}. Save a matrix.")


def _check_one(names: Sequence[str]) -> None:
    if len(names) != 1:
        listed = ", ".join([*names[:20], "…"] if len(names) > 20 else names)
        raise FileError(f"the file holds {len(names)} arrays ({listed}). Save the matrix alone.")


def _check_unpacked(size: int) -> None:
    if size > MOST_BYTES:
        raise FileError(
            f"unpacked, the file is over the limit of {MOST_BYTES >> 20} MiB. Build it in Python."
        )


def _check_sides(shape: Sequence[int]) -> None:
    check_count(int(max(shape)) // 2, MOST_MODES, "modes")


def _checked_sparse(matrix: Any) -> sparse.csr_array:
    _check_matrix(matrix.shape, matrix.dtype)
    if matrix.format in ("csr", "csc", "bsr"):
        matrix.check_format(full_check=True)  # SciPy would follow an index out of its memory
    return sparse.csr_array(matrix)


def read_npy(path: Path) -> Array:
    remedy = "Write it with numpy.save; pickled objects are never read."
    with _reading("not a whole NumPy array of numbers", remedy):
        # Mapping checks the header's shape against the file before anything is allocated.
        mapped = np.lib.format.open_memmap(path, mode="r")
    _check_matrix(mapped.shape, mapped.dtype)
    return np.array(mapped)


def read_npz(path: Path) -> Array | sparse.csr_array:
    remedy = "Write it with numpy.savez or scipy.sparse.save_npz; pickled objects are never read."
    with _reading("not a whole archive of NumPy arrays", remedy), zipfile.ZipFile(path) as archive:
        names = [name.removesuffix(".npy") for name in archive.namelist()]
        is_sparse = {"format", "shape", "data"} <= set(names)
        if not is_sparse:
            _check_one(names)
        _check_unpacked(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            _check_npy_header(archive, name)
        with np.load(path, allow_pickle=False) as arrays:
            if is_sparse:
                _check_sides(arrays["shape"].tolist())
                return _checked_sparse(sparse.load_npz(path))
            matrix = arrays[names[0]]
    _check_matrix(matrix.shape, matrix.dtype)
    return matrix


def _check_npy_header(archive: zipfile.ZipFile, name: str) -> None:
    """NumPy allocates what a header announces before it reads any of it."""
    with archive.open(name) as file:
        if np.lib.format.read_magic(file) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    check_count(math.prod(shape), MOST_ENTRIES, "entries")
    _check_unpacked(math.prod(shape) * dtype.itemsize)


def read_mat(path: Path) -> Array | sparse.csr_array:
    remedy = "Write it with scipy.io.savemat, or with save -v7 in MATLAB or Octave."
    with _reading("not a whole MATLAB file", remedy), path.open("rb") as file:
        version, _ = matfile_version(file)
        if version == 2:
            raise FileError(f"MATLAB's format 7.3 is not read. {remedy}")
        if version == 1:
            _check_mat_unpacked(path.read_bytes())
        variables = [each for each in scipy.io.whosmat(file) if not each[0].startswith("__")]
        _check_one([name for name, _, _ in variables])
        ((name, shape, kind),) = variables
        if not _MAT_NUMBERS.fullmatch(kind):
            raise FileError(f"{name} is of class {kind}. Save a matrix of numbers.")
        _check_sides(shape)
        if kind not in ("sparse", "logical"):  # SciPy calls a sparse matrix of booleans logical
            check_count(math.prod(shape), MOST_ENTRIES, "entries")
        matrix = scipy.io.loadmat(file, variable_names=[name], spmatrix=False)[name]
        if sparse.issparse(matrix):
            return _checked_sparse(matrix)
    check_count(matrix.size, MOST_ENTRIES, "entries")
    _check_matrix(matrix.shape, matrix.dtype)
    return matrix


def _check_mat_unpacked(data: bytes) -> None:
    """Unpack each compressed variable in small pieces, only to count: no header gives the size."""
    tag = struct.Struct("<II" if data[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM" else ">II")
    position, total, piece = _MAT_HEADER, 0, 2**14  # a piece unpacks to 17 MB at most
    while position + tag.size <= len(data):
        kind, size = tag.unpack_from(data, position)
        position += tag.size
        end = min(position + size, len(data))
        if kind == _MAT_COMPRESSED:
            unpacker = zlib.decompressobj()
            for start in range(position, end, piece):
                total += len(unpacker.decompress(data[start : min(start + piece, end)]))
                _check_unpacked(total)
        elif not size:
            raise ValueError("a variable is empty")
        position = end


def read_mtx(text: str) -> Array | sparse.csr_array:
    with _reading("not a whole Matrix Market file", "Write it with scipy.io.mmwrite."):
        # SciPy's reader can crash on a last line that has no end.
        data = (text.strip() + "\n").encode()
        n_rows, n_columns, entries, layout, field, symmetry = scipy.io.mminfo(io.BytesIO(data))
        _check_sides((n_rows, n_columns))
        check_count(entries, MOST_ENTRIES, "entries")
        if not n_rows or n_rows != n_columns:
            raise FileError(f"the matrix has shape {(n_rows, n_columns)}. Save a square one.")
        _check_market_lines(text, layout, field)
        matrix = scipy.io.mmread(io.BytesIO(data), spmatrix=False)
    if not sparse.issparse(matrix):
        return matrix
    summed = sparse.csr_array(matrix)
    if summed.nnz < matrix.nnz and (symmetry != "general" or field == "pattern"):
        raise FileError(
            "an entry is listed twice, which would double it. List each once, and only one "
            "triangle of a symmetric matrix."
        )
    return summed


def _check_market_lines(text: str, layout: str, field: str) -> None:
    """SciPy reads 0,5 as 0 and 1.5D2 as 1.5, and ignores the rest of a line."""
    cells = [r"\d+", r"\d+"] if layout == "coordinate" else []
    if field == "complex":
        cells += [_MARKET_NUMBER, _MARKET_NUMBER]
    elif field != "pattern":
        cells.append(r"[+-]?\d+" if "integer" in field else _MARKET_NUMBER)
    entry = r"[ \t]+".join(cells)
    sizes = re.search(r"^[ \t]*\d.*", text, re.MULTILINE)
    stray = re.compile(rf"\n(?![ \t]*(?:{entry}[ \t]*)?$)", re.MULTILINE | re.ASCII)
    if found := stray.search(text, sizes.end() if sizes else 0):
        raise FileError(
            f"expected {len(cells)} numbers, as the first line says {layout} {field}. Write them "
            "like 1 or -1.5e-3, with spaces between.",
            text.count("\n", 0, found.end()) + 1,
        )
