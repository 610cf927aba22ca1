"""Parses XIR with its own grammar, and with line numbers, limits and functions of numbers."""

import math
import re
from functools import cache, partialmethod
from importlib.resources import files
from typing import Any

import lark
import xir

from ..text import FileError, check_mode, on_line
from .arithmetic import FUNCTIONS, applied, checked, combined, integer
from .statements import Tally
from .time_domain import check_unrolled

_RANGE = re.compile(r"(?<!\d)(\d+)\s*\.\.\s*(\d+)")
_DEFINITION = re.compile(r"\bgate\b[^;:]{0,1000}:")


def parse(text: str) -> xir.Program:
    """Return the script. The name of each statement has a ``line``."""
    code, tally = re.sub(r"//.*", "", text), Tally()
    _count_ranges(code, tally)
    _count_time_bins(code)
    transformer = _Transformer(tally)
    try:
        return transformer.transform(_parser().parse(code))
    except lark.exceptions.LarkError as error:
        cause = getattr(error, "orig_exc", error)
        if isinstance(cause, RecursionError):
            raise cause from None
        if isinstance(cause, FileError):
            raise FileError(str(cause), transformer.line) from None
        line = getattr(error, "line", transformer.line)
        first_line = str(cause).strip().split("\n")[0]
        raise FileError(
            f"this is not valid XIR: {first_line}", line if isinstance(line, int) else None
        ) from error


@cache
def _parser() -> lark.Lark:
    grammar = (files("xir") / "xir.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, maybe_placeholders=True, start="program", parser="lalr")


def _count_ranges(code: str, tally: Tally) -> None:
    """The parser writes out every range of wires, even in a gate that is never used."""
    line, position = 1, 0
    for found in _RANGE.finditer(code):
        line, position = line + code.count("\n", position, found.start()), found.start()
        with on_line(line):
            start, stop = map(integer, found.groups())
            check_mode(max(0, stop - 1))
            tally.add(max(0, stop - start))


def _count_time_bins(code: str) -> None:
    """Long arrays take long to parse. What a file that defines gates comes to is known later."""
    if not re.search(r"\b_type_\s*:\s*tdm\b", code) or _DEFINITION.search(code):
        return
    if array := re.search(r"\bp\d+\s*:\s*\[([^][]*)\]", code):
        line = 1 + code.count("\n", 0, array.start())
        check_unrolled(1 + array[1].count(","), code.count("|"), line)


class _Transformer(xir.Transformer):
    """The stock one leaves pi and functions as text, and after a minus sign garbles both."""

    def __init__(self, tally: Tally) -> None:
        super().__init__()
        self.tally = tally
        self.line: int | None = None

    def name(self, parts: list[Any]) -> lark.Token:
        self.line = parts[0].line
        return parts[0]

    def path(self, parts: list[Any]) -> None:
        self.line = parts[0].line
        raise FileError("use is not followed. Paste the included gates here.")

    def int_(self, parts: list[Any]) -> int:
        return integer(parts[0])

    def uint(self, parts: list[Any]) -> int:
        check_mode(wire := integer(parts[0]))
        return wire

    def float_(self, parts: list[Any]) -> float:
        return checked(float(parts[0]))

    def imag_(self, parts: list[Any]) -> complex:
        return complex(0, parts[0])

    def PI(self, _: Any) -> float:
        return math.pi

    def math_op(self, parts: list[Any]) -> Any:
        name, argument = parts
        if name in FUNCTIONS and not isinstance(argument, str):
            return applied(name, argument)
        return f"{name}({argument})"

    def neg(self, parts: list[Any]) -> Any:
        value = self.math_op(parts) if len(parts) == 2 else parts[0]
        if value == "pi":  # after a minus sign, the grammar takes it for a name
            return -math.pi
        if isinstance(value, str):
            return value[1:] if re.fullmatch(r"-\w+", value) else f"-{value}"
        return -value

    def _operate(self, sign: str, parts: list[Any]) -> Any:
        left, right = parts
        if isinstance(left, str) or isinstance(right, str):
            return f"({left} {sign} {right})"
        return combined(sign, left, right)

    add, sub = partialmethod(_operate, "+"), partialmethod(_operate, "-")
    prod, div = partialmethod(_operate, "*"), partialmethod(_operate, "/")

    def gate_def(self, parts: list[Any]) -> None:
        _, _, wires, *body = parts
        if not wires:  # it then acts on every wire up to the highest that it names
            named = (wire for each in body for wire in each.wires if isinstance(wire, int))
            self.tally.add(max(named, default=0))
        super().gate_def(*parts)

    def obs_def(self, parts: list[Any]) -> None:
        """Skip an observable's definition: a statement that used one would be refused."""
