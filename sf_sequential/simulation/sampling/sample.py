"""The sampler: chooses a register and a cutoff, and runs the shots in batches."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import strawberryfields as sf
from tqdm import tqdm

from ...frameworks.strawberry import backends
from ...frameworks.strawberry.errors import SequentialError
from ...frameworks.strawberry.parameters import given_values, shot_params
from ...frameworks.strawberry.writer import check_program
from ...model.circuit import Array, Circuit, Kind, Operation
from ...model.errors import check_integer, warn
from ...model.gates import DISPLACEMENTS, NON_GAUSSIAN
from ..inputs import check_inputs_are_known, cutoff_needed, for_each_input, larger_cutoff
from .gaussian import GaussianRegister
from .kets import CutoffTooSmall, KetRegister
from .stream import DISCARD, on_outputs, stream, unrolled, width
from .tensors import most_cutoff

_COUNTERS = ("MeasureFock", "MeasureThreshold")
#: The numbers in one batch of shots, and the most amplitudes that one shot may hold.
_BATCH, _MOST_AMPLITUDES = 2**20, 2**25
#: The most outcomes that one call returns. They take 4 GB.
_MOST_OUTCOMES = 5 * 10**8
#: The lost norm that a picked cutoff aims for, that gets a warning, and that no pick may pass.
_AIM, _WARN, _HOPELESS = 2e-4, 1e-3, 0.05

Register = GaussianRegister | KetRegister


def sample(
    compiled: sf.Program,
    shots: int | None = None,
    seed: int | np.random.Generator | None = None,
    cutoff_dim: int | None = None,
    *,
    args: Mapping[Any, Any] | None = None,
) -> Array:
    """Return shots × measured wires, as ``result.samples`` does, holding only the register.

    Args:
        shots: By default the program's own ``shots``, or 1.
        seed: The same seed gives the same samples. Global random state is never used.
        cutoff_dim: Used unless everything is Gaussian, which needs none. By default a short pilot
            run picks one. A cutoff that drops over 0.1% of the norm gets a warning.
        args: Values for free parameters.

    >>> import sf_sequential as sq
    >>> prog = sf.Program(2)
    >>> with prog.context as q:
    ...     _ = sf.ops.All(sf.ops.Fock(1)) | q
    ...     _ = sf.ops.BSgate() | q
    ...     _ = sf.ops.MeasureFock() | q
    >>> np.unique(sq.sample(sq.compile(prog), shots=50, seed=1), axis=0).tolist()
    [[0, 2], [2, 0]]
    """
    check_program("compiled", compiled)
    shots = compiled.run_options.get("shots", 1) if shots is None else shots
    check_integer("shots", shots, 1)
    if cutoff_dim is not None:
        check_integer("cutoff_dim", cutoff_dim, 1)
    if seed is not None and not isinstance(seed, np.random.Generator):
        check_integer("seed", seed, 0)
    free = given_values([compiled], args)
    on_inputs = unrolled(compiled)
    circuit = on_outputs(on_inputs, free)
    measured = (mode for op in circuit.only(Kind.MEASUREMENT) for mode in op.modes)
    check_inputs_are_known(on_inputs, measured)
    sampler = _Sampler(circuit, free, np.random.default_rng(seed))
    if shots > (most := _MOST_OUTCOMES // len(sampler.columns)):
        raise SequentialError(
            f"{shots:,} shots would not fit in memory. Take at most {most:,} in a call, and pass "
            "the calls one numpy Generator as their seed."
        )
    if sampler.is_gaussian:
        return sampler.gaussian(shots)
    return sampler.kets(shots, sampler.pick_cutoff() if cutoff_dim is None else int(cutoff_dim))


def _single_measurements(op: Operation) -> list[Operation]:
    """Each gets one parameter, unless that is a symbol: its angle, or its mean dark count."""
    if op.post_selects:
        raise SequentialError(
            f"sample() does not post-select, and {op} has select=. Remove it and filter the "
            "samples, or use state() or probability()."
        )
    if op.name == "MeasureHomodyne":
        return [op]
    dark_counts = op.dark_counts or [0] * len(op.modes)
    return [Operation(op.name, (m,), (float(v),), op.kind) for m, v in zip(op.modes, dark_counts)]


class _Sampler:
    def __init__(self, circuit: Circuit, free: Mapping[str, Any], rng: np.random.Generator) -> None:
        self._free, self._rng = free, rng
        operations = []
        for op in circuit.operations:
            operations += _single_measurements(op) if op.kind is Kind.MEASUREMENT else [op]
        self._steps = stream(operations)
        self._circuit = Circuit.of(circuit.n_modes, self._steps)
        self._width = width(self._steps)
        measured = sorted(op.modes[0] for op in self._circuit.only(Kind.MEASUREMENT))
        if not measured:
            raise SequentialError(
                "the program measures nothing. Add measurements to its source. For a graph, "
                "sq.examples.cluster_state(graph) gives a program to add them to."
            )
        latest = {circuit.wires[mode]: mode for mode in measured}
        self.columns = [latest[wire] for wire in sorted(latest)]
        self._names = {op.name for op in self._steps}
        inputs = {op.name for op in self._circuit.only(Kind.PREPARATION)}
        self.is_gaussian = inputs <= {"Thermal"} and not self._names & {*NON_GAUSSIAN, *_COUNTERS}

    def gaussian(self, shots: int) -> Array:
        adapts = any(op.reads and op.name not in DISPLACEMENTS for op in self._steps)
        batch = 16 * _BATCH // (2 * self._width) ** (2 if adapts else 1)
        with np.errstate(over="ignore", invalid="ignore"):
            samples, _ = self._batches(
                shots, batch, lambda n: GaussianRegister(self._width, n, self._rng)
            )
        if not np.isfinite(samples).all():
            raise SequentialError("the state's variances leave the range of a float. Squeeze less.")
        return samples

    def _ket_modes(self) -> int:
        needs_ancilla = self._names & {"MeasureHeterodyne", "ThermalLossChannel"}
        return self._width + 1 if needs_ancilla else self._width

    @property
    def _largest_cutoff(self) -> int:
        modes = self._ket_modes()
        return min(int(_MOST_AMPLITUDES ** (1 / modes) + 1e-9), most_cutoff(modes))

    def _too_large(self, why: str) -> SequentialError:
        return SequentialError(
            f"a register of {self._ket_modes()} modes is too large: {why}, and "
            f"{self._largest_cutoff} is the most that fits. Find an order with less memory, or use "
            "fewer photons. Gaussian inputs with homodyne or heterodyne detection have no limit."
        )

    def _inputs_need(self, loss: float) -> int:
        share = loss / max(1, len(self._circuit.only(Kind.PREPARATION)))
        return max(2, cutoff_needed(self._circuit, share))

    def pick_cutoff(self) -> int:
        """Grow the cutoff until a pilot run loses little, or the register would be too large."""
        largest = self._largest_cutoff
        if (least := self._inputs_need(_HOPELESS)) > largest:
            raise self._too_large(f"its inputs need a cutoff of {least}")
        cutoff = min(self._inputs_need(_AIM), largest)
        while True:
            size = cutoff ** self._ket_modes()
            aim = _HOPELESS if cutoff == largest else _AIM if size < _BATCH // 4 else _WARN
            # Rare outcomes lose the most, so the pilot gets as many shots as are cheap.
            shots = min(max(2**14 // size, 32), 256, 1 + _BATCH // size)
            with suppress(CutoffTooSmall):
                self._run_kets(shots, cutoff, aim)
                return cutoff
            if cutoff == largest:
                raise self._too_large(f"cutoff {cutoff} drops over {_HOPELESS:.0%} of the norm")
            cutoff = min(larger_cutoff(cutoff), largest)

    def kets(self, shots: int, cutoff: int) -> Array:
        if cutoff > self._largest_cutoff:
            raise self._too_large(f"cutoff_dim is {cutoff}")
        try:
            samples, lost = self._run_kets(shots, cutoff, 1)
        except CutoffTooSmall:
            raise SequentialError(
                f"cutoff {cutoff} leaves nothing of the state. {self._advice(cutoff)}"
            ) from None
        if lost > _WARN:
            warn(
                f"the samples are biased: cutoff {cutoff} dropped {lost:.2%} of the norm. "
                + self._advice(cutoff)
            )
        return samples

    def _advice(self, cutoff: int) -> str:
        better = min(
            max(self._inputs_need(_AIM), larger_cutoff(larger_cutoff(cutoff))), self._largest_cutoff
        )
        return f"Try cutoff_dim={better}." if better > cutoff else "No larger cutoff fits."

    def _run_kets(self, shots: int, cutoff: int, most_lost: float) -> tuple[Array, float]:
        found = for_each_input(self._circuit, lambda op: backends.fock_input(op, cutoff))
        states = {op.modes: state for op, state in found}
        batch = _BATCH // cutoff ** max(2, self._ket_modes())
        return self._batches(
            shots, batch, lambda n: KetRegister(cutoff, n, self._rng, states, most_lost)
        )

    def _batches(
        self, shots: int, batch: int, start: Callable[[int], Register]
    ) -> tuple[Array, float]:
        sizes = [min(max(1, batch), shots - done) for done in range(0, shots, max(1, batch))]
        results, lost = [], 0.0
        total = len(sizes) * len(self._steps)
        with tqdm(
            desc="sampling", total=total, unit="step", delay=2, disable=None, leave=False
        ) as bar:
            for size in sizes:
                register = start(size)
                outcomes: dict[int, Array] = {}
                for op in self._steps:
                    self._step(register, op, outcomes)
                    bar.update()
                results.append(np.stack([outcomes[mode] for mode in self.columns], axis=1))
                if isinstance(register, KetRegister):
                    lost += register.norm_lost * size / shots
        return np.concatenate(results), lost

    def _step(self, register: Register, op: Operation, outcomes: dict[int, Array]) -> None:
        mode = op.modes[0]
        params = shot_params(op, self._free, outcomes) if op.params is None else op.params
        if op.kind is Kind.PREPARATION:
            register.prepare(op)
        elif op.name == DISCARD:
            register.discard(mode)
        elif op.kind is Kind.GATE:
            register.apply(op.name, op.modes, params)
        elif op.name == "MeasureHomodyne":
            if np.any(params[0]):
                register.apply("Rgate", op.modes, (-params[0],))
            outcomes[mode] = register.homodyne(mode) * math.sqrt(sf.hbar / 2)
        elif op.name == "MeasureHeterodyne":
            outcomes[mode] = register.heterodyne(mode)
        else:
            assert isinstance(register, KetRegister)
            photons = register.count(mode)
            photons += self._rng.poisson(params[0], len(photons))
            outcomes[mode] = photons if op.name == "MeasureFock" else np.minimum(photons, 1)
