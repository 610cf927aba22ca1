"""Gathers each output with the gates that score best, which peels a circuit off its matrix."""

from collections import defaultdict

import numpy as np

from . import couplings
from .couplings import singular_values
from .elimination import eliminate, unsqueeze
from .scoring import Move, Scores, Style
from .tableau import Tableau

#: What a round of scoring costs before it looks at any block, in pairs of blocks.
_OVERHEAD = 1_500
#: The fruitless work allowed at the start, and more for each gate that elimination needs. Less
#: gives up on irregular circuits, and more is wasted on every dense matrix.
_PATIENCE, _PATIENCE_PER_GATE = 15_000, 10
#: All the work of one pass, fruitful or not: to start with, and more for each mode. A local circuit
#: takes about 2,000 for each of its gates.
_MOST_WORK, _MOST_WORK_PER_MODE = 500_000, 16_000
#: From this r before a gate, 8.7 dB over both modes, a second gate in its place may be cheaper.
_STRONG_DRESSING = 1.0


class NoGain(Exception):
    """The scoring has found too little to go on."""


class Peeling:
    """One pass over a matrix. It raises :class:`NoGain` unless it can stay within ``most_gates``.

    Attributes:
        declined: Whether a move was refused for not being plain.
        contested: Whether a move had a rival, so that another style could choose differently.
        strained: Whether a move needed strong single-mode squeezers.
    """

    def __init__(self, n_modes: int, most_gates: int, noise: float, style: Style) -> None:
        self._work_left = _MOST_WORK + _MOST_WORK_PER_MODE * n_modes
        self._gates_left = most_gates
        self._patience = _PATIENCE + _PATIENCE_PER_GATE * most_gates
        self._noise, self._style = noise, style
        self._depths: dict[int, int] = defaultdict(int)
        self.declined = self.contested = self.strained = False

    def gather(self, tableau: Tableau, output: int, fresh: int) -> int:
        """Gather the output and return its mode. The last ``fresh`` modes are new in memory."""
        modes = tableau.modes
        new = set(modes[len(modes) - fresh :])
        while True:
            sizes = singular_values(tableau.relative_blocks(output, modes))[0]
            support = [mode for mode, size in zip(modes, sizes) if size > self._noise]
            if len(support) == 1:
                return support[0]
            moves = self._choose(tableau, output, support)
            if not moves:
                return eliminate(tableau, output, fresh)
            for move in moves:
                self._apply(tableau, output, move, support, new)

    def _choose(self, tableau: Tableau, output: int, support: list[int]) -> list[Move]:
        depths = np.array([self._depths[mode] for mode in support])
        scores = Scores(tableau.waiting_blocks(output, support), depths, self._noise, self._style)
        moves = scores.gaining() or scores.forced()
        self.declined |= scores.declined
        self.contested |= scores.contested
        # A gate can always be chosen to zero one output's block. If it zeroes another's too, it is
        # probably a gate of the original circuit.
        if moves and moves[0].outputs_cleared > 1 and moves[0].gain > 0:
            self._patience += _OVERHEAD + scores.work
        else:
            self._patience -= _OVERHEAD + scores.work
        self._gates_left -= len(moves)
        self._work_left -= _OVERHEAD + scores.work
        if min(self._patience, self._gates_left, self._work_left) < 0:
            raise NoGain
        return moves

    def _apply(
        self, tableau: Tableau, output: int, move: Move, support: list[int], new: set[int]
    ) -> None:
        pair = support[move.first], support[move.second]
        self._depths.update(dict.fromkeys(pair, 1 + max(self._depths[mode] for mode in pair)))
        is_strained = couplings.dressing(move.coupling) > _STRONG_DRESSING
        self.strained |= is_strained
        if is_strained and self._style.gentle:
            couplings.apply_in_two(tableau, *pair, move.coupling)
        else:
            exchange = False
            if (pair[0] in new) != (pair[1] in new):
                # An output on a new mode needs no swap, as that can be injected at the emitter.
                rows = np.hstack(list(tableau.relative_blocks(output, pair)))
                rows = rows @ couplings.inverse_gates(move.coupling[None])[0]
                on_new = rows[:, :2] if pair[0] in new else rows[:, 2:]
                exchange = bool(np.linalg.norm(on_new) <= self._noise)
            couplings.apply(tableau, *pair, move.coupling, exchange)
        if not move.plain:
            for mode in pair:
                unsqueeze(tableau, output, mode)
