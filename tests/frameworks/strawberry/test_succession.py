import numpy as np
import pytest
import strawberryfields as sf
from strawberryfields import ops

import sf_sequential as sq
from tests import reference as ref


def first_and_second(*more):
    """The second program exchanges two wires, so its compiled inputs wait on each other's."""
    first = ref.program(3, (ops.Coherent(1), 0), (ops.Squeezed(0.4), 2), (ops.BSgate(0.3), (0, 1)))
    second = sf.Program(first)
    for op, wires in [*more, (ops.BSgate(np.pi / 2), (0, 2)), (ops.BSgate(0.5), (1, 2))]:
        second.append(op, wires)
    return first, second


def moments(*programs):
    return np.column_stack(ref.gaussian_moments(sf.Engine("gaussian").run(programs).state, 3))


def test_a_program_that_would_read_the_wrong_wires_is_refused(tmp_path):
    first, second = (sq.compile(p, order="natural", method="matrix") for p in first_and_second())
    assert second.schedule.input_wires != (0, 1, 2)
    sq.save(second, tmp_path / "second.xbb")
    copies = [sq.to_stock(second), sq.with_loss(second, 0.1), sq.load(tmp_path / "second.xbb")]
    for each in (second, *copies):
        with pytest.raises(RuntimeError, match=r"does not wait on wire.*one Program"):
            moments(first, each)
    engine = sf.Engine("gaussian")
    engine.run(first)
    with pytest.raises(RuntimeError, match="does not wait"):
        engine.run(second)


def test_after_a_program_written_by_hand_it_warns():
    second = sq.compile(first_and_second()[1], order="natural", method="matrix")
    with pytest.warns(UserWarning, match="input_wires"):
        moments(sf.Program(5), second)


@pytest.mark.parametrize(
    ("method", "more"),
    [("gates", []), ("matrix", [(ops.Coherent(0.2), [0]), (ops.Squeezed(0.1), [2])])],
)
def test_a_program_whose_inputs_stay_or_are_prepared_follows_rightly(method, more):
    first, second = first_and_second(*more)
    compiled = sq.compile(first), sq.compile(second, order="natural", method=method)
    np.testing.assert_allclose(moments(*compiled), moments(first, second), atol=1e-12)


def test_registers_of_two_sizes_get_the_remedy():
    with pytest.raises(RuntimeError, match=r"5 and 4 wires.*one Program"):
        moments(sq.compile(first_and_second()[0]), sq.compile(sf.Program(3)))


def follow_on(*commands):
    prog = sf.Program(ref.program(2, (ops.Coherent(1.0), 0), (ops.Coherent(0.5), 1)))
    for op, wires in (*commands, (ops.BSgate(0.4), (0, 1))):
        prog.append(op, wires)
    return prog


@pytest.mark.parametrize("backend", ["symplectic", "gaussian", "gates"])
def test_verify_sees_a_vacuum_that_is_added_or_missing(backend):
    plain, erasing = follow_on(), follow_on((ops.Vacuum(), [0]))
    added = ref.inserted(sq.compile(plain), 0, (ops.Vacuum(), [0]))
    assert sq.verify(erasing, added, backend)
    assert "Vacuum | (0) is not the source's" in sq.verify(plain, added, backend).problem
    assert "Vacuum | (0) is missing" in sq.verify(erasing, sq.compile(plain), backend).problem


def test_verify_sees_an_inherited_ancilla_that_is_not_emptied():
    prog = follow_on((ops.Vacuum(), [0]), (ops.Vacuum(), [1]))
    compiled = sq.compile(prog, ancillas="auto")
    assert compiled.schedule.n_memory == 1
    assert sq.verify(prog, compiled)
    assert "only the source erases" in sq.verify(prog, ref.without(compiled, "Vacuum")).problem
