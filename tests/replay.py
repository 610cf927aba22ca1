"""Random steps for one register, and what steps do, by thewalrus' matrices."""

from dataclasses import dataclass, replace

import numpy as np
from hypothesis import strategies as st
from thewalrus import symplectic as walrus

from sf_sequential.model.circuit import Kind, Operation
from tests.strategies import amounts, angles

ONE_MODE = {
    "Rgate": (angles,),
    "Fouriergate": (st.sampled_from([np.pi / 2, -np.pi / 2]),),
    "Sgate": (amounts, angles),
    "Dgate": (amounts, angles),
    **dict.fromkeys(("Pgate", "Xgate", "Zgate", "Kgate", "Vgate"), (amounts,)),
    "LossChannel": (st.just(0.8),),
}
TWO_MODE = {
    "BSgate": (angles, angles),
    "MZgate": (angles, angles),
    "S2gate": (amounts, angles),
    **dict.fromkeys(("CXgate", "CZgate", "CKgate"), (amounts,)),
}
GATES = {**ONE_MODE, **TWO_MODE}


def inject(mode):
    return Operation("Inject", (mode,), (mode,), Kind.INJECT)


def emit(mode):
    return Operation("Emit", (mode,), (mode,), Kind.EMIT)


def all_at_once(n, gates):
    return [*map(inject, range(n)), *gates, *map(emit, range(n))]


@dataclass
class Work:
    steps: list
    round_sizes: list
    n_held: int


@st.composite
def works(draw, most_held=6, heads=1, symbolic=tuple(GATES)):
    """Steps with every kind of gate. A symbolic gate keeps its numbers as its origin."""
    n = draw(st.integers(1, 2 * most_held))
    names = st.sampled_from(
        draw(st.sampled_from([[*GATES, *TWO_MODE], ["CZgate", "CXgate", "Pgate", "Rgate"]]))
        + draw(st.lists(st.sampled_from(list(GATES)), max_size=3)) * 5
    )
    work, waiting, held, measured = Work([], [], 0), list(range(n)), [], []
    while waiting or held:
        for _ in range(draw(st.integers(0, most_held))):
            if waiting and len(held) < most_held:
                held.append(waiting.pop())
                work.steps.append(Operation("Vacuum", (held[-1],), (), Kind.PREPARATION))
                work.steps.append(inject(held[-1]))
        if not held:
            held.append(waiting.pop())
            work.steps.append(inject(held[-1]))
        work.n_held = max(work.n_held, len(held))
        for name in draw(st.lists(names, max_size=10)):
            width = 2 if name in TWO_MODE else 1
            if width <= len(held):
                modes = tuple(draw(st.permutations(held))[:width])
                gate = Operation(name, modes, draw(st.tuples(*GATES[name])))
                if name in symbolic and draw(st.integers(0, 5)) == 5:
                    gate = replace(gate, params=None, origin=gate.params, reads=(*measured[-1:],))
                work.steps.append(gate)
        leaving = draw(st.permutations(held))[: draw(st.integers(1, heads))]
        held = [mode for mode in held if mode not in leaving]
        work.steps += map(emit, leaving)
        work.round_sizes.append(len(leaving))
        if draw(st.booleans()):
            if measured:
                work.steps.append(
                    Operation("Xgate", (leaving[0],), None, reads=(measured[-1],), origin=(0.3,))
                )
            work.steps.append(Operation("MeasureHomodyne", (leaving[0],), (), Kind.MEASUREMENT))
            measured.append(leaving[0])
    return work


def _shear(entries):
    result = np.eye(4)
    for index, value in entries.items():
        result[index] = value
    return result


def _mach_zehnder(inner, outer):
    half = walrus.beam_splitter(np.pi / 4, np.pi / 2)
    inner, outer = (walrus.expand(walrus.rotation(angle), 0, 2) for angle in (inner, outer))
    return half @ inner @ half @ outer


# A non-Gaussian gate has a Gaussian stand-in, which commutes with the same rotations and shears.
_LINEAR = {
    **dict.fromkeys(("Rgate", "Fouriergate", "Kgate"), walrus.rotation),
    **dict.fromkeys(("BSgate", "Route"), walrus.beam_splitter),
    **dict.fromkeys(("Pgate", "Vgate"), lambda s: np.array([[1, 0], [s, 1]])),
    **dict.fromkeys(("Dgate", "Xgate", "Zgate"), lambda *_: np.eye(2)),
    "Sgate": walrus.squeezing,
    "S2gate": walrus.two_mode_squeezing,
    "MZgate": _mach_zehnder,
    "CXgate": lambda s: _shear({(1, 0): s, (2, 3): -s}),
    "CZgate": lambda s: _shear({(2, 1): s, (3, 0): s}),
    "CKgate": lambda k: walrus.interferometer(np.diag(np.exp([1j * k, 2j * k]))),
    "LossChannel": lambda transmission: np.sqrt(transmission) * np.eye(2),
}
_SHIFTS = {
    "Dgate": lambda r, phi: (2 * r * np.cos(phi), 2 * r * np.sin(phi)),
    "Xgate": lambda x: (x, 0),
    **dict.fromkeys(("Zgate", "Vgate"), lambda p: (0, p)),
}


def apply(gate, rows):
    """Update each mode's x and p, as rows over the inputs' quadratures and a last column of 1."""
    params = gate.origin if gate.params is None else gate.params
    stacked = np.array([rows[mode][quadrature] for quadrature in (0, 1) for mode in gate.modes])
    stacked = _LINEAR[gate.name](*params) @ stacked
    if gate.name in _SHIFTS:
        stacked[:, -1] += _SHIFTS[gate.name](*params)
    for index, mode in enumerate(gate.modes):
        rows[mode] = stacked[index :: len(gate.modes)]


def inputs(steps):
    n = 1 + max(mode for step in steps for mode in step.modes)
    return dict(enumerate(np.eye(2 * n, 2 * n + 1).reshape(n, 2, -1)))


def effect(steps):
    """The affine map of steps on modes."""
    rows = inputs(steps)
    for step in steps:
        if step.kind is Kind.GATE:
            apply(step, rows)
    return np.array([rows[mode] for mode in sorted(rows)])


def assert_same_map(got, wanted):
    np.testing.assert_allclose(got, wanted, atol=1e-12 * max(1, abs(wanted).max()), rtol=0)
