import re
import sys

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from strawberryfields import ops

import sf_sequential as sq
from tests import reference as ref

SHOR = sq.compile(sq.examples.shor_encoder(), order="greedy")
GRID = nx.grid_2d_graph(4, 4)
CLUSTER = sq.compile(GRID, order="natural")
PICTURES = {
    "timeline": lambda **k: sq.plot.timeline(SHOR, **k),
    "occupation": lambda **k: sq.plot.occupation(SHOR, CLUSTER, **k),
    "supports": lambda **k: sq.plot.supports(GRID, **k),
    "front": lambda **k: sq.plot.front(GRID, CLUSTER, 5, **k),
}


@pytest.fixture(autouse=True)
def close_figures():
    plt.close("all")
    yield
    plt.close("all")


def labels(ax, prefix):
    texts = sorted(ax.texts, key=lambda text: text.get_position())
    return [int(t.get_text()[1:]) for t in texts if re.fullmatch(prefix + r"\d+", t.get_text())]


@pytest.mark.parametrize("name", PICTURES)
def test_each_picture_uses_the_callers_axes_or_new_ones(name):
    _, ax = plt.subplots()
    assert PICTURES[name](ax=ax) is ax and ax.has_data()
    assert len(plt.get_fignums()) == 1
    assert PICTURES[name]() is not ax


@pytest.mark.parametrize("name", PICTURES)
def test_without_matplotlib_the_error_says_how_to_get_it(name, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "matplotlib", None)
        with pytest.raises(ImportError, match=r"\[plot\]"):
            PICTURES[name]()
        assert ">o4" in sq.plot.timeline_text(SHOR)


def test_the_timeline_shows_every_input_and_the_outputs_in_order():
    ax = sq.plot.timeline(SHOR)
    assert labels(ax, "o") == [4, 5, 3, 1, 0, 2, 7, 6, 8]
    assert sorted(labels(ax, "a")) == list(range(9))
    assert len(ax.get_yticks()) == 3


def test_windows_of_a_long_program_tile_it():
    compiled = sq.compile(sq.examples.chain_encoder(40))
    windows = [sq.plot.timeline(compiled, start=start, steps=30) for start in range(0, 118, 30)]
    assert [output for ax in windows for output in labels(ax, "o")] == list(range(40))
    assert "steps 30 to 59" in windows[1].get_xlabel()
    with pytest.raises(ValueError, match="past the end"):
        sq.plot.timeline(compiled, start=500)


def test_the_text_timeline_folds_and_puts_a_round_in_one_column():
    text = sq.plot.timeline_text(sq.compile(GRID, heads=2, order="natural"), width=50)
    assert max(map(len, text.splitlines())) <= 50
    column = {
        int(m[1]): m.start() for line in text.splitlines() for m in re.finditer(r">o(\d+)", line)
    }
    assert all(column[output] == column[output + 1] for output in range(0, 16, 2))


def test_occupation_draws_the_profile_and_the_minimum():
    lines = sq.plot.occupation(CLUSTER).lines
    assert list(lines[0].get_ydata()) == ref.peaks(
        ref.supports(ref.cluster_matrix(GRID)), range(16)
    )
    assert list(lines[1].get_ydata()) == [5, 5]


def test_supports_draws_the_pattern_in_emission_order():
    image = sq.plot.supports(sq.examples.chain_encoder(4), [3, 2, 1, 0]).images[0].get_array()
    assert np.array_equal(image, np.tri(4, k=1)[::-1])


def test_the_front_sorts_the_nodes():
    gone, held, waiting, leaving = (c.get_offsets() for c in PICTURES["front"]().collections[1:])
    assert [len(each) for each in (gone, held, waiting)] == [5, 5, 6]
    assert leaving.tolist() == [[1, -1]]


def test_users_labels_stay_text():
    text = r"_$\broken{$ <b>"
    prog = sq.examples.chain_encoder(2)
    prog.name = text
    graph = nx.Graph([(text, "b")])
    compiled = sq.compile(prog)
    pictures = (
        sq.plot.timeline(compiled),
        sq.plot.occupation(compiled),
        sq.plot.front(graph, compiled, 0),
    )
    for ax in pictures:
        ax.figure.canvas.draw()
        assert any(text in each.get_text() for each in ax.findobj(plt.Text))


def test_routing_is_drawn_apart_from_the_users_own_swaps():
    prog = ref.program(
        3, (ops.BSgate(np.pi / 2, 0), (0, 1)), (ops.S2gate(0.3), (1, 2)), (ops.S2gate(0.3), (0, 2))
    )
    hardware = sq.Hardware(coupling="star", ports=[0], gate_loss=0.1)
    compiled = sq.compile(prog, method="gates", hardware=hardware)
    added = compiled.schedule.routing_gates
    for program in (compiled, sq.with_loss(compiled)):
        text = sq.plot.timeline_text(program)
        assert (text.count("x"), text.count("BS")) == (2 * added, 2)
        ax = sq.plot.timeline(program, steps=60)
        dashed = [line for line in ax.lines if line.get_marker() == "x" and len(line.get_xdata())]
        assert len(dashed) == added > 0


def test_on_hardware_that_takes_time_the_timeline_is_drawn_against_it():
    module = sq.Hardware(lifetime=1000, gate_time=20, swap_time=50)
    compiled = sq.compile(sq.examples.cluster_state((2, 3)), hardware=module, registers=2)
    first = compiled.schedule.registers[0][0]
    wanted = sorted(
        (wire - first, step.start, step.end)
        for step in compiled.schedule.steps
        for wire in step.modes
        if wire >= first
    )
    for program in (compiled, sq.with_loss(compiled)):
        ax = sq.plot.timeline(program, steps=100)
        bars = [bar.get_bbox() for bar in ax.containers[0]]
        assert sorted((round(bar.y0 + bar.height / 2), bar.x0, bar.x1) for bar in bars) == wanted
        assert ax.get_xlim()[1] == pytest.approx(compiled.schedule.duration, rel=0.05)
        assert "hardware's unit" in ax.get_xlabel()
    assert sq.plot.timeline(compiled, start=4, steps=3).get_xlim()[0] > 50


def test_idle_memory_modes_are_not_drawn():
    module = sq.Hardware(coupling="line", ports=[500])
    compiled = sq.compile(sq.examples.chain_encoder(3), hardware=module)
    names = [label.get_text() for label in sq.plot.timeline(compiled).get_yticklabels()]
    assert names == re.findall(r"M\d+", sq.plot.timeline_text(compiled)) == ["M499", "M500"]
    assert sq.plot.occupation(compiled).get_ylim()[1] < 3
