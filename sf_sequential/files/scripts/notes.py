"""The comments in a saved file, which hold what neither format has a place for."""

import json
import math
import re
from collections.abc import Iterator
from itertools import accumulate

import numpy as np
import strawberryfields as sf

from ...frameworks.strawberry.piquasso_origin import PiquassoOrigin, piquasso_origin
from ...frameworks.strawberry.states import density_fault
from ...frameworks.strawberry.succession import guard_succession
from ...frameworks.strawberry.writer import stated
from ...model.errors import warn
from ...model.machine import Registers
from ..hardware import as_plain, from_json
from ..text import FileError


def write_notes(program: sf.Program, identifier: str) -> Iterator[str]:
    if program.name and program.name != identifier:
        yield f"Name: {json.dumps(str(program.name))}"
    if wires := stated(program).input_wires:
        first = max(wires) + 1
        yield f"Wires from {first} on are the memory. Output i ends on wire i."
        if wires[:first] != tuple(range(first)):
            yield f"The inputs wait on wires {list(wires)}."
    if ancillas := stated(program).ancillas:
        yield f"The ancillas, whose state is taken as known, are the inputs {list(ancillas)}."
    if len(registers := stated(program).registers) > 1:
        yield f"The registers have {[len(wires) for wires in registers]} memory modes in turn."
    if (hardware := stated(program).hardware) is not None:
        yield f"Compiled for the hardware {json.dumps(as_plain(hardware))}."
    if delays := stated(program).delays:
        yield f"The loops have the delays {list(delays)}."
    origin = piquasso_origin(program)
    if origin.names:
        yield f"The source has Piquasso's {', '.join(sorted(origin.names))}."
    if origin.measured:
        yield f"Its outcomes come from the wires {list(origin.measured)}."
    yield f"Written for hbar = {float(sf.hbar)}."


def read_notes(program: sf.Program, text: str) -> None:
    """Keep what ``verify`` and the other frameworks need, and warn if the units have changed."""
    wires = _listed("The inputs wait on wires", text)
    ancillas = _listed("The ancillas, whose state is taken as known, are the inputs", text)
    if wires:
        program.input_wires = wires
    elif memory := _note(r"Wires from (\d{1,6}) on", text):
        program.input_wires = tuple(range(int(memory[1])))
    if ancillas:
        program.ancillas = ancillas
    if wires or ancillas:
        guard_succession(program, wires or range(len(program.reg_refs)), ancillas)
    if sizes := _listed("The registers have", text, " memory modes in turn"):
        program.registers = _registers(sizes, len(program.reg_refs))
    if hardware := _note(r"Compiled for the hardware (\{.*\})\.", text):
        program.hardware = from_json(hardware[1])
    if delays := _listed("The loops have the delays", text):
        program.delays = delays
    if names := _note(r"The source has Piquasso's ([\w, ]+)\.", text):
        measured = _listed("Its outcomes come from the wires", text)
        program.piquasso_origin = PiquassoOrigin(frozenset(names[1].split(", ")), measured)
    hbar = _note(r"Written for hbar = (\d+\.?\d*(?:e[+-]\d+)?)", text)
    if hbar and hbar[0].startswith("#"):  # a Blackbird file that save() wrote
        _restore_tensors(program)
    if hbar and float(hbar[1]) != sf.hbar:
        warn(
            f"the file was written for hbar = {hbar[1]}, but sf.hbar is {sf.hbar}. Set it to match."
        )


def _note(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(rf"^(?:#|//) {pattern}", text, re.MULTILINE)


def _listed(words: str, text: str, after: str = "") -> tuple[int, ...]:
    note = _note(rf"{words} \[([\d, ]+)\]{after}\.", text)
    return tuple(map(int, re.findall(r"\d+", note[1]))) if note else ()


def _registers(sizes: tuple[int, ...], n_wires: int) -> Registers:
    if sum(sizes) >= n_wires:
        raise FileError(
            f"a comment gives the registers {sum(sizes)} memory modes, of only {n_wires} wires. "
            "Correct or remove it."
        )
    starts = accumulate(sizes, initial=n_wires - sum(sizes))
    return tuple(tuple(range(start, start + size)) for start, size in zip(starts, sizes))


def _restore_tensors(program: sf.Program) -> None:
    """Give each density matrix on several modes back the axes that Blackbird could not hold."""
    for command in program.circuit:
        op, axes = command.op, 2 * len(command.reg)
        if isinstance(op, sf.ops.DensityMatrix) and axes > 2:
            matrix = np.asarray(op.p[0])
            shape = (round(matrix.size ** (1 / axes)),) * axes
            if math.prod(shape) == matrix.size and not density_fault(matrix.reshape(shape)):
                op.p[0] = matrix.reshape(shape)
