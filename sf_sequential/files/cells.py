"""The numbers in a table's cells, as spreadsheets and programming languages write them."""

import cmath
import re
from contextlib import suppress

import numpy as np

from ..model.circuit import Array
from .text import FileError

#: No number is longer, and the patterns below are slow on long text.
_LONGEST_CELL = 1_000
_REAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_NUMBER = re.compile(
    rf"[+-]?(?:{_REAL}|nan|inf(?:inity)?)|(?:[+-]?{_REAL}(?=[+-]))?[+-]?(?:{_REAL})?j", re.ASCII
)
#: Mathematica's 1.5*^-3, Fortran's 1.5d-3 and Julia's 1.5f-3.
_EXPONENT = re.compile(r"(?<=[\d.])(?:\*\^|[df](?=[+-]?\d))")
#: Mathematica's 0.5`16.
_PRECISION = re.compile(r"`[\d.]*")
_IMAGINARY_UNIT = re.compile(r"[ *]?im?$")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w{1,12}\(([^()]*)\)")
_WHOLE = re.compile(r"[+-]?\d{1,18}(?:\.0*)?", re.ASCII)
_SCIENTIFIC = re.compile(r"[+-]?\d(?:[.,]\d+)?e[+-]\d+|[+-]?\d+,00?", re.ASCII | re.IGNORECASE)


def without_numpy(text: str) -> str:
    """Write ``np.float64(0.5)`` as ``0.5``."""
    return _NUMPY_SCALAR.sub(r"\1", text)


def number(cell: str) -> complex | float | None:
    """Return a cell's number, or None if it holds none."""
    if len(cell) > _LONGEST_CELL:
        return None
    cell = without_numpy(cell)
    text = " ".join(cell.lower().strip("() ").split())
    text = re.sub(r" ?([+-]) ?", r"\1", text).replace("+-", "-").replace(",", ".")
    text = _IMAGINARY_UNIT.sub("j", _EXPONENT.sub("e", _PRECISION.sub("", text)))
    # NumPy brackets complex numbers, and accountants negative ones.
    if not _NUMBER.fullmatch(text) or ("(" in cell and not text.endswith("j")):
        return None
    return complex(text) if text.endswith("j") else float(text)


def is_word(cell: str) -> bool:
    """Whether a cell holds no number. A bare i or j is more often a name than √−1."""
    return cell.isalpha() or number(cell) is None


def whole_number(cell: str) -> int | None:
    """Return the whole number in ``3``, ``3.0``, ``3.000e+00`` or ``np.int64(3)``."""
    if "(" in cell:
        cell = without_numpy(cell)
    if _WHOLE.fullmatch(cell):
        return int(cell.partition(".")[0])
    if _SCIENTIFIC.fullmatch(cell) and (found := float(cell.replace(",", "."))).is_integer():
        return int(found)
    return None


def finite(cell: str, line: int | None) -> complex | float:
    found = number(cell)
    if found is None or not cmath.isfinite(found):
        what = f"{cell[:40]!r} is not a finite number" if cell else "a cell is empty"
        raise FileError(f"{what}. Write each entry like 0, -1.5e-3, 1,5 or 1+2j.", line)
    return found


def finite_row(cells: list[str], line: int) -> Array:
    """Return a row's numbers; quickly, if they are written as Python writes them."""
    text = "".join(cells)
    # Python alone would also take 1_0, other scripts' digits and (0.5).
    if text.isascii() and "_" not in text and ("(" not in text or _only_complex_bracketed(text)):
        kind = complex if "j" in text else float
        with suppress(ValueError):
            values: Array = np.fromiter(map(kind, cells), kind, len(cells))
            if np.isfinite(values).all():
                return values
    return np.array([finite(cell, line) for cell in cells])


def _only_complex_bracketed(text: str) -> bool:
    return text.count("(") == text.count("j)")
