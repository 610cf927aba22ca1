"""Splits a circuit into its Gaussian part and the single-mode work before and after it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..dependence.of_gates import Dependence, dependence, matrix_of
from ..model import gates as known
from ..model.circuit import Array, Circuit, Kind, Operation
from ..model.matrices import quadratures


@dataclass(frozen=True)
class Core:
    """The gates from each mode's first coupling to its last, and their Gaussian neighbours.

    Attributes:
        given: A matrix to synthesize in place of the gates' own, as it does the same on the inputs.
    """

    n_modes: int
    before: tuple[Operation, ...]
    gates: tuple[Operation, ...]
    after: tuple[Operation, ...]
    given: sparse.csr_array | None = field(default=None, compare=False)

    @classmethod
    def of(cls, circuit: Circuit) -> "Core":
        last = circuit.last_couplings()
        coupled: set[int] = set()
        closed: set[int] = set()
        opens = [-1] * circuit.n_modes  # each mode's last operation that must stay in front
        closing = set()
        selected = False
        for position, op in enumerate(circuit.operations):
            mode = op.modes[0]
            plain = op.kind is Kind.GATE and known.is_gaussian_unitary(op)
            selected |= op.post_selects
            if selected and known.draws(op):  # it cannot go in front of that post-selection
                coupled.add(mode)
            if op.kind is Kind.GATE and len(op.modes) > 1:
                coupled.update(op.modes)
            elif op.kind is Kind.PREPARATION:
                for mode in op.modes:
                    opens[mode] = position
            elif position > last[mode] or op.kind is Kind.MEASUREMENT:
                if not plain or mode in closed:
                    closed.add(mode)
                    closing.add(position)
            elif not plain and mode not in coupled:
                opens[mode] = position
        before, gates, after = [], [], []
        for position, op in enumerate(circuit.operations):
            if position in closing:
                after.append(op)
            elif position <= opens[op.modes[0]]:
                before.append(op)
            else:
                gates.append(op)
        return cls(circuit.n_modes, tuple(before), known.without_undone(gates), tuple(after))

    @cached_property
    def obstacle(self) -> Operation | None:
        """The first gate that keeps the core from being one known Gaussian unitary."""
        return next((gate for gate in self.gates if not known.is_gaussian_unitary(gate)), None)

    @cached_property
    def outer_gain(self) -> float:
        """How much the single-mode gates before and after can magnify an error of the core."""
        total = 0.0
        for part in (self.before, self.after):
            squeezing = np.zeros(self.n_modes)
            for op in part:
                squeezing[op.modes[0]] += known.squeezing(
                    replace(op, name="Pgate") if op.name == "Vgate" else op
                )
            total += squeezing.max()
        return float(np.exp(total))

    @cached_property
    def dependence(self) -> Dependence:
        return dependence(self.n_modes, self.gates)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        if self.given is not None:
            return self.given
        return matrix_of(self.gates, self.dependence.possible)

    @cached_property
    def displacement(self) -> Array:
        """Where the core moves the origin: (x, p) for each output."""
        point = np.zeros(2 * self.n_modes)
        if any(gate.name in known.DISPLACEMENTS for gate in self.gates):
            for gate in self.gates:
                index = quadratures(gate.modes)
                if gate.name in known.DISPLACEMENTS:
                    point[index] += known.shift(gate)
                else:
                    point[index] = known.matrix(gate) @ point[index]
        return point.reshape(-1, 2)
