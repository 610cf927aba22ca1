"""The operations that a compiled program has and a stock one lacks."""

import math
from collections.abc import Sequence
from typing import Any

from strawberryfields import ops
from strawberryfields.compilers import compiler_db
from strawberryfields.parameters import par_evaluate
from strawberryfields.program_utils import Command, MergeFailure, RegRef


class FullSwap(ops.Transformation):
    """A phase-free full swap between a wire and a memory mode, which has the higher index."""

    ns = 2
    theta: float

    def __init__(self) -> None:
        super().__init__([])

    def merge(self, other: ops.Operation) -> None:
        raise MergeFailure("A swap across the register's edge merges with nothing.")

    def _decompose(self, reg: Sequence[RegRef], **kwargs: Any) -> list[Command]:
        # Ascending wires: the pure Fock backend misplaces a gate whose second wire is 0.
        return [Command(ops.BSgate(self.theta, 0.0), sorted(reg, key=lambda ref: ref.ind))]


class Inject(FullSwap):
    """``Inject() | (wire, memory)`` moves an input into a memory mode: ``BSgate(π/2, 0)``."""

    theta = math.pi / 2


class Emit(FullSwap):
    """``Emit() | (wire, memory)`` moves an output onto its wire: ``BSgate(−π/2, 0)``."""

    theta = -math.pi / 2


class ThermalLossChannel(ops.ThermalLossChannel):
    """The stock channel, but the gaussian backend adds its noise to one mode and not to all.

    Engines know an operation by its class name, so this has the same.
    """

    def _apply(self, reg: Sequence[int], backend: Any, **kwargs: Any) -> None:
        if backend.short_name == "gaussian":
            transmission, nbar = par_evaluate(self.p)
            backend.loss(transmission, reg[0])
            backend.circuit.nmat[reg[0], reg[0]] += (1 - transmission) * nbar
        else:
            super()._apply(reg, backend, **kwargs)


def register_swaps() -> None:
    """Teach the stock compilers the two swaps: an engine compiles again, by class name."""
    for compiler in compiler_db.values():
        if isinstance(compiler.primitives, set) and "BSgate" in compiler.primitives:
            compiler.decompositions = {**compiler.decompositions, "Inject": {}, "Emit": {}}
