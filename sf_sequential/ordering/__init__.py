"""The search for a good order. A strategy is a function from a Problem to a Proposal."""

from functools import partial

from .auto import auto
from .colouring import gate_graph, overlap
from .exact import exact
from .greedy import greedy
from .natural import natural
from .problem import Strategy
from .shuffle import shuffle
from .slices import slices

STRATEGIES: dict[str, Strategy] = {
    "auto": auto,
    "natural": natural,
    "greedy": greedy,
    "exact": exact,
    "slices": slices,
    "random": shuffle,
    "overlap": partial(overlap, weighted=False),
    "overlap-weighted": partial(overlap, weighted=True),
    "gate-graph": partial(gate_graph, weighted=False),
    "gate-graph-weighted": partial(gate_graph, weighted=True),
}

#: The strategies that minimize the cost of whatever supports they are given.
SEARCHES = ("auto", "exact")
