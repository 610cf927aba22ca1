"""The register as a Gaussian state: means for each shot, and a covariance that shots share."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...model.circuit import Array, Kind, Operation
from ...model.gates import DISPLACEMENTS, GATES, NON_GAUSSIAN
from ...model.matrices import quadratures
from ..linear import amplitude, elementary_transfer
from .stream import DISCARD


def is_gaussian(steps: list[Operation]) -> bool:
    """Whether a stream's inputs and gates are. Other Gaussian inputs are gates there."""
    inputs = {op.name for op in steps if op.kind is Kind.PREPARATION}
    return inputs <= {"Thermal"} and not any(op.name in NON_GAUSSIAN for op in steps)


class GaussianRegister:
    """The covariance gains an axis over shots only once a gate's matrix depends on an outcome."""

    def __init__(self, width: int, shots: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._means = np.zeros((2 * width, shots))
        self._cov = np.eye(2 * width)[None]
        self._places: dict[int, int] = {}
        self._free = list(range(width))
        #: Of the selected outcomes, in the Fock engine's units.
        self.log_density = 0.0

    def _rows(self, modes: Iterable[int]) -> Array:
        for mode in (modes := list(modes)):
            if mode not in self._places:
                self._places[mode] = self._free.pop()
        return quadratures([self._places[mode] for mode in modes])

    def moments(self, modes: Iterable[int]) -> tuple[Array, Array]:
        """Return these modes' means, with a column for each shot, and their covariance."""
        rows = self._rows(modes)
        return self._means[rows], self._cov[0, rows[:, None], rows]

    def step(self, op: Operation, params: tuple[Any, ...]) -> Any:
        """Return a quadrature's outcomes. A mode that is counted stays, and has none yet."""
        rows, outcome, (given,) = self._rows(op.modes), None, op.select or (None,)
        if op.kind is Kind.PREPARATION:
            self._apply("ThermalLossChannel", rows, (0.0, *params))
        elif op.name in GATES:
            self._apply(op.name, rows, params)
        elif op.name == "MeasureHomodyne":
            outcome = self._observe(rows[0], 0, given)
        elif op.name == "MeasureHeterodyne":
            x = self._observe(rows[0], 1, given and 2 * given.real)
            outcome = (x + 1j * self._observe(rows[1], 1, given and 2 * given.imag)) / 2
            self.log_density += math.log(4 * math.pi)
        if outcome is not None or op.name == DISCARD:
            self._means[rows] = self._cov[:, rows] = self._cov[:, :, rows] = 0
            self._cov[:, rows, rows] = 1
            self._free.append(self._places.pop(op.modes[0]))
        return outcome

    def _apply(self, name: str, rows: Array, params: tuple[Any, ...]) -> None:
        if name in DISPLACEMENTS:
            alpha = amplitude(name, params).reshape(-1)
            self._means[rows] += 2 * np.array([alpha.real, alpha.imag])
            return
        each = np.column_stack(np.broadcast_arrays(*params)).tolist()
        steps = [elementary_transfer(name, tuple(values)) for values in each]
        matrix = np.array([step.matrix for step in steps])
        if len(steps) == 1:
            self._means[rows] = matrix[0] @ self._means[rows]
        else:
            self._means[rows] = np.einsum("sij,js->is", matrix, self._means[rows])
            if len(self._cov) == 1:
                self._cov = self._cov.repeat(len(steps), axis=0)
        self._cov[:, rows] = matrix @ self._cov[:, rows]
        self._cov[:, :, rows] = self._cov[:, :, rows] @ matrix.swapaxes(1, 2)
        self._cov[:, rows, rows] += np.array([[step.noise] for step in steps])

    def _observe(self, row: int, noise: float, given: Any) -> Array:
        """Condition on one quadrature, seen through this much noise. Draw it unless it is given."""
        column = self._cov[:, row]
        deviation = np.sqrt(column[:, row] + noise)
        if given is None:
            draw = self._rng.standard_normal(self._means.shape[1])
        else:
            draw = (given.real - self._means[row]) / deviation
            self.log_density -= draw[0] ** 2 / 2 + np.log(math.sqrt(2 * math.pi) * deviation[0])
        value = self._means[row] + deviation * draw
        gain = column / deviation[:, None]
        self._means += gain.T * draw
        self._cov -= gain[:, :, None] * gain[:, None]
        return value
