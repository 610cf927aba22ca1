import os

import numpy as np
import pytest
import strawberryfields as sf
from hypothesis import given
from hypothesis import strategies as st
from strawberryfields import ops
from strawberryfields.program_utils import CircuitError

import sf_sequential as sq
from tests import reference as ref
from tests.strategies import adaptive_programs, programs

FORMATS = {"p.xbb": "blackbird", "p.xir": "xir"}
both_formats = pytest.mark.parametrize("name", FORMATS)


@pytest.fixture(scope="module")
def through_stock(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")

    def save_and_load(prog, name, load=None):
        sq.save(prog, folder / name)
        return load(folder / name) if load else sf.load(folder / name, ir=FORMATS[name])

    return save_and_load


@both_formats
@given(prog=programs(max_modes=4), method=st.sampled_from(["gates", "matrix"]))
def test_the_stock_loader_reads_back_the_same_meaning(through_stock, name, prog, method):
    compiled = sq.with_loss(sq.compile(prog, method=method), 0.1)
    for load in (None, sq.load):
        loaded = through_stock(compiled, name, load)
        assert loaded.num_subsystems == compiled.num_subsystems
        ref.assert_same_state(compiled, loaded, atol=1e-13)


@pytest.mark.filterwarnings("ignore:keeping the gates")
@given(prog=adaptive_programs())
def test_feed_forward_and_reused_wires_in_blackbird(through_stock, prog):
    wanted = ref.run(prog)
    got = ref.run(through_stock(sq.compile(prog), "p.xbb"))
    n = len(prog.reg_refs)
    for ours, theirs in zip(
        ref.gaussian_moments(got.state, n), ref.gaussian_moments(wanted.state, n)
    ):
        np.testing.assert_allclose(ours, theirs, atol=1e-10)
    np.testing.assert_array_equal(got.samples, wanted.samples)


KET = np.array([0.6, 0.48j, -0.64])


@both_formats
@pytest.mark.parametrize(
    "op",
    [
        ops.GKP(),
        ops.GKP([np.pi / 2, 0.3], 0.35, 1e-8),
        ops.Catstate(0.7, 0.2, 1, "real"),
        ops.Fock(np.int64(2)),
        ops.Vac,
        ops.Ket(KET),
        ops.DensityMatrix(np.outer(KET, KET.conj())),
        ops.Ket(np.outer(KET, KET[::-1])),
    ],
    ids=lambda op: type(op).__name__,
)
def test_non_gaussian_inputs_and_gates(through_stock, name, op):
    wires = (1, 0) if isinstance(op, ops.Ket) and op.p[0].ndim == 2 else 0
    prog = ref.program(2, (op, wires), (ops.Kgate(0.3).H, 0), (ops.Fourier, 0), (ops.Fourier.H, 1))
    compiled = sq.compile(prog)
    wanted, got = (
        ref.run(p, "fock", cutoff_dim=3).state.dm()
        for p in (compiled, through_stock(compiled, name))
    )
    np.testing.assert_allclose(got, wanted, atol=1e-14)


@both_formats
def test_measurements_options_and_idle_modes(through_stock, name):
    measurements = [
        ops.MeasureHomodyne(0.3, select=-1e-5),
        ops.MeasureHeterodyne(0.1 - 0.2j),
        ops.MeasureFock(dark_counts=[0.5]),
        ops.MeasureFock(select=[1]),
        ops.MeasureThreshold(),
    ]
    prog = ref.program(7, *zip(measurements, range(5)))
    prog.run_options, prog.backend_options = {"shots": 1}, {"cutoff_dim": 5}
    loaded = through_stock(prog, name)
    assert (loaded.num_subsystems, loaded.run_options, loaded.backend_options) == (
        7,
        {"shots": 1},
        {"cutoff_dim": 5},
    )
    assert [vars(command.op) for command in loaded.circuit[:5]] == [vars(op) for op in measurements]


def test_free_parameters_stay_free_in_blackbird(through_stock):
    def build():
        prog = sf.Program(2)
        a = prog.params("a")
        prog.append(ops.Sgate(-(a**2) + 1 / (a + 3)).H, [0])
        prog.append(ops.sMZgate(a, 0.2), [0, 1])
        return prog

    loaded = through_stock(sq.compile(build()), "p.xbb")
    ref.assert_same_state(build(), loaded, args={"a": 0.4})


@both_formats
@pytest.mark.parametrize(
    "title",
    [
        "x\nDgate(5) | 0",
        "a; end; Dgate(5) | [0];",
        "pi",
        "q0",
        "größe\u2028",
        "1",
        "MeasureX",
        "_a",
        "sin",
        "for",
        "j",
    ],
)
def test_a_name_cannot_break_out_of_its_line(through_stock, name, title):
    assert ref.names(through_stock(sq.compile(sf.Program(1, name=title)), name)) == ["BSgate"] * 2


@pytest.mark.parametrize(
    ("name", "build", "message"),
    [
        ("p.xir", lambda prog: ops.Rgate(prog.params("a")), "XIR cannot hold a free"),
        ("p.xbb", lambda prog: ops.Rgate(sf.math.sin(prog.params("a"))), "function sin"),
        ("p.xbb", lambda prog: ops.Rgate(prog.params("quality")), "'quality'"),
        ("p.xbb", lambda prog: ops.Bosonic([1], [[0, 0]], [np.eye(2)]), "Bosonic"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_and_the_old_file_kept(tmp_path, name, build, message):
    prog = sf.Program(1)
    prog.append(build(prog), [0])
    (tmp_path / name).write_text("old")
    with pytest.raises(CircuitError, match=message):
        sq.save(sq.compile(prog), tmp_path / name)
    assert (tmp_path / name).read_text() == "old"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "p.xbb").write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match=r"p\.xbb"):
        sq.save(sq.compile(sf.Program(1)), tmp_path / "p.xbb")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@both_formats
def test_a_loaded_file_verifies_with_its_input_wires_and_notices_another_hbar(
    tmp_path, monkeypatch, name
):
    prog = ref.program(2, (ops.Ket(KET), 0), (ops.BSgate(np.pi / 2), (0, 1)))
    sq.save(sq.compile(prog), tmp_path / name)
    assert sq.verify(prog, sq.load(tmp_path / name))
    assert "sq.load" in sq.verify(prog, sf.load(tmp_path / name, ir=FORMATS[name])).problem
    monkeypatch.setattr(sf, "hbar", 1)
    with pytest.warns(UserWarning, match="hbar = 2.0"):
        sq.load(tmp_path / name)


@pytest.mark.parametrize("name", ["chain.xbb", "chain.xir"])
def test_a_loaded_program_knows_its_memory_also_with_inputs_on_their_own_wires(name, tmp_path):
    sq.save(sq.compile(sq.examples.chain_encoder(3)), tmp_path / name)
    assert sq.load(tmp_path / name).input_wires == (0, 1, 2)
