"""Memory against rounds and against error; time and noise on described modules."""

from dataclasses import replace

import networkx as nx
import numpy as np
import strawberryfields as sf
from scipy.linalg import expm
from scipy.stats import unitary_group

import sf_sequential as sq
from benchmarks.measure import header, measure, row


def registers_beside_heads() -> None:
    targets = {
        "12×12 cluster": nx.grid_2d_graph(12, 12),
        "5×5×5 cluster": nx.grid_graph((5, 5, 5)),
        "Chain encoder, 60 modes": sq.examples.chain_encoder(60),
        "Haar unitary, 24 modes": unitary_group.rvs(24, random_state=0),
    }
    header(
        "Target", "R", "Rounds", "R heads: memory", "R registers: memory", "Largest", "Transfers"
    )
    for name, target in targets.items():
        for count in (2, 3, 4):
            heads = sq.compile(target, heads=count).schedule
            shared = sq.compile(target, registers=count).schedule
            largest = max(map(len, shared.registers))
            rounds = len(shared.rounds)
            row(name, count, rounds, heads.n_memory, shared.n_memory, largest, shared.transfers)


def noise(compiled: sf.Program, module: sq.Hardware) -> float:
    return float(np.trace(sq.channel(sq.with_loss(compiled, hardware=module)).Y))


def grid(side: int) -> nx.Graph:
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


def registers_in_time() -> None:
    cluster = sq.examples.cluster_state((12, 12))
    module = sq.Hardware(lifetime=1000, gate_time=1, swap_time=1)
    header("R", "Transfers", "Duration", "Against one register", "Added noise")
    programs = {n: sq.compile(cluster, hardware=module, registers=n) for n in (1, 2, 3, 4, 6, 12)}
    for count, compiled in programs.items():
        duration = compiled.schedule.duration
        ratio = duration / programs[1].schedule.duration
        added = noise(compiled, module)
        row(count, compiled.schedule.transfers, f"{duration:g}", f"{ratio:.2f}", f"{added:.1f}")


def figures_beside_their_mean() -> None:
    targets = {
        "Chain encoder, 12 modes": sq.examples.chain_encoder(12),
        "4×4 cluster": sq.examples.cluster_state((4, 4)),
        "Haar unitary, 8 modes": unitary_group.rvs(8, random_state=0),
    }
    modules = {
        "All pairs": sq.Hardware(9),
        "Line": sq.Hardware(9, "line"),
        "Star, one port": sq.Hardware(9, "star", [0]),
        "3×3 grid, one port": sq.Hardware(9, grid(3), [4]),
    }
    lifetimes = np.geomspace(100, 1000, 9)
    header("Target", "Module", "Told the mean", "Told each", "Ratio: least", "Ratio: most")
    for name, target in targets.items():
        for shape, module in modules.items():
            mean = replace(module, lifetime=lifetimes.mean(), gate_time=1, swap_time=2)
            untold = sq.compile(target, hardware=mean)
            noises = []
            for seed in range(5):
                real = replace(mean, lifetime=np.random.default_rng(seed).permutation(lifetimes))
                noises.append((noise(untold, real), noise(sq.compile(target, hardware=real), real)))
            theirs, ours = np.array(noises).T
            ratios = ours / theirs
            cells = (theirs.mean(), ours.mean(), ratios.min(), ratios.max())
            row(name, shape, *(f"{cell:.2f}" for cell in cells))


def large_modules() -> None:
    cluster = sq.examples.cluster_state((3, 3))
    header("Grid", "Memory modes used", "Wires", "One lifetime", "A lifetime for each")
    for side in (5, 100):
        module = sq.Hardware(None, grid(side), [side // 2 * (side + 1)], "any", 300, 1, 1)
        spread = replace(module, lifetime=np.random.default_rng(0).uniform(100, 1000, side**2))
        uniform, varied = (
            measure(
                lambda hardware=hardware: sq.compile(cluster, hardware=hardware).schedule,
                lambda schedule: (len(schedule.memory_modes), f"{schedule.n_memory:,}"),
            )
            for hardware in (module, spread)
        )
        row(f"{side}×{side}", *uniform.value, uniform, varied)


def main() -> None:
    cluster = sq.examples.cluster_state((8, 8))
    header("Heads", "Rounds", "Memory, natural order", "Memory, auto", "Lower bound")
    for heads in (1, 2, 4, 8, 16, 32):
        natural, auto = (
            sq.compile(cluster, heads=heads, order=o).schedule for o in ("natural", "auto")
        )
        row(heads, len(auto.rounds), natural.n_memory, auto.n_memory, auto.lower_bound)

    registers_beside_heads()

    walk = expm(-1j * nx.to_numpy_array(nx.path_graph(200)))
    header("Tolerance", "Memory", "Two-mode gates", "Error")
    for tolerance in (1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-9, None):
        schedule = sq.compile(walk, tolerance=tolerance).schedule
        label = f"{tolerance:.0e}" if tolerance else "none"
        row(label, schedule.n_memory, f"{schedule.two_mode_gates:,}", f"{schedule.error:.1e}")

    registers_in_time()
    figures_beside_their_mean()
    large_modules()


if __name__ == "__main__":
    main()
