"""Local circuits with random parameters, whose matrices the syntheses are given."""

from collections.abc import Callable, Iterable

import numpy as np
import strawberryfields as sf
from strawberryfields import ops

Pairs = list[tuple[int, int]]


def brickwork(n: int, depth: int = 4) -> Pairs:
    return [(i, i + 1) for layer in range(depth) for i in range(layer % 2, n - 1, 2)]


def lattice(side: int) -> Pairs:
    """Return each edge of a square lattice once, in four layers."""
    along = [(i, i + 1) for parity in (0, 1) for i in range(parity, side - 1, 2)]
    rows = [(row * side + a, row * side + b) for a, b in along for row in range(side)]
    columns = [(a * side + column, b * side + column) for a, b in along for column in range(side)]
    return rows + columns


def loops(n: int, delays: Iterable[int] = (1, 6)) -> Pairs:
    return [(i, i + delay) for delay in delays for i in range(n - delay)]


def scattered(n: int, n_gates: int, rng: np.random.Generator) -> Pairs:
    return [tuple(rng.choice(n, 2, replace=False).tolist()) for _ in range(n_gates)]


def butterfly(n: int) -> Pairs:
    steps = [2**k for k in range(n.bit_length() - 1)]
    return [(i, i + step) for step in steps for i in range(n) if not i & step]


def circuit(
    pairs: Pairs, gate: str, rng: np.random.Generator, squeezers: bool = False
) -> sf.Program:
    """Return a random gate of this kind on each pair, after a squeezer on both modes if asked."""
    draw: dict[str, Callable[[], ops.Gate]] = {
        "BSgate": lambda: ops.BSgate(rng.uniform(0.2, 1.35), rng.uniform(0, 2 * np.pi)),
        "S2gate": lambda: ops.S2gate(rng.uniform(0.1, 0.6), rng.uniform(0, 2 * np.pi)),
        "CXgate": lambda: ops.CXgate(rng.uniform(0.3, 1.2) * rng.choice([-1, 1])),
    }
    prog = sf.Program(max(map(max, pairs)) + 1)
    for pair in pairs:
        if squeezers:
            for mode in pair:
                prog.append(ops.Sgate(rng.uniform(0.1, 0.5), rng.uniform(0, 2 * np.pi)), [mode])
        prog.append(draw[gate](), list(pair))
    return prog
