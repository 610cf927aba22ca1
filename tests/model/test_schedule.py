import copy
import dataclasses
import pickle

import numpy as np
import pytest
import strawberryfields as sf
from hypothesis import given, settings
from strawberryfields import ops

import sf_sequential as sq
from tests import reference as ref
from tests.strategies import programs


def test_the_summary_gives_the_figures_at_a_glance():
    schedule = sq.compile(sq.examples.chain_encoder(5, r=np.log(10) / 2)).schedule
    assert str(schedule).splitlines() == [
        "modes       5",
        "memory      2 (minimum for this order: 2; optimal for arbitrary inputs)",
        "order       0, 1, 2, 3, 4",
        "occupation  2, 2, 2, 2, 1",
        "method      gates",
        "gates       4 two-mode, 0 single-mode",
        "squeezing   10.0 dB at most",
    ]
    assert "4 two-mode" in schedule._repr_html_()


def test_the_summary_counts_squeezers_apart_from_rotations():
    prog = sf.Program(1)
    for gate in (ops.Sgate(0.1), ops.Rgate(0.2), ops.Dgate(0.3), ops.Fouriergate()):
        prog.append(gate, [0])
    assert "4 single-mode (1 squeezer, 2 rotations)" in str(sq.compile(prog).schedule)


def test_a_long_summary_stays_short():
    assert len(str(sq.compile(sq.examples.chain_encoder(1000)).schedule)) < 400


def test_a_schedule_is_an_immutable_value():
    schedule = sq.compile(sq.examples.shor_encoder()).schedule
    with pytest.raises(dataclasses.FrozenInstanceError):
        schedule.n_memory = 1
    assert pickle.loads(pickle.dumps(schedule)) == copy.deepcopy(schedule) == schedule


def is_plain(value):
    if type(value) is tuple:
        return all(map(is_plain, value))
    return value is None or type(value) in (int, float, complex, str)


@pytest.mark.parametrize("options", [{}, {"method": "matrix", "single_emitter": True}])
@settings(max_examples=25)
@given(prog=programs())
def test_the_steps_alone_rebuild_the_program(options, prog, hbar):
    compiled = sq.compile(prog, **options)
    steps = compiled.schedule.steps
    assert all(is_plain(dataclasses.astuple(step)) for step in steps)
    classes = {**vars(ops), "Inject": sq.Inject, "Emit": sq.Emit}
    rebuilt = ((classes[step.name](*step.params), step.modes) for step in steps)
    ref.assert_same_state(prog, ref.program(compiled.num_subsystems, *rebuilt))


def test_the_steps_hold_states_symbols_and_settings():
    prog = sf.Program(2)
    with prog.context as q:
        ops.Ket(np.array([0.6, 0.8j])) | q[0]
        ops.Rgate(2 * prog.params("a")).H | q[0]
        ops.MeasureHomodyne(0.1, select=0.5) | q[0]
        ops.Xgate(q[0].par / 2) | q[1]
        ops.MeasureFock(dark_counts=[0.2]) | q[1]
    steps = {step.name: step for step in sq.compile(prog).schedule.steps}
    assert all(is_plain(dataclasses.astuple(step)) for step in steps.values())
    assert (steps["Ket"].params, steps["Rgate"].params) == (((0.6, 0.8j),), ("-2*{a}",))
    assert (steps["Xgate"].params, steps["Xgate"].reads) == (("q0/2",), (0,))
    assert (steps["MeasureHomodyne"].select, steps["MeasureFock"].dark_counts) == (0.5, (0.2,))
