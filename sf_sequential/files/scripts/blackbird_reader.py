"""Reads Blackbird with its own grammar, and with line numbers, limits and exact arithmetic."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

import antlr4
import numpy as np
import strawberryfields as sf
from antlr4.error.ErrorListener import ErrorListener
from blackbird.blackbirdLexer import blackbirdLexer
from blackbird.blackbirdParser import blackbirdParser as Parser

from ...model.errors import warn
from ..text import FileError, at_line, check_mode, on_line
from .arithmetic import integer
from .blackbird_values import Scope, as_type
from .statements import Statement, Tally, build, counts_as, is_outcome
from .time_domain import band_doubt, build_time_domain, check_unrolled, is_per_bin

_RANGE = re.compile(r"(?<!\d)(\d+) ?: ?(\d+)(?: ?: ?(\d+))?$")
_PER_BIN = re.compile(r"^\w+ array p\d+\b.*((?:\n .*)+)", re.MULTILINE)
_BRACKET = re.compile(r"[][()]")
#: Brackets open at once. This is Python's limit on recursion, so more could not be evaluated.
_MOST_OPEN = 1_000
_TERM = re.compile(r"[\w.]+")


def read_blackbird(text: str) -> sf.Program:
    text, scope = _tidied(text), Scope()
    _count(text, scope.tally)
    tree = _parse(text)
    head = tree.metadatablock()
    if includes := head.include():
        raise FileError(
            "include is not followed. Paste the included operations here.", includes[0].start.line
        )
    name = head.declarename().programname().getText()
    options, settings = (_settings(part, scope) for part in (head.target(), head.declaretype()))
    is_tdm = head.declaretype() and head.declaretype().programtype().getText() == "tdm"
    statements = _statements(tree.program(), scope, is_tdm)
    for doubt, line in scope.doubts.items():
        warn(at_line(f"Blackbird reads {doubt}, and so it was read. Write the brackets.", line))
    if not is_tdm:
        return build(name, statements, options)
    per_bin = {key: np.ravel(scope.variables[key]).tolist() for key in scope.per_bin}
    program = build_time_domain(name, statements, options, per_bin, settings.get("N"))
    line = head.declaretype().start.line
    if (stated := settings.get("temporal_modes", program.timebins)) != program.timebins:
        doubt = f"temporal_modes is {stated}, but the arrays give {program.timebins} time bins"
        warn(at_line(f"{doubt}, which were read. Make them agree.", line))
    if "N" not in settings and (bands := band_doubt(program)):
        warn(at_line(bands, line))
    return program


def _count(text: str, tally: Tally) -> None:
    """Count what loops and time bins will make, before the slow parser starts."""
    turns, loop = 1, None
    for number, line in enumerate(text.split("\n"), 1):
        _check_nesting(line, number)
        if line.startswith("for "):
            with on_line(number):
                turns, loop = _turns(line), number
        elif line and not line.startswith(" "):
            turns, loop = 1, None
        if "|" in line:
            operations = max(line.count("|"), counts_as(1 + line.partition("|")[2].count(",")))
            tally.add(turns * operations, turns * len(_TERM.findall(line)), loop or number)
    if re.search(r"^type tdm\b", text, re.MULTILINE) and (array := _PER_BIN.search(text)):
        bins = array[1].count(",") + array[1].count("\n ")
        check_unrolled(bins, tally.operations, 1 + text.count("\n", 0, array.start()))


def _check_nesting(line: str, number: int) -> None:
    """The parser looks ahead through all of a line's brackets before it gives up on them."""
    steps = (1 if bracket in "([" else -1 for bracket in _BRACKET.findall(line))
    if max(accumulate(steps), default=0) > _MOST_OPEN:
        raise FileError(f"the brackets are nested over {_MOST_OPEN} deep. Use variables.", number)


