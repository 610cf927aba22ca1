"""Why a backend cannot make a check. ``verify`` adds which ones can."""

from collections.abc import Collection

from ..frameworks.strawberry.errors import SequentialError
from ..model.circuit import Operation
from .pair import Pair


def first_named(pair: Pair, names: Collection[str]) -> Operation | None:
    """Return the first of these operations in either program."""
    operations = (*pair.source.operations, *pair.unrolled.operations)
    return next((op for op in operations if op.name in names), None)


def refuse(pair: Pair, names: Collection[str], backend: str) -> None:
    if op := first_named(pair, names):
        raise SequentialError(f"the {backend} backend cannot check {op}.")


def too_large(backend: str, size: str, pair: Pair) -> SequentialError:
    return SequentialError(
        f"the {backend} backend would need {size} for these {pair.compiled.n_modes} wires, which "
        "takes minutes or more memory than is safe."
    )
