"""``schedule.steps`` is all that a controller has, so it alone must make the source's state."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strawberryfields import ops

import sf_sequential as sq
from tests import reference as ref
from tests.strategies import programs

OPTIONS = [
    {"single_emitter": True},
    {"hardware": sq.Hardware(coupling="star", ports=[0])},
    {"hardware": sq.Hardware(coupling="line", ports=[1], gates="beamsplitters")},
    {"hardware": sq.Hardware(coupling="ring"), "heads": 2, "method": "matrix"},
    {"registers": 2},
    {"registers": 3, "hardware": sq.Hardware(coupling="line", ports=[0]), "ancillas": "auto"},
]
SWAP_ANGLES = {"Inject": np.pi / 2, "Emit": -np.pi / 2, "Transfer": np.pi / 2}


def replayed(schedule):
    """A stock program, from nothing but the steps' names, wires and numbers."""
    commands = []
    for step in schedule.steps:
        if step.name in SWAP_ANGLES:
            commands.append((ops.BSgate(SWAP_ANGLES[step.name], 0), step.modes))
        else:
            commands.append((getattr(ops, step.name)(*step.params), step.modes))
    return ref.program(schedule.n_modes + schedule.n_memory, *commands)


@pytest.mark.filterwarnings("ignore:ancillas has no effect")
@settings(max_examples=90)
@given(programs(), st.sampled_from(OPTIONS))
def test_the_steps_of_a_routed_or_shared_program_make_its_state(prog, options):
    ref.assert_same_state(prog, replayed(sq.compile(prog, **options).schedule), atol=1e-9)


def test_the_steps_of_a_cluster_with_routing_and_transfers_make_its_state():
    prog = sq.examples.cluster_state((4, 4), inputs=ops.Squeezed(0.3))
    schedule = sq.compile(prog, registers=2, hardware=sq.Hardware(3, "line", [0])).schedule
    assert schedule.transfers and schedule.routing_gates
    ref.assert_same_state(prog, replayed(schedule))