def _turns(line: str) -> int:
    if found := _RANGE.search(line):
        start, stop, step = (integer(each) for each in found.groups("1"))
        return max(0, -((start - stop) // max(step, 1)))
    return 1 + line.count(",")


class _SyntaxErrors(ErrorListener):
    """The stock listener crashes on most mistakes before it can name them."""

    def syntaxError(
        self, _: Any, token: Any, line: int, column: int, message: str, __: Any
    ) -> None:
        found = repr(token.text.strip() or "the end of the line") if token else "a character"
        expecting = re.search(r"(?:expecting|missing) (.{1,60}?)(?: at .*)?$", message)
        wanted = f", but {expecting[1]}" if expecting else ""
        raise FileError(f"Blackbird does not expect {found}{wanted}.", line)


def _tidied(text: str) -> str:
    """Rewrite the spacing and the numbers that people type and the grammar does not take."""
    lines, in_block = [], False
    for line in text.split("\n"):
        code = " ".join(line.partition("#")[0].replace(",", ", ").split())
        indented = bool(in_block and code and line[0].isspace())
        lines.append("    " * indented + re.sub(r"(?<![\w.])\.(?=\d)", "0.", code))
        in_block = bool(indented or re.match(r"for |\w+ array ", code) or (in_block and not code))
    return "\n".join(lines) + "\n"


def _parse(text: str) -> Any:
    lexer = blackbirdLexer(antlr4.InputStream(text))
    parser = Parser(antlr4.CommonTokenStream(lexer))
    for recognizer in (lexer, parser):
        recognizer.removeErrorListeners()
        recognizer.addErrorListener(_SyntaxErrors())
    return parser.start()


@contextmanager
def _evaluating(node: Any) -> Iterator[None]:
    try:
        with on_line(node.start.line), np.errstate(all="ignore"):
            yield
    except FileError:
        raise
    except (TypeError, ValueError, ArithmeticError) as error:
        raise FileError(f"Blackbird cannot evaluate this: {error}", node.start.line) from error


def _settings(node: Any, scope: Scope) -> dict[str, Any]:
    """Return the options of the line ``target`` or ``type``."""
    if node is None:
        return {}
    with _evaluating(node):
        args, kwargs = scope.arguments(node.arguments())
    if args:
        warn(at_line("an option with no name is ignored. Write it like shots=10.", node.start.line))
    return kwargs


def _statements(program: Any, scope: Scope, is_tdm: bool) -> list[Statement]:
    statements = []
    for node in program.getChildren(lambda child: isinstance(child, antlr4.ParserRuleContext)):
        with _evaluating(node):
            if isinstance(node, Parser.ExpressionvarContext):
                scope.declare(node)
            elif isinstance(node, Parser.ArrayvarContext):
                name = scope.declare_array(node)
                if is_tdm and is_per_bin(name):
                    scope.per_bin.add(name)
            elif isinstance(node, Parser.ForloopContext):
                statements += _looped(node, scope)
            else:
                statements.append(_statement(node, scope))
    return statements


def _looped(loop: Any, scope: Scope) -> list[Statement]:
    if loop.start.column:  # it has not been counted
        raise FileError("a loop starts in the middle of this line. Give it a line of its own.")
    name, kind = loop.NAME().getText(), loop.vartype().getText()
    values: Sequence[Any]
    if loop.rangeval():
        values = range(*map(int, loop.rangeval().getText().split(":")))
    else:
        values = scope.value(loop.vallist())

    def turn(value: Any) -> Iterator[Statement]:
        scope.variables[name] = as_type(kind, value)
        for node in loop.statement_list:
            with on_line(node.start.line):
                statement = _statement(node, scope)
            yield statement

    # The last turn goes first: it is the likeliest to pass a limit, and shows the work of each.
    before = scope.tally.terms
    last = [statement for value in values[-1:] for statement in turn(value)]
    scope.tally.expect_terms((scope.tally.terms - before) * (len(values) - 1))
    statements = [statement for value in values[:-1] for statement in turn(value)]
    scope.variables.pop(name, None)
    return statements + last


def _statement(node: Any, scope: Scope) -> Statement:
    wires = tuple(scope.value(part) for part in node.arrayrow().children[::2])
    for wire in wires:
        if not isinstance(wire, int):
            raise FileError(f"a mode is a whole number, and {wire} is not. Correct it.")
        check_mode(wire)
    args, kwargs = scope.arguments(node.arguments())
    for value in (*args, *kwargs.values()):
        if len({is_outcome(symbol.name) for symbol in getattr(value, "free_symbols", ())}) > 1:
            raise FileError(
                "Blackbird cannot hold a free and a measured parameter in one expression. "
                "Give the free one a number."
            )
    return Statement(node.start.line, node.start.text, wires, args, kwargs)
