"""sample() beside Perceval and the stock engines, and the characteristic check.

All times of sampling are processor times. Give the path of another checkout to time its lossy loops
too: ``python -m benchmarks.sampling ../release``.
"""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import strawberryfields as sf
from scipy.stats import unitary_group
from strawberryfields import ops

import sf_sequential as sq
from benchmarks import circuits
from benchmarks.measure import header, measure, row


def seconds(call: Callable[..., Any], *args: Any, **options: Any) -> float:
    start = time.process_time()
    call(*args, **options)
    return time.process_time() - start


def experiment(
    n: int, inputs: dict[int, Any], gates: Iterable[Any], detector: Any = ops.MeasureFock
) -> sf.Program:
    prog = sf.Program(n)
    for op, wires in [*((op, [wire]) for wire, op in inputs.items()), *gates]:
        prog.append(op, wires)
    prog.append(detector(), range(n))
    return prog


def loops(n: int, delays: Iterable[int]) -> list[Any]:
    prog = circuits.circuit(circuits.loops(n, delays), "BSgate", np.random.default_rng(0))
    return [(command.op, [ref.ind for ref in command.reg]) for command in prog.circuit]


def haar(n: int) -> list[Any]:
    return [(ops.Interferometer(unitary_group.rvs(n, random_state=0)), range(n))]


def lossy(n: int, transmission: float) -> list[Any]:
    return [(ops.LossChannel(transmission), [wire]) for wire in range(n)]


def in_every_other(n: int, preparation: Any, delays: Iterable[int]) -> sf.Program:
    return experiment(n, dict.fromkeys(range(0, n, 2), preparation), loops(n, delays))


def lossy_loops(shots: int) -> float:
    compiled = sq.compile(in_every_other(216, ops.Fock(1), (1, 3)))
    return seconds(sq.sample, sq.with_loss(compiled, 0.01, 0.01), shots, 0)


def perceval_rate(n: int, wires: range, gates: list[Any], shots: int) -> float:
    import perceval

    unitary = np.eye(n, dtype=complex)
    for op, modes in gates:
        if isinstance(op, ops.BSgate):
            t, r = np.cos(op.p[0]), np.exp(1j * op.p[1]) * np.sin(op.p[0])
            unitary[modes] = np.array([[t, -r.conjugate()], [r, t]]) @ unitary[modes]
        else:
            unitary = op.p[0] @ unitary
    backend = perceval.Clifford2017Backend()
    backend.set_circuit(perceval.Unitary(perceval.Matrix(unitary)))
    backend.set_input_state(perceval.BasicState([int(wire in wires) for wire in range(n)]))
    return shots / seconds(backend.samples, shots)


def photons() -> None:
    header("Photons", "Circuit", "Shots", "`sample`", "Perceval", "Ratio")
    for name, n, wires, gates, shots, their_shots in (
        ("Loops (1, 1)", 32, range(0, 32, 2), loops(32, (1, 1)), 20_000, 300),
        ("Loops (1, 2, 4)", 48, range(0, 48, 2), loops(48, (1, 2, 4)), 2000, 2),
        ("Loops (1, 1)", 200, range(0, 200, 2), loops(200, (1, 1)), 10_000, 0),
        ("Haar", 60, range(4), haar(60), 100_000, 100_000),
        ("Haar", 24, range(8), haar(24), 5000, 50_000),
    ):
        prog = experiment(n, dict.fromkeys(wires, ops.Fock(1)), gates)
        compiled = sq.compile(prog, ancillas="auto" if name == "Haar" else None)
        ours, cells = shots / seconds(sq.sample, compiled, shots, 0), ["–", "–"]
        if their_shots:
            theirs = perceval_rate(n, wires, gates, their_shots)
            cells = [f"{theirs:,.{int(theirs < 10)}f}", f"{ours / theirs:,.{2 * (ours < theirs)}f}"]
        row(f"{len(wires)} in {n}", name, f"{shots:,}", f"{ours:,.0f}", *cells)


