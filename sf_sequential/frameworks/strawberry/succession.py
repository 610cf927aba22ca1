"""Guards a compiled program that an engine runs after another one.

An engine asks only that the two have the same wires. But the first leaves mode i on wire i, and the
second may look for it elsewhere, or take it for vacuum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import strawberryfields as sf
from strawberryfields import ops

from ...model.errors import warn

_JOIN = "put the commands of both sources in one Program, and compile that."
_REMEDY = f"Run sq.flatten of each compiled program, or {_JOIN}"


@dataclass(frozen=True)
class _Guard:
    """Stands in for ``Program.can_follow``. An engine's copies of the program keep it."""

    n_wires: int
    #: The inputs that wait on another wire than their own, and are not prepared there.
    moved: tuple[int, ...]
    #: The ancillas that it expects to find in vacuum.
    assumed: tuple[int, ...]

    def __call__(self, previous: sf.Program) -> bool:
        is_compiled = hasattr(previous, "schedule")
        if len(previous.reg_refs) != self.n_wires:
            raise RuntimeError(
                f"Register mismatch: with their memory, the two programs have "
                f"{len(previous.reg_refs)} and {self.n_wires} wires. {_REMEDY}"
            )
        if previous.num_subsystems != self.n_wires:
            return False
        if self.assumed:
            problem = _takes_for_vacuum(self.assumed[0])
        elif self.moved:
            problem = (
                f"this program follows another, but its input {self.moved[0]} does not wait on "
                f'wire {self.moved[0]}. {_REMEDY} Or compile it with method="gates".'
            )
        else:
            return True
        if is_compiled:
            raise RuntimeError(problem)
        # A program written for these wires may have put each input where it belongs.
        warn(f"{problem} All is well if the first heeds the schedule's input_wires and ancillas.")
        return True


def _takes_for_vacuum(mode: int) -> str:
    return (
        f"this program follows another, but takes input {mode} for vacuum. Leave that input out "
        f"of ancillas, or {_JOIN}"
    )


@dataclass(frozen=True)
class _VacuumGuard:
    """The same for a flattened program, whose inputs are all on their own wires."""

    n_wires: int
    assumed: tuple[int, ...]

    def __call__(self, previous: sf.Program) -> bool:
        if not len(previous.reg_refs) == previous.num_subsystems == self.n_wires:
            return False
        last = {ref.ind: command.op for command in previous.circuit for ref in command.reg}
        for wire in self.assumed:
            if wire in last and not isinstance(last[wire], (ops.Vacuum, ops.Measurement)):
                raise RuntimeError(_takes_for_vacuum(wire))
        if unseen := [wire for wire in self.assumed if wire not in last]:
            warn(f"{_takes_for_vacuum(unseen[0])} All is well if no earlier program has used it.")
        return True


def inherited_wires(program: sf.Program) -> set[int]:
    """Return the wires that the program's parent has used, so that they may hold light."""
    return program.init_reg_refs.keys() - program.init_unused_indices


def assumed_vacuum(program: sf.Program) -> tuple[int, ...]:
    """Return the inputs that a compiled, loaded or flattened program expects to find in vacuum."""
    return getattr(program.can_follow, "assumed", ())


def guard_vacuum(program: sf.Program, wires: Sequence[int]) -> None:
    """Make an engine refuse to run ``program`` after one that leaves light on these wires."""
    program.can_follow = _VacuumGuard(len(program.reg_refs), tuple(wires))


def prepared_wires(program: sf.Program | None) -> set[int]:
    """Return the wires that begin with a preparation."""
    first = {}
    for command in reversed([] if program is None else program.circuit):
        first.update({ref.ind: command.op for ref in command.reg})
    return {wire for wire, op in first.items() if isinstance(op, ops.Preparation)}


def guard_succession(
    program: sf.Program,
    input_wires: Sequence[int],
    ancillas: Sequence[int],
    source: sf.Program | None = None,
) -> None:
    """Make an engine refuse to run ``program`` where it would misread what is on its wires.

    An ancilla is safe only if both it and the ``source`` prepare it.
    """
    first_lives = input_wires[: max(input_wires) + 1]
    moved = [mode for mode, wire in enumerate(first_lives) if wire != mode]
    ours = prepared_wires(program) if moved or ancillas else set()
    safe = {mode for mode, wire in enumerate(first_lives) if wire in ours}
    if source is not None and ancillas:
        safe &= prepared_wires(source)
    program.can_follow = _Guard(
        len(program.reg_refs),
        moved=tuple(mode for mode in moved if mode not in safe),
        assumed=tuple(mode for mode in ancillas if mode < len(first_lives) and mode not in safe),
    )
