"""What a way of planning returns: a plan, or the reason why there is none."""

from dataclasses import dataclass
from functools import cached_property

from ..model.circuit import Operation
from ..model.errors import ProtocolError
from ..model.supports import Order, Rounds, order_of
from ..protocols.gates import occupation


@dataclass(frozen=True)
class Plan:
    """Steps in time order, on the circuit's own modes. The other fields are the schedule's."""

    steps: list[Operation]
    rounds: Rounds
    method: str
    minimum: int | None
    lower_bound: int
    error: float = 0.0

    @cached_property
    def order(self) -> Order:
        return order_of(self.rounds)

    @cached_property
    def memory(self) -> int:
        return max(occupation(self.steps))


@dataclass(frozen=True)
class Refusal:
    """``error`` is raised if there is no plan at all. If there is, the user gets ``warning``."""

    error: ProtocolError
    warning: str


Candidate = Plan | Refusal
