"""Evaluates Blackbird's expressions and declarations.

The stock evaluator computes in NumPy's integers, which wrap round and refuse ``1/(i+2)``. It also
cuts the fraction off an ``int``, and misplaces the free parameters of an array.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from blackbird.blackbirdParser import blackbirdParser as Parser

from ..text import MOST_ITEMS, FileError, check_count
from .arithmetic import applied, as_parameter, checked, combined, integer, terms
from .statements import Tally

_TYPES: dict[str, type] = {"int": int, "float": float, "complex": complex, "str": str, "bool": bool}
_NUMBERS: dict[int, Callable[[str], Any]] = {
    Parser.INT: integer,
    Parser.FLOAT: float,
    Parser.COMPLEX: complex,
}


@dataclass(frozen=True)
class _Template:
    """An array that is one free parameter, ``{U}``. Its entries are ``U_0_0`` and so on."""

    name: str
    shape: tuple[int, ...]

    def item(self, index: int) -> sympy.Symbol:
        row, column = divmod(range(math.prod(self.shape))[index], self.shape[1])
        return sympy.Symbol(f"{self.name}_{row}_{column}")


@dataclass
class Scope:
    """The variables of a script.

    Attributes:
        per_bin: The arrays whose bare name stands for their entry in each time bin.
        doubts: Each way in which the grammar binds unlike mathematics, and its first line here.
    """

    variables: dict[str, Any] = field(default_factory=dict)
    per_bin: set[str] = field(default_factory=set)
    doubts: dict[str, int] = field(default_factory=dict)
    tally: Tally = field(default_factory=Tally)

    def value(self, node: Any) -> Any:
        """Return the value of a node of the parse tree."""
        parts = node.children
        match node:
            case Parser.NumberLabelContext():
                token = node.start
                if token.type == Parser.PI:
                    return math.pi
                return checked(_NUMBERS[token.type](token.text))
            case Parser.ValContext():
                return self.value(parts[0])
            case Parser.VariableLabelContext():
                name = node.start.text
                if node.start.type == Parser.REGREF or name in self.per_bin:
                    return sympy.Symbol(name)
                return self._named(name)
            case Parser.ParameterLabelContext():
                return sympy.Symbol(node.parameter().NAME().getText())
            case Parser.BracketsLabelContext():
                return self.value(parts[1])
            case Parser.SignLabelContext():
                return combined("*", -1 if node.start.text == "-" else 1, self.value(parts[1]))
            case Parser.FunctionLabelContext():
                return applied(node.start.text, self.value(parts[2]))
            case Parser.ArrayIdxLabelContext():
                return self._entry(node.start.text, self.value(parts[2]))
            case Parser.NonnumericContext():
                text = node.getText()
                return text.replace('"', "") if node.STR() else text == "True"
            case Parser.VallistContext():
                return [as_parameter(self.value(part)) for part in parts[::2]]
        left, sign, right = parts[0], parts[1].getText(), parts[2]
        if sign == "**" and isinstance(left, Parser.SignLabelContext) and left.MINUS():
            self.doubts.setdefault("-a**2 as (-a)**2", node.start.line)
        if sign != "+" and (_is_a_sum(right) or (sign != "-" and _is_a_sum(left))):
            self.doubts.setdefault("1/2+3j as 1/(2+3j), with any operator", node.start.line)
        return combined(sign, self.value(left), self.value(right))

    def arguments(self, node: Any) -> tuple[list[Any], dict[str, Any]]:
        """Return the values in a pair of brackets, if there is one."""
        args, kwargs = [], {}
        for part in node.children if node else ():
            if isinstance(part, Parser.ValContext):
                args.append(as_parameter(self.value(part)))
            elif isinstance(part, Parser.KwargContext):
                name, given = part.start.text, part.val() or part.vallist()
                if name in kwargs or given is None:
                    raise FileError(f"{name} needs one value. Give it once.")
                kwargs[name] = as_parameter(self.value(given))
        return args, kwargs

    def declare(self, node: Any) -> None:
        value = self.value(node.expression() or node.nonnumeric())
        self.variables[_name(node)] = as_type(node.vartype().getText(), value)

    def declare_array(self, node: Any) -> str:
        """Return the array's name."""
        name, kind = _name(node), node.vartype().getText()
        shape = tuple(map(int, node.shape().getText().split(","))) if node.shape() else None
        check_count(math.prod(shape or ()), MOST_ITEMS, "entries")
        rows = [
            [as_parameter(as_type(kind, self.value(cell))) for cell in row.children[::2]]
            for row in node.arrayval().arrayrow()
        ]
        if len(set(map(len, rows))) != 1:
            raise FileError(f"{name} needs rows of one length. Indent each on a line of its own.")
        array = np.array(rows)
        if array.size == 1 and isinstance(array.item(), sympy.Symbol):
            if shape is None or len(shape) != 2:
                raise FileError(f"the template {name} needs a shape, such as {name}[2, 2].")
            self.variables[name] = _Template(array.item().name, shape)
        elif array.shape == (shape or array.shape) and array.ndim == 2:
            self.variables[name] = array
        else:
            raise FileError(f"{name} has the shape {array.shape}. Make it as it is declared.")
        return name

    def _variable(self, name: str) -> Any:
        if name not in self.variables:
            raise FileError(f"the name {name!r} is not defined. For a free one, write {{{name}}}.")
        return self.variables[name]

    def _named(self, name: str) -> Any:
        value = self._variable(name)
        if isinstance(value, _Template) or getattr(value, "dtype", None) == np.dtype(object):
            raise FileError(f"the array {name} holds symbols. Use its entries, such as {name}[0].")
        return self._counted(value)

    def _entry(self, name: str, index: Any) -> Any:
        array = self._variable(name)
        size = math.prod(getattr(array, "shape", (0,)))
        if not (isinstance(index, int) and -size <= index < size):
            raise FileError(f"{name} has no entry {index}. Give a whole number below {size}.")
        return self._counted(array.item(index))

    def _counted(self, value: Any) -> Any:
        """A short name can stand for much work, which the length of its line does not show."""
        if isinstance(value, sympy.Basic):
            self.tally.add(terms=terms(value))
        elif isinstance(value, np.ndarray):
            self.tally.add(terms=value.size)
        return value


def as_type(kind: str, value: Any) -> Any:
    """Return a value as its declared type, if that leaves it the same."""
    if isinstance(value, sympy.Basic):
        return value
    if kind in _TYPES and isinstance(value, np.ndarray):
        if kind == "complex" or (kind == "float" and not np.iscomplexobj(value)):
            return value.astype(_TYPES[kind])
    elif kind in _TYPES and isinstance(value, str) == (kind == "str"):
        is_real = isinstance(value, complex) and kind != "complex"
        converted = _TYPES[kind](value.real if is_real else value)
        if converted == value or (kind in ("float", "complex") and isinstance(value, int)):
            return converted
    raise FileError(f"{str(value)[:40]} is not of the type {kind}. Declare another.")


def _is_a_sum(node: Any) -> bool:
    """Whether a node is one complex number with a real part, such as ``2+3j``."""
    is_complex = isinstance(node, Parser.NumberLabelContext) and node.start.type == Parser.COMPLEX
    return is_complex and complex(node.start.text).real != 0


def _name(node: Any) -> str:
    name = node.name().getText()
    if node.name().invalid():
        raise FileError(f"the name {name!r} is reserved. Choose another.")
    return name
