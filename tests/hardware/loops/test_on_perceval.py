"""A second machine for the tables, built from Perceval's components.

Its time delay cannot close a loop, so each pulse that a loop holds is a mode of its own here.
"""

import numpy as np
import perceval as pcvl
import pytest

import sf_sequential as sq
from tests import reference as ref
from tests.hardware.loops import targets


def transfer_matrix(loops):
    bins = len(loops[0].theta)
    machine, first = pcvl.Experiment(bins + sum(loop.delay for loop in loops)), bins
    for loop in loops:
        for time in range(bins):
            stored = first + time % loop.delay
            machine.add(time, pcvl.PS(loop.phi[time]))
            machine.add([time, stored], pcvl.BS.Rx(2 * loop.theta[time]))
            machine.add([time, stored], pcvl.PERM([1, 0]))  # at θ = 0 the pulse enters the loop
        first += loop.delay
    return np.array(machine.unitary_circuit().compute_unitary())[:bins, :bins]


@pytest.mark.parametrize(
    "prog", [targets.through_haar(4, []), targets.mesh(8, targets.butterfly(3))]
)
def test_the_table_is_the_sources_unitary_up_to_the_closing_phases(prog):
    schedule, n = sq.compile(prog, hardware=sq.Loops()).schedule, len(prog.reg_refs)
    entering = [step.modes[0] for step in schedule.steps if step.name == "Inject"]
    inputs = np.argsort(schedule.input_wires)[entering]
    real = ref.matrix(prog)
    wanted = (real[:n, :n] + 1j * real[n:, :n])[np.ix_(schedule.order, inputs)]
    got = transfer_matrix(schedule.loops)[-n:, :n]
    np.testing.assert_allclose(abs(got @ wanted.conj().T), np.eye(n), atol=1e-12)
