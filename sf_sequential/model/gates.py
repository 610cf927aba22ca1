"""What each gate does to the quadratures (x, p) of its modes, in xpxp ordering with ħ = 2."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from .circuit import Array, Operation

#: The names under which two full swaps are scheduled: one that routing adds inside a register, and
#: one that moves a mode to another register. Both are beamsplitters, and have their parameters.
ROUTE, TRANSFER = "Route", "Transfer"
#: The squeezing in dB for r = 1.
DECIBELS = 20 / math.log(10)
#: Gates given by a matrix.
WIDE = frozenset({"Interferometer", "GaussianTransform", "Ggate"})
DISPLACEMENTS = frozenset({"Dgate", "Xgate", "Zgate"})
CHANNELS = frozenset({"LossChannel", "ThermalLossChannel"})
#: Gates with no matrix here. MSgate is Gaussian only on average, and is kept as written too.
NON_GAUSSIAN = frozenset({"Kgate", "CKgate", "Vgate", "MSgate"})

#: On each of its modes, what a gate is diagonal in. Gates that agree on shared modes commute.
DIAGONAL_IN = {
    "CZgate": "xx",
    "CXgate": "xp",
    "Pgate": "x",
    "Vgate": "x",
    "Zgate": "x",
    "Xgate": "p",
    "Rgate": "n",
    "Fouriergate": "n",
    "Kgate": "n",
    "CKgate": "nn",
}
#: What a gate's φ gains, for each of its modes, when a rotation moves from before it to after it.
PHASE_SHIFTS = {"Dgate": (-1,), "Sgate": (-2,), "BSgate": (1, -1), "S2gate": (-1, -1)}

#: The gates that make each pure Gaussian input from vacuum, and which of its parameters they take.
FROM_VACUUM: dict[str, dict[str, slice]] = {
    "Vacuum": {},
    "Coherent": {"Dgate": slice(0, 2)},
    "Squeezed": {"Sgate": slice(0, 2)},
    "DisplacedSqueezed": {"Sgate": slice(2, 4), "Dgate": slice(0, 2)},
}


def _cos_sin(angle: float) -> tuple[float, float]:
    """Cosine and sine with the angle's own rounding removed: cos(π/2) is 0, sin(1e-20) is not."""
    rounding = min(2e-15 * abs(angle), 1e-12)
    cos, sin = math.cos(angle), math.sin(angle)
    return (cos if abs(cos) > rounding else 0.0), (sin if abs(sin) > rounding else 0.0)


def rotation(theta: float) -> Array:
    c, s = _cos_sin(theta)
    return np.array([[c, -s], [s, c]])


def _squeezer(r: float, phi: float) -> Array:
    turn = rotation(phi / 2)
    return (turn * np.exp([-r, r])) @ turn.T


def _beamsplitter(theta: float, phi: float) -> Array:
    t, r = _cos_sin(theta)
    c, s = (r * part for part in _cos_sin(phi))
    return np.array([[t, 0, -c, -s], [0, t, s, -c], [c, -s, t, 0], [s, c, 0, t]])


def _two_mode_squeezer(r: float, phi: float) -> Array:
    h = np.cosh(r)
    c, s = (np.sinh(r) * part for part in _cos_sin(phi))
    return np.array([[h, 0, c, s], [0, h, s, -c], [c, s, h, 0], [s, -c, 0, h]])


def _mach_zehnder(inner: float, outer: float) -> Array:
    c, s = _cos_sin(inner / 2)
    second = rotation((inner + math.pi) / 2)
    first = rotation((inner + math.pi) / 2 + outer)
    return np.block([[s * first, c * second], [c * first, -s * second]])


_MATRICES: dict[str, Callable[..., Array]] = {
    "Rgate": rotation,
    "Fouriergate": rotation,
    "Sgate": _squeezer,
    "Pgate": lambda s: np.array([[1, 0], [s, 1.0]]),
    **dict.fromkeys(("BSgate", ROUTE, TRANSFER), _beamsplitter),
    "MZgate": _mach_zehnder,
    "S2gate": _two_mode_squeezer,
    "CXgate": lambda s: np.array([[1, 0, 0, 0], [0, 1, 0, -s], [s, 0, 1, 0], [0, 0, 0, 1.0]]),
    "CZgate": lambda s: np.array([[1, 0, 0, 0], [0, 1, s, 0], [0, 0, 1, 0], [s, 0, 0, 1.0]]),
    **dict.fromkeys(DISPLACEMENTS, lambda *_: np.eye(2)),
    **dict.fromkeys(CHANNELS, lambda transmission, *_: math.sqrt(transmission) * np.eye(2)),
}


