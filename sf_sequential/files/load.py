"""Reads any target from a file."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import strawberryfields as sf

from ..model.circuit import Array
from .blackbird_reader import read_blackbird
from .notes import read_notes
from .tables import read_edges, read_matrix
from .text import MOST_BYTES, MOST_SCRIPT_BYTES, FileError, decode
from .xir_reader import read_xir

_TEXT_READERS: dict[str, Callable[[str], Any]] = {
    ".xbb": read_blackbird,
    ".xir": read_xir,
    ".csv": read_matrix,
    ".tsv": read_matrix,
    ".txt": read_matrix,
    ".edges": read_edges,
}
EXTENSIONS = (*_TEXT_READERS, ".npy")


def load(path: str | os.PathLike[str]) -> Any:
    """Return the target in a file, by its extension.

    Blackbird (``.xbb``) and XIR (``.xir``) give a Program; ``.npy``, ``.csv``, ``.tsv`` and
    ``.txt`` a matrix; ``.edges`` a networkx graph. A broken or ambiguous file raises ``ValueError``
    with the line and the cause.
    """
    path = Path(path)
    extension = path.suffix.lower()
    try:
        if extension not in EXTENSIONS:
            raise FileError(f"the extension must be one of {', '.join(EXTENSIONS)}.")
        limit = MOST_SCRIPT_BYTES if extension in (".xbb", ".xir") else MOST_BYTES
        if path.stat().st_size > limit:
            raise FileError(f"the file is over the limit of {limit >> 20} MiB. Build it in Python.")
        if extension == ".npy":
            return _read_npy(path)
        with path.open("rb") as file:
            text = decode(file.read(limit))
        target = _TEXT_READERS[extension](text)
        if isinstance(target, sf.Program):
            read_notes(target, text)
        return target
    except FileError as error:
        raise FileError(f"{path}: {error}") from error
    except RecursionError:
        raise FileError(
            f"{path}: an expression is nested too deeply. Write it as a number."
        ) from None


def _read_npy(path: Path) -> Array:
    try:
        # Mapping checks the header's shape against the file before anything is allocated.
        mapped = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, EOFError, OverflowError) as error:
        raise FileError(
            f"this is not a whole NumPy array of numbers ({error}). Write it with numpy.save; "
            "pickled objects are never read."
        ) from error
    if mapped.dtype.kind not in "biufc" or mapped.ndim != 2 or not math.prod(mapped.shape):
        raise FileError(
            f"the array has shape {mapped.shape} and dtype {mapped.dtype}. Save a matrix."
        )
    return np.array(mapped)
