"""MSgate, which only the bosonic backend runs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strawberryfields import ops

import sf_sequential as sq
from tests import reference as ref
from tests import strategies

AVERAGE, SINGLE_SHOT = ops.MSgate(0.4, 0.7, 1.2, 0.9), ops.MSgate(0.4, 0.7, 1.2, 0.9, avg=False)
HERALD = ops.MeasureHomodyne(0, select=0.5)


def squeezed_between(gate):
    couplings = [(ops.S2gate(0.3), (0, 1)), (ops.BSgate(0.4, 0.2), (1, 2))]
    return ref.program(3, (ops.Coherent(1), 0), couplings[0], (gate, 1), couplings[1], (gate, 2))


@pytest.mark.parametrize("hardware", [None, sq.Hardware(ports=[0], gates="beamsplitters")])
def test_it_compiles_as_written(hardware):
    prog = squeezed_between(AVERAGE)
    compiled = sq.compile(prog, hardware=hardware)
    assert [c.op for c in compiled.circuit if isinstance(c.op, ops.MSgate)] == [AVERAGE] * 2
    assert sq.verify(prog, compiled)
    for program in (compiled, sq.flatten(compiled)):
        ref.assert_same_state(prog, program, "bosonic")
    for other in (SINGLE_SHOT, ops.MSgate(0.4, 0.7, 1.2, 0.8), ops.Sgate(0.4, 0.7)):
        assert not sq.verify(prog, sq.compile(squeezed_between(other)))


@pytest.mark.parametrize("suffix", ["xbb", "xir"])
def test_it_is_saved_and_drawn(suffix, tmp_path):
    prog = squeezed_between(SINGLE_SHOT)
    compiled = sq.compile(prog)
    sq.save(compiled, tmp_path / f"saved.{suffix}")
    assert sq.verify(prog, sq.load(tmp_path / f"saved.{suffix}"))
    assert "MS" in sq.plot.timeline_text(compiled)


def test_what_cannot_simulate_it_refuses_it_by_name():
    prog = squeezed_between(AVERAGE)
    prog.append(ops.MeasureX, [2])
    compiled = sq.compile(prog)
    calls = [
        *(lambda: sq.sample(compiled), lambda: sq.state(compiled, 1), lambda: sq.channel(compiled)),
        lambda: sq.wigner(compiled, 1, [0], [0]),
        *(lambda b=b: sq.verify(prog, compiled, b) for b in ("fock", "bosonic", "gaussian")),
    ]
    for call in calls:
        with pytest.raises(ValueError, match="MSgate"):
            call()


def draws_and_heralds(prog):
    """Return "d" for each outcome that is drawn and "h" for each that is given, in order."""
    marks = {id(SINGLE_SHOT): "d", id(HERALD): "h"}
    return [marks[id(command.op)] for command in prog.circuit if id(command.op) in marks]


@pytest.mark.filterwarnings("ignore:keeping the gates", "ignore:ancillas has no")
@given(
    strategies.programs(4, st.sampled_from([SINGLE_SHOT, HERALD, ops.BSgate(0.4), ops.CZgate(1)])),
    st.sampled_from(
        [
            *({}, {"order": "random"}, {"ancillas": "auto"}, {"registers": 2}, {"heads": 2}),
            {"hardware": sq.Hardware(coupling="line", ports=[0])},
        ]
    ),
)
def test_a_single_shot_keeps_its_side_of_each_herald(prog, options):
    compiled = sq.compile(prog, **options)
    assert draws_and_heralds(compiled) == draws_and_heralds(prog)
    assert sq.verify(prog, compiled)


@pytest.mark.parametrize(("gate", "may_move"), [(AVERAGE, True), (SINGLE_SHOT, False)])
def test_verify_sees_a_single_shot_that_has_passed_a_herald(gate, may_move):
    pair = (ops.S2gate(np.log(2)), (0, 1))
    prog = ref.program(2, pair, (HERALD, 0), (gate, 1))
    moved = ref.program(2, pair, (gate, 1), (HERALD, 0))
    assert sq.verify(prog, sq.compile(moved)).ok == may_move


@pytest.mark.parametrize("options", [{"hardware": sq.Hardware(coupling="star")}, {"registers": 2}])
def test_a_single_shot_stays_ahead_of_a_herald_when_it_is_routed(options):
    prog = ref.program(2, (ops.S2gate(0.5), (0, 1)), (SINGLE_SHOT, 1), (HERALD, 0))
    later = ref.program(3, *((c.op, ref.wires(c)) for c in prog.circuit), (SINGLE_SHOT, 1))
    for each in (prog, later):
        compiled = sq.compile(each, order="natural", **options)
        assert draws_and_heralds(compiled) == draws_and_heralds(each)
