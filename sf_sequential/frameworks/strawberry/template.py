"""Writes the settings of a chain of loops in Strawberry Fields' template for a ``TDMProgram``."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import strawberryfields as sf
from strawberryfields import ops
from strawberryfields.tdm import get_mode_indices

from ...hardware.loops.table import Settings
from ...model.circuit import Kind, Operation
from ...model.gates import FROM_VACUUM
from .errors import SequentialError

_COUNTERS = ("MeasureFock", "MeasureThreshold")


class _Line(NamedTuple):
    """A command of the template. A parameter is a list over the time bins, or a number for all."""

    name: str
    places: tuple[int, ...]
    params: Sequence[Any] = ()


def loop_program(settings: Settings, name: str | None) -> sf.TDMProgram:
    outside = tuple(each for op in settings.outside for each in _as_photons(op))
    settings = replace(settings, outside=outside)
    for op in (*outside, *(each.step for each in settings.channels)):
        if fault := _fault(op):
            raise SequentialError(
                f"a TDMProgram cannot hold {op}: {fault}. The table is in schedule.loops, and the "
                "compiled program runs as it is."
            )
    at, n_places = get_mode_indices([loop.delay for loop in settings.loops])
    lines = list(_lines(settings, at.tolist()))
    program = sf.TDMProgram(n_places, name=name)
    lists = [value for line in lines for value in line.params if isinstance(value, list)]
    with program.context(*lists) as (symbols, q):
        unused = iter(symbols)
        for line in lines:
            params = [next(unused) if isinstance(each, list) else each for each in line.params]
            getattr(ops, line.name)(*params) | tuple(q[place] for place in line.places)
    return program


def _as_photons(op: Operation) -> list[Operation]:
    """A ``Ket`` with one amplitude is a number state on each of its wires."""
    if op.name == "Ket" and op.params is not None:
        numbers = np.argwhere(op.origin.p[0]).tolist()
        if len(numbers) == 1:
            return [Operation("Fock", (w,), (n,), op.kind) for w, n in zip(op.modes, numbers[0])]
    return [op]


def _fault(op: Operation) -> str | None:
    if op.reads:
        return "it has no feed-forward"
    if op.params is None:
        return "its settings must be numbers, so compile with args="
    if op.kind is Kind.PREPARATION and op.name not in (*FROM_VACUUM, "Fock"):
        return "its pulses are squeezed, coherent or number states"
    if op.post_selects or op.dark_counts:
        return "it drops select and dark_counts"
    if op.name == "ThermalLossChannel":
        return "the gaussian backend would add that noise to every pulse"
    return None


def _lines(settings: Settings, at: list[int]) -> Iterator[_Line]:
    yield from _source(settings.at_each(Kind.PREPARATION), at[0])
    for stage, loop in enumerate(settings.loops):
        yield from _losses(settings, stage)
        yield _Line("Rgate", (at[stage],), [list(loop.phi)])
        yield _Line("BSgate", (at[stage + 1], at[stage]), [list(loop.theta), math.pi / 2])
    yield from _losses(settings, len(settings.loops))
    detectors = settings.at_each(Kind.MEASUREMENT)
    names = sorted({op.name for op in detectors if op is not None})
    if len(names) > 1:
        raise SequentialError(
            f"a TDMProgram has one detector, and this program has {' and '.join(names)}. Measure "
            "every output in the same way."
        )
    if not any(name in _COUNTERS for name in names):
        yield _Line("Rgate", (0,), [list(settings.closing)])
    if names == ["MeasureHomodyne"]:
        yield _Line(names[0], (0,), [[op.values[0] if op else 0.0 for op in detectors]])
    elif names:
        yield _Line(names[0], (0,))


def _source(pulses: list[Operation | None], place: int) -> Iterator[_Line]:
    """It opens with a preparation, as an engine reuses a wire that may still hold light."""
    recipes = [
        {gate: op.values[part] for gate, part in FROM_VACUUM.get(op.name, {}).items()} if op else {}
        for op in pulses
    ]
    photons = [int(op.values[0]) if op and op.name == "Fock" else 0 for op in pulses]
    lines = [_Line("Fock", (place,), [photons])] if any(photons) else []
    for gate, preparation in (("Sgate", "Squeezed"), ("Dgate", "Coherent")):
        params = [list(each) for each in zip(*(r.get(gate, (0.0, 0.0)) for r in recipes))]
        if any(params[0]):
            lines.append(_Line(gate if lines else preparation, (place,), params))
    yield from lines or [_Line("Squeezed", (place,), [[0.0] * len(pulses)])]


def _losses(settings: Settings, stage: int) -> Iterator[_Line]:
    """Yield the loss on each of a coupler's two inputs, where there is any."""
    kept: dict[int, list[float]] = {}
    for each in settings.channels:
        if each.stage == stage:
            place = each.pulses[0] + settings.latency - each.time
            kept.setdefault(place, [1.0] * len(settings.closing))[each.time] *= each.step.values[0]
    for place, transmissions in kept.items():
        yield _Line("LossChannel", (place,), [transmissions])
