"""Gives each mode a memory mode, and adds the swaps that a module's couplings and ports need."""

from collections.abc import Sequence
from dataclasses import replace

from ....model.circuit import Kind, Operation
from ....model.errors import ProtocolError
from ....model.gates import involves_an_outcome
from ....model.walk import walk
from ..description import too_few_ports
from ..wiring import Wiring
from .beam import search, without_swaps
from .moves import Move, Swap, with_repeats, with_swaps_merged
from .tasks import Tasks
from .writing import Routed, write_moves

__all__ = ["Routed", "route"]

#: Up to this many tasks, a second search is tried with the injections early.
_SEARCHED_TWICE = 2_000


def route(steps: Sequence[Operation], wiring: Wiring, round_sizes: Sequence[int]) -> list[Routed]:
    """Return steps that do the same work, and obey the wiring.

    Injections, emissions and operations outside the register keep their order. So does a gate
    that reads or draws an outcome, among those. Other gates may run earlier or later.

    Args:
        steps: One register's steps in time order, on modes, with no gate on more than two.
        round_sizes: The number of outputs in each round. They leave together, from distinct ports.
    """
    tasks = Tasks(steps, round_sizes)
    if tasks.n_tags > wiring.size:
        raise ProtocolError(
            f"the steps hold {tasks.n_tags} modes at once, and the register has {wiring.size}."
        )
    if (heads := max(round_sizes, default=0)) > len(wiring.emitters):
        raise too_few_ports(heads, len(wiring.emitters))
    moves, cost = _moves(tasks, wiring)
    if any(isinstance(move, Swap) for move in moves) and len(tasks) <= _SEARCHED_TWICE:
        positions = _injections_first(steps)
        reordered = [steps[position] for position in positions]
        others, their_cost = _moves(Tasks(reordered, round_sizes), wiring)
        if their_cost < cost:
            return [
                step if step.source is None else replace(step, source=positions[step.source])
                for step in write_moves(reordered, others)
            ]
    return write_moves(steps, moves)


def _moves(tasks: Tasks, wiring: Wiring) -> tuple[list[Move], float]:
    """Return them with their cost: the swaps, or an estimate of the loss."""
    if wiring.figures is None and (moves := without_swaps(tasks, wiring)) is not None:
        return list(with_repeats(moves, tasks.repeats)), 0
    best = search(tasks, wiring)
    moves = with_swaps_merged(best.moves())
    cost = sum(isinstance(move, Swap) for move in moves) if wiring.figures is None else best.cost
    return list(with_repeats(moves, tasks.repeats)), cost


def _injections_first(steps: Sequence[Operation]) -> list[int]:
    """Return the steps' positions, with each gate put off until just before the next emission.

    The same modes are then in memory at each emission, and more of their gates can change places.
    """
    positions: list[int] = []
    put_off: list[int] = []
    for position, (step, memory) in enumerate(walk(steps)):
        if step.kind is Kind.GATE and memory and not involves_an_outcome(step):
            put_off.append(position)
            continue
        if step.kind is Kind.EMIT or involves_an_outcome(step):
            positions += put_off
            put_off.clear()
        positions.append(position)
    return positions + put_off
