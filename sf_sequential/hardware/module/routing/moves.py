"""The router's decisions. A position is that of a step as given."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple


class Enter(NamedTuple):
    """Run an injection, through the one port in ``memory``."""

    memory: tuple[int, ...]
    position: int


class Run(NamedTuple):
    """Run a two-mode gate.

    One that ``absorbs`` swaps may also ``exchange`` its modes: leave each where the other was.
    """

    memory: tuple[int, ...]
    position: int
    absorbs: bool = False
    exchange: bool = False


class Swap(NamedTuple):
    """Swap two coupled memory modes, of which one may be empty."""

    memory: tuple[int, ...]


class Leave(NamedTuple):
    """Run the round of emissions that starts at this position."""

    memory: tuple[int, ...]
    position: int


Move = Enter | Run | Swap | Leave


def with_swaps_merged(moves: Iterable[Move]) -> list[Move]:
    """Remove each swap that is next to a beamsplitter or another swap on the same pair.

    The search prefers such merges, but a narrow beam may have dropped the placement that made one.
    """
    kept: dict[int, Move] = {}
    history: dict[int, list[int]] = defaultdict(lambda: [-1])
    for turn, move in enumerate(moves):
        last = history[move.memory[0]][-1]
        before = kept.get(last) if last == history[move.memory[-1]][-1] else None
        absorbs = isinstance(move, Run) and move.absorbs
        if isinstance(move, Swap) and isinstance(before, Run) and before.absorbs:
            kept[last] = before._replace(exchange=not before.exchange)
            continue
        if isinstance(before, Swap) and (absorbs or isinstance(move, Swap)):
            del kept[last]
            for number in move.memory:
                history[number].pop()
            if not isinstance(move, Run):
                continue
            move = move._replace(memory=move.memory[::-1], exchange=not move.exchange)
        kept[turn] = move
        for number in move.memory:
            history[number].append(turn)
    return list(kept.values())


def with_repeats(moves: Iterable[Move], repeats: Mapping[int, Sequence[int]]) -> Iterator[Move]:
    """Give each beamsplitter of a run on one pair its own move. The last makes any exchange."""
    for move in moves:
        if isinstance(move, Run) and move.position in repeats:
            *earlier, last = move.position, *repeats[move.position]
            yield from (Run(move.memory, position) for position in earlier)
            yield Run(move.memory, last, move.absorbs, move.exchange)
        else:
            yield move
