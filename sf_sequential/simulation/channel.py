"""The Gaussian channel that a program applies."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import strawberryfields as sf

from ..model.circuit import Array, Circuit, Kind
from ..model.gates import NON_GAUSSIAN
from ..model.matrices import xxpp_indices
from ..plugin.errors import SequentialError
from ..plugin.parameters import bind, given_values
from ..plugin.reader import is_compiled
from ..plugin.targets import as_target
from .linear import pull_back
from .rules import Layout

_MOST_MODES = 5_000


class Channel(NamedTuple):
    """Means go to X·μ + d and covariances to X·V·Xᵀ + Y, in xxpp ordering at the current ħ."""

    X: Array
    Y: Array
    d: Array


def gaussian_circuit(program: Any, args: Mapping[Any, Any] | None, purpose: str) -> Circuit:
    """Return what a program, compiled or not, does before its measurements."""
    if isinstance(program, sf.Program) and is_compiled(program):
        circuit = Layout.of(program).unrolled()
    else:
        circuit = as_target(program).circuit
    free = given_values([program], args)
    operations = []
    for op in circuit.operations:
        if op.kind is Kind.MEASUREMENT and op.origin.select is None:
            continue
        if op.kind is Kind.MEASUREMENT or op.reads or op.name in NON_GAUSSIAN:
            why = "is not Gaussian" if op.name in NON_GAUSSIAN else "depends on an outcome"
            raise SequentialError(
                f"{purpose} needs a Gaussian channel, and {op.name} {why}. Run the program on an "
                "engine, or use sample()."
            )
        operations.append(bind(op, free, None))
    return Circuit(circuit.wires, tuple(operations), circuit.carriers)


def channel(program: sf.Program, *, args: Mapping[Any, Any] | None = None) -> Channel:
    """Return ``(X, Y, d)``: the channel from the inputs to the outputs, before any measurement.

    Preparations are not part of it, so it holds for every input. Rows are outputs and columns are
    inputs, whichever wires those wait on.

    >>> import sf_sequential as sq
    >>> X, Y, d = sq.channel(sq.with_loss(sq.compile(sf.Program(1)), swap_loss=0.1))
    >>> X.round(2).tolist(), Y.round(2).tolist()
    ([[0.9, 0.0], [0.0, 0.9]], [[0.19, 0.0], [0.0, 0.19]])
    """
    circuit = gaussian_circuit(program, args, "channel()")
    if circuit.n_modes > _MOST_MODES:
        raise SequentialError(
            f"X and Y are dense, and {circuit.n_modes:,} modes are more than {_MOST_MODES:,}. "
            "Use wigner() for one output, or a smaller instance."
        )
    index = xxpp_indices(circuit.n_modes)
    with np.errstate(over="ignore", invalid="ignore"):
        back = pull_back(circuit, np.eye(len(index))[:, index])
        unit = sf.hbar / 2
        result = Channel(
            back.inputs[index].T, unit * back.noise.T @ back.noise, math.sqrt(unit) * back.shift
        )
    if not all(np.isfinite(part).all() for part in result):
        raise SequentialError("the channel's entries overflow a float. Use a smaller instance.")
    return result
