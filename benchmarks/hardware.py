"""Memory against rounds, with several heads or several registers, and memory against error."""

import networkx as nx
from scipy.linalg import expm
from scipy.stats import unitary_group

import sf_sequential as sq
from benchmarks.measure import header, row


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


if __name__ == "__main__":
    main()
