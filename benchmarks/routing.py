"""Two-mode gates added for routing, beside Qiskit's SABRE on the same register circuit.

Qiskit is no dependency of the package: ``pip install qiskit`` to run this.
"""

import time
from collections.abc import Iterable, Sequence
from typing import Any

import networkx as nx
import numpy as np
import strawberryfields as sf
from scipy.stats import unitary_group
from strawberryfields import ops

import sf_sequential as sq
from benchmarks.measure import header, row
from sf_sequential.model.circuit import Kind, Operation
from sf_sequential.model.gates import ROUTE
from sf_sequential.model.hardware import Hardware, Wiring
from sf_sequential.model.schedule import Schedule
from sf_sequential.planning.beamsplitters import to_beamsplitters
from sf_sequential.planning.routing import route

COUPLINGS = ("line", "star")


def beamsplitters(n_modes: int, pairs: Iterable[tuple[int, int]]) -> sf.Program:
    rng = np.random.default_rng(0)
    program = sf.Program(n_modes)
    for pair in pairs:
        program.append(ops.BSgate(*rng.uniform(0.2, 1.3, 2)), pair)
    return program


def brickwork(n_modes: int, depth: int) -> sf.Program:
    firsts = (first for layer in range(depth) for first in range(layer % 2, n_modes - 1, 2))
    return beamsplitters(n_modes, ((first, first + 1) for first in firsts))


def loops(n_modes: int, delays: Sequence[int]) -> sf.Program:
    pairs = ((first, first + delay) for delay in delays for first in range(n_modes - delay))
    return beamsplitters(n_modes, pairs)


def main_targets() -> dict[str, Any]:
    return {
        "6×6 cluster": sq.examples.cluster_state((6, 6)),
        "10×10 cluster": sq.examples.cluster_state((10, 10)),
        "Brickwork, 40 modes, depth 4": brickwork(40, 4),
        "Loops of delay 1 and 6, 48 modes": loops(48, (1, 6)),
        "Haar unitary, 12 modes": unitary_group.rvs(12, random_state=0),
    }


def other_targets() -> dict[str, Any]:
    return {
        "4×4 cluster": sq.examples.cluster_state((4, 4)),
        "5×12 cluster": sq.examples.cluster_state((5, 12)),
        "8×8 cluster": sq.examples.cluster_state((8, 8)),
        "20×20 cluster": sq.examples.cluster_state((20, 20)),
        "4×4×4 cluster": sq.examples.cluster_state((4, 4, 4)),
        "Honeycomb, 5×5 cells": sq.examples.cluster_state(nx.hexagonal_lattice_graph(5, 5)),
        "Cubic graph, 40 nodes": sq.examples.cluster_state(nx.random_regular_graph(3, 40, seed=0)),
        "Shor encoder": sq.examples.shor_encoder(),
        "Brickwork, 60 modes, depth 8": brickwork(60, 8),
        "Loops of delay 1, 3 and 9, 60 modes": loops(60, (1, 3, 9)),
        "Haar unitary, 30 modes": unitary_group.rvs(30, random_state=0),
    }


def register_steps(schedule: Schedule) -> list[Operation]:
    """Return a plain compile's work in the register, with each memory mode as a mode."""
    first = max(schedule.input_wires) + 1
    inside = (step for step in schedule._operations if max(step.modes) >= first)
    return [step.on(wire - first for wire in step.modes if wire >= first) for step in inside]


def our_swaps(steps: list[Operation], wiring: Wiring) -> int:
    round_sizes = [1 for step in steps if step.kind is Kind.EMIT]
    return sum(step.operation.name == ROUTE for step in route(steps, wiring, round_sizes))


def sabre_swaps(steps: list[Operation], wiring: Wiring) -> int:
    """Return the swaps of SABRE's layout and routing, at the best of 20 tries of each."""
    from qiskit import QuantumCircuit
    from qiskit.transpiler import CouplingMap, PassManager
    from qiskit.transpiler.passes import SabreLayout

    circuit = QuantumCircuit(wiring.size)
    for step in steps:
        if len(step.modes) == 2:
            circuit.cx(*step.modes)
    coupling = CouplingMap(sorted(wiring.edges))
    coupling.make_symmetric()
    sabre = SabreLayout(coupling, seed=0, max_iterations=4, layout_trials=20, swap_trials=20)
    return PassManager(sabre).run(circuit).count_ops().get("swap", 0)


def compare(targets: dict[str, Any]) -> None:
    header("Target", "Own gates", *(f"{name.title()}: SABRE / ours" for name in COUPLINGS))
    total_sabre = total_ours = 0
    for name, target in targets.items():
        schedule = sq.compile(target).schedule
        steps, cells = register_steps(schedule), []
        for coupling in COUPLINGS:
            wiring = Hardware(coupling=coupling).wiring(schedule.n_memory)
            sabre, ours = sabre_swaps(steps, wiring), our_swaps(steps, wiring)
            cells.append(f"{sabre} / {ours}")
            total_sabre += sabre
            total_ours += ours
        row(name, schedule.two_mode_gates, *cells)
    print(f"\nIn all: {total_sabre} / {total_ours}, a ratio of {total_ours / total_sabre:.2f}")


def scaling() -> None:
    header("Cluster", "Coupling", "Gates", "Swaps", "Plain compile", "Routing", "Both / plain")
    for side in (50, 100, 200):
        cluster = sq.examples.cluster_state((side, side))
        start = time.process_time()
        schedule = sq.compile(cluster).schedule
        plain = time.process_time() - start
        steps = register_steps(schedule)
        for coupling, gates in (("line", "any"), ("star", "any"), ("star", "beamsplitters")):
            wiring = Hardware(coupling=coupling).wiring(schedule.n_memory)
            start = time.process_time()
            swaps = our_swaps(steps if gates == "any" else to_beamsplitters(steps), wiring)
            routing = time.process_time() - start
            times = (f"{plain:.1f} s", f"{routing:.1f} s", f"{1 + routing / plain:.1f}")
            row(f"{side}×{side}", coupling, gates, f"{swaps:,}", *times)


def main() -> None:
    compare(main_targets())
    compare(other_targets())
    scaling()


if __name__ == "__main__":
    main()
