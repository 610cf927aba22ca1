"""What the router is told of the memory modes that it may use."""

from collections.abc import Sequence
from dataclasses import dataclass

from .description import Edges, Hardware


@dataclass(frozen=True)
class Wiring:
    """A connected region of a module, with its memory modes counted afresh from 0.

    Attributes:
        numbers: The number of each in the module.
        edges: The coupled pairs, each with its lower mode first; ``None`` if every pair is coupled.
        ports: The memory modes that can inject, in ascending order.
        emitters: The memory modes that can emit, in ascending order.
        figures: The module, if the router is to keep its loss low and not just the swaps few.
    """

    numbers: tuple[int, ...]
    edges: Edges | None
    ports: tuple[int, ...]
    emitters: tuple[int, ...]
    figures: Hardware | None = None

    @classmethod
    def of(cls, hardware: Hardware, numbers: Sequence[int], module_size: int) -> "Wiring":
        edges = None
        if hardware.coupling != "all":
            edges = frozenset(
                (first, second)
                for second, number in enumerate(numbers)
                for near in [hardware.neighbours(number, module_size)]
                for first in range(second)
                if numbers[first] in near
            )
        ports = tuple(mode for mode, number in enumerate(numbers) if hardware.is_port(number))
        return cls(tuple(numbers), edges, ports, ports)

    @property
    def size(self) -> int:
        return len(self.numbers)

    def couples(self, first: int, second: int) -> bool:
        """Whether a two-mode gate may act on these two memory modes."""
        return self.edges is None or (min(first, second), max(first, second)) in self.edges
