import math
from dataclasses import replace
from itertools import product

import pytest

from sf_sequential.model.circuit import Operation
from sf_sequential.synthesis.frames import Frames, reduced
from tests import replay


@pytest.mark.parametrize("symbolic", [False, True])
@pytest.mark.parametrize("name", replay.GATES)
def test_rotations_pass_through_a_gate_or_are_written_before_it(name, symbolic):
    modes = (1, 0) if name in replay.TWO_MODE else (0,)
    gate = Operation(name, modes, (0.4, 1.1)[: len(replay.GATES[name])])
    if symbolic:
        gate = replace(gate, params=None, origin=gate.params)
    for angles in product([0.0, math.pi, 0.7], repeat=len(modes)):
        frames = Frames()
        for mode, angle in zip(modes, angles):
            frames.turn(mode, angle)
        got = [*frames.through(gate), *frames.settle(modes)]
        meant = [*(Operation("Rgate", (m,), (angle,)) for m, angle in zip(modes, angles)), gate]
        replay.assert_same_map(replay.effect(got), replay.effect(meant))


@pytest.mark.parametrize("angle", [0.3, -3.0, 7.0, -1e4, 1e12])
def test_a_reduced_angle_is_the_same_angle(angle):
    assert abs(reduced(angle)) <= math.pi
    for part in (math.cos, math.sin):
        assert part(reduced(angle)) == pytest.approx(part(angle), abs=1e-15)
