"""Chooses the basis for a probability or a state, and judges it in two ways.

The norm that a cutoff drops is not enough: a rare outcome may lie in just that part. Nor is the
result's change: where an input has a gap in its photon numbers, two cutoffs agree and are wrong.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from ...frameworks.strawberry import backends
from ...frameworks.strawberry.errors import SequentialError
from ...model.circuit import Array, Circuit, Kind, Operation
from ...model.errors import warn
from ...model.gates import CHANNELS, DISPLACEMENTS, NON_GAUSSIAN
from ..inputs import cutoff_needed, for_each_input
from .basis import Basis
from .exact import ExactRegister, lets_go_of_many_states
from .gaussian import GaussianRegister
from .stream import KEEP, releases, width
from .tensors import most_cutoff

#: The most numbers held at once; and over all steps, in a quick run and in any run.
_MOST_NUMBERS, _QUICK_WORK, _MOST_WORK = 2**25, 1e7, 1e9
#: The change at which a quick run is settled, and a slow one; that gets a warning; and an error.
_FINE, _AIM, _WARN, _HOPELESS = 1e-9, 1e-5, 1e-3, 0.05
#: A dropped norm below this cannot be told from rounding.
_NONE = 1e-13
_KEEP_PHOTONS = ("Rgate", "Fouriergate", "BSgate", "MZgate", "Kgate", "CKgate", KEEP)
#: These are applied as several gates.
_SHEARS = ("Pgate", "CXgate", "CZgate")


@dataclass(frozen=True)
class Result:
    """``tensor`` is the state of the modes that were kept, if there are any."""

    log_chance: float
    tensor: Array | None
    is_pure: bool
    cutoff: int
    lost: float
    rounding: float

    def change(self, other: "Result") -> float:
        """Return how far two results differ, relative to their size and beyond their rounding."""
        if self.log_chance == other.log_chance == -math.inf:
            return min(self.lost, other.lost)
        if -math.inf in (self.log_chance, other.log_chance):
            return 1.0
        if self.tensor is None or other.tensor is None:
            change = -math.expm1(-abs(self.log_chance - other.log_chance))
        else:
            small, large = sorted((self.tensor, other.tensor), key=len)
            change = _distance(small, large, self.is_pure)
        return max(0.0, change - min(0.1, 10 * (self.rounding + other.rounding)))


def _distance(small: Array, large: Array, is_pure: bool) -> float:
    """Compare the levels that two states share. Both have norm 1, so the others show there too."""
    difference = float(np.linalg.norm(large[(slice(len(small)),) * large.ndim] - small))
    return 2 * difference if is_pure else difference


def evaluate(steps: list[Operation], kept: tuple[int, ...], cutoff: int | None) -> Result:
    """Run a stream at this cutoff, or at one that is large enough; warn if the result is off."""
    problem = _Problem(steps, kept)
    return problem.settle() if cutoff is None else problem.at(cutoff)


class _Problem:
    def __init__(self, steps: list[Operation], kept: tuple[int, ...]) -> None:
        self._steps, self._kept, self._width = steps, kept, width(steps)
        self._circuit = Circuit.of(0, steps)
        self._counts = [op.values[0] for op in steps if op.name == "MeasureFock"]
        found = for_each_input(self._circuit, lambda op: backends.fock_input(op, 1).shape[-1] > 1)
        mixed = {op.modes for op, is_mixed in found if is_mixed or op.name == "Thermal"}
        # How many steps there are of each sort: (modes held, modes acted on, is the state mixed).
        self._sorts: Counter[tuple[int, int, bool]] = Counter()
        held: set[int] = set()
        self._mixes = False
        for op in steps:
            held.update(op.modes)
            self._mixes |= op.name in CHANNELS or lets_go_of_many_states(op)
            self._mixes |= op.kind is Kind.PREPARATION and op.modes in mixed
            self._sorts[len(held), len(op.modes), self._mixes] += 4 if op.name in _SHEARS else 1
            if releases(op):
                held.remove(op.modes[0])
        found_photons = for_each_input(self._circuit, backends.most_photons)
        self._photons = {op.modes: photons for op, photons in found_photons}
        #: No more photons than this matter at once.
        self._bound = min(self._photons_in(), self._photons_out())

    def _photons_in(self) -> float:
        """If no gate makes photons, return the most that have come in and not been counted."""
        photons = most = 0.0
        for op in self._steps:
            if op.kind is Kind.PREPARATION:
                photons += self._photons[op.modes]
                most = max(most, photons)
            elif op.name == "MeasureFock":
                photons = max(0, photons - op.values[0])
            elif not (op.name in (*_KEEP_PHOTONS, "LossChannel") or releases(op)):
                return math.inf
        return most

    def _photons_out(self) -> float:
        """If every photon is made at the start and counted at the end, return their number."""
        started: set[int] = set()
        for op in self._steps:
            makes = op.kind is Kind.PREPARATION or op.name in (*DISPLACEMENTS, "Sgate", "S2gate")
            opens = makes and started.isdisjoint(op.modes)
            if op.name == KEEP or not (opens or op.name in (*_KEEP_PHOTONS, "MeasureFock")):
                return math.inf
            started.update(op.modes)
        return sum(self._counts)

    def _least_cutoff(self) -> float:
        """Estimate, without a run, the cutoff below which no result can be near."""
        register = GaussianRegister(self._width, 1, np.random.default_rng(0))
        brought: dict[int, float] = {}
        most = 0.0
        with np.errstate(all="ignore"):
            for op in self._steps:
                if op.kind is Kind.PREPARATION:
                    brought[op.modes[0]] = self._photons[op.modes] if op.name == "Fock" else 0
                elif releases(op):
                    brought.pop(op.modes[0], None)
                    register.heterodyne(op.modes[0])  # leaves the spread that counting none does
                elif op.name not in (*NON_GAUSSIAN, KEEP):
                    register.apply(op.name, op.modes, op.values)
                most = max(most, sum(brought.values()) + min(1e6, 2 * register.fluctuation))
        inputs = cutoff_needed(self._circuit, _HOPELESS)
        return max(inputs, 1 + math.ceil(most - 1e-9), 1 + max(self._counts, default=0))

    def _basis(self, cutoff: int, photons: int) -> Basis:
        return Basis(cutoff, int(min(photons, self._bound)))

    def _cost(self, basis: Basis) -> tuple[float, float]:
        """Return the most numbers that a run holds at once, and their sum over its steps."""
        result = basis.cutoff ** min(len(self._kept) * (1 + self._mixes), 100)
        most, work = float(min(result, 1e200)), 0.0
        for (held, acted_on, is_mixed), count in self._sorts.items():
            numbers = min(basis.cutoff**acted_on, 1e50) * basis.size(held - acted_on)
            if is_mixed:
                numbers *= basis.size(held) if acted_on == 2 else numbers
            most, work = max(most, numbers), work + count * numbers * (1 + is_mixed)
        return most, work

    def _fits(self, cutoff: int, photons: int) -> bool:
        if cutoff > most_cutoff(self._width):
            return False
        numbers, work = self._cost(self._basis(cutoff, photons))
        # A long program may take its time, if each step is quick.
        return numbers <= _MOST_NUMBERS and work <= max(_MOST_WORK, 1e6 * len(self._steps))

    def _is_quick(self, cutoff: int) -> bool:
        work = self._cost(self._basis(cutoff, cutoff - 1))[1]
        return work <= max(_QUICK_WORK, 3e3 * len(self._steps))

    def _run(self, cutoff: int, photons: int) -> Result:
        found = for_each_input(self._circuit, lambda op: backends.fock_input(op, cutoff))
        inputs = {op.modes: factor for op, factor in found}
        register = ExactRegister(self._basis(cutoff, photons), inputs)
        for op in tqdm(self._steps, f"cutoff {cutoff}", leave=False, disable=None, delay=2):
            register.step(op)
            if register.log_chance == -math.inf:
                break
        tensor = None
        if self._kept and register.log_chance > -math.inf:
            tensor = register.tensor(self._kept)
        lost = abs(1 - register.kept)
        return Result(
            register.log_chance, tensor, register.is_pure, cutoff, lost, register.rounding
        )

    def _too_large(self, why: str) -> SequentialError:
        what = "a mixed state" if self._mixes else "a state"
        return SequentialError(
            f"{what} of {self._width} modes at once is too large: {why}. Compile with "
            'ancillas="auto" or an order with less memory, use fewer photons, or keep fewer modes.'
        )

    def settle(self) -> Result:
        """Raise the limit on the register's photons until the result stops changing."""
        exact = self._bound + 1
        cutoff = int(min(self._least_cutoff(), exact))
        if exact < math.inf and self._fits(int(exact), int(exact)) and self._is_quick(int(exact)):
            cutoff = int(exact)
        needed = int(min(_next(cutoff), exact))
        if not self._fits(needed, needed - 1):
            raise self._too_large(f"it needs a cutoff of at least {needed}")
        result, change = self._run(cutoff, cutoff - 1), math.inf
        while cutoff < exact:
            larger = int(min(_next(cutoff), exact))
            fitting = (c for c in range(larger, cutoff, -1) if self._fits(c, c - 1))
            larger = next(fitting, cutoff)
            if larger < min(cutoff + 2, exact):
                why = f"the result may still be off by {change:.1%} at cutoff {cutoff}"
                if change > _HOPELESS:
                    raise self._too_large(f"{why}, and no larger one fits")
                if change > _WARN:
                    warn(f"{why}, and no larger one fits.")
                break
            previous, result, cutoff = result, self._run(larger, larger - 1), larger
            change = max(result.change(previous), result.lost if cutoff < exact else 0.0)
            if result.log_chance == -math.inf and cutoff <= sum(self._counts):
                continue  # the counted photons may have to be in the register all at once
            if self._is_quick(cutoff):
                if change <= _FINE and result.lost <= max(
                    _AIM * math.exp(result.log_chance), _NONE
                ):
                    break
            elif change <= _AIM:
                break
        return result

    def at(self, cutoff: int) -> Result:
        """Keep ``cutoff`` levels of each mode, and check the result against another cutoff's."""
        if cutoff <= (count := max(self._counts, default=0)):
            raise ValueError(f"cutoff_dim={cutoff} cannot hold {count} photons. Raise it.")
        if not self._fits(cutoff, self._width * (cutoff - 1)):
            raise self._too_large(f"cutoff_dim is {cutoff}, and leaving it out may help")
        result = self._run(cutoff, self._width * (cutoff - 1))
        if cutoff <= self._bound:
            past_gaps = max(_next(cutoff), cutoff_needed(self._circuit, _FINE))
            others = (past_gaps, _next(cutoff), cutoff + 2, max(1, cutoff - 2))
            other = next(c for c in others if self._fits(c, self._width * (c - 1)))
            change = result.change(check := self._run(other, self._width * (other - 1)))
            change = max(change, min(result.lost, check.lost))
            if change > _WARN:
                warn(
                    f"cutoff_dim={cutoff} biases the result, which may be off by {change:.1%}. "
                    "Raise it, or leave it out to have one picked."
                )
        return result


def _next(cutoff: int) -> int:
    """Squeezing makes photons in pairs, so one more level may change nothing."""
    return cutoff + 2 + 2 * (cutoff // 8)
