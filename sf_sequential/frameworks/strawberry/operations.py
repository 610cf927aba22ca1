"""The operations that a compiled program has and a stock one lacks."""

import math
from collections.abc import Sequence
from typing import Any

from strawberryfields import ops
from strawberryfields.compilers import compiler_db
from strawberryfields.parameters import par_evaluate
from strawberryfields.program_utils import Command, MergeFailure, RegRef


class FullSwap(ops.Transformation):
    """A phase-free full swap of a mode into or out of a register: ``BSgate(theta, 0)``."""

    ns = 2
    theta: float

    def __init__(self) -> None:
        super().__init__([])

    def merge(self, other: ops.Operation) -> None:
        raise MergeFailure("A swap across the register's edge merges with nothing.")

    def oriented(self, wires: Sequence[int]) -> list[int]:
        """Return the wires as the beamsplitter takes them. The memory has the higher index."""
        return sorted(wires)

    def _decompose(self, reg: Sequence[RegRef], **kwargs: Any) -> list[Command]:
        # Ascending wires: the pure Fock backend misplaces a gate whose second wire is 0.
        low, high = sorted(reg, key=lambda ref: ref.ind)
        ascends = self.oriented([ref.ind for ref in reg])[0] == low.ind
        return [Command(ops.BSgate(self.theta if ascends else -self.theta, 0.0), [low, high])]


class Inject(FullSwap):
    """``Inject() | (wire, memory)`` moves an input into a memory mode: ``BSgate(π/2, 0)``."""

    theta = math.pi / 2


class Emit(FullSwap):
    """``Emit() | (wire, memory)`` moves an output onto its wire: ``BSgate(−π/2, 0)``."""

    theta = -math.pi / 2


class Transfer(FullSwap):
    """``Transfer() | (source, target)`` moves a mode to an empty memory mode of another register.

    It is ``BSgate(π/2, 0)`` on those wires.
    """

    theta = math.pi / 2

    def oriented(self, wires: Sequence[int]) -> list[int]:
        return list(wires)


def routing_swap(theta: float) -> ops.BSgate:
    """Return a stock beamsplitter, marked so that a picture can tell it from the user's own."""
    gate = ops.BSgate(theta, 0.0)
    gate.routes = True
    return gate


def is_routing_swap(op: ops.Operation) -> bool:
    return getattr(op, "routes", False)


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
    """Teach the stock compilers the swaps: an engine compiles again, by class name."""
    swaps: dict[str, Any] = {swap.__name__: {} for swap in (Inject, Emit, Transfer)}
    for compiler in compiler_db.values():
        if isinstance(compiler.primitives, set) and "BSgate" in compiler.primitives:
            compiler.decompositions = {**compiler.decompositions, **swaps}
