"""Both syntheses beside Strawberry Fields' GaussianTransform decomposition, from a matrix alone."""

import tracemalloc
from functools import partial

import networkx as nx
import numpy as np
import strawberryfields as sf
from scipy.linalg import block_diag
from scipy.stats import unitary_group
from thewalrus.symplectic import interferometer, xpxp_to_xxpp

import sf_sequential as sq
from benchmarks.measure import header, measure, row

LIMIT = 120
RNG = np.random.default_rng(0)


def passive(n: int) -> np.ndarray:
    unitary = unitary_group.rvs(n, random_state=RNG) if n > 1 else np.exp([[6j * RNG.random()]])
    return interferometer(unitary)


def active(squeezing: np.ndarray) -> np.ndarray:
    n = len(squeezing)
    return passive(n) @ np.diag(np.exp(np.r_[squeezing, -squeezing])) @ passive(n)


def cluster(side: int, weighted: bool = False) -> np.ndarray:
    graph = nx.grid_2d_graph(side, side)
    for edge in graph.edges:
        graph.edges[edge]["weight"] = RNG.uniform(0.5, 1.5) if weighted else 1
    return sq.channel(sq.examples.cluster_state(graph)).X


def layer(n: int) -> np.ndarray:
    return xpxp_to_xxpp(block_diag(*(active(RNG.uniform(0, 0.5, 1)) for _ in range(n))))


def stock(matrix: np.ndarray) -> sf.Program:
    prog = sf.Program(len(matrix) // 2)
    prog.append(sf.ops.GaussianTransform(matrix), range(len(matrix) // 2))
    return prog.compile(compiler="gaussian")


def describe(matrix: np.ndarray, prog: sf.Program) -> str:
    """Return memory, two-mode gates and relative error, with the error taken from the commands."""
    schedule = getattr(prog, "schedule", None)
    memory = schedule.n_memory if schedule else prog.num_subsystems
    gates = schedule.two_mode_gates if schedule else sum(len(c.reg) == 2 for c in prog.circuit)
    error = np.linalg.norm(sq.channel(prog).X - matrix, 2) / np.linalg.norm(matrix, 2)
    return f"{memory} / {gates:,} / {error:.0e}"


def main() -> None:
    targets = {
        "Chain, 200 modes": sq.channel(sq.examples.chain_encoder(200)).X,
        "10×10 cluster": cluster(10),
        "The same, weighted": cluster(10, True),
        "The same, between single-mode layers": layer(100) @ cluster(10, True) @ layer(100),
        "Haar unitary, 30 modes": passive(30),
        "Active, 50 modes": active(RNG.uniform(0, 1, 50)),
        "Equal squeezers, 50 modes": active(np.full(50, 0.7)),
        "20 dB, 50 modes": active(np.full(50, np.log(10))),
        "30×30 cluster": cluster(30),
        "30×30 cluster, weighted": cluster(30, True),
    }
    print("Each cell: memory / two-mode gates / relative error / time")
    header("Target", "Elimination", "Bloch–Messiah", "`GaussianTransform`")
    for name, matrix in targets.items():
        calls = [
            partial(sq.compile, matrix, order="natural", synthesis=synthesis)
            for synthesis in ("elimination", "bloch-messiah")
        ]
        runs = [
            measure(c, partial(describe, matrix), LIMIT) for c in [*calls, partial(stock, matrix)]
        ]
        row(name, *(f"{run.value} / {run}" if run.seconds else run for run in runs))

    large = targets["30×30 cluster"]
    default = measure(partial(sq.compile, large))
    tracemalloc.start()
    sq.compile(large)
    copies = tracemalloc.get_traced_memory()[1] / large.nbytes
    print(f"\n30×30 cluster with the order search: {default}, {copies:.1f} copies of the matrix")


if __name__ == "__main__":
    main()
