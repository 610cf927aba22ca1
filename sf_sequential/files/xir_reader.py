"""Reads XIR with its own parser. The stock conversion drops ``inv`` and ``ctrl`` in silence."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import strawberryfields as sf
import sympy
import xir
from lark.exceptions import LarkError

from .statements import Statement, build, time_domain
from .text import MOST_STATEMENTS, FileError, check_mode

_WORDS = ("real", "complex", "square")  # the settings of cat and GKP states
_DEEPEST = 50
_CALL = re.compile(r"\b(sqrt|exp|log|(?:arc)?(?:sin|cos|tan)h?)\((-?\d+\.?\d*)\)")


def read_xir(text: str) -> sf.Program:
    code = _with_numbers(re.sub(r"//.*", "", text))
    for match in re.finditer(r"\.\.\s*(\d+)", code):
        check_mode(max(0, int(match[1][:18]) - 1), _line_at(code, match.start()))
    try:
        parsed = xir.parse_script(code)
    except LarkError as error:
        line = getattr(error, "line", None)
        cause = str(getattr(error, "orig_exc", error)).strip().split("\n")[0]
        raise FileError(
            f"this is not valid XIR: {cause}", line if isinstance(line, int) else None
        ) from error
    if parsed.includes:
        raise FileError(
            "use is not followed. Paste the included gates here.", _line_at(code, code.find("use"))
        )
    constants = {name: _value(value, {}, None) for name, value in parsed.constants.items()}
    statements: list[Statement] = []
    sizes: dict[str, int] = {}
    for statement, line in zip(parsed.statements, _statement_lines(code)):
        if len(statements) + _size(parsed, statement.name, sizes, line, 0) > MOST_STATEMENTS:
            raise FileError(f"this passes the limit of {MOST_STATEMENTS:,} operations.", line)
        statements += _expanded(parsed, statement, line, constants, {}, False)
    if parsed.options.get("_type_") == "tdm":
        if parsed.gates or any(statement.inverse for statement in statements):
            raise FileError("a time-domain file cannot use inv or define gates. Write them out.")
        return time_domain(parsed, parsed.options.get("N", 0))
    return build(parsed.options.get("_name_"), statements, parsed.options)


def _with_numbers(code: str) -> str:
    """Put numbers for pi and for functions of numbers: after a minus, the parser garbles both."""

    def value(call: re.Match[str]) -> str:
        with np.errstate(all="ignore"):
            result = float(getattr(np, call[1])(float(call[2])))
        return f"({result!r})" if np.isfinite(result) else call[0]

    code = _CALL.sub(value, re.sub(r"\bpi\b", repr(np.pi), code))
    if garbled := re.search(r"-\s*([A-Za-z_]\w*)\s*\(", code):
        raise FileError(
            f"{garbled[1]}(…) cannot be read safely. Use a number.", _line_at(code, garbled.start())
        )
    return code


def _line_at(code: str, position: int) -> int:
    return 1 + code.count("\n", 0, position)


def _statement_lines(code: str) -> Iterator[int]:
    """Yield the line of each statement outside a definition; the parser keeps none."""
    line, defining = 1, False
    for piece in code.split(";"):
        if re.match(r"\s*gate\b[^|]*:", piece):
            defining = True
        elif piece.strip() == "end":
            defining = False
        elif "|" in piece and not defining:
            yield line + piece.count("\n", 0, len(piece) - len(piece.lstrip()))
        line += piece.count("\n")


def _size(parsed: xir.Program, name: str, sizes: dict[str, int], line: int, depth: int) -> int:
    """Return how many operations a gate expands to, without expanding it."""
    if depth > _DEEPEST:
        raise FileError(f"gate {name} is defined by itself, or over {_DEEPEST} levels deep.", line)
    if name not in sizes:
        body = parsed.gates.get(name, ())
        sizes[name] = sum(_size(parsed, each.name, sizes, line, depth + 1) for each in body) or 1
    return sizes[name]


def _expanded(
    parsed: xir.Program,
    statement: xir.Statement,
    line: int,
    names: Mapping[str, Any],
    wire_of: Mapping[Any, int],
    inverse: bool,
) -> Iterator[Statement]:
    name, params = statement.name, statement.params
    wires = tuple(wire_of.get(wire, wire) for wire in statement.wires)
    if statement.ctrl_wires or not wires or not all(isinstance(wire, int) for wire in wires):
        raise FileError(f"{name} needs numbered wires, and cannot have ctrl.", line)
    inverse ^= statement.is_inverse
    kwargs = (
        {k: _value(v, names, line) for k, v in params.items()} if isinstance(params, dict) else {}
    )
    args = [] if isinstance(params, dict) else [_value(value, names, line) for value in params]
    if name not in parsed.gates:
        args = [np.array(value) if isinstance(value, list) else value for value in args]
        yield Statement(line, name, wires, args, kwargs, inverse)
        return
    formal, places = (parsed.search("gate", part, name) for part in ("params", "wires"))
    given = dict(zip(formal, args)) | kwargs
    body = parsed.gates[name]
    strays = {wire for each in body for wire in each.wires} - set(places)
    if set(given) != set(formal) or len(args) > len(formal) or len(wires) != len(places) or strays:
        raise FileError(
            f"{name} is defined with {len(formal)} parameters on {len(places)} wires.", line
        )
    for each in reversed(body) if inverse else body:
        yield from _expanded(
            parsed, each, line, {**names, **given}, dict(zip(places, wires)), inverse
        )


def _value(value: Any, names: Mapping[str, Any], line: int | None) -> Any:
    if isinstance(value, list):
        return [_value(entry, names, line) for entry in value]
    if isinstance(value, (Decimal, xir.DecimalComplex)):
        return float(value) if isinstance(value, Decimal) else complex(value)
    if not isinstance(value, str) or value in _WORDS:
        return value
    if not (match := re.fullmatch(r"(-?)([A-Za-z_]\w*)", value)):
        # The parser turns an expression of names into text and loses its brackets.
        raise FileError(
            f"the expression {value!r} cannot be read safely. Use a number, or Blackbird.", line
        )
    named = names.get(match[2], sympy.Symbol(match[2]))
    return np.negative(named) if match[1] else named
