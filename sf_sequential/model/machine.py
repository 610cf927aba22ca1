"""What the rest of the package knows of a machine, and what it hands to one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from .circuit import Operation
from .orders import Rounds
from .plan import Plan
from .walk import Located

#: The wires of each register.
Registers = tuple[tuple[int, ...], ...]


class Machine(Protocol):
    """A description of hardware. Its behaviour is in its own package under ``hardware/``."""

    @property
    def capacity(self) -> int | None:
        """The most memory modes that a register may have; ``None`` if there is no limit."""

    @property
    def is_lossy(self) -> bool:
        """Whether a mode loses anything in it."""

    @property
    def favours_least_memory(self) -> bool:
        """Whether a plan that saves no memory cannot win on it, and so need not be made."""

    @property
    def can_squeeze(self) -> bool:
        """Whether a gate in the register may squeeze."""

    def lacks(self, gate: Operation) -> bool:
        """Whether it can run neither this gate in the register, nor others that amount to it."""

    def idle_settings(self) -> Iterator[str]:
        """Yield a warning for each figure of loss that can have no effect."""


@dataclass(frozen=True)
class Fitting:
    """A plan, with its steps as a machine runs them.

    Attributes:
        steps: Their memory modes count from 0, through one register after another.
        sizes: The memory modes of each register.
    """

    plan: Plan
    steps: Sequence[Located]
    sizes: tuple[int, ...]


class Address(NamedTuple):
    """Where a memory mode is: its register, and its number there."""

    register: int
    number: int


@dataclass(frozen=True)
class Wired:
    """Steps on a program's wires, of which the last are the memory."""

    steps: Sequence[Operation]
    registers: Registers
    rounds: Rounds

    @cached_property
    def addresses(self) -> dict[int, Address]:
        return addresses(self.registers)

    @cached_property
    def first_memory(self) -> int:
        return min(self.addresses)


def addresses(registers: Registers) -> dict[int, Address]:
    return {
        wire: Address(register, number)
        for register, wires in enumerate(registers)
        for number, wire in enumerate(wires)
    }
