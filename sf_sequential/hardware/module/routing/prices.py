"""What the search keeps low: the swaps, or by a module's figures the loss to first order."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ....model.circuit import Array
from ..figures import decay_rate, of_gate
from ..wiring import Wiring

#: Every gate costs this share of the dearest step, so that no swap is free and no path endless.
_LEAST_SHARE = 1e-6


@dataclass(frozen=True)
class Prices:
    """A step costs its time by the decay of all modes in memory, and a gate its own loss too.

    Attributes:
        decay: The rate at which each memory mode loses.
        time, loss: A gate's time, and what both its modes lose, on each pair.
        tolls: What a gate on each pair costs in a full register; 0 where they are not coupled.
        gate_time: The time of a typical gate.
    """

    decay: list[float]
    time: list[list[float]]
    loss: list[list[float]]
    tolls: Array
    least_toll: float
    gate_time: float
    swap_time: float

    @classmethod
    def of(cls, wiring: Wiring, n_held: int) -> "Prices":
        size, module = wiring.size, wiring.figures
        if module is None:
            joined = 1 - np.eye(size) if wiring.edges is None else np.zeros((size, size))
            for pair in wiring.edges or ():
                joined[pair] = joined[pair[::-1]] = 1
            return cls([0] * size, [[0] * size] * size, [[1] * size] * size, joined, 1, 0, 0)
        decay = [decay_rate(module.lifetime_of(number)) for number in wiring.numbers]
        joined, time, loss = np.zeros((3, size, size))
        for a, b in combinations(range(size), 2) if wiring.edges is None else wiring.edges:
            numbers = (wiring.numbers[a], wiring.numbers[b])
            joined[a, b] = joined[b, a] = 1
            time[a, b] = time[b, a] = of_gate(module.gate_time, numbers)
            loss[a, b] = loss[b, a] = 2 * of_gate(module.gate_loss, numbers)
        in_time = time * sum(sorted(decay)[:n_held])
        dearest = max((loss + in_time).max(), module.swap_time * max(decay))
        loss += joined * (_LEAST_SHARE * dearest if dearest else 1)
        tolls = loss + in_time
        least, typical = 0.0, 0.0
        if size > 1:
            least, typical = tolls[joined > 0].min(), float(np.median(time[joined > 0]))
        return cls(decay, time.tolist(), loss.tolist(), tolls, least, typical, module.swap_time)
