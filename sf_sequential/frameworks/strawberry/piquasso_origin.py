"""What a program remembers of a Piquasso source, for when it is turned back into one."""

from dataclasses import dataclass

import strawberryfields as sf


@dataclass(frozen=True)
class PiquassoOrigin:
    """How a source was written. Both fields are empty if it was not written in Piquasso.

    Attributes:
        names: Its instructions. Each simulator takes only its own names for a state or a loss.
        measured: The measured wires, in the order of their outcomes.
    """

    names: frozenset[str] = frozenset()
    measured: tuple[int, ...] = ()


def piquasso_origin(program: sf.Program) -> PiquassoOrigin:
    """A compiled program has it from its source, and a flattened or loaded one holds it itself."""
    of_source = getattr(getattr(program, "source", None), "piquasso_origin", PiquassoOrigin())
    return getattr(program, "piquasso_origin", of_source)
