import numpy as np
import pytest
import strawberryfields as sf
from strawberryfields import ops
from strawberryfields.program_utils import CircuitError

import sf_sequential as sq
from tests import reference as ref


def test_the_result_is_an_ordinary_program_and_the_source_is_untouched():
    prog = sq.examples.chain_encoder(4, inputs=ops.Coherent(0.5))
    commands, register = [(c, c.op, ref.wires(c)) for c in prog.circuit], prog.register
    compiled = prog.compile(compiler="sequential", shots=3, cutoff_dim=4)
    assert type(compiled) is sf.Program
    assert (compiled.target, compiled.num_subsystems, compiled.source) == ("sequential", 6, prog)
    assert (compiled.run_options, compiled.backend_options) == ({"shots": 3}, {"cutoff_dim": 4})
    assert [(c, c.op, ref.wires(c)) for c in prog.circuit] == commands
    assert (prog.register, len(prog.init_reg_refs)) == (register, 4)
    assert not hasattr(prog, "schedule")
    assert compiled.schedule == sq.compile(prog).schedule


def test_stock_operations_do_the_same_and_leave_the_memory_in_vacuum():
    prog = sq.examples.shor_encoder({0: ops.Coherent(1, 0.3), 4: ops.Squeezed(0.4)})
    stock = sq.to_stock(sq.compile(prog))
    assert all(type(c.op).__module__ == "strawberryfields.ops" for c in stock.circuit)
    ref.assert_same_state(prog, stock)
    means, cov = ref.run(stock).state.reduced_gaussian([9, 10, 11])
    np.testing.assert_allclose(np.c_[means, cov], np.eye(6, 7, 1), atol=1e-12)
    assert sq.verify(prog, stock)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"order": "greedy"}, r"compile\(compiler=sq.Sequential\(order='greedy'\)\)"),
        ({"ordre": "greedy"}, "not ordre"),
        ({"optimize": True}, "optimize=True is refused"),
    ],
)
def test_a_keyword_that_would_be_dropped_raises(keywords, message):
    with pytest.raises(ValueError, match=message):
        sq.examples.shor_encoder().compile(compiler="sequential", **keywords)


def test_a_compiled_program_is_not_compiled_again():
    compiled = sq.compile(sf.Program(1))
    with pytest.raises(CircuitError, match="already compiled"):
        compiled.compile(compiler="sequential")
    with pytest.raises(CircuitError, match="already compiled"):
        sq.compile(sq.to_stock(compiled))


class Homemade(ops.Rgate):
    pass


@pytest.mark.parametrize(
    ("op", "message"),
    [
        (ops.MSgate(0.3, eta_anc=0), r"MSgate on q\[0\].*eta_anc"),
        (Homemade(0.3), "Homemade"),
        (ops.Rgate(np.nan), "Rgate.*finite"),
        (ops.Dgate(1j), "Dgate.*real"),
        (ops.Coherent("x"), "Coherent.*real"),
        (ops.Fock(1.5), "photon number"),
        (ops.GKP(epsilon=0), "above 0"),
        (ops.Ket(1), "arrays"),
        (ops.MeasureHomodyne(np.inf), "finite"),
        (ops.Sgate("a"), "Sgate.*real"),
        (ops.LossChannel(1.5), "LossChannel.*0 to 1"),
        (ops.Interferometer(np.array([[2.0]])), "Interferometer.*not unitary"),
        (ops.PassiveChannel(2.0), "singular value"),
        (ops.GraphEmbed(np.eye(1)), "GraphEmbed.*Sgate"),
        (ops.Gaussian(0.5 * np.eye(2)), "uncertainty"),
    ],
)
def test_what_cannot_be_handled_is_refused_by_name(op, message):
    with pytest.raises(CircuitError, match=message):
        sq.compile(ref.program(1, (op, 0)))


def one_photon_amplitudes(compiled, wire):
    """Run on the pure Fock backend with one photon on a wire."""
    n = compiled.num_subsystems
    ket = np.zeros((2,) * n)
    ket[tuple(np.eye(n, dtype=int)[wire])] = 1
    prog = ref.inserted(compiled, 0, (ops.Ket(ket), range(n)))
    result = ref.run(prog, "fock", cutoff_dim=2).state.ket()
    return np.array([result[tuple(row)] for row in np.eye(n, dtype=int)])


@pytest.mark.parametrize(
    ("gate", "kept"),
    [
        (ops.BSgate(0.4, 0.9), True),
        (ops.MZgate(0.7, 0.3), True),
        (ops.MZgate(0, 0.3), False),
        (ops.MZgate(0.7, 0.3).H, False),
        (ops.sMZgate(0.7, 0.3), False),
    ],
)
def test_gates_that_the_fock_backend_gets_wrong_come_out_right(gate, kept):
    prog = ref.program(3, (gate, (2, 0)))
    compiled = sq.compile(prog, method="gates")
    assert (type(gate).__name__ in ref.names(compiled)) == kept
    matrix = ref.matrix(prog)
    np.testing.assert_allclose(
        one_photon_amplitudes(compiled, 2)[:3], matrix[:3, 2] + 1j * matrix[3:, 2], atol=1e-12
    )


@pytest.mark.parametrize("mesh", ["rectangular", "triangular", "rectangular_symmetric"])
@pytest.mark.parametrize("unitary", [ref.haar(3, 2), np.roll(np.eye(3), 1, axis=0)])
def test_an_interferometer_means_its_matrix_whatever_its_mesh(mesh, unitary):
    prog = ref.program(3, (ops.Interferometer(unitary, mesh=mesh), range(3)))
    realized = ref.realized(sq.compile(prog, method="gates"))
    np.testing.assert_allclose(realized[:3, :3] + 1j * realized[3:, :3], unitary, atol=1e-12)


def test_closing_measurements_keep_their_wires_and_their_joint_command():
    prog = ref.program(
        3,
        (ops.Fock(2), 0),
        (ops.Fock(1), 2),
        (ops.BSgate(np.pi / 2), (0, 1)),
        (ops.MeasureFock(), (0, 1, 2)),
    )
    compiled = sq.compile(prog, order=[2, 1, 0])
    assert ref.names(compiled).count("MeasureFock") == 1
    assert ref.run(compiled, "fock", cutoff_dim=3).samples.tolist() == [[0, 2, 1]]


@pytest.mark.parametrize(
    "inputs",
    [[ops.Vac], {5: ops.Vac}, {0: ops.Rgate(1)}, "cat"],
    ids=["short", "range", "gate", "text"],
)
def test_examples_check_their_inputs(inputs):
    with pytest.raises(ValueError, match="input"):
        sq.examples.chain_encoder(3, inputs=inputs)


def test_a_lattice_is_numbered_row_by_row():
    edges = {tuple(sorted(ref.wires(c))) for c in sq.examples.cluster_state((2, 3)).circuit}
    assert edges == {(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)}