def with_loss(other_checkout: str | None) -> None:
    print(f"\n108 photons in lossy loops (1, 3), 1,000 shots: {lossy_loops(1000):.2g} s")
    if other_checkout:
        script = f"import runpy; print(runpy.run_path({__file__!r})['lossy_loops'](1))"
        path = os.path.abspath(other_checkout)
        options = {"cwd": path, "env": os.environ | {"PYTHONPATH": path}}
        taken = float(subprocess.check_output([sys.executable, "-c", script], **options))
        print(f"One shot in the other checkout: {taken:.2g} s")


def scaling() -> None:
    header("Modes", "Photons, loops (1, 1)", "Odd cats, one loop")
    for n in (100, 400, 1600):
        cases = (ops.Fock(1), (1, 1)), (ops.Catstate(0.8, 0, 1), (1,))
        times = (seconds(sq.sample, sq.compile(in_every_other(n, *c)), 200, 0) for c in cases)
        row(f"{n:,}", *(f"{1e3 * each / n:.2f} ms" for each in times))


def gaussian() -> None:
    def squeezed(n: int, r: float, transmission: float, detector: Any) -> sf.Program:
        inputs = dict.fromkeys(range(n), ops.Squeezed(r))
        return experiment(n, inputs, haar(n) + lossy(n, transmission), detector)

    pairs = [(ops.S2gate(1.0), [wire, wire + 1]) for wire in range(0, 8, 2)]
    clicks, counts = ops.MeasureThreshold, ops.MeasureFock
    chain = sq.examples.chain_encoder(50, inputs=ops.Squeezed(0.3))
    for wire in range(50):
        chain.append(ops.MeasureX, [wire])
    cases = {
        "4 lossy pairs, clicks": (experiment(8, {}, pairs + lossy(8, 0.7), clicks), 100),
        "The same, mixed": (experiment(8, {}, pairs + haar(8) + lossy(8, 0.7), clicks), 100),
        "8 modes, r = 0.5, counts": (squeezed(8, 0.5, 1, counts), 100),
        "8 modes, r = 1, lossy, counts": (squeezed(8, 1, 0.7, counts), 100),
        "8 modes, r = 2, lossy, clicks": (squeezed(8, 2, 0.7, clicks), 100),
        "24 modes, r = 0.6, lossy, counts": (squeezed(24, 0.6, 0.7, counts), 30),
        "24 modes, r = 1, lossy, clicks": (squeezed(24, 1, 0.7, clicks), 10),
        "50-mode chain, homodyne": (chain, 1),
    }
    for detector in (clicks, counts):  # thewalrus compiles its functions once
        sf.Engine("gaussian").run(squeezed(4, 1, 1, detector), shots=20)
    header("Program", "Shots", "`sample`", "Gaussian engine", "Ratio")
    for name, (prog, shots) in cases.items():
        ours = seconds(sq.sample, sq.compile(prog), shots, 0) / shots
        theirs = seconds(sf.Engine("gaussian").run, prog, shots=shots, modes=[]) / shots
        row(name, shots, f"{1e3 * ours:.3g} ms", f"{1e3 * theirs:.3g} ms", f"{ours / theirs:.2g}")


def characteristic() -> None:
    header("GKP(ε = 0.1) inputs beside a cat", "Bosonic terms", "Characteristic check", "Error")
    for n_gkp in (4, 59):
        gkp = ops.GKP(epsilon=0.1)
        terms = sf.Engine("bosonic").run(sq.examples.chain_encoder(1, inputs=gkp)).state.num_weights
        prog = sq.examples.chain_encoder(1 + n_gkp, inputs=[ops.Catstate(2)] + [gkp] * n_gkp)
        run = measure(
            partial(sq.verify, prog, sq.compile(prog), "characteristic"), lambda r: r.error
        )
        row(n_gkp, f"{4.0 * terms**n_gkp:.0e}", run, f"{run.value:.0e}")


def main() -> None:
    warnings.filterwarnings("ignore", "Cannot simulate|The circuit consists")
    characteristic()  # first, as it forks, which thewalrus' threads do not survive
    photons()
    with_loss(sys.argv[1] if sys.argv[1:] else None)
    scaling()
    gaussian()


if __name__ == "__main__":
    main()
