"""``with_loss(hardware=…)``, against sums done on paper and a slow walk through time."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strawberryfields import ops
from strawberryfields.program_utils import CircuitError

import sf_sequential as sq
from tests import reference as ref
from tests.strategies import programs, trees

FIGURES = {"lifetime": 20, "gate_time": 1, "swap_time": 3, "gate_loss": 0.02, "swap_loss": 0.1}


def of_a_gate(figure, numbers):
    if np.isscalar(figure):
        return figure
    return min(value for pair, value in figure.items() if set(numbers) <= set(pair))


def step_by_step(compiled, hardware):
    """The same program in stock operations, made by walking from each stated time to the next."""
    schedule, commands, held = compiled.schedule, [], set()
    number = {wire: j for wires in schedule.registers for j, wire in enumerate(wires)}
    timed = list(zip(schedule.steps, sq.to_stock(compiled).circuit))
    instants = sorted({time for step in schedule.steps for time in (step.start, step.end)})

    def lose(fraction, wires):
        commands.extend((ops.ThermalLossChannel(1 - fraction, hardware.nbar), w) for w in wires)

    def begin(step, plain):
        inside = [wire for wire in step.modes if wire in number]
        if step.name == "Emit":
            lose(hardware.swap_loss, inside)
        commands.append((plain.op, ref.wires(plain)))
        if step.name in ("Emit", "Transfer"):
            held.remove(inside[0])
        elif len(inside) == 2 and not held.issuperset(inside):
            held.symmetric_difference_update(inside)

    def finish(step):
        inside = [wire for wire in step.modes if wire in number]
        if step.name in ("Inject", "Transfer"):
            held.add(inside[-1])
            lose(hardware.swap_loss, inside[-1:])
        elif inside and step.name not in ("Emit", "Rgate", "Fouriergate"):
            lose(
                of_a_gate(hardware.gate_loss, [number[wire] for wire in inside]),
                sorted(held.intersection(inside)),
            )

    for now, then in zip(instants, [*instants[1:], instants[-1]]):
        for step, plain in timed:
            if step.start == now:
                begin(step, plain)
            if step.end == now:
                finish(step)
        for wire in sorted(held):
            lifetime = hardware.lifetime
            lifetime = lifetime if np.isscalar(lifetime) else lifetime[number[wire]]
            lose(1 - math.exp((now - then) / lifetime), [wire])
    return ref.program(len(compiled.reg_refs), *commands)


def assert_matches_step_by_step(prog, hardware, **options):
    compiled = sq.compile(prog, hardware=hardware, **options)
    got, wanted = (
        ref.gaussian_moments(ref.run(each, "bosonic").state, len(prog.reg_refs))
        for each in (sq.to_stock(sq.with_loss(compiled)), step_by_step(compiled, hardware))
    )
    for ours, theirs in zip(got, wanted):
        np.testing.assert_allclose(ours, theirs, atol=1e-10)


def test_a_case_worked_on_paper():
    """Input 0 waits while 1 is injected, both wait for the gate, and output 1 while 0 leaves."""
    hardware = sq.Hardware(**FIGURES, nbar=0.25)
    compiled = sq.compile(ref.program(2, (ops.BSgate(0.6), (0, 1))), order=[0, 1])
    x, y, _ = sq.channel(sq.with_loss(compiled, hardware=hardware))
    before = 0.9 * np.exp([-3 / 20, 0])
    after = 0.98 * 0.9 * np.exp([-1 / 20, -4 / 20])
    mixing = np.array([[np.cos(0.6), -np.sin(0.6)], [np.sin(0.6), np.cos(0.6)]])
    wanted = np.kron(np.eye(2), np.sqrt(after)[:, None] * mixing * np.sqrt(before))
    np.testing.assert_allclose(x, wanted, atol=1e-14)
    np.testing.assert_allclose(y, 1.5 * (np.eye(4) - wanted @ wanted.T), atol=1e-14)


@given(
    programs(max_modes=4),
    st.sampled_from(["all", "line", "star"]),
    st.sampled_from([({}, [0]), ({}, None), ({"heads": 2}, None), ({"registers": 2}, [0])]),
    st.sampled_from(["any", "beamsplitters"]),
)
def test_it_equals_a_channel_after_every_step(prog, coupling, options_and_ports, gates):
    options, ports = options_and_ports
    hardware = sq.Hardware(None, coupling, ports, gates, **FIGURES, nbar=0.3)
    assert_matches_step_by_step(prog, hardware, **options)


@settings(max_examples=25)
@given(programs(max_modes=4), trees(4), st.integers(1, 2), st.integers(0, 99))
def test_so_it_does_with_figures_for_each_mode_and_coupling(prog, tree, registers, seed):
    rng = np.random.default_rng(seed)
    figures = {
        "lifetime": rng.uniform(5, 50, len(tree)),
        "gate_time": {pair: rng.uniform(0.5, 2) for pair in tree.edges},
        "gate_loss": {pair: rng.uniform(0, 0.1) for pair in tree.edges},
    }
    hardware = sq.Hardware(coupling=tree, ports=[seed % 4], **{**FIGURES, **figures}, nbar=0.3)
    assert_matches_step_by_step(prog, hardware, registers=registers)


def test_a_gate_takes_its_couplings_time_and_a_single_mode_gate_the_least_at_hand():
    gates = [(ops.CZgate(1), (0, 1)), (ops.CZgate(1), (1, 2)), *((ops.Sgate(1), a) for a in (1, 2))]
    compiled = sq.compile(ref.program(3, *gates), heads=3, method="gates")
    line = sq.Hardware(coupling="line", gate_time={(0, 1): 2, (1, 2): 7})
    steps = sq.with_loss(compiled, hardware=line).schedule.steps
    lengths = {step.modes: step.end - step.start for step in steps if "gate" in step.name}
    assert lengths == {(3, 4): 2, (4, 5): 7, (4,): 2, (5,): 7}


def test_a_channel_is_written_only_where_it_cannot_wait():
    hardware = sq.Hardware(coupling="star", ports=[0], **FIGURES)
    lossy = sq.with_loss(sq.compile(sq.examples.cluster_state((4, 4)), hardware=hardware))
    assert ref.names(lossy).count("LossChannel") <= 2 * 24 + 16
    # Loss that two modes share passes through a beamsplitter.
    lossy = sq.with_loss(sq.compile(ref.haar(6, 0)), hardware=sq.Hardware(**FIGURES))
    assert ref.names(lossy).count("LossChannel") <= 15 + 6
    lossy = sq.with_loss(sq.compile(ref.haar(6, 0)), hardware=sq.Hardware(swap_loss=0.1))
    assert ref.names(lossy).count("LossChannel") == 6
    assert len(sq.with_loss(sq.compile(ref.haar(3, 0)), hardware=sq.Hardware())) == len(
        sq.compile(ref.haar(3, 0))
    )


def test_total_loss_leaves_vacuum():
    lossy = sq.with_loss(sq.compile(ref.haar(3, 0)), hardware=sq.Hardware(gate_loss=1))
    x, y, _ = sq.channel(lossy)
    assert not x.any()
    np.testing.assert_allclose(y, np.eye(6), atol=1e-14)


def test_hardware_that_cannot_run_the_program_or_would_be_ignored_is_refused():
    compiled = sq.compile(sq.examples.cluster_state((3, 3)))
    with pytest.raises(CircuitError, match="Compile it with hardware="):
        sq.with_loss(compiled, hardware=sq.Hardware(coupling="line", gate_loss=0.1))
    with pytest.raises(ValueError, match="losses of its own"):
        sq.with_loss(compiled, 0.1, hardware=sq.Hardware())
    with pytest.raises(ValueError, match=r"sq\.Hardware"):
        sq.with_loss(compiled, hardware="star")
    with pytest.warns(UserWarning, match="lifetime has no effect"):
        sq.with_loss(compiled, hardware=sq.Hardware(lifetime=3))
    with pytest.warns(UserWarning, match="nbar has no effect"):
        sq.with_loss(compiled, hardware=sq.Hardware(nbar=0.1))
    with pytest.raises(ValueError, match="losses of its own"):
        sq.with_loss(sq.compile(np.eye(2), hardware=sq.Hardware(swap_loss=0.1)), nbar=0.5)


def test_the_duration_is_for_the_hardware_whose_loss_was_added():
    compiled = sq.compile(sq.examples.chain_encoder(2), hardware=sq.Hardware(gate_time=1))
    assert sq.with_loss(compiled, hardware=sq.Hardware(gate_time=5)).schedule.duration == 5
    assert compiled.schedule.duration == 1
