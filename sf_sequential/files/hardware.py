"""A machine's description as JSON: an object with the arguments of ``Hardware`` or ``Loops``."""

import json
import math
from dataclasses import fields
from pathlib import Path
from typing import Any

import networkx as nx

from ..hardware import MACHINES
from ..model.errors import check_choice, check_integer
from ..model.machine import Machine
from .text import FileError, decode

_KEYS = {kind: [field.name for field in fields(kind) if field.init] for kind in MACHINES}
#: Enough to list every pair of 400 memory modes.
_MOST_MODULE_BYTES = 2**20


def load_hardware(path: str | Path) -> Machine:
    with open(path, "rb") as file:
        data = file.read(_MOST_MODULE_BYTES + 1)
    try:
        if len(data) > _MOST_MODULE_BYTES:
            raise FileError("the file is over 1 MB, too large for a module's description.")
        return from_json(decode(data))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def from_json(text: str) -> Machine:
    """A coupling graph is a list of pairs, and a lifetime of ``null`` is infinite."""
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
    if given.get("lifetime", 0) is None:
        given["lifetime"] = math.inf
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


def as_plain(hardware: Any) -> dict[str, Any]:
    """Return what ``json`` can write and ``from_json`` reads back."""
    plain = {key: getattr(hardware, key) for key in _KEYS[type(hardware)]}
    if not isinstance(plain.get("coupling", ""), str):
        plain["coupling"] = list(hardware.coupling.edges)
    if plain.get("lifetime") == math.inf:
        plain["lifetime"] = None
    return plain
