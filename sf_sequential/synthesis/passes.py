"""Decides which passes are worth making after elimination, and finishes what they find."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import networkx as nx

from ..model.errors import IllConditionedError
from ..model.matrices import row_norms
from .balancing import balanced
from .drafts import Draft, OrderedMatrix, breakdown_is_an_error, most_squeezing
from .elimination import eliminate_steadily
from .peeling import NoGain, Peeling
from .scoring import Style
from .splitting import with_peaks_split

#: A price of depth as high as one cleared block, so that gates come off layer by layer. Without it,
#: a brickwork's ends get other gates that squeeze more. Irregular circuits do better without.
_BY_LAYERS = 2.0
#: A gate that squeezes this much more than the matrix amplifies is undoing earlier gates.
_PILED_UP_DB = 3.0
#: Errors add up over gates, so a zero block or a half turn is off by these multiples of the noise.
_BLOCK_DRIFT, _ANGLE_DRIFT = 10, 100


def rival_drafts(ordered: OrderedMatrix, baseline: Draft, blur: float) -> Iterator[Draft]:
    """Yield rivals to elimination's draft. ``blur`` is the relative size of dropped blocks."""
    if _has_own_gates(ordered, baseline):
        return
    for draft in _unbalanced_rivals(ordered, baseline, blur):
        if draft.two_mode_gates > baseline.two_mode_gates:
            continue
        split = with_peaks_split(draft.gates)
        for gates in [draft.gates] if split == draft.gates else [draft.gates, split]:
            with suppress(IllConditionedError):
                with breakdown_is_an_error():
                    gates = balanced(gates, draft.tiny, most_squeezing(baseline, draft))
                yield replace(draft, gates=gates)


def _unbalanced_rivals(ordered: OrderedMatrix, baseline: Draft, blur: float) -> Iterator[Draft]:
    floor = _BLOCK_DRIFT * ordered.noise
    yield from _passes(ordered, baseline.two_mode_gates, floor)
    if blur > floor:
        yield from _passes(ordered, baseline.two_mode_gates, blur)
    gain_db = 20 * math.log10(row_norms(ordered.matrix).max())
    if baseline.squeezing_db > gain_db + _PILED_UP_DB:
        with suppress(IllConditionedError):
            yield ordered.draft(eliminate_steadily)


def _passes(ordered: OrderedMatrix, most_gates: int, floor: float) -> Iterator[Draft]:
    """Peel in the plainest style, and in each other one that could have led elsewhere."""
    styles = [Style(plain_only=True, depth_price=_BY_LAYERS)]
    found: list[Draft] = []
    for style in styles:  # the list grows
        peeling, draft = Peeling(len(ordered.order), most_gates, floor, style), None
        with suppress(NoGain, IllConditionedError):
            draft = ordered.draft(peeling.gather)
        others = [replace(style, plain_only=False)] if peeling.declined else []
        if draft is not None and draft not in found:
            found.append(draft)
            yield draft
            if peeling.strained:
                others.append(replace(style, gentle=True))
            if peeling.contested:
                others.append(replace(style, depth_price=0.0))
        styles += [other for other in others if other not in styles]


def _has_own_gates(ordered: OrderedMatrix, draft: Draft) -> bool:
    """Whether elimination has found a cluster's edges, or a forest with no squeezer to improve."""
    couplings = [gate for gate in draft.gates if len(gate.modes) == 2]
    if _are_commuting_shears(draft):
        return True
    if len(couplings) >= len(ordered.order) or any(gate.name == "Sgate" for gate in draft.gates):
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
            gate.name == "Rgate" and abs(math.sin(gate.values[0])) <= _ANGLE_DRIFT * draft.tiny
        ):
            turned.add(gate.modes[0])
    return True
