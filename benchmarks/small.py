"""Default compiles of 100 modes or fewer, beside compiler="gaussian" on a chain of 10,000."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

import sf_sequential as sq
from benchmarks.ancillas import embedded
from benchmarks.circuits import brickwork, circuit, scattered
from benchmarks.measure import header, row
from benchmarks.synthesis import active, passive


def targets() -> Iterator[tuple[str, Any]]:
    rng = np.random.default_rng(0)
    yield "10×10 cluster", nx.grid_2d_graph(10, 10)
    yield "Cluster, 3-regular", nx.random_regular_graph(3, 100, seed=0)
    yield "Cluster, G(100, 0.1)", nx.gnp_random_graph(100, 0.1, seed=0)
    yield "Haar unitary", passive(100)
    yield "Dense active matrix", active(rng.uniform(0, 1, 100))
    for side in (8, 9, 10):
        yield f"Embedding of the {side}×{side} grid", embedded(nx.grid_2d_graph(side, side))
    sources = {
        "150 random `BSgate`s": circuit(scattered(100, 150, rng), "BSgate", rng),
        "250 random `BSgate`s": circuit(scattered(100, 250, rng), "BSgate", rng),
        "150 random `CXgate`s": circuit(scattered(100, 150, rng), "CXgate", rng),
        "Brickwork with squeezers, depth 4": circuit(brickwork(100), "BSgate", rng, squeezers=True),
        "Brickwork of `S2gate`s, depth 12": circuit(brickwork(100, 12), "S2gate", rng),
    }
    for name, source in sources.items():
        yield name, source
        yield "… as a matrix", sq.channel(source).X


def seconds(call: Callable[[], Any]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def main() -> None:
    warnings.simplefilter("ignore")
    header("Target", "Time", "As a multiple of the chain's")
    for name, target in targets():
        # The chain is timed afresh for each row, as the speed of a shared processor drifts.
        chain = seconds(partial(sq.examples.chain_encoder(10_000).compile, compiler="gaussian"))
        ours = seconds(partial(sq.compile, target))
        row(name, f"{ours:.2g} s", f"{ours / chain:.2f}")


if __name__ == "__main__":
    main()
