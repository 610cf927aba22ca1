"""Gives each mode a memory mode, and adds the swaps that a module's couplings and ports need."""

from collections.abc import Sequence

from ...model.circuit import Operation
from ...model.errors import ProtocolError
from ...model.hardware import Wiring, too_few_ports
from .beam import search, without_swaps
from .moves import with_repeats, with_swaps_merged
from .tasks import Tasks
from .writing import Routed, write_moves

__all__ = ["Routed", "route"]


def route(steps: Sequence[Operation], wiring: Wiring, round_sizes: Sequence[int]) -> list[Routed]:
    """Return steps that do the same work, and obey the wiring.

    Injections, emissions and operations outside the register keep their order. A gate may run
    earlier, but never ahead of an outcome that it reads.

    Args:
        steps: One register's steps in time order, on modes, with no gate on more than two.
        round_sizes: The number of outputs in each round. They leave together, from distinct ports.
    """
    tasks = Tasks(steps, round_sizes)
    if tasks.n_seats > wiring.size:
        raise ProtocolError(
            f"the steps hold {tasks.n_seats} modes at once, and the register has {wiring.size}."
        )
    if (heads := max(round_sizes, default=0)) > len(wiring.emitters):
        raise too_few_ports(heads, len(wiring.emitters))
    moves = without_swaps(tasks, wiring)
    if moves is None:
        moves = with_swaps_merged(search(tasks, wiring))
    return write_moves(steps, with_repeats(moves, tasks.repeats))
