import pytest
import strawberryfields as sf
from hypothesis import given
from hypothesis import strategies as st
from strawberryfields import ops

import sf_sequential as sq
from tests import reference as ref
from tests.strategies import adaptive_programs


def relay():
    """Outputs 1 to 3 all wait for the measurement of output 0."""
    prog = sf.Program(4)
    with prog.context as q:
        ops.S2gate(0.4) | (q[0], q[1])
        ops.MeasureHeterodyne(select=0.3) | q[0]
        ops.Xgate(q[0].par) | q[1]
        ops.BSgate(0.5) | (q[1], q[2])
        ops.BSgate(0.7) | (q[2], q[3])
    return prog


@pytest.mark.parametrize("order", ["auto", "natural", [0, 1, 2, 3]])
def test_a_round_is_short_where_every_other_output_waits(order):
    compiled = sq.compile(relay(), heads=2, order=order)
    assert compiled.schedule.rounds == ((0,), (1, 2), (3,))
    assert "3, of up to 2 outputs" in str(compiled.schedule)
    ref.assert_same_state(relay(), compiled)


def test_loss_and_pictures_follow_short_rounds():
    compiled = sq.compile(relay(), heads=2)
    # One mode stays after the first round, and one after the second.
    assert ref.names(sq.with_loss(compiled, memory_loss=0.1)).count("LossChannel") == 2
    lines = sq.plot.timeline_text(compiled).splitlines()
    column = {o: max(line.find(f">o{o}") for line in lines) for o in range(4)}
    assert column[0] < column[1] == column[2] < column[3]


@pytest.mark.filterwarnings("ignore:keeping the gates")
@given(adaptive_programs(), st.integers(2, 4))
def test_heads_take_every_adaptive_program(prog, heads):
    compiled = sq.compile(prog, heads=heads)
    schedule, names = compiled.schedule, ref.names(compiled)
    emissions = iter(i for i, name in enumerate(names) if name == "Emit")
    for outputs in schedule.rounds:
        positions = [next(emissions) for _ in outputs]
        assert len(outputs) <= heads
        assert positions[-1] - positions[0] == len(outputs) - 1
    assert schedule.lower_bound <= schedule.n_memory
    found = sq.find_order(prog, heads=heads)
    assert found.lower_bound <= found.cost
    ref.assert_same_state(prog, compiled)
