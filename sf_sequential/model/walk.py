"""Follows the modes in memory through a list of steps."""

from collections.abc import Iterable

from .circuit import Kind, Operation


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
