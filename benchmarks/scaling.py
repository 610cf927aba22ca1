"""The default compile of large programs, beside prog.compile(compiler="gaussian")."""

import time
from functools import partial

import networkx as nx
import numpy as np
import strawberryfields as sf

import sf_sequential as sq
from benchmarks.measure import header, measure, row


def shuffled_cluster(n: int) -> sf.Program:
    side, rng = round(n**0.5), np.random.default_rng(0)
    grid = nx.grid_2d_graph(side, side)
    prog = sq.examples.cluster_state(
        nx.relabel_nodes(grid, dict(zip(grid, rng.permutation(side**2))))
    )
    rng.shuffle(prog.circuit)
    return prog


def verified(source: sf.Program, compiled: sf.Program) -> tuple[int, str]:
    start = time.perf_counter()
    report = sq.verify(source, compiled)
    return (
        compiled.schedule.n_memory,
        f"{'ok' if report else 'FAILED'}, {time.perf_counter() - start:.1f} s",
    )


def main() -> None:
    header("Program", "Modes", "Memory", "Sequential", "Gaussian", "Ratio", "Peak", "`verify`")
    for n in (1_000, 10_000, 100_000):
        for name, build in (
            ("Chain, r = 1", partial(sq.examples.chain_encoder, r=1.0)),
            ("Shuffled cluster", shuffled_cluster),
        ):
            prog = build(n)
            ours = measure(partial(prog.compile, compiler="sequential"), partial(verified, prog))
            theirs = measure(partial(prog.compile, compiler="gaussian"))
            ratio = f"{ours.seconds / theirs.seconds:.2f}" if theirs.seconds else "–"
            memory, verdict = ours.value
            row(
                name,
                f"{prog.num_subsystems:,}",
                memory,
                ours,
                theirs,
                ratio,
                f"{ours.megabytes:.0f} MB",
                verdict,
            )


if __name__ == "__main__":
    main()
