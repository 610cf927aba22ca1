"""The loss that a module adds to a program's steps, in as few channels as will do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.circuit import Kind, Operation
from ...model.gates import PASSIVE, is_full_swap, loss_channel
from .description import Hardware, is_driven

#: Transmissions that differ by no more than this are equal but for rounding.
_SAME_TRANSMISSION = 1e-14


def with_decay(
    steps: Sequence[Operation], hardware: Hardware, first_memory: int, round_sizes: Sequence[int]
) -> list[Operation]:
    """Return steps on wires, with channels for the hardware's losses.

    A mode decays from the end of its injection to the start of its emission, except during its own
    transfer. What a gate costs its modes comes after the gate. Losses are owed and not written
    until the mode meets a gate that they do not commute with, or leaves.
    """
    ledger = _Ledger(hardware)
    result: list[Operation] = []
    leaving: list[Operation] = []
    sizes = iter(round_sizes)
    round_size = next(sizes)
    for step, time in zip(steps, hardware.times(steps, first_memory, round_sizes)):
        slots = [wire for wire in step.modes if wire >= first_memory]
        if step.kind is Kind.EMIT:
            ledger.lose(slots, hardware.swap_loss)
            result += ledger.settle(slots)
            ledger.remove(slots[0])
            ledger.clock += time
            # A round's channels all come before its first emission.
            leaving.append(step)
            if len(leaving) == round_size:
                result += leaving
                leaving, round_size = [], next(sizes, 0)
        elif step.kind is Kind.INJECT:
            result.append(step)
            ledger.clock += time
            ledger.add(slots[0], 1 - hardware.swap_loss)
        elif step.kind is Kind.TRANSFER:
            result.append(step)
            source, target = sorted(slots, key=ledger.is_empty)
            kept = ledger.remove(source)
            ledger.clock += time
            ledger.add(target, kept * (1 - hardware.swap_loss))
        else:
            result += [*ledger.make_way_for(step), step] if slots else [step]
            ledger.clock += time
            if is_driven(step, first_memory):
                ledger.lose(slots, hardware.gate_loss)
    return result


@dataclass(frozen=True, slots=True)
class _Debt:
    """A mode is owed a loss that leaves it ``kept``, and the decay from the time ``since`` on."""

    kept: float
    since: float


class _Ledger:
    """The loss that each occupied memory mode is owed."""

    def __init__(self, hardware: Hardware) -> None:
        self.clock = 0.0
        self._hardware = hardware
        self._debts: dict[int, _Debt] = {}

    def is_empty(self, slot: int) -> bool:
        return slot not in self._debts

    def add(self, slot: int, kept: float) -> None:
        self._debts[slot] = _Debt(kept, self.clock)

    def remove(self, slot: int) -> float:
        """Return the transmission that the mode is owed, and forget the mode."""
        debt = self._debts.pop(slot)
        return debt.kept * math.exp((debt.since - self.clock) / self._hardware.lifetime)

    def lose(self, slots: Sequence[int], fraction: float) -> None:
        for slot in slots:
            if debt := self._debts.get(slot):
                self._debts[slot] = _Debt(debt.kept * (1 - fraction), debt.since)

    def settle(self, slots: Sequence[int], common_part: bool = True) -> list[Operation]:
        """Return the channels owed, or only those that make the modes' debts equal."""
        owed = {slot: self.remove(slot) for slot in slots if slot in self._debts}
        left = 1.0 if common_part else max(owed.values(), default=1.0)
        channels = []
        for slot, kept in owed.items():
            if kept < left * (1 - _SAME_TRANSMISSION):
                channels.append(loss_channel(slot, kept / left, self._hardware.nbar))
            self.add(slot, left)
        return channels

    def make_way_for(self, gate: Operation) -> list[Operation]:
        """Return the channels that must come before a gate. A swap takes the debts along."""
        if not is_full_swap(gate):
            return self.settle(gate.modes, common_part=gate.name not in PASSIVE)
        moving = [self._debts.pop(slot, None) for slot in gate.modes]
        for slot, debt in zip(reversed(gate.modes), moving):
            if debt is not None:
                self._debts[slot] = debt
        return []
