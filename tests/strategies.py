"""Random programs and supports for the property tests."""

import networkx as nx
import numpy as np
import strawberryfields as sf
from hypothesis import strategies as st
from strawberryfields import ops

from tests import reference

angles = st.sampled_from([0.0, 0.4, -0.9, 1.3, -2.2, np.pi / 2, -np.pi / 2, np.pi, np.pi / 4])
amounts = st.sampled_from([0.0, 0.3, -0.25, 0.45, -0.5])

_GATES = [
    st.builds(ops.Fouriergate),
    st.builds(ops.Rgate, angles),
    *(st.builds(gate, amounts, angles) for gate in (ops.Dgate, ops.Sgate, ops.S2gate)),
    *(st.builds(g, amounts) for g in (ops.Xgate, ops.Zgate, ops.Pgate, ops.CXgate, ops.CZgate)),
    *(st.builds(gate, angles, angles) for gate in (ops.BSgate, ops.MZgate, ops.sMZgate)),
]
gates = st.builds(
    lambda gate, inverse: gate.H if inverse else gate, st.one_of(_GATES), st.booleans()
)
wide_gates = st.builds(
    lambda n, seed, passive: (
        ops.Interferometer(reference.haar(n, seed))
        if passive
        else ops.GaussianTransform(reference.active([0.1, 0.25, 0.4][:n], seed))
    ),
    st.integers(2, 3),
    st.integers(0, 20),
    st.booleans(),
)
preparations = st.one_of(
    st.builds(ops.Vacuum),
    st.builds(ops.Coherent, st.just(0.7), angles),
    st.builds(ops.Squeezed, amounts, angles),
    st.builds(ops.Thermal, st.just(0.4)),
    st.builds(ops.DisplacedSqueezed, st.just(0.5), angles, amounts, angles),
)


def _append_somewhere(draw, prog, op):
    n = len(prog.reg_refs)
    if op.ns <= n:
        prog.append(op, draw(st.permutations(range(n)))[: op.ns])


@st.composite
def programs(draw, max_modes=6, operations=gates | gates | wide_gates, prepared=True):
    n = draw(st.integers(1, max_modes))
    prog = sf.Program(n)
    for wire in range(n * prepared):
        if draw(st.integers(0, 3)):
            prog.append(draw(preparations), [wire])
    for _ in range(draw(st.integers(0, 3 * n))):
        _append_somewhere(draw, prog, draw(operations))
    return prog


@st.composite
def adaptive_programs(draw):
    """Programs with loss, post-selected measurements, feed-forward and reused wires."""
    n = draw(st.integers(2, 5))
    prog = sf.Program(n)
    measured = []
    for _ in range(draw(st.integers(3, 18))):
        choice, wire = draw(st.integers(0, 11)), draw(st.integers(0, n - 1))
        if choice < 2:
            # Heterodyne: the gaussian backend's post-selected homodyne draws a random number.
            outcome = 0.1 * (1 + len(prog.circuit))
            prog.append(ops.MeasureHeterodyne(select=outcome), [wire])
            measured.append(wire)
        elif choice < 5 and measured:
            value = 0.3 * prog.reg_refs[draw(st.sampled_from(measured))].par
            reader = draw(st.sampled_from([ops.Xgate, ops.Rgate, ops.BSgate, ops.Coherent]))
            _append_somewhere(draw, prog, reader(value))
        elif choice == 5:
            prog.append(draw(preparations), [wire])
        elif choice == 6:
            prog.append(ops.LossChannel(0.8), [wire])
        else:
            _append_somewhere(draw, prog, draw(gates | st.builds(ops.S2gate, st.just(0.3))))
    return prog


@st.composite
def trees(draw, size):
    """Couplings with any numbering, so that the first few memory modes need not be connected."""
    label = draw(orders(size))
    tree = nx.empty_graph(size)
    tree.add_edges_from((label[i], label[draw(st.integers(0, i - 1))]) for i in range(1, size))
    return tree


def orders(n):
    return st.permutations(range(n))


@st.composite
def support_lists(draw, max_modes=9):
    n = draw(st.integers(1, max_modes))
    own = draw(orders(n))
    return [{own[o]} | draw(st.sets(st.integers(0, n - 1), max_size=3)) for o in range(n)]
