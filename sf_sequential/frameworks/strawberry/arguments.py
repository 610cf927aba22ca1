"""Puts values in for a program's free parameters, before it is compiled."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import strawberryfields as sf
import sympy
from strawberryfields.parameters import FreeParameter
from strawberryfields.program_utils import Command

from .parameters import given_values, symbols, with_parameters
from .writer import with_commands


def with_values(program: sf.Program, args: Mapping[str, Any] | None) -> sf.Program:
    """Return a copy in which these parameters are numbers. The program itself keeps its symbols."""
    if not args:
        return program
    values = given_values([program], args, bound=False)
    circuit = []
    for command in program.circuit:
        op = command.op
        numbers = {
            symbol: sympy.sympify(values[symbol.name])
            for symbol in symbols(op)
            if isinstance(symbol, FreeParameter) and symbol.name in values
        }
        if numbers:
            op = with_parameters(op, [substituted(value, numbers) for value in op.p])
        circuit.append(Command(op, command.reg))
    result = with_commands(program, circuit)
    result.free_params = {n: p for n, p in program.free_params.items() if n not in values}
    return result


def substituted(value: Any, numbers: Mapping[sympy.Symbol, Any]) -> Any:
    """Return a parameter with these symbols replaced; as a plain number, if none is left."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return np.array([substituted(entry, numbers) for entry in value])
    if not isinstance(value, sympy.Basic):
        return value
    result = value.xreplace(numbers)
    if not (isinstance(result, sympy.Basic) and result.is_number):
        return result
    if result.is_Integer:
        return int(result)
    return float(result) if result.is_extended_real else complex(result)
