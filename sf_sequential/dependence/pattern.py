"""Dependence read from which entries of each gate are zero, with no arithmetic to overflow."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.circuit import Array, Operation
from ..model.gates import WIDE, generic_matrix, is_linear
from .supports import Inputs, Sets

# A nonzero 2×2 block of a gate: the mode that it reads, its entries as the bits xx, xp, px and pp,
# and its rank where that is certain (0 where it is not).
_Block = tuple[int, int, int]


class _State(NamedTuple):
    """The inputs that one mode's x and p may depend on, and those whose block is surely so."""

    x: Inputs
    p: Inputs
    nonzero: Inputs
    invertible: Inputs


def dependence_pattern(
    n_modes: int, gates: Sequence[Operation], sets: Sets
) -> tuple[list[Inputs], list[Inputs]]:
    """Return the inputs that each output surely depends on, and those that it may depend on.

    A dependence is sure when it arrives by one route, through blocks that cannot annihilate it.
    """
    state = [_State(own, own, own, own) for own in map(sets.single, range(n_modes))]
    for gate in gates:
        before = [state[mode] for mode in gate.modes]
        is_wide = gate.name in WIDE
        plan = _plan(gate) if is_wide else _cached_plan(gate.name, gate.params, len(before))
        for mode, blocks in zip(gate.modes, plan):
            state[mode] = _combine(blocks, before, sets)
    return [s.nonzero for s in state], [s.x | s.p for s in state]


def _combine(blocks: list[_Block], before: list[_State], sets: Sets) -> _State:
    x = p = once = twice = sure = invertible = sets.empty
    for source, entries, rank in blocks:
        from_x, from_p, was_sure, was_invertible = before[source]
        choices = (sets.empty, from_x, from_p, from_x | from_p)
        to_x, to_p = choices[entries & 3], choices[entries >> 2]
        x, p, arriving = x | to_x, p | to_p, to_x | to_p
        twice |= once & arriving
        once |= arriving
        if rank == 2:
            sure |= was_sure
            invertible |= was_invertible
        elif rank == 1:
            sure |= was_invertible
    sets.watch(once)
    if twice:
        sure, invertible = sure ^ (sure & twice), invertible ^ (invertible & twice)
    # Equal sets share one object: in a long chain all four are equal, and large.
    return _State._make([once if each == once else each for each in (x, p, sure, invertible)])


@lru_cache(maxsize=1024)
def _cached_plan(name: str, params: tuple[float, ...] | None, width: int) -> list[list[_Block]]:
    return _plan(Operation(name, tuple(range(width)), params))


@np.errstate(over="ignore", invalid="ignore")
def _plan(gate: Operation) -> list[list[_Block]]:
    """Return the nonzero blocks in each mode's rows."""
    width = len(gate.modes)
    blocks: Array = generic_matrix(gate).reshape(width, 2, width, 2).swapaxes(1, 2)
    flat = blocks.reshape(width, width, 4)
    entries = (flat != 0) @ (1, 2, 4, 8)
    diagonal, cross = flat[..., 0] * flat[..., 3], flat[..., 1] * flat[..., 2]
    invertible = abs(diagonal - cross) > 1e-9 * (abs(diagonal) + abs(cross))
    ranks = np.where(invertible, 2, 1) if is_linear(gate) else np.zeros_like(entries)
    return [
        [(source, bits, rank) for source, (bits, rank) in enumerate(zip(*row)) if bits]
        for row in zip(entries.tolist(), ranks.tolist())
    ]
