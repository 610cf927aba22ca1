"""Loops and fidelity, beside the N − 1 passes of the usual construction; and the compile's time."""

import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import strawberryfields as sf
from scipy.stats import unitary_group
from strawberryfields import ops

import sf_sequential as sq
from benchmarks.measure import header, row

RNG = np.random.default_rng(0)
LOSSES = {"coupler_loss": 0.002, "delay_loss": 0.001}
SQUEEZED = ops.Squeezed(0.3)


def through_haar(n: int, inputs: list[ops.Preparation]) -> sf.Program:
    prog = sf.Program(n)
    for wire, preparation in enumerate(inputs):
        prog.append(preparation, [wire])
    prog.append(ops.Interferometer(unitary_group.rvs(n, random_state=RNG)), range(n))
    return prog


def mesh(n: int, pairs: Iterable[tuple[int, int]]) -> sf.Program:
    prog = sf.Program(n)
    for wire in range(n):
        prog.append(SQUEEZED, [wire])
    for pair in pairs:
        prog.append(ops.BSgate(*RNG.uniform(0.2, 1.3, 2)), pair)
    return prog


def brickwork(n: int, depth: int) -> list[tuple[int, int]]:
    return [(i, i + 1) for layer in range(depth) for i in range(layer % 2, n - 1, 2)]


def three_loops() -> sf.Program:
    return mesh(216, [(t - delay, t) for delay in (1, 6, 36) for t in range(delay, 216)])


def targets() -> Iterator[tuple[str, sf.Program, dict[str, Any]]]:
    known = {"ancillas": "auto"}
    yield "4 photons, Haar, 60 modes", through_haar(60, [ops.Fock(1)] * 4), known
    yield "6 squeezers, Haar, 60 modes", through_haar(60, [SQUEEZED] * 6), known
    yield "40 squeezers, Haar, 40 modes", through_haar(40, [SQUEEZED] * 40), known
    yield "Brickwork of depth 6, 40 modes", mesh(40, brickwork(40, 6)), {}
    yield "Delays 1, 6 and 36, 216 modes", three_loops(), {}
    rows = [(8 * y + a, 8 * y + b) for a, b in brickwork(8, 2) for y in range(8)]
    columns = [(8 * a + x, 8 * b + x) for a, b in brickwork(8, 2) for x in range(8)]
    yield "Four layers on an 8×8 lattice", mesh(64, rows + columns), {}
    pairs = [(i, i | 1 << k) for k in range(5) for i in range(32) if not i >> k & 1]
    yield "Butterfly, 32 modes", mesh(32, pairs), {}


def seconds(prog: sf.Program, **options: Any) -> float:
    """The least processor time of three compiles."""
    times = []
    for _ in range(3):
        start = time.process_time()
        sq.compile(prog, **options)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    header("Target", "Loops", "Total delay", "Fidelity", "Usual passes", "Their fidelity")
    for name, prog, options in targets():
        n = len(prog.reg_refs)
        ours = sq.compile(prog, hardware=sq.Loops(**LOSSES), **options)
        # The usual machine is N − 1 short loops, set for the unitary and not for its inputs.
        usual = sq.compile(prog, hardware=sq.Loops((1,) * (n - 1), **LOSSES), order="natural")
        delays = [loop.delay for loop in ours.schedule.loops]
        good, bad = (sq.fidelity(prog, sq.with_loss(each)) for each in (ours, usual))
        row(name, len(delays), sum(delays), f"{good:.3f}", n - 1, f"{bad:.3f}")
    header("Delays 1, 6 and 36, 216 modes", "Plain compile", "For loops", "Ratio")
    prog = three_loops()
    for ancillas in (None, "auto"):
        plain, loops = (seconds(prog, ancillas=ancillas, hardware=h) for h in (None, sq.Loops()))
        row(f"`ancillas={ancillas!r}`", f"{plain:.2f} s", f"{loops:.2f} s", f"{loops / plain:.1f}")


if __name__ == "__main__":
    main()
