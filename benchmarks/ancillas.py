"""Programs that fix their own inputs, compiled for arbitrary inputs and with ancillas="auto"."""

from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np
import strawberryfields as sf
from scipy.stats import unitary_group
from strawberryfields import ops

import sf_sequential as sq
from benchmarks.measure import header, measure, row

RNG = np.random.default_rng(0)


def through_haar(n: int, inputs: list[ops.Preparation]) -> sf.Program:
    prog = sf.Program(n)
    for wire, preparation in zip(RNG.permutation(n).tolist(), inputs):
        prog.append(preparation, [wire])
    prog.append(ops.Interferometer(unitary_group.rvs(n, random_state=RNG)), range(n))
    return prog


def shuffled(graph: nx.Graph) -> np.ndarray:
    label = RNG.permutation(len(graph))
    return nx.to_numpy_array(graph, weight=None)[np.ix_(label, label)]


def embedded(graph: nx.Graph) -> sf.Program:
    prog = sf.Program(len(graph))
    prog.append(ops.GraphEmbed(shuffled(graph), 0.5), range(len(graph)))
    return prog


def cluster(graph: nx.Graph, r: float = 1.0) -> sf.Program:
    return sq.examples.cluster_state(nx.from_numpy_array(shuffled(graph)), ops.Squeezed(-r))


def programs() -> Iterator[tuple[str, sf.Program]]:
    squeezed = ops.Squeezed(0.8)
    yield "A cat through a Haar interferometer, 100 modes", through_haar(100, [ops.Catstate(2)])
    yield "4 photons through one, 60 modes", through_haar(60, [ops.Fock(1)] * 4)
    yield "6 squeezers through one, 60 modes", through_haar(60, [squeezed] * 6)
    yield "40 squeezers through one, 40 modes", through_haar(40, [squeezed] * 40)
    yield "200 squeezers through one, 200 modes", through_haar(200, [squeezed] * 200)
    yield "Embedding of a 60-node path", embedded(nx.path_graph(60))
    yield "Embedding of an 8×8 grid", embedded(nx.grid_2d_graph(8, 8))
    yield "Embedding of the karate club", embedded(nx.karate_club_graph())
    yield "Squeezed cluster, complete graph of 30", cluster(nx.complete_graph(30))
    yield "Squeezed cluster, ring of six 6-cliques", cluster(nx.ring_of_cliques(6, 6))
    yield "Squeezed 8×8 cluster", cluster(nx.grid_2d_graph(8, 8))
    yield "The ring of cliques, squeezed by 22 dB", cluster(nx.ring_of_cliques(6, 6), 2.5)


def describe(source: sf.Program, compiled: sf.Program) -> str:
    schedule = compiled.schedule
    verdict = f"{schedule.error:.0e}" if sq.verify(source, compiled) else "FAILED"
    return (
        f"{schedule.n_memory} / {schedule.two_mode_gates:,} / {schedule.squeezing_db:.1f} dB / "
        f"{verdict}"
    )


def main() -> None:
    print("Each cell: memory / two-mode gates / squeezing in the register / error / time")
    header("Program", "Arbitrary inputs", '`ancillas="auto"`', "Time ratio")
    for name, prog in programs():
        plain, known = (
            measure(partial(sq.compile, prog, ancillas=ancillas), partial(describe, prog))
            for ancillas in (None, "auto")
        )
        cells = (f"{run.value} / {run}" for run in (plain, known))
        row(name, *cells, f"{known.seconds / plain.seconds:.1f}")


if __name__ == "__main__":
    main()
