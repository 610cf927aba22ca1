"""The time that a module takes, and the loss that it adds, in as few channels as will do."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ...model.circuit import Kind, Operation
from ...model.gates import CHANNELS, PASSIVE, ROTATIONS, is_full_swap, loss_channel
from ...model.machine import Wired
from ...model.orders import round_ends
from ...model.walk import in_rounds, walk_wires
from .description import Hardware

#: Transmissions that differ by no more than this are equal but for rounding.
_SAME_TRANSMISSION = 1e-14


def duration(machine: Hardware, program: Wired) -> float:
    return math.fsum(_time(machine, steps[0], program) for steps in _in_rounds(program))


def _in_rounds(program: Wired) -> Iterator[list[Operation]]:
    return in_rounds(program.steps, map(len, program.rounds))


def _time(machine: Hardware, step: Operation, program: Wired) -> float:
    """Return the time of a step, or of the round that it opens. They run one after another."""
    if step.kind in (Kind.INJECT, Kind.EMIT, Kind.TRANSFER):
        return machine.swap_time
    return machine.gate_time if _is_driven(step, program) else 0.0


def _is_driven(step: Operation, program: Wired) -> bool:
    """A rotation is only a change of frame, and a channel only describes noise."""
    in_register = step.kind is Kind.GATE and min(step.modes) >= program.first_memory
    return in_register and step.name not in ROTATIONS and step.name not in CHANNELS


def with_losses(machine: Hardware, program: Wired) -> list[Operation]:
    """A mode decays from the end of its injection to the start of its emission.

    It does not during its own transfer. What a gate costs its modes comes after the gate. Losses
    are owed and not written until the mode meets a gate that they do not commute with, or leaves.
    """
    ledger = _Ledger(machine)
    result: list[Operation] = []
    for steps in _in_rounds(program):
        step, time = steps[0], _time(machine, steps[0], program)
        memory = [wire for each in steps for wire in each.modes if wire >= program.first_memory]
        if step.kind is Kind.EMIT:
            ledger.lose(memory, machine.swap_loss)
            result += ledger.settle(memory)
            for wire in memory:
                ledger.remove(wire)
        elif step.kind is Kind.TRANSFER:
            source, target = sorted(memory, key=ledger.is_empty)
            kept = ledger.remove(source)
        elif step.kind is Kind.INJECT:
            target, kept = memory[0], 1.0
        elif memory:
            result += ledger.make_way_for(step)
        result += steps
        ledger.clock += time
        if step.kind in (Kind.INJECT, Kind.TRANSFER):
            ledger.add(target, kept * (1 - machine.swap_loss))
        elif _is_driven(step, program):
            ledger.lose(memory, machine.gate_loss)
    return result


def with_loss_by_rounds(
    program: Wired, memory_loss: float, swap_loss: float, nbar: float
) -> list[Operation]:
    """The same for a module whose times are not known."""

    def lose(fraction: float, wires: Iterable[int]) -> list[Operation]:
        return [loss_channel(wire, 1 - fraction, nbar) for wire in wires] if fraction else []

    ends = round_ends(program.rounds)
    steps, emitted = [], 0
    for op, held in walk_wires(program.steps, program.first_memory):
        if op.kind is Kind.EMIT:
            emitted += 1
            steps += [*lose(swap_loss, [max(op.modes)]), op]
            steps += lose(memory_loss, sorted(held) if emitted in ends else [])
        elif op.kind in (Kind.INJECT, Kind.TRANSFER):
            steps += [op, *lose(swap_loss, held & set(op.modes))]
        else:
            steps.append(op)
    return steps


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

    def is_empty(self, wire: int) -> bool:
        return wire not in self._debts

    def add(self, wire: int, kept: float) -> None:
        self._debts[wire] = _Debt(kept, self.clock)

    def remove(self, wire: int) -> float:
        """Return the transmission that the mode is owed, and forget the mode."""
        debt = self._debts.pop(wire)
        return debt.kept * math.exp((debt.since - self.clock) / self._hardware.lifetime)

    def lose(self, wires: Sequence[int], fraction: float) -> None:
        for wire in wires:
            if debt := self._debts.get(wire):
                self._debts[wire] = _Debt(debt.kept * (1 - fraction), debt.since)

    def settle(self, wires: Sequence[int], common_part: bool = True) -> list[Operation]:
        """Return the channels owed, or only those that make the modes' debts equal."""
        owed = {wire: self.remove(wire) for wire in wires if wire in self._debts}
        left = 1.0 if common_part else max(owed.values(), default=1.0)
        channels = []
        for wire, kept in owed.items():
            if kept < left * (1 - _SAME_TRANSMISSION):
                channels.append(loss_channel(wire, kept / left, self._hardware.nbar))
            self.add(wire, left)
        return channels

    def make_way_for(self, gate: Operation) -> list[Operation]:
        """Return the channels that must come before a gate. A swap takes the debts along."""
        if not is_full_swap(gate):
            return self.settle(gate.modes, common_part=gate.name not in PASSIVE)
        moving = [self._debts.pop(wire, None) for wire in gate.modes]
        for wire, debt in zip(reversed(gate.modes), moving):
            if debt is not None:
                self._debts[wire] = debt
        return []
