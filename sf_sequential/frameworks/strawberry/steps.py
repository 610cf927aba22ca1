"""From the operations of a schedule to the plain values of ``schedule.steps``."""

from typing import Any

import numpy as np
import sympy

from ...model.circuit import Operation
from ...model.schedule import Step
from .parameters import wires_read
from .tensors import is_tensor
from .writer import stock_operation


def plain_step(operation: Operation) -> Step:
    """Describe the command that is written for an operation on wires."""
    op = stock_operation(operation)
    name, params = without_inverse(op)
    return Step(
        name,
        operation.modes,
        _plain(params),
        reads=tuple(wires_read(op)),
        select=_plain(getattr(op, "select", None)),
        dark_counts=_plain(getattr(op, "dark_counts", None)),
    )


def without_inverse(op: Any) -> tuple[str, list[Any]]:
    """Return the class and the arguments that make an equal operation without ``.H``."""
    name, params = type(op).__name__, list(op.p)
    if getattr(op, "dagger", False):
        first = -_as_symbol(params[0]) if is_tensor(params[0]) else -params[0]
        return ("Rgate" if name == "Fouriergate" else name), [first, *params[1:]]
    return name, ([] if name == "Fouriergate" else params)


def _as_symbol(tensor: Any) -> sympy.Symbol:
    return sympy.Symbol(f"{{{getattr(tensor, 'name', 'tensor')}}}")


def _plain(value: Any) -> Any:
    if is_tensor(value):
        value = _as_symbol(value)
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, (list, tuple)):
        return tuple(map(_plain, value))
    if isinstance(value, sympy.Basic):
        if value.free_symbols:
            return str(value)
        return float(value) if value.is_real else complex(value)
    return value
