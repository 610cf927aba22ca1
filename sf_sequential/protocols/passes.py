"""Decides which passes of peeling are worth making, and finishes what they find."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import networkx as nx

from ..model.errors import IllConditionedError
from .balancing import balanced
from .drafts import Draft, Task, breakdown_is_an_error, most_squeezing
from .peeling import NoGain, Peeling
from .scoring import Style
from .splitting import with_peaks_split

#: The price of depth that peels layer by layer. That retraces a brickwork at its two ends, where
#: other gates gain as much but squeeze more. Irregular circuits do better with no such price.
_BY_LAYERS = 2.0


def peeled_drafts(task: Task, rival: Draft, blur: float) -> Iterator[Draft]:
    """Yield rivals to elimination's draft. ``blur`` is the relative size of dropped blocks."""
    if _has_own_gates(task, rival):
        return
    # Errors add up over the gates that meet in a block, which must still read as zero.
    floors = [10 * task.noise]
    if blur > floors[0]:
        floors.append(blur)
    for floor in floors:
        for draft in _passes(task, rival.two_mode_gates, floor):
            split = with_peaks_split(draft.gates)
            for gates in [draft.gates] if split == draft.gates else [draft.gates, split]:
                with suppress(IllConditionedError):
                    with breakdown_is_an_error():
                        gates = balanced(gates, draft.tiny, most_squeezing(rival, draft))
                    yield replace(draft, gates=gates)


def _passes(task: Task, most_gates: int, floor: float) -> Iterator[Draft]:
    """Peel in the plainest style, and in each other one that could have led elsewhere."""
    styles = [Style(plain_only=True, depth_price=_BY_LAYERS)]
    found: list[Draft] = []
    for style in styles:  # the list grows
        peeling, draft = Peeling(most_gates, floor, style), None
        with suppress(NoGain, IllConditionedError):
            draft = task.draft(peeling.gather)
        others = [replace(style, plain_only=False)] if peeling.declined else []
        if draft is not None and draft not in found:
            found.append(draft)
            yield draft
            if peeling.strained:
                others.append(replace(style, gentle=True))
            if peeling.contested:
                others.append(replace(style, depth_price=0.0))
        styles += [other for other in others if other not in styles]


def _has_own_gates(task: Task, draft: Draft) -> bool:
    """Whether elimination has found a cluster's edges, or a forest with no squeezer to improve."""
    couplings = [gate for gate in draft.gates if len(gate.modes) == 2]
    if _are_commuting_shears(draft):
        return True
    if len(couplings) >= len(task.order) or any(gate.name == "Sgate" for gate in draft.gates):
        return False
    return nx.is_forest(nx.MultiGraph([gate.modes for gate in couplings]))


def _are_commuting_shears(draft: Draft) -> bool:
    """Whether the two-mode gates are CZ gates, with nothing but half turns between them."""
    coupled: set[int] = set()
    turned: set[int] = set()
    for gate in draft.gates:
        if len(gate.modes) == 2:
            if gate.name != "CZgate" or not turned.isdisjoint(gate.modes):
                return False
            coupled.update(gate.modes)
        elif gate.modes[0] in coupled and not (
            gate.name == "Rgate" and abs(math.sin(gate.values[0])) <= 100 * draft.tiny
        ):
            turned.add(gate.modes[0])
    return True
