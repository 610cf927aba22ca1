"""Finds a twin in one program for each opaque gate of the other."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...model.circuit import Operation
from .forms import OPAQUE, Forms, affine
from .gap import Gap
from .pending import Pending


@dataclass
class Twins:
    """What a search found.

    Attributes:
        found: The twins' positions.
        error: The largest distance of a gate from its twin.
        unmatched: The gate at which the search failed.
        is_blurred: Whether rounding could explain that.
    """

    found: set[int] = field(default_factory=set)
    error: float = 0.0
    unmatched: Operation | None = None
    is_blurred: bool = False


@np.errstate(over="ignore", invalid="ignore")
def find_twins(
    ours: Sequence[Operation],
    theirs: Sequence[Operation],
    equals: Iterable[int],
    allowed: float,
    backwards: bool = False,
) -> Twins:
    """Go through our gates, and cancel theirs against them.

    Args:
        equals: For each of our modes, the one of theirs that it equals at the start.
        backwards: The gates are listed last first, so time runs the other way.
    """
    twins = Twins()
    last = max((time for time, gate in enumerate(ours) if gate.name in OPAQUE), default=None)
    if last is None:
        return twins
    pending, gap = Pending(theirs), Gap(equals, allowed / 100)
    for gate in ours[: last + 1]:
        modes = gap.plain(gate.modes)
        position = None if modes is None else pending.equal_to(gate.on(modes))
        if position is None and gate.name not in OPAQUE:
            touched = gap.run_ours(gate.modes, *affine(gate, inverted=backwards))
            _catch_up(gap, pending, touched, backwards)
            continue
        if position is None:
            forms = Forms.of(gate, [gap.rows(mode) for mode in gate.modes])
            position, distance = _seek(forms, pending, allowed, backwards)
            if position is None:
                is_near = distance <= min(1e-2, 1e-14 * forms.peak**2)
                twins.unmatched, twins.is_blurred = gate, bool(gap.is_blurred or is_near)
                break
            twins.error = max(twins.error, distance)
        pending.remove(position)
        if gate.name in OPAQUE:
            twins.found.add(position)
    return twins


def _catch_up(gap: Gap, pending: Pending, modes: list[int], backwards: bool) -> None:
    """Run each of their gates that lies within a block. This only keeps the gap small."""
    while modes:
        block = gap.block_of(modes.pop())
        if block and (position := pending.within(block.theirs)) is not None:
            gate = pending.gates[position]
            pending.remove(position)
            modes += gap.run_theirs(gate.modes, *affine(gate, inverted=not backwards))


def _seek(
    forms: Forms, pending: Pending, allowed: float, backwards: bool
) -> tuple[int | None, float]:
    """Move an opaque gate on through theirs, until it meets its twin or one that it cannot pass.

    Return the twin's position, if there is one, and the distance from the nearest gate.
    """
    nearest = math.inf
    for position in pending.along(forms.blocks, list(forms.blocks)):
        gate = pending.gates[position]
        if gate.name not in OPAQUE:
            forms.rewrite(gate.modes, *affine(gate, inverted=not backwards), allowed / 100)
        elif (nearest := min(nearest, forms.distance(gate))) <= allowed:
            return position, nearest
        elif not forms.commutes(gate, allowed):
            break
    return None, nearest
