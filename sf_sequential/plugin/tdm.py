"""Unrolls a time-domain program in space: one wire for each pulse.

The stock ``space_unroll`` changes its program, drops ``.H`` and ``select``, fails on expressions,
and mixes up spatial modes.
"""

from itertools import accumulate
from typing import Any

import strawberryfields as sf
import sympy
from strawberryfields import ops
from strawberryfields.program_utils import Command

from .errors import SequentialError
from .parameters import symbols, with_parameters
from .writer import blank_program


def unroll(program: sf.TDMProgram) -> sf.Program:
    """Return an ordinary program. Each spatial mode's pulses take consecutive wires."""
    rolled, bins = program.rolled_circuit, program.timebins
    if not bins:
        raise SequentialError("the TDMProgram has no time bins. Give its context parameter lists.")
    _check(program)
    lengths = [bins + band - 1 for band in program.N]
    starts = accumulate(lengths, initial=0)
    wire = [start + i for start, band in zip(starts, program.N) for i in range(band)]
    result = blank_program(sum(lengths), program.name)
    per_bin = dict(zip(program.loop_vars, program.tdm_params))
    result.free_params = {n: p for n, p in program.free_params.items() if p not in per_bin}
    result.run_options = dict(program.run_options)
    varies = [bool(symbols(command.op)) for command in rolled]
    for time in range(bins):
        now = {symbol: values[time] for symbol, values in per_bin.items()}
        for command, is_symbolic in zip(rolled, varies):
            op = command.op
            if is_symbolic:
                op = with_parameters(op, [_substituted(value, now) for value in op.p])
            refs = [result.reg_refs[wire[ref.ind] + time] for ref in command.reg]
            result.circuit.append(Command(op, refs))
    return result


def _substituted(value: Any, now: dict[sympy.Symbol, Any]) -> Any:
    if not isinstance(value, sympy.Basic):
        return value
    result = value.xreplace(now)
    return float(result) if isinstance(result, sympy.Basic) and result.is_number else result


def _check(program: sf.TDMProgram) -> None:
    rolled = program.rolled_circuit
    remedy = "Write it as an ordinary Program, with a wire for each pulse."
    if program.shift != "default" and not (program.shift == 1 and len(program.N) == 1):
        raise SequentialError(f"a TDMProgram with shift={program.shift!r} is not handled. {remedy}")
    if any(command.op.measurement_deps for command in rolled):
        raise SequentialError(f"feed-forward in a TDMProgram is not handled. {remedy}")
    used = {ref.ind for command in rolled for ref in command.reg}
    measured = {r.ind for c in rolled if isinstance(c.op, ops.Measurement) for r in c.reg}
    for start, band in zip(accumulate(program.N, initial=0), program.N):
        modes = used.intersection(range(start, start + band))
        if modes & measured and min(modes) not in measured:
            raise SequentialError(
                f"q[{min(modes)}] of the TDMProgram is not measured, so its pulse comes round "
                f"again and has no wire of its own. {remedy}"
            )
