"""The number states that a register keeps: a limit on each mode's photons, and one on their sum.

A limit on the sum keeps about m! times fewer states of m modes, and beamsplitters respect it.
"""

from typing import NamedTuple

import numpy as np

from ...model.circuit import Array


class Split(NamedTuple):
    """Each state's number among those of some of its modes, and among those of the others."""

    local: Array
    rest: Array


class Basis:
    """Lists the states of any number of modes, in lexicographic order."""

    def __init__(self, cutoff: int, most_photons: int) -> None:
        self.cutoff, self.most_photons = cutoff, most_photons
        # For each number of modes, how many states have at most 0, 1, 2, … photons.
        self._counts: list[Array] = [np.ones(most_photons + 1)]
        self._states: list[Array] = [np.zeros((1, 0), np.uint8)]
        self._splits: dict[tuple[int, tuple[int, ...]], Split] = {}

    def size(self, n_modes: int) -> float:
        """Return the number of states, without listing them."""
        while len(self._counts) <= n_modes:
            sums = np.convolve(self._counts[-1], np.ones(self.cutoff))
            self._counts.append(np.minimum(sums[: self.most_photons + 1], 1e100))
        return float(self._counts[n_modes][-1])

    def states(self, n_modes: int) -> Array:
        """Return a row of photon numbers for each state."""
        while len(self._states) <= n_modes:
            fewer = self._states[-1]
            room = self.most_photons - fewer.sum(axis=1, dtype=int)
            rows, photons = np.nonzero(np.arange(self.cutoff) <= room[:, None])
            self._states.append(np.column_stack([fewer[rows], photons.astype(np.uint8)]))
        return self._states[n_modes]

    def split(self, n_modes: int, positions: tuple[int, ...]) -> Split:
        """The modes at ``positions`` are numbered as in a gate's matrix, with no sum limit."""
        if (n_modes, positions) not in self._splits:
            if sum(len(each.rest) for each in self._splits.values()) > 2**23:
                self._splits.clear()
            states = self.states(n_modes)
            digits = self.cutoff ** np.arange(len(positions))[::-1]
            rest = self._numbers(np.delete(states, positions, axis=1))
            self._splits[n_modes, positions] = Split(states[:, positions] @ digits, rest)
        return self._splits[n_modes, positions]

    def _numbers(self, states: Array) -> Array:
        """Count, mode by mode, the states that agree so far and then have fewer photons."""
        self.size(states.shape[1])
        numbers, room = np.zeros(len(states), int), np.full(len(states), self.most_photons)
        for done, photons in enumerate(states.T, 1):
            below = self._counts[states.shape[1] - done].cumsum().astype(int)
            numbers += below[room] - below[room - photons]
            room -= photons
        return numbers
