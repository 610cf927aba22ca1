"""From a Perceval circuit, experiment or processor to a Program."""

import sys
from collections.abc import Iterator
from typing import Any

import strawberryfields as sf
from strawberryfields import ops

from ...model.errors import warn
from ..strawberry.errors import SequentialError
from ..strawberry.expansions import Pieces
from ..strawberry.writer import program_of
from .components import Components

#: The fields of a ``NoiseModel`` that are not loss, with their ideal values.
_IDEAL = {"indistinguishability": 1, "g2": 0, "phase_imprecision": 0, "phase_error": 0}


def is_perceval(target: Any) -> bool:
    pcvl = sys.modules.get("perceval")
    return pcvl is not None and isinstance(
        target, (pcvl.ACircuit, pcvl.Experiment, pcvl.AProcessor)
    )


def from_perceval(source: Any) -> sf.Program:
    """Return the same in Strawberry Fields' operations, with a wire for each mode and herald."""
    pcvl = sys.modules["perceval"]
    if isinstance(source, pcvl.AProcessor) and source.is_remote:
        raise SequentialError("a remote processor is not a target. Pass its .experiment.")
    if isinstance(source, pcvl.ACircuit):
        source = pcvl.Experiment(source)
    # A processor may have noise that its experiment lacks.
    noise = source.noise or pcvl.NoiseModel()
    experiment = getattr(source, "experiment", source)
    if not experiment.circuit_size:
        raise SequentialError("the Perceval experiment has no modes. Add a circuit to it.")
    components = Components(pcvl)
    pieces = [
        *_inputs(pcvl, experiment, noise),
        *components.gates(experiment.components, experiment.circuit_size),
        *_detectors(pcvl, experiment),
    ]
    can_miss = any(isinstance(op, (ops.LossChannel, ops.MeasureThreshold)) for op, _ in pieces)
    for message in (*components.left_out, *_left_out(pcvl, experiment, noise, can_miss)):
        warn(message)
    program = program_of(experiment.circuit_size, pieces)
    program.free_params = dict(components.free)
    return program


def _inputs(pcvl: Any, experiment: Any, noise: Any) -> Pieces:
    """An empty input is prepared only if it must stay empty: a herald, or one spared its loss."""
    state, heralds = experiment.input_state, experiment.in_heralds
    if state is not None and state.m != experiment.circuit_size:
        raise SequentialError(
            f"Perceval's input has {state.m} modes, but the experiment has since grown to "
            f"{experiment.circuit_size}. Call with_input again."
        )
    photons = heralds if state is None else dict(enumerate(_photon_numbers(pcvl, state)))
    kept = noise.brightness * noise.transmittance if _uses_source(pcvl, state) else 1
    for mode in range(experiment.circuit_size):
        count = photons.get(mode)
        if count:
            yield ops.Fock(count), [mode]
        elif count == 0 and (mode in heralds or kept < 1):
            yield ops.Vacuum(), [mode]
        if count != 0 and kept < 1:
            yield ops.LossChannel(kept), [mode]


def _uses_source(pcvl: Any, state: Any) -> bool:
    """Perceval takes a state vector or a distribution as it is, with no noise from the source."""
    return not isinstance(state, pcvl.SVDistribution)


def _photon_numbers(pcvl: Any, state: Any) -> list[int]:
    if isinstance(state, pcvl.SVDistribution):
        terms = [term for vector, _ in state.items() for term, _ in vector]
        if len(terms) != 1:
            kind = "mixture (SVDistribution)" if len(state) > 1 else "superposition (StateVector)"
            raise SequentialError(
                f"Perceval's input is a {kind}, which is not converted. Give one BasicState, or "
                "compile with no input."
            )
        (state,) = terms
    if isinstance(state, pcvl.AnnotatedFockState):
        raise SequentialError(
            f"Perceval's input {state} has polarization or another annotation, which is not "
            "converted. Give H and V a mode each."
        )
    if isinstance(state, pcvl.NoisyFockState) and len(state.separate_state()) > 1:
        raise SequentialError(
            f"Perceval's input {state} has distinguishable photons, which are not converted. "
            "Drop their tags, or compile with no input."
        )
    return list(state.clear_annotations() if isinstance(state, pcvl.NoisyFockState) else state)


def _detectors(pcvl: Any, experiment: Any) -> Pieces:
    """Heralds come first, since an outcome is drawn given only the post-selections before it."""
    heralds, detectors = experiment.heralds, experiment.detectors
    # With neither an input nor a detector it is a gate, whose outputs go on.
    measures_all = experiment.input_state is not None or any(detectors)
    modes_of: dict[type, list[int]] = {ops.MeasureFock: [], ops.MeasureThreshold: []}
    for mode in range(experiment.circuit_size) if measures_all else sorted(heralds):
        detector = detectors[mode] or pcvl.Detector.pnr()
        modes_of[_measurement(pcvl, detector, mode, heralds.get(mode, 0))].append(mode)
        if detector.efficiency < 1:
            yield ops.LossChannel(detector.efficiency), [mode]
    for measurement, modes in modes_of.items():
        if selected := [mode for mode in modes if mode in heralds]:
            yield measurement(select=[heralds[mode] for mode in selected]), selected
    for measurement, modes in modes_of.items():
        if sampled := [mode for mode in modes if mode not in heralds]:
            yield measurement(), sampled


def _measurement(pcvl: Any, detector: Any, mode: int, expected: int) -> type:
    if type(detector) is not pcvl.Detector or detector.max_detections not in (None, 1):
        raise SequentialError(
            f"Perceval's {type(detector).__name__} on mode {mode} resolves photon numbers only in "
            "part (PPNR), which is not converted. Use Detector.pnr() or Detector.threshold()."
        )
    if detector.max_detections is None:
        return ops.MeasureFock
    if expected > 1:
        raise SequentialError(
            f"the herald on mode {mode} expects {expected} photons, which its threshold detector "
            "never reports. Use Detector.pnr()."
        )
    return ops.MeasureThreshold


def _left_out(pcvl: Any, experiment: Any, noise: Any, can_miss: bool) -> Iterator[str]:
    """Yield a warning for each setting that changes Perceval's results and not the program's."""
    state = experiment.input_state
    ideal = _IDEAL if _uses_source(pcvl, state) else _IDEAL | {"brightness": 1, "transmittance": 1}
    values = {name: getattr(noise, name) for name in ideal}
    if flaws := [f"{name}={value:g}" for name, value in values.items() if value != ideal[name]]:
        yield (
            f"the NoiseModel's {', '.join(flaws)} is left out: the program is ideal in that. "
            "Set it as the noise of to_perceval's result."
        )
    if experiment.post_select_fn.has_condition:
        yield (
            f"the post-selection {experiment.post_select_fn} is left out: the program gives every "
            "outcome. Apply it to the outcomes, or by set_postselection on to_perceval's result."
        )
    if least := experiment.min_photons_filter:
        sent = 0 if state is None else sum(_photon_numbers(pcvl, state))
        if can_miss or least > sent - sum(experiment.heralds.values()):
            yield (
                f"min_detected_photons_filter({least}) is left out: the program also gives "
                "outcomes with fewer photons. Discard those, or set it on to_perceval's result."
            )
