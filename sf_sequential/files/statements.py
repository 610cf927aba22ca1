"""Builds a Program from the statements of a Blackbird or XIR file."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
import strawberryfields as sf
import sympy
from strawberryfields import ops

from ..plugin.parameters import OwnFreeParameter, OwnOutcome
from ..plugin.writer import blank_program
from .text import FileError, check_mode

_OPERATIONS = (frozenset(ops.__all__) | {"sMZgate"}) - {"New", "All"}
#: What the stock parsers and converters raise on a file that makes no sense.
EVALUATION_ERRORS = (TypeError, ValueError, LookupError, AttributeError, ArithmeticError, NameError)


@dataclass(frozen=True)
class Statement:
    line: int | None
    name: str
    wires: tuple[int, ...]
    args: list[Any] = field(default_factory=list)
    kwargs: dict[str, Any] = field(default_factory=dict)
    inverse: bool = False


def build(
    name: str | None, statements: Iterable[Statement], options: Mapping[str, Any]
) -> sf.Program:
    """Return the program, in time linear in its length, or name the line that is wrong."""
    statements = list(statements)
    if not statements:
        raise FileError("the file has no operations.")
    for statement in statements:
        for wire in statement.wires:
            check_mode(wire, statement.line)
    program = blank_program(1 + int(max(max(each.wires) for each in statements)), name)
    parameter = cache(partial(_parameter, program))
    with program.context:
        for statement in statements:
            if statement.name not in _OPERATIONS:
                raise FileError(
                    f"{statement.name} is not a Strawberry Fields operation.", statement.line
                )
            try:
                _operation(statement, parameter) | [int(wire) for wire in statement.wires]
            except (TypeError, ValueError, LookupError, AttributeError, RuntimeError) as error:
                raise FileError(f"{statement.name}: {error}", statement.line) from error
    program.run_options = {key: options[key] for key in ("shots",) if key in options}
    program.backend_options = {key: options[key] for key in ("cutoff_dim",) if key in options}
    return program


def time_domain(parsed: Any, modes: Any) -> sf.TDMProgram:
    """Convert a parsed time-domain file the stock way. ``modes`` may list one count a band."""
    try:
        check_mode(int(np.sum(modes)), None)
        return sf.io.to_program(parsed)
    except EVALUATION_ERRORS as error:
        raise FileError(f"this is not a valid time-domain program: {error}") from error


def _operation(statement: Statement, parameter: Callable[[str], sympy.Symbol]) -> ops.Operation:
    def convert(value: Any) -> Any:
        value = getattr(value, "expr", value)  # Blackbird wraps expressions of outcomes
        if not isinstance(value, sympy.Basic):
            return value
        return value.xreplace({symbol: parameter(symbol.name) for symbol in value.free_symbols})

    op = getattr(ops, statement.name)
    if isinstance(op, type):
        op = op(
            *map(convert, statement.args), **{k: convert(v) for k, v in statement.kwargs.items()}
        )
    elif statement.args or statement.kwargs:
        raise ValueError("it takes no parameters.")
    if statement.inverse and not isinstance(op, ops.Gate):
        raise ValueError("only a gate has an inverse.")
    return op.H if statement.inverse else op


def _parameter(program: sf.Program, name: str) -> sympy.Symbol:
    if not (name[0] == "q" and name[1:].isdigit()):
        program.free_params[name] = OwnFreeParameter(name)
        return program.free_params[name]
    if int(name[1:]) not in program.reg_refs:
        raise ValueError(f"it reads {name}, which is never measured.")
    return OwnOutcome(program.reg_refs[int(name[1:])])
