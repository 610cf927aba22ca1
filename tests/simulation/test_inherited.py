"""A program that follows another has inputs whose state no simulator can know."""

import numpy as np
import pytest
import strawberryfields as sf
from strawberryfields import ops

import sf_sequential as sq
from tests import reference as ref

FORMS = {
    "source": lambda prog: prog,
    "compiled": sq.compile,
    "by name": lambda prog: prog.compile(compiler="sequential"),
    "inputs moved": lambda prog: sq.compile(prog, method="matrix", order="natural"),
    "lossy": lambda prog: sq.with_loss(sq.compile(prog), swap_loss=1e-9),
    "flattened": lambda prog: sq.flatten(sq.compile(prog, method="matrix", order="natural")),
}


def follow_on(*first_commands):
    """The light that the first program leaves on wire 0 reaches outputs 1 and 2, and not 3."""
    prog = sf.Program(ref.program(4, (ops.Coherent(1), 0)))
    gates = [(ops.BSgate(np.pi / 2), [0, 2]), (ops.BSgate(0.5), [1, 2]), (ops.Dgate(0.5), [3])]
    for op, wires in [*first_commands, *gates, (ops.MeasureFock(), [1, 3])]:
        prog.append(op, wires)
    return prog


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_an_inherited_input_is_not_taken_for_vacuum(form):
    program = form(follow_on())
    for call in (
        lambda: sq.probability(program, [None, 0, None, None]),
        lambda: sq.state(program, 2),
        lambda: sq.wigner(program, 1, [0.0], [0.0]),
        lambda: sq.sample(program),
        lambda: sq.fidelity(sf.Program(4), program),
    ):
        with pytest.raises(ValueError, match="input 0 comes from an earlier program"):
            call()
    assert sq.probability(program, [None, None, None, 0]) == pytest.approx(np.exp(-0.25))


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_an_inherited_input_that_is_prepared_again_is_known(form):
    program = form(follow_on((ops.Fock(1), [0])))
    assert sq.probability(program, [0, 1, 0, None]) == pytest.approx(np.sin(0.5) ** 2)
