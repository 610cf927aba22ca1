"""Builds a TDMProgram from a file's statements, and from its arrays with a value for each bin."""

import re
from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any

import strawberryfields as sf
import sympy
from strawberryfields import ops

from ..text import MOST_ITEMS, MOST_MODES, FileError, check_count
from .statements import Statement, count_wires, counts_as, fill


def is_per_bin(name: str) -> bool:
    """Whether this names an array with a value for each time bin: p0, p1 and so on."""
    return bool(re.fullmatch(r"p\d{1,9}", name))


def check_unrolled(bins: int, operations: int, line: int | None = None) -> None:
    """Raise if this many operations in each time bin come to too many."""
    check_count(bins, MOST_MODES, "modes, one for each pulse", line)
    check_count(bins * operations, MOST_ITEMS, f"operations, over {bins:,} time bins", line)


def build_time_domain(
    name: str | None,
    statements: Sequence[Statement],
    options: Mapping[str, Any],
    per_bin: Mapping[str, Any],
    bands: Any,
) -> sf.TDMProgram:
    """Return the program. ``bands`` is its ``N``; with None, all wires are one spatial mode."""
    bins, sizes = _time_bins(per_bin), _band_sizes(bands, count_wires(statements))
    check_unrolled(bins, sum(counts_as(len(statement.wires)) for statement in statements))
    check_count(sum(sizes) + len(sizes) * (bins - 1), MOST_MODES, "modes, one for each pulse")
    if any(map(_has_power, statements)):  # SymPy would write out every digit of a whole power
        per_bin = {key: [1.0 * value for value in values] for key, values in per_bin.items()}
    program = sf.TDMProgram(sizes, name=name)
    # The program numbers its arrays from 0, whatever their order and numbers in the file.
    names = sorted(per_bin, key=lambda key: int(key[1:]))
    with program.context(*(per_bin[key] for key in names)) as (symbols, _):
        own = dict(program.free_params)
        program.free_params = dict(zip(names, symbols))
        fill(program, statements, options)
        free = {key: value for key, value in program.free_params.items() if key not in per_bin}
    if clashes := sorted(free.keys() & own.keys()):
        raise FileError(f"{clashes[0]} has no array. Give it one, or another name.")
    program.free_params = own | free
    return program


def _has_power(statement: Statement) -> bool:
    values = (*statement.args, *statement.kwargs.values())
    return any(isinstance(value, sympy.Basic) and value.has(sympy.Pow) for value in values)


def _time_bins(per_bin: Mapping[str, Any]) -> int:
    for name, values in per_bin.items():
        if not (isinstance(values, list) and all(isinstance(each, Number) for each in values)):
            raise FileError(f"{name} must be an array with a number for each time bin.")
    lengths = {len(values) for values in per_bin.values()}
    if len(lengths) != 1 or 0 in lengths:
        raise FileError(
            "a time-domain program needs arrays p0, p1, … of one length, with a number for each "
            "time bin."
        )
    return lengths.pop()


def _band_sizes(bands: Any, n_wires: int) -> list[int]:
    if bands is None:
        return [n_wires]
    sizes = bands if isinstance(bands, list) else [bands]
    if not all(isinstance(size, int) and size > 0 for size in sizes) or sum(sizes) < n_wires:
        raise FileError(
            f"N must count the concurrent modes of each spatial mode, {n_wires} or more in all."
        )
    return sizes


def band_doubt(program: sf.TDMProgram) -> str | None:
    """Return a warning if a program of one spatial mode looks like several.

    One spatial mode has its source on one wire, and its detector on wire 0.
    """

    def wires_of(*kinds: type) -> set[int]:
        commands = [command for command in program.circuit if isinstance(command.op, kinds)]
        return {ref.ind for command in commands for ref in command.reg}

    if wires_of(ops.Measurement) <= {0} and len(wires_of(ops.Preparation, ops.Sgate)) < 2:
        return None
    return (
        f"this was read as one spatial mode, N=[{program.concurr_modes}], but its sources or "
        "detectors suggest several bands, and Blackbird does not keep a TDMProgram's N. Add it to "
        'this line, as in "type tdm (N=[1, 2])", or save the program as XIR.'
    )
