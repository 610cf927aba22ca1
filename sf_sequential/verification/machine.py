"""Checks a compiled program's commands against the machine and the rounds that it states."""

import strawberryfields as sf

from ..frameworks.strawberry.writer import stated
from ..hardware import package_of
from ..model.circuit import Kind
from ..simulation.tracing import Layout, Violation


def check_machine(layout: Layout, compiled: sf.Program) -> None:
    said = stated(compiled)
    machine, rounds = said.hardware, said.rounds
    if machine is None and len(layout.registers) == 1:
        return
    program = layout.wired(said)
    if machine is not None and (fault := next(package_of(machine).faults(machine, program), None)):
        raise Violation(fault)
    emissions = (op.modes for op in program.steps if op.kind is Kind.EMIT)
    emitted_by = {min(wires): program.addresses[max(wires)].register for wires in emissions}
    for outputs in rounds if len(layout.registers) > 1 else ():
        if len({emitted_by[output] for output in outputs}) < len(outputs):
            raise Violation(
                f"the outputs {outputs} are one round, but two of them leave the same register."
            )
