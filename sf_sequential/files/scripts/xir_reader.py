"""Turns parsed XIR into a Program. The stock conversion drops ``inv`` and ``ctrl`` in silence."""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import strawberryfields as sf
import sympy
import xir

from ..text import FileError, on_line
from .arithmetic import as_parameter
from .statements import Statement, Tally, build, counts_as
from .time_domain import build_time_domain, is_per_bin
from .xir_parser import parse

_WORDS = ("real", "complex", "square")  # the settings of cat and GKP states
#: Deeper than people write, and far from Python's limit on recursion.
_MOST_LEVELS = 50


@dataclass(frozen=True)
class _Definition:
    params: tuple[str, ...]
    wires: tuple[int | str, ...]
    body: tuple[xir.Statement, ...]


def read_xir(text: str) -> sf.Program:
    parsed = parse(text)
    options = parsed.options
    is_tdm = options.get("_type_") == "tdm"
    constants = {str(name): _value(value, {}) for name, value in parsed.constants.items()}
    per_bin = {name: constants.pop(name) for name in list(constants) if is_tdm and is_per_bin(name)}
    definitions = {
        each.name: _Definition(tuple(each.params), each.wires, tuple(parsed.gates[each.name]))
        for each in parsed.declarations["gate"]
        if each.name in parsed.gates
    }
    _count(parsed.statements, definitions, constants)
    statements: list[Statement] = []
    for statement in parsed.statements:
        with on_line(line := statement.name.line):
            statements += _expanded(definitions, statement, line, constants, {}, False)
    name = options.get("_name_")
    if not is_tdm:
        return build(name, statements, options)
    return build_time_domain(name, statements, options, per_bin, options.get("N", []))


def _count(
    statements: list[xir.Statement],
    definitions: Mapping[str, _Definition],
    constants: Mapping[str, Any],
) -> None:
    """Count what the statements expand to, without expanding them."""
    lengths = {name: _terms(value, {}) for name, value in constants.items()}
    bodies: dict[str, Tally] = {}

    def add(tally: Tally, statement: xir.Statement, depth: int) -> None:
        name, n_wires = statement.name, len(statement.wires)
        terms = _terms(statement.params, lengths)
        if name not in definitions:
            tally.add(counts_as(n_wires), terms)
            return
        if depth > _MOST_LEVELS:
            raise FileError(
                f"gate {name} is defined by itself, or over {_MOST_LEVELS} levels deep."
            )
        if name not in bodies:
            body = Tally()
            for each in definitions[name].body:
                add(body, each, depth + 1)
            bodies[name] = body
        tally.add(bodies[name].operations, bodies[name].terms + terms + n_wires)

    total = Tally()
    for statement in statements:
        with on_line(statement.name.line):
            add(total, statement, 0)


def _terms(value: Any, lengths: Mapping[str, int]) -> int:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return sum(_terms(entry, lengths) for entry in value)
    return lengths.get(value.lstrip("-"), 1) if isinstance(value, str) else 1


def _expanded(
    definitions: Mapping[str, _Definition],
    statement: xir.Statement,
    line: int,
    names: Mapping[str, Any],
    wire_of: Mapping[Any, int],
    inverse: bool,
) -> Iterator[Statement]:
    name, params = str(statement.name), statement.params
    wires = tuple(wire_of.get(wire, wire) for wire in statement.wires)
    if statement.ctrl_wires or not wires or not all(isinstance(wire, int) for wire in wires):
        raise FileError(f"{name} needs numbered wires, and cannot have ctrl.")
    inverse ^= statement.is_inverse
    kwargs = {k: _value(v, names) for k, v in params.items()} if isinstance(params, dict) else {}
    args = [] if isinstance(params, dict) else [_value(value, names) for value in params]
    if name not in definitions:
        yield Statement(line, name, wires, list(map(_as_argument, args)), kwargs, inverse)
        return
    gate = definitions[name]
    given = dict(zip(gate.params, args)) | kwargs
    strays = {wire for each in gate.body for wire in each.wires} - set(gate.wires)
    fits = set(given) == set(gate.params) and len(args) <= len(gate.params)
    if not fits or len(wires) != len(gate.wires) or strays:
        raise FileError(
            f"{name} is defined with {len(gate.params)} parameters on {len(gate.wires)} wires."
        )
    inner = ChainMap(given, names)  # type: ignore[arg-type]
    places = dict(zip(gate.wires, wires))
    for each in reversed(gate.body) if inverse else gate.body:
        yield from _expanded(definitions, each, line, inner, places, inverse)


def _as_argument(value: Any) -> Any:
    try:
        return np.array(value) if isinstance(value, list) else value
    except ValueError:
        raise FileError("an array has rows of several lengths. Make them equal.") from None


def _value(value: Any, names: Mapping[str, Any]) -> Any:
    if isinstance(value, list):
        return [_value(entry, names) for entry in value]
    if not isinstance(value, str) or value in _WORDS:
        return as_parameter(value)
    if not (match := re.fullmatch(r"(-?)([A-Za-z_]\w*)", value)):
        raise FileError(f"the expression {value[:60]!r} is not read. Use a number, or Blackbird.")
    named = names.get(match[2], sympy.Symbol(match[2]))
    if match[1] and isinstance(named, str):
        raise FileError(f"{match[2]} is a word, and has no negative. Use a number.")
    return np.negative(named) if match[1] else named
