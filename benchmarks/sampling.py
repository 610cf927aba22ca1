"""sample() and the characteristic check, beside the stock engines."""

import resource
from functools import partial

import strawberryfields as sf
from strawberryfields import ops

import sf_sequential as sq
from benchmarks.measure import header, measure, row

SHOTS, CUTOFF = 200, 14


def measured_chain(n: int) -> sf.Program:
    prog = sq.examples.chain_encoder(n, inputs=ops.Squeezed(0.3))
    for wire in range(n):
        prog.append(ops.MeasureX, [wire])
    return prog


def cat_line(n: int) -> sf.Program:
    prog = sf.Program(n)
    for wire in range(n):
        prog.append(ops.Catstate(0.8, 0, 1), [wire])
    for wire in range(n - 1):
        prog.append(ops.BSgate(0.7, 0.3), [wire, wire + 1])
    prog.append(ops.MeasureFock(), range(n))
    return prog


def on_fock_engine(prog: sf.Program) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (8 * 2**30,) * 2)
    sf.Engine("fock", backend_options={"cutoff_dim": CUTOFF}).run(prog)


def main() -> None:
    chain = measured_chain(200)
    engine = measure(partial(sf.Engine("gaussian").run, chain, modes=[]))
    ours = measure(partial(sq.sample, sq.compile(chain), 100_000, 0))
    rates = 100_000 / ours.seconds, 1 / engine.seconds
    print(
        f"200-mode chain, homodyne: {rates[0]:,.0f} shots/s, "
        f"engine {rates[1]:.2f}; ratio {rates[0] / rates[1]:,.0f}"
    )

    sq.sample(sq.compile(cat_line(2)), 1, 0, CUTOFF)  # thewalrus compiles its gates once
    header("Cats", f"`sample`, {SHOTS} shots", "For each mode", "Peak", "Fock engine, 1 shot")
    engine_runs = True
    for n in (2, 3, 4, 10, 100, 1000):
        prog = cat_line(n)
        ours = measure(partial(sq.sample, sq.compile(prog), SHOTS, 0, CUTOFF))
        theirs = measure(partial(on_fock_engine, prog), limit=120) if engine_runs else "–"
        engine_runs = engine_runs and theirs.seconds is not None
        row(n, ours, f"{1e3 * ours.seconds / n:.1f} ms", f"{ours.megabytes:.0f} MB", theirs)

    header("A cat and GKP(ε = 0.1) ancillas", "Bosonic terms", "Characteristic check", "Error")
    for ancillas in (4, 59):
        gkp = ops.GKP(epsilon=0.1)
        terms = sf.Engine("bosonic").run(sq.examples.chain_encoder(1, inputs=gkp)).state.num_weights
        prog = sq.examples.chain_encoder(1 + ancillas, inputs=[ops.Catstate(2)] + [gkp] * ancillas)
        run = measure(
            partial(sq.verify, prog, sq.compile(prog), "characteristic"), lambda r: r.error
        )
        row(ancillas, f"{4.0 * terms**ancillas:.0e}", run, f"{run.value:.0e}")


if __name__ == "__main__":
    main()
