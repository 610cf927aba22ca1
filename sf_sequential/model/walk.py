"""Follows the modes in memory through a list of steps, so that no reader of a schedule need."""

import heapq
from collections.abc import Iterable, Iterator, Set
from itertools import islice

from .circuit import Kind, Operation
from .gates import is_full_swap

#: A step, and the memory modes that it acts on: a gate's, a swap's, or none outside the register.
Located = tuple[Operation, tuple[int, ...]]


def walk(steps: Iterable[Operation]) -> Iterator[Located]:
    """Yield each of a plan's steps with its memory modes. An input takes the lowest empty one."""
    held: dict[int, int] = {}
    empty: list[int] = []
    for step in steps:
        mode = step.modes[0]
        if step.kind is Kind.INJECT:
            held[mode] = heapq.heappop(empty) if empty else len(held)
            yield step, (held[mode],)
        elif step.kind is Kind.EMIT:
            yield step, (held[mode],)
            heapq.heappush(empty, held.pop(mode))
        else:
            yield step, tuple([held[each] for each in step.modes]) if mode in held else ()


def occupation(steps: Iterable[Operation]) -> tuple[int, ...]:
    """Return the modes in memory at each emission."""
    held, counts = 0, []
    for step in steps:
        if step.kind is Kind.INJECT:
            held += 1
        elif step.kind is Kind.EMIT:
            counts.append(held)
            held -= 1
    return tuple(counts)


def in_rounds(steps: Iterable[Operation], sizes: Iterable[int]) -> Iterator[list[Operation]]:
    """Yield each step in a list of its own, but the emissions of a round together."""
    steps, sizes = iter(steps), iter(sizes)
    for step in steps:
        yield [step, *islice(steps, next(sizes) - 1)] if step.kind is Kind.EMIT else [step]


def walk_wires(steps: Iterable[Operation], first: int) -> Iterator[tuple[Operation, Set[int]]]:
    """Yield each step on wires, with the wires from ``first`` on that hold a mode after it."""
    held: set[int] = set()
    for step in steps:
        if step.kind in (Kind.INJECT, Kind.EMIT):
            held ^= {max(step.modes)}
        elif step.kind is Kind.TRANSFER or (is_full_swap(step) and min(step.modes) >= first):
            low, high = step.modes
            if (low in held) != (high in held):
                held ^= {low, high}
        yield step, held
