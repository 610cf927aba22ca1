"""The comments in a saved file, which hold what neither format has a place for."""

import json
import math
import re
from collections.abc import Iterator

import numpy as np
import strawberryfields as sf

from ..model.errors import warn
from ..plugin.states import density_fault
from ..plugin.succession import guard_succession
from ..plugin.writer import stated_input_wires


def write_notes(program: sf.Program, identifier: str) -> Iterator[str]:
    if program.name and program.name != identifier:
        yield f"Name: {json.dumps(str(program.name))}"
    if wires := stated_input_wires(program):
        first = max(wires) + 1
        yield f"Wires from {first} on are the memory. Output i ends on wire i."
        if wires[:first] != tuple(range(first)):
            yield f"The inputs wait on wires {list(wires)}."
    yield f"Written for hbar = {float(sf.hbar)}."


def read_notes(program: sf.Program, text: str) -> None:
    """Keep the input wires, for ``verify``, and warn if the units have changed."""
    if wires := re.search(
        r"^(?:#|//) The inputs wait on wires \[([\d, ]+)\]\.", text, re.MULTILINE
    ):
        program.input_wires = tuple(map(int, re.findall(r"\d+", wires[1])))
        guard_succession(program, program.input_wires)
    hbar = re.search(r"^(?:#|//) Written for hbar = (\d+\.?\d*(?:e[+-]\d+)?)", text, re.MULTILINE)
    if hbar and hbar[0].startswith("#"):  # a Blackbird file that save() wrote
        _restore_tensors(program)
    if hbar and float(hbar[1]) != sf.hbar:
        warn(
            f"the file was written for hbar = {hbar[1]}, but sf.hbar is {sf.hbar}. Set it to match."
        )


def _restore_tensors(program: sf.Program) -> None:
    """Give each density matrix on several modes back the axes that Blackbird could not hold."""
    for command in program.circuit:
        op, axes = command.op, 2 * len(command.reg)
        if isinstance(op, sf.ops.DensityMatrix) and axes > 2:
            matrix = np.asarray(op.p[0])
            shape = (round(matrix.size ** (1 / axes)),) * axes
            if math.prod(shape) == matrix.size and not density_fault(matrix.reshape(shape)):
                op.p[0] = matrix.reshape(shape)
