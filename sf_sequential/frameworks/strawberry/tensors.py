"""Parameters that are tensors, such as a ``tf.Variable``.

A tensor can be given a new value, or carry a gradient, after the compile. So it counts as a symbol:
its gate is kept as written, and no arithmetic is done on it.
"""

from collections.abc import Iterable
from numbers import Number
from typing import Any

import numpy as np
import sympy

_PLAIN = (float, Number, np.ndarray, np.generic, sympy.Basic)


def is_tensor(value: Any) -> bool:
    """Whether a value holds numbers, in an object that is not Python's, NumPy's or SymPy's."""
    if isinstance(value, _PLAIN):
        return False
    return any(hasattr(value, method) for method in ("numpy", "__array__", "__float__"))


def tensors(values: Iterable[Any]) -> list[Any]:
    """Return the tensors among some parameters, also from inside lists and arrays."""
    found = []
    for value in values:
        if isinstance(value, (list, tuple)):
            found += tensors(value)
        elif isinstance(value, np.ndarray) and value.dtype == object:
            found += tensors(value.flat)
        elif is_tensor(value):
            found.append(value)
    return found


def key_of(tensor: Any) -> str:
    """Return a name under which a tensor can be given a value, as a free parameter is."""
    return f"tensor {id(tensor)}"


def present_value(tensor: Any) -> Any:
    return np.asarray(tensor.numpy() if hasattr(tensor, "numpy") else tensor)[()]
