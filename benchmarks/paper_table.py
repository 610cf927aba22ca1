"""Rebuilds the paper's table of five heuristics on 450 instances, beside the published counts."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import strawberryfields as sf
from strawberryfields import ops

import sf_sequential as sq

N = 12
#: Instances within 0, 1, 2, 3 and 4 modes of the optimum, and the worst excess.
PUBLISHED = {
    "greedy": (313, 424, 447, 450, 450, 3),
    "overlap-weighted": (127, 281, 416, 447, 450, 4),
    "overlap": (70, 172, 285, 390, 434, 7),
    "gate-graph": (150, 196, 267, 350, 414, 7),
    "gate-graph-weighted": (131, 176, 266, 350, 415, 7),
}
Pairs = list[tuple[int, int]]


def sparse(rng: np.random.Generator) -> Pairs:
    return [tuple(rng.choice(N, 2, replace=False)) for _ in range(rng.integers(N, 2 * N + 1))]


def tree(rng: np.random.Generator) -> Pairs:
    modes = rng.permutation(N)
    return [(modes[i], modes[rng.integers(i)]) for i in rng.permutation(range(1, N))]


def brickwork(rng: np.random.Generator) -> Pairs:
    layers = range(rng.choice([1, 2, 3], p=[0.1, 0.45, 0.45]))
    return [
        (i, i + 1) for layer in layers for i in range(layer % 2, N - 1, 2) if rng.random() < 0.8
    ]


def instances(seed: int = 0) -> Iterator[tuple[str, sf.Program]]:
    """Yield appendix B's three families. Random parameters make every gate generic."""
    rng = np.random.default_rng(seed)
    for family in (sparse, tree, brickwork):
        for _ in range(150):
            prog = sf.Program(N)
            for pair in family(rng):
                prog.append(
                    ops.BSgate(rng.uniform(0.4, 1.2), rng.uniform(0, 6)), list(map(int, pair))
                )
            yield family.__name__, prog


def main() -> None:
    programs = [prog for _, prog in instances()]
    best = [sq.find_order(prog) for prog in programs]
    print("| Strategy | Optimal | ≤ +1 | ≤ +2 | ≤ +3 | ≤ +4 | Worst |\n" + "| --- " * 7 + "|")
    for strategy, published in PUBLISHED.items():
        excess = np.array(
            [sq.find_order(p, strategy).cost - b.cost for p, b in zip(programs, best)]
        )
        ours = [*((excess <= limit).sum() for limit in range(5)), excess.max()]
        print(f"| {strategy} |", *(f"{a} ({b}) |" for a, b in zip(ours, published)))
    print(f"\nauto: proved optimal on {sum(each.optimal for each in best)} of {len(best)}")

    shor, rng = sq.supports(sq.examples.shor_encoder()), np.random.default_rng(0)
    costs = Counter(sq.memory_cost(shor, rng.permutation(9)) for _ in range(20_000))
    print(
        "Shor encoder, 20,000 random orders:",
        {c: f"{n / 200:.2f}%" for c, n in sorted(costs.items())},
    )


if __name__ == "__main__":
    main()
