"""Builds a Program from the statements of a Blackbird or XIR file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import strawberryfields as sf
import sympy
from strawberryfields import ops
from strawberryfields.program_utils import Command

from ...frameworks.strawberry.parameters import OwnFreeParameter, OwnOutcome, with_symbols
from ...frameworks.strawberry.writer import blank_program
from ..text import MOST_ITEMS, MOST_TERMS, FileError, check_count, check_mode

_OPERATIONS = (frozenset(ops.__all__) | {"sMZgate"}) - {"New", "All"}


@dataclass(frozen=True, slots=True)
class Statement:
    line: int | None
    name: str
    wires: tuple[int, ...]
    args: list[Any] = field(default_factory=list)
    kwargs: dict[str, Any] = field(default_factory=dict)
    inverse: bool = False


@dataclass
class Tally:
    """What a script comes to when it is written out. It is counted before the work is done."""

    operations: int = 0
    terms: int = 0

    def add(self, operations: int = 0, terms: int = 0, line: int | None = None) -> None:
        self.operations += operations
        self.terms += terms
        check_count(self.operations, MOST_ITEMS, "operations", line)
        self.expect_terms(0, line)

    def expect_terms(self, terms: int, line: int | None = None) -> None:
        """Raise if this many more would be too many."""
        check_count(self.terms + terms, MOST_TERMS, "terms in expressions", line)


def counts_as(n_wires: int) -> int:
    """Return how many operations one on this many wires counts as."""
    return n_wires if n_wires > 2 else 1


def is_outcome(name: str) -> bool:
    return name[0] == "q" and name[1:].isdigit()


def count_wires(statements: Sequence[Statement]) -> int:
    """Return one more than the highest wire."""
    if not statements:
        raise FileError("the file has no operations.")
    for statement in statements:
        check_mode(min(statement.wires), statement.line)
        check_mode(max(statement.wires), statement.line)
    return 1 + max(max(statement.wires) for statement in statements)


def build(
    name: str | None, statements: Sequence[Statement], options: Mapping[str, Any]
) -> sf.Program:
    """Return the program, in time linear in its length, or name the line that is wrong."""
    program = blank_program(count_wires(statements), name)
    fill(program, statements, options)
    return program


def fill(program: sf.Program, statements: Sequence[Statement], options: Mapping[str, Any]) -> None:
    """Give an empty program its commands and options."""
    parameter = cache(partial(_parameter, program))
    for statement in statements:
        if statement.name not in _OPERATIONS:
            raise FileError(
                f"{statement.name} is not a Strawberry Fields operation.", statement.line
            )
        try:
            _append(program, _operation(statement, parameter), statement.wires)
        except (TypeError, ValueError, LookupError, AttributeError, RuntimeError) as error:
            raise FileError(f"{statement.name}: {error}", statement.line) from error
    program.run_options = {key: options[key] for key in ("shots",) if key in options}
    program.backend_options = {key: options[key] for key in ("cutoff_dim",) if key in options}


def _append(program: sf.Program, op: ops.Operation, wires: tuple[int, ...]) -> None:
    """Do what ``op | wires`` does, which takes time quadratic in the wires."""
    if op.ns not in (None, len(wires)):
        raise ValueError(f"it acts on {op.ns} modes, and is given {len(wires)}.")
    if len(set(wires)) < len(wires):
        raise ValueError("a mode is given twice. Give each once.")
    refs = [program.reg_refs[wire] for wire in wires]
    if not all(ref.active for ref in (*refs, *op.measurement_deps)):
        raise ValueError("one of its modes has been deleted. Move Del after it.")
    program.circuit.append(Command(op, refs))
    program.unused_indices.difference_update(wires)
    if op is ops.Del:
        for ref in refs:
            ref.active = False


def _operation(statement: Statement, parameter: Callable[[str], sympy.Symbol]) -> ops.Operation:
    op = getattr(ops, statement.name)
    if isinstance(op, type):
        kwargs = {key: with_symbols(value, parameter) for key, value in statement.kwargs.items()}
        op = op(*(with_symbols(value, parameter) for value in statement.args), **kwargs)
    elif statement.args or statement.kwargs:
        raise ValueError("it takes no parameters.")
    if statement.inverse and not isinstance(op, ops.Gate):
        raise ValueError("only a gate has an inverse.")
    return op.H if statement.inverse else op


def _parameter(program: sf.Program, name: str) -> sympy.Symbol:
    if not is_outcome(name):
        return program.free_params.setdefault(name, OwnFreeParameter(name))
    if int(name[1:]) not in program.reg_refs:
        raise ValueError(f"it reads {name}, which is never measured.")
    return OwnOutcome(program.reg_refs[int(name[1:])])
