"""The register as a Gaussian state: means for each shot, and a covariance that shots share."""

from typing import Any

import numpy as np

from ...model.circuit import Array, Operation
from ...model.gates import DISPLACEMENTS
from ...model.matrices import quadratures
from ..linear import amplitude, elementary_transfer


class GaussianRegister:
    """The covariance gains an axis over shots only once a gate's matrix depends on an outcome."""

    def __init__(self, width: int, shots: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._means = np.zeros((2 * width, shots))
        self._cov = np.eye(2 * width)[None]
        self._slots: dict[int, int] = {}
        self._free = list(range(width))

    def _rows(self, modes: tuple[int, ...]) -> Array:
        for mode in modes:
            if mode not in self._slots:
                self._slots[mode] = self._free.pop()
        return quadratures([self._slots[mode] for mode in modes])

    def prepare(self, op: Operation) -> None:
        """Thermal states are the only Gaussian inputs that are not gates on vacuum."""
        self.apply("ThermalLossChannel", op.modes, (0.0, op.values[0]))

    def apply(self, name: str, modes: tuple[int, ...], params: tuple[Any, ...]) -> None:
        rows = self._rows(modes)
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

    def homodyne(self, mode: int) -> Array:
        value = self._observe(self._rows((mode,))[0], 0)
        self.discard(mode)
        return value

    def heterodyne(self, mode: int) -> Array:
        x, p = (self._observe(row, 1) for row in self._rows((mode,)))
        self.discard(mode)
        return (x + 1j * p) / 2

    def _observe(self, row: int, noise: float) -> Array:
        """Draw one quadrature, seen through this much noise, and condition the rest on it."""
        column = self._cov[:, row]
        deviation = np.sqrt(column[:, row] + noise)
        draw = self._rng.standard_normal(self._means.shape[1])
        value = self._means[row] + deviation * draw
        gain = column / deviation[:, None]
        self._means += gain.T * draw
        self._cov -= gain[:, :, None] * gain[:, None]
        return value

    @property
    def fluctuation(self) -> float:
        """The register's mean photon number from squeezing and noise, without displacement."""
        return float(np.trace(self._cov[0]) - len(self._means)) / 4

    def discard(self, mode: int) -> None:
        rows = self._rows((mode,))
        self._means[rows] = self._cov[:, rows] = self._cov[:, :, rows] = 0
        self._cov[:, rows, rows] = 1
        self._free.append(self._slots.pop(mode))
