import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strawberryfields import ops
from strawberryfields.program_utils import CircuitError

import sf_sequential as sq
from tests import reference as ref
from tests.strategies import programs


def test_a_case_worked_on_paper(hbar):
    """Both inputs are swapped in and out; output 1 also waits for one round."""
    prog = ref.program(2, (ops.BSgate(0.6), (0, 1)), (ops.Xgate(0.5), 1))
    x, y, d = sq.channel(sq.with_loss(sq.compile(prog, order=[0, 1]), 0.2, 0.1, nbar=0.25))
    kept = np.array([0.9 * 0.9, 0.9 * 0.8 * 0.9])
    mixing = np.array([[np.cos(0.6), -np.sin(0.6)], [np.sin(0.6), np.cos(0.6)]])
    np.testing.assert_allclose(x, np.kron(np.eye(2), np.sqrt(kept)[:, None] * mixing), atol=1e-14)
    np.testing.assert_allclose(y, hbar / 2 * 1.5 * np.diag(np.tile(1 - kept, 2)), atol=1e-14)
    np.testing.assert_allclose(d, [0, 0.5 * np.sqrt(0.9), 0, 0], atol=1e-14)


@given(
    programs(max_modes=4),
    st.sampled_from(["gates", "matrix"]),
    st.sampled_from([{}, {"heads": 2}, {"single_emitter": True}]),
)
def test_the_channel_predicts_the_bosonic_engine(prog, method, options):
    n = len(prog.reg_refs)
    lossy = sq.with_loss(sq.compile(prog, method=method, **options), 0.1, 0.05, nbar=0.3)
    inputs = ref.edited(prog, (c for c in prog.circuit if isinstance(c.op, ops.Preparation)))
    means, cov = ref.gaussian_moments(ref.run(inputs).state, n)
    x, y, d = sq.channel(lossy)
    got_means, got_cov = ref.gaussian_moments(ref.run(sq.to_stock(lossy), "bosonic").state, n)
    np.testing.assert_allclose(got_means, x @ means + d, atol=1e-9)
    np.testing.assert_allclose(got_cov, x @ cov @ x.T + y, atol=1e-9)


@pytest.mark.parametrize("options", [{}, {"single_emitter": True}, {"heads": 2}, {"heads": 4}])
def test_memory_loss_falls_once_a_round_on_each_mode_that_stays(options):
    compiled = sq.compile(sq.examples.cluster_state((3, 3)), order="natural", **options)
    heads = options.get("heads", 1)
    peaks = ref.peaks(ref.supports(ref.matrix(sq.examples.cluster_state((3, 3)))), range(9), heads)
    assert ref.names(sq.with_loss(compiled, memory_loss=0.1)).count("LossChannel") == sum(peaks) - 9
    assert "LossChannel" not in ref.names(compiled)


def test_a_lossy_program_keeps_its_feed_forward():
    lossy = sq.with_loss(sq.compile(ref.teleportation(r=6)), swap_loss=1e-9)
    assert ref.run(lossy).state.fidelity_coherent([0, 0, 0.8 * np.exp(0.4j), 0, 0]) > 0.99


@pytest.mark.parametrize(
    "values", [{"memory_loss": 1.1}, {"swap_loss": -0.1}, {"nbar": -1}, {"swap_loss": "1%"}]
)
def test_values_out_of_range(values):
    with pytest.raises(ValueError, match=next(iter(values))):
        sq.with_loss(sq.compile(np.eye(2)), **values)


def test_what_is_not_a_channel_or_not_compiled_is_refused():
    with pytest.raises(CircuitError, match="outcome"):
        sq.channel(sq.compile(ref.teleportation()))
    with pytest.raises(CircuitError, match="Kgate"):
        sq.channel(ref.program(1, (ops.Kgate(1), 0)))
    with pytest.raises(ValueError, match="no schedule"):
        sq.with_loss(sq.examples.chain_encoder(), 0.1)


def test_a_channel_that_includes_a_gaussian_preparation_says_so():
    with pytest.warns(UserWarning, match="includes them"):
        sq.channel(sq.compile(ref.program(1, (ops.Gaussian(np.diag([4, 0.25])), 0))))


def test_thermal_noise_without_a_loss_gets_a_warning():
    with pytest.warns(UserWarning, match="nbar has no effect"):
        sq.with_loss(sq.compile(np.eye(2)), nbar=0.1)
