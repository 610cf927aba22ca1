"""Arithmetic for scripts: exact on integers, and refused where it would wrap round or not end."""

import cmath
import math
import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from ..text import FileError

FUNCTIONS = (
    *("sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("arcsin", "arccos", "arctan", "arcsinh", "arccosh", "arctanh"),
)
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
#: A float holds numbers below 2**1024.
_MOST_BITS = 1024
#: SymPy visits a part that is used twice two times, so each line of a file can double its work.
_MOST_SYMBOLIC_TERMS = 10_000
_TOO_LARGE = "a number is too large for a float, or not finite. Write a smaller one."


def combined(sign: str, left: Any, right: Any) -> Any:
    """Return ``left sign right``, for numbers, arrays of numbers and expressions of symbols."""
    left, right = _operand(left), _operand(right)
    has_array = isinstance(left, np.ndarray) or isinstance(right, np.ndarray)
    if has_array and (isinstance(left, sympy.Basic) or isinstance(right, sympy.Basic)):
        raise FileError("an array cannot be combined with a symbol. Use its entries.")
    if sign == "**":
        left = _base(left, right)
    try:
        result = _OPERATORS[sign](left, right)
    except ZeroDivisionError:
        raise FileError("this divides by zero. Correct the expression.") from None
    except OverflowError:
        raise FileError(_TOO_LARGE) from None
    if isinstance(result, complex) and complex not in (type(left), type(right)):
        raise FileError(f"{left} has no real power {right}. Write the number.")
    return checked(result)


def applied(function: str, argument: Any) -> Any:
    """Return one of the ``FUNCTIONS`` of a number or an array."""
    if isinstance(argument, sympy.Basic):
        raise FileError(f"{function} of a symbol is not read. Give it a number.")
    argument = as_parameter(_operand(argument))
    with np.errstate(all="ignore"):
        result = getattr(np, function)(argument)
    if not np.isfinite(result).all():
        raise FileError(f"{function} has no finite value there. Correct the expression.")
    return checked(result)


def checked(value: Any) -> Any:
    """Return the value, in Python's own types if it is one number, unless it is too large."""
    if isinstance(value, sympy.Basic):
        if not value.is_number:
            terms(value)
            return value
        value = int(value) if value.is_Integer else complex(value)
        value = value if value.imag else value.real
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int):
        fits = value.bit_length() < _MOST_BITS
    elif isinstance(value, np.ndarray):
        fits = bool(np.isfinite(value).all())
    else:
        fits = cmath.isfinite(value)
    if not fits:
        raise FileError(_TOO_LARGE)
    return value


def integer(digits: str) -> int:
    """Return the integer that a script writes. Python is slow to read a very long one."""
    if len(digits) > _MOST_BITS:
        raise FileError(_TOO_LARGE)
    return checked(int(digits))


def as_parameter(value: Any) -> Any:
    """Return a value that NumPy can take, which an integer of more than 64 bits is not."""
    if not isinstance(value, int) or value.bit_length() < 64:
        return value
    if float(checked(value)) != value:
        raise FileError(
            f"the integer {value:.3e} has more digits than a float holds. Write it as a float."
        )
    return float(value)


@lru_cache(maxsize=4 * _MOST_SYMBOLIC_TERMS)  # the parts of a few of the largest expressions
def terms(expression: sympy.Basic) -> int:
    """Return the size of an expression when it is written out, unless it is too large."""
    if expression.is_Rational:
        checked(max(abs(expression.p), expression.q))
    elif expression.is_Atom and expression.is_number:
        checked(complex(expression))
    size = 1 + sum(map(terms, expression.args))
    if size > _MOST_SYMBOLIC_TERMS:
        raise FileError(
            f"an expression passes the limit of {_MOST_SYMBOLIC_TERMS:,} terms. Simplify it."
        )
    return size


def _operand(value: Any) -> Any:
    is_array = isinstance(value, np.ndarray)
    if isinstance(value, str) or (is_array and value.dtype.kind not in "biufc"):
        raise FileError("arithmetic needs numbers or symbols. Correct the expression.")
    if is_array and value.dtype.kind in "biu":
        return value.astype(float)  # NumPy's integers wrap round
    return value


def _base(base: Any, exponent: Any) -> Any:
    """Return a base that can be raised at once. Python and SymPy write out every digit."""
    if isinstance(exponent, sympy.Basic):
        if any(not power.exp.is_number for power in exponent.atoms(sympy.Pow)):
            raise FileError("a tower of powers of symbols is too large to evaluate. Simplify it.")
        return float(base) if isinstance(base, int) else base
    if isinstance(base, sympy.Basic) and abs(exponent) > _MOST_BITS:
        raise FileError(f"a symbol's power passes the limit of {_MOST_BITS}. Write a smaller one.")
    are_whole = isinstance(base, int) and isinstance(exponent, int)
    if are_whole and abs(base) > 1 and exponent * math.log2(abs(base)) > _MOST_BITS:
        raise FileError(_TOO_LARGE)
    return base
