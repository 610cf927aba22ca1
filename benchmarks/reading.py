"""Reading files, beside NumPy and networkx, and refusing scripts that are too large."""

import resource
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy.stats import unitary_group

import sf_sequential as sq
from benchmarks.measure import header, measure, row

HEAD = "name p\nversion 1.0\n"
BINS = ", ".join(["0.5"] * 100_000)
SCRIPTS = {
    "100 loops of 1,000,000 turns.xbb": HEAD + "for int i in 0:1000000\n    Rgate(1) | 0\n" * 100,
    "1,000 ranges of 999,999 wires.xir": "MeasureFock | [0..999999];\n" * 1000,
    "100,000 time bins of 1,000 gates.xbb": (
        f"{HEAD}type tdm\nfloat array p0 =\n    {BINS}\n" + "Rgate(p0) | 0\n" * 1000
    ),
    "100,000 time bins of 1,000 gates.xir": (
        f"options: _type_: tdm; N: [1]; end; constants: p0: [{BINS}]; end;"
        + "Rgate(p0) | [0];\n" * 1000
    ),
    "A tower of powers.xbb": HEAD + "Rgate((9*{a})**9**9) | 0",
    "An expression that doubles 99 times.xbb": (
        HEAD + "float a = {x}\n" + "float a = (a + 1)*(a + 2)\n" * 99 + "Rgate(a) | 0"
    ),
}


def least_time(call: Callable[[], Any]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def compare(title: str, path: Path, peer: Callable[[Path], Any]) -> None:
    ours, theirs = least_time(partial(sq.load, path)), least_time(partial(peer, path))
    row(title, f"{ours:.3g} s", f"{theirs:.3g} s", f"{ours / theirs:.1f}")


def tables(folder: Path) -> None:
    header("File", "`sq.load`", "Peer", "Ratio")
    path = folder / "matrix.txt"
    for n in (100, 1000):
        unitary = unitary_group.rvs(n, random_state=0)
        passive = np.block([[unitary.real, -unitary.imag], [unitary.imag, unitary.real]])
        np.savetxt(path, passive * np.repeat([2, 0.5], n))
        compare(f"Symplectic, {n:,} modes; `loadtxt`", path, np.loadtxt)
        np.savetxt(path, unitary)
        compare(f"Unitary, {n:,} modes; `loadtxt`", path, partial(np.loadtxt, dtype=complex))
    path = folder / "graph.edges"
    nx.write_edgelist(nx.path_graph(100_000), path)
    compare("Path, 100,000 modes; `read_edgelist`", path, nx.read_edgelist)


def refusal(path: Path) -> str:
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
    try:
        sq.load(path)
    except ValueError:
        return "refused"
    return "read"


def scripts(folder: Path) -> None:
    header("Script", "Under a 2 GB cap", "Time")
    for name, text in SCRIPTS.items():
        (path := folder / name).write_text(text)
        run = measure(partial(refusal, path), str, limit=20)
        row(f"{path.stem}, `{path.suffix}`", run.value, run)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        scripts(Path(directory))
        tables(Path(directory))
