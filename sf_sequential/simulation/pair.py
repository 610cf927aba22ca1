"""The two programs of a verification, with numbers for their symbols and no measurements."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.circuit import Circuit, Kind, Operation
from ..model.gates import WIDE
from ..plugin.errors import SequentialError
from ..plugin.parameters import bind, free_names
from ..protocols.bloch_messiah import bloch_messiah_gates
from .rules import Layout, output_on

#: A backend run that is expected to take longer than this many seconds is refused.
MOST_SECONDS = 60


@dataclass(frozen=True)
class Pair:
    """A program, given its outcomes, is its gates followed by projections.

    So two programs that measure alike are equal if their gates agree for every outcome, and generic
    outcomes stand for all.

    Attributes:
        compiled: The real commands, swaps included, with a wire for each life.
        unrolled: What they do, on one mode for each input.
        waiting: The input that starts on each of the compiled program's outside wires.
        allowed: The relative error that counts as rounding.
    """

    source: Circuit
    compiled: Circuit
    unrolled: Circuit
    waiting: tuple[int, ...]
    allowed: float

    @classmethod
    def of(
        cls,
        source: Circuit,
        layout: Layout,
        unrolled: Circuit,
        given: Mapping[str, Any],
        allowed: float,
    ) -> "Pair":
        rng = np.random.default_rng(0)
        names = free_names([*source.operations, *unrolled.operations])
        free = {**dict(zip(names, rng.uniform(0.15, 0.35, len(names)))), **given}
        outcomes: dict[int, Any] = {}
        for op in source.only(Kind.MEASUREMENT):
            outcomes.update(zip(op.modes, _outcomes(op, rng)))

        def bound(circuit: Circuit) -> Circuit:
            kept = (op for op in circuit.operations if op.kind is not Kind.MEASUREMENT)
            return Circuit(
                circuit.wires, tuple(bind(op, free, outcomes) for op in kept), circuit.carriers
            )

        return cls(bound(source), bound(layout.circuit), bound(unrolled), layout.waiting, allowed)

    def refuse(self, names: Collection[str], backend: str, remedy: str) -> None:
        """Raise if either program has one of these operations."""
        for op in (*self.source.operations, *self.unrolled.operations):
            if op.name in names:
                raise SequentialError(f'backend="{backend}" cannot check {op}. {remedy}')


def _outcomes(measurement: Operation, rng: np.random.Generator) -> list[Any]:
    """Return the post-selected outcomes, or else generic ones."""
    if measurement.origin.select is not None:
        return np.atleast_1d(measurement.origin.select).tolist()
    x, p = rng.uniform(0.2, 0.5, 2)
    generic = {"MeasureHomodyne": x, "MeasureHeterodyne": x + 1j * p}
    return [generic.get(measurement.name, 1)] * len(measurement.modes)


def runnable(circuit: Circuit) -> Iterator[Operation]:
    """Yield the operations for a backend, on the wires of the outputs that their modes end as.

    A wide gate goes by Bloch–Messiah, which the compiler's default synthesis does not use.
    """
    wire = output_on(circuit)
    for op in circuit.operations:
        modes = [wire[mode] for mode in op.modes]
        if op.name in WIDE:
            yield from (g.relabelled(modes) for g in bloch_messiah_gates(op.values[0].toarray()))
        else:
            yield op.on(modes)


def gate_count(circuit: Circuit) -> int:
    """Return roughly how many elementary gates a backend will apply, without writing them out."""
    pieces = {"S2gate": 4, "CXgate": 4, "MZgate": 4, "CZgate": 6, "Pgate": 2}
    return sum(
        2 * len(gate.modes) ** 2 if gate.name in WIDE else pieces.get(gate.name, 1)
        for gate in circuit.gates
    )


def too_large(backend: str, size: str, pair: Pair) -> SequentialError:
    return SequentialError(
        f'backend="{backend}" would need {size} for these {pair.compiled.n_modes} wires, which '
        'takes minutes or more memory than is safe. Use backend="characteristic", which takes '
        'independent cat, GKP and Fock inputs at any size, or the default, "symplectic". '
        "Non-Gaussian gates can be checked only on a smaller instance."
    )
