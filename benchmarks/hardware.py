"""Memory against rounds, and memory against error."""

import networkx as nx
from scipy.linalg import expm

import sf_sequential as sq
from benchmarks.measure import header, row


def main() -> None:
    cluster = sq.examples.cluster_state((8, 8))
    header("Heads", "Rounds", "Memory, natural order", "Memory, auto", "Lower bound")
    for heads in (1, 2, 4, 8, 16, 32):
        natural, auto = (
            sq.compile(cluster, heads=heads, order=o).schedule for o in ("natural", "auto")
        )
        row(heads, len(auto.rounds), natural.n_memory, auto.n_memory, auto.lower_bound)

    walk = expm(-1j * nx.to_numpy_array(nx.path_graph(200)))
    header("Tolerance", "Memory", "Two-mode gates", "Error")
    for tolerance in (1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-9, None):
        schedule = sq.compile(walk, tolerance=tolerance).schedule
        label = f"{tolerance:.0e}" if tolerance else "none"
        row(label, schedule.n_memory, f"{schedule.two_mode_gates:,}", f"{schedule.error:.1e}")


if __name__ == "__main__":
    main()