@lru_cache(maxsize=1024)
def _elementary(name: str, params: tuple[float, ...]) -> Array:
    result = _MATRICES[name](*params)
    result.setflags(write=False)
    return result


def is_linear(gate: Operation) -> bool:
    """Whether :func:`matrix` knows the gate."""
    return gate.name in DISPLACEMENTS or not (gate.params is None or gate.name in NON_GAUSSIAN)


def is_gaussian_unitary(gate: Operation) -> bool:
    """Whether the gate is a Gaussian unitary whose parameters are all numbers."""
    return gate.params is not None and gate.name not in NON_GAUSSIAN and gate.name not in CHANNELS


def draws(gate: Operation) -> bool:
    """Whether the gate may draw an outcome, as ``MSgate(avg=False)`` does."""
    return gate.name == "MSgate" and (gate.params is None or not gate.params[4])


def involves_an_outcome(gate: Operation) -> bool:
    """Whether the gate reads or draws one, so that it must keep its place among measurements."""
    return bool(gate.reads) or draws(gate)


def is_full_swap(gate: Operation) -> bool:
    """Whether the gate exchanges its two modes, up to phases."""
    if gate.name not in ("BSgate", ROUTE) or gate.params is None:
        return False
    return abs(math.cos(gate.params[0])) <= 1e-12


def matrix(gate: Operation) -> Array:
    """Return the linear part of a gate: its symplectic matrix, or a channel's X."""
    if gate.name in WIDE:
        return gate.values[0].toarray()
    return _elementary(gate.name, () if gate.name in DISPLACEMENTS else gate.values)


def generic_matrix(gate: Operation) -> Array:
    """Return a matrix that is nonzero wherever the gate can carry a dependence."""
    if is_linear(gate):
        return matrix(gate)
    if gate.name in ("Kgate", "CKgate", "MSgate"):
        return np.ones((2 * len(gate.modes),) * 2)
    name = "Pgate" if gate.name == "Vgate" else gate.name
    return _elementary(name, (0.7,) if name in DIAGONAL_IN else (0.7, 0.3))


def shift(gate: Operation) -> Array:
    """Return what a displacement adds to (x, p)."""
    amount = gate.values[0]
    if gate.name == "Dgate":
        return 2 * amount * np.array(_cos_sin(gate.values[1]))
    return np.array([amount, 0.0] if gate.name == "Xgate" else [0.0, amount])


def squeezing(gate: Operation) -> float:
    """Return the largest Bloch–Messiah squeezing r of an elementary gate; 0 if it is symbolic."""
    if gate.params and gate.name in ("Sgate", "S2gate"):
        return abs(gate.params[0])
    if gate.params and gate.name in ("Pgate", "CXgate", "CZgate"):
        return math.asinh(abs(gate.params[0]) / 2)
    return 0.0


def without_undone(gates: Iterable[Operation]) -> tuple[Operation, ...]:
    """Drop each elementary gate that its own inverse follows. No rounding can blur this."""
    kept: dict[int, Operation] = {}
    stacks: dict[int, list[int]] = {}
    for position, gate in enumerate(gates):
        stack = stacks.get(gate.modes[0])
        if stack and _undoes(gate, kept[top := stack[-1]]) and stacks[gate.modes[-1]][-1] == top:
            del kept[top]
            for mode in gate.modes:
                stacks[mode].pop()
        else:
            kept[position] = gate
            for mode in gate.modes:
                stacks.setdefault(mode, []).append(position)
    return tuple(kept.values())


def _undoes(gate: Operation, earlier: Operation) -> bool:
    return (
        (gate.modes, gate.name) == (earlier.modes, earlier.name)
        and is_gaussian_unitary(gate)
        and gate.name not in WIDE
        and gate.name != "MZgate"
        and earlier.params == (-gate.values[0], *gate.values[1:])
    )
