"""A machine's description as JSON: an object with the arguments of ``Hardware`` or ``Loops``."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import networkx as nx

from ..hardware import MACHINES
from ..model.errors import check_choice, check_integer
from ..model.machine import Machine
from .text import FileError, decode

_KEYS = {kind: [field.name for field in fields(kind) if field.init] for kind in MACHINES}
_PER_COUPLING = ("gate_time", "gate_loss")
#: Enough for a grid of 40,000 memory modes, with figures for each of them and each coupling.
_MOST_MODULE_BYTES = 2**23


def load_hardware(path: str | Path) -> Machine:
    with open(path, "rb") as file:
        data = file.read(_MOST_MODULE_BYTES + 1)
    try:
        if len(data) > _MOST_MODULE_BYTES:
            raise FileError("the file is over 8 MB, too large for a module's description.")
        return from_json(decode(data))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def from_json(text: str) -> Machine:
    """A coupling graph is a list of pairs, and a lifetime of ``null`` is infinite.

    The figures of the couplings are a list of ``[a, b, figure]``.
    """
    example = 'Write an object such as {"n_memory": 4, "coupling": "star", "ports": [0]}.'
    try:
        given = json.loads(text, object_pairs_hook=_settings, parse_float=_number)
    except json.JSONDecodeError as error:
        raise FileError(f"this is not JSON ({error.msg}). {example}", error.lineno) from None
    except RecursionError:
        raise FileError(f"the brackets are nested too deeply. {example}") from None
    if not isinstance(given, dict):
        raise FileError(f"the description is not a JSON object. {example}")
    for key in given:
        check_choice("key", key, [each for keys in _KEYS.values() for each in keys])
    kinds = [kind for kind, keys in _KEYS.items() if set(given) <= set(keys)]
    if not kinds:
        raise FileError(f"the keys {', '.join(given)} are not all of one kind of machine.")
    if "lifetime" in given:
        given["lifetime"] = _replaced(given["lifetime"], None, math.inf)
    for key in _PER_COUPLING:
        if isinstance(given.get(key), (list, dict)):
            given[key] = _per_coupling(key, given[key])
    if not isinstance(given.get("coupling", ""), str):
        given["coupling"] = _graph(given["coupling"])
    return kinds[0](**given)


def _settings(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise FileError(f"the key {key!r} is given twice. Keep one.")
        result[key] = value.strip().lower() if isinstance(value, str) else value
    return result


def _number(text: str) -> float:
    """JSON has one kind of number, so 4.0 is a count as much as 4 is."""
    return int(value) if (value := float(text)).is_integer() else value


def _graph(pairs: Any) -> nx.Graph:
    if not (isinstance(pairs, list) and all(isinstance(p, list) and len(p) == 2 for p in pairs)):
        raise FileError("coupling must be a name, or a list of pairs such as [[0, 1], [1, 2]].")
    for pair in pairs:
        for mode in pair:
            check_integer("a memory mode in coupling", mode, 0)
    return nx.Graph(pairs) if pairs else nx.empty_graph(1)


def _per_coupling(key: str, rows: Any) -> dict[tuple[int, int], Any]:
    if not (isinstance(rows, list) and all(isinstance(r, list) and len(r) == 3 for r in rows)):
        raise FileError(
            f"{key} must be a number, or a list with [a, b, figure] for each coupling, such as "
            "[[0, 1, 0.1], [1, 2, 0.2]]."
        )
    figures = {}
    for first, second, figure in rows:
        for mode in (first, second):
            check_integer(f"a memory mode in {key}", mode, 0)
        if (first, second) in figures:
            raise FileError(f"{key} gives the coupling {(first, second)} twice. Keep one.")
        figures[first, second] = figure
    return figures


def _replaced(figure: Any, old: Any, new: Any) -> Any:
    """Replace a value, be it the only one or in a list."""
    if isinstance(figure, (list, tuple)):
        return [new if each == old else each for each in figure]
    return new if figure == old else figure


def as_plain(hardware: Any) -> dict[str, Any]:
    """Return what ``json`` can write and ``from_json`` reads back."""
    plain = {key: getattr(hardware, key) for key in _KEYS[type(hardware)]}
    if not isinstance(plain.get("coupling", ""), str):
        plain["coupling"] = list(hardware.coupling.edges)
    if "lifetime" in plain:
        plain["lifetime"] = _replaced(hardware.lifetime, math.inf, None)
    for key in _PER_COUPLING:
        if isinstance(plain.get(key), Mapping):
            plain[key] = [[*pair, figure] for pair, figure in plain[key].items()]
    return plain
