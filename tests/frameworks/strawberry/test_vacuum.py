"""Known inputs are found however they are written."""

import numpy as np
import pytest
import strawberryfields as sf
from strawberryfields import ops

import sf_sequential as sq
from tests import reference as ref

N = 4
KET = np.zeros((2,) * N, complex)
KET[0, 1, 0, 0] = 1
DENSITY = np.multiply.outer(KET, KET).transpose(0, 4, 1, 5, 2, 6, 3, 7)
PHOTON = (ops.Fock(1), 1)
OPENINGS = {
    "Fock(0)": [(ops.Fock(int(wire == 1)), wire) for wire in range(N)],
    "Thermal(0)": [PHOTON, (ops.Thermal(0), 0), (ops.Thermal(0), 2)],
    "Ket": [(ops.Ket(KET), range(N))],
    "small Ket": [PHOTON, (ops.Ket(np.array([1.0, 0])), 0)],
    "DensityMatrix": [(ops.DensityMatrix(DENSITY), range(N))],
    "Gaussian": [PHOTON, (ops.Gaussian(np.eye(6)), (0, 2, 3))],
}


def through_haar(opening):
    return ref.program(N, *opening, (ops.Interferometer(ref.haar(N, 0)), range(N)))


@pytest.mark.parametrize("name", OPENINGS)
def test_one_photon_takes_two_modes_however_the_vacuum_is_written(name):
    prog = through_haar(OPENINGS[name])
    compiled = sq.compile(prog, ancillas="auto")
    assert compiled.schedule.n_memory == sq.find_order(prog, ancillas="auto").cost == 2
    assert sq.probability(compiled, [0, 0, 0, 1]) == pytest.approx(abs(ref.haar(N, 0)[3, 1]) ** 2)
    assert sq.verify(prog, compiled)
    assert not sq.verify(through_haar([(ops.Ket(KET.swapaxes(0, 1)), range(N))]), compiled)
    assert sq.compile(prog).schedule.n_memory == N


def test_an_entangled_ket_stays_data():
    entangled = KET + KET.swapaxes(1, 2)
    prog = through_haar([(ops.Ket(entangled / 2**0.5), range(N))])
    compiled = sq.compile(prog, ancillas="auto")
    assert compiled.schedule.ancillas == (0, 3)
    wanted = abs(ref.haar(N, 0)[3, 1:3].sum()) ** 2 / 2
    assert sq.probability(compiled, [0, 0, 0, 1]) == pytest.approx(wanted)


def test_a_product_of_thermal_and_squeezed_modes():
    variances = [3, 0.5, 1, 1, 3, 2, 1, 1]
    prog = through_haar([(ops.Gaussian(np.diag(variances).astype(float), decomp=False), range(N))])
    compiled = sq.compile(prog, ancillas="auto")
    assert compiled.schedule.ancillas == (1, 2, 3)
    ref.assert_same_state(prog, compiled)


def test_a_tunable_phase_on_vacuum_hides_nothing():
    prog = sf.Program(N)
    prog.append(ops.Coherent(0.5), [0])
    for wire in range(1, N):
        prog.append(ops.Rgate(prog.params("t")), [wire])
    prog.append(ops.Interferometer(ref.haar(N, 0)), range(N))
    compiled = sq.compile(prog, ancillas="auto")
    assert compiled.schedule.n_memory == 1
    ref.assert_same_state(prog, compiled, args={"t": 0.4})
    assert sq.verify(prog, compiled)
