import pytest
import strawberryfields as sf
from strawberryfields import ops
from strawberryfields.program_utils import CircuitError

import sf_sequential as sq


@pytest.mark.parametrize("backend", ["gaussian", "bosonic", "fock"])
@pytest.mark.parametrize("compiler", ["sequential", sq.Sequential(order="natural")])
def test_compiling_inside_a_run_raises_with_a_call_that_works(backend, compiler):
    prog = sq.examples.chain_encoder(2, 0.1)
    engine = sf.Engine(backend, backend_options={"cutoff_dim": 3})
    with pytest.raises(CircuitError, match=r"eng.run\(prog.compile\(compiler=.sequential.\)\)"):
        engine.run(prog, compile_options={"compiler": compiler})
    if backend != "fock":
        assert engine.run(prog.compile(compiler="sequential")).state.num_modes == 4


def test_it_raises_before_the_backend_takes_any_memory():
    prog = sq.examples.chain_encoder(30, inputs=ops.Fock(1))
    engine = sf.Engine("fock", backend_options={"cutoff_dim": 10})
    with pytest.raises(CircuitError, match="flatten"):
        engine.run(prog, compile_options={"compiler": "sequential"})
