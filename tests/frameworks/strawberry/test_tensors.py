"""A parameter that can change after the compile is a symbol."""

import numpy as np
import pytest
from strawberryfields import ops
from strawberryfields.program_utils import Command

import sf_sequential as sq
from tests import reference as ref


class Variable:
    """As much of ``tf.Variable`` as it takes to be mistaken for a number."""

    name = "theta:0"

    def __init__(self, value):
        self.assign(value)

    def assign(self, value):
        self._value = np.asarray(value)
        self.shape = self._value.shape

    def numpy(self):
        return self._value

    def __array__(self, *_, **__):
        return self._value

    def __float__(self):
        return float(self._value)

    def __complex__(self):
        return complex(self._value)


GATES = {
    "BSgate": lambda value: (ops.BSgate(value, 0.2), (1, 0)),
    "inverse": lambda value: (ops.BSgate(value, 0.2).H, (1, 0)),
    "MZgate": lambda value: (ops.MZgate(value, 0.2), (0, 1)),
    "sMZgate": lambda value: (ops.sMZgate(0.3, value).H, (0, 1)),
    "Sgate": lambda value: (ops.Sgate(value), 1),
    "Squeezed": lambda value: (ops.Squeezed(value), 1),
}


def program(kind, value):
    mesh = ops.Interferometer(ref.haar(4, 0)), range(4)
    return ref.program(4, (ops.Squeezed(0.3), 0), GATES[kind](value), mesh)


def with_present_values(prog):
    circuit = []
    for command in prog.circuit:
        op = command.op
        if any(isinstance(value, Variable) for value in op.p):
            op = type(op)(*map(float, op.p))
            op = op.H if getattr(command.op, "dagger", False) else op
        circuit.append(Command(op, command.reg))
    return ref.edited(prog, circuit)


@pytest.mark.filterwarnings("ignore:ancillas has no effect")
@pytest.mark.parametrize(
    "options", [{}, {"ancillas": "auto"}, {"hardware": sq.Hardware(4, "line")}]
)
@pytest.mark.parametrize("start", [0.0, 0.2])
@pytest.mark.parametrize("kind", GATES)
def test_a_variable_follows_its_later_values(kind, start, options):
    variable = Variable(start)
    source = program(kind, variable)
    compiled = sq.compile(source, **options)
    variable.assign(0.6)
    ref.assert_same_state(program(kind, 0.6), with_present_values(compiled))
    assert sq.verify(source, compiled)
    assert not sq.verify(source, with_present_values(compiled))


def test_the_matrix_protocol_refuses_a_variable_between_couplings():
    with pytest.raises(ValueError, match=r"BSgate.*free or measured parameter"):
        sq.compile(program("BSgate", Variable(0.3)), method="matrix")


def test_a_variable_matrix_is_refused():
    prog = ref.program(2, (ops.Ggate(Variable(np.eye(4)), np.zeros(4)), (0, 1)))
    with pytest.raises(ValueError, match=r"Ggate.*\.numpy\(\)"):
        sq.compile(prog)


def test_steps_name_a_variable_and_a_file_refuses_it(tmp_path):
    compiled = sq.compile(program("inverse", Variable(0.3)))
    assert ("-{theta:0}", 0.2) in [step.params for step in compiled.schedule.steps]
    with pytest.raises(ValueError, match="cannot hold a tensor"):
        sq.save(compiled, tmp_path / "out.xbb")


def test_simulations_take_the_present_value_and_refuse_a_batch():
    variable = Variable(0.0)
    source = ref.program(2, (ops.Fock(1), 0), (ops.BSgate(variable), (0, 1)))
    compiled = sq.compile(source)
    variable.assign(0.6)
    assert sq.probability(compiled, [1, 0]) == pytest.approx(np.cos(0.6) ** 2)
    variable.assign([0.1, 0.2])
    assert sq.verify(source, sq.compile(source))
    with pytest.raises(ValueError, match="batch of 2"):
        sq.probability(compiled, [1, 0])
