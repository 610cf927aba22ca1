import copy
import dataclasses
import math
import pickle

import networkx as nx
import numpy as np
import pytest

from sf_sequential.hardware.module.description import Hardware


@pytest.mark.parametrize(
    ("description", "message"),
    [
        *(({"n_memory": bad}, "n_memory must be a whole") for bad in (0, -1, 2.5, True, "3")),
        ({"coupling": "lien"}, "Did you mean 'line'"),
        ({"coupling": None}, "must be a networkx graph"),
        ({"coupling": [(0, 1)]}, r"nx.Graph\(pairs\)"),
        ({"coupling": nx.Graph()}, "is empty"),
        ({"coupling": nx.Graph([(0, 1), (2, 3)])}, "disconnected.*0 and 2"),
        ({"coupling": nx.Graph([(1, 2)])}, "0 to 1, but one is 2"),
        ({"coupling": nx.Graph([(0, -1)])}, "but one is -1"),
        ({"coupling": nx.Graph([(False, True)])}, "but one is False"),
        ({"coupling": nx.grid_2d_graph(2, 2)}, "convert_node_labels_to_integers"),
        ({"coupling": nx.DiGraph([(0, 1)])}, "directed"),
        ({"coupling": nx.Graph([(0, 1), (1, 1)])}, "mode 1 to itself"),
        *(({"coupling": nx.path_graph(3), "n_memory": n}, "graph has 3") for n in (2, 4)),
        ({"coupling": nx.path_graph(3), "ports": [3]}, "port 3 is out of range.*0 to 2"),
        ({"n_memory": 2, "ports": [0, 2]}, "port 2 is out of range"),
        ({"ports": [1, 0, 1]}, "port 1 is repeated"),
        ({"ports": []}, "ports is empty"),
        *(({"ports": [bad]}, "a port must be a whole") for bad in (-1, 0.5, True, None)),
        *(({"ports": bad}, "must be a list") for bad in (0, "0", True, {0: 1}, np.array(1))),
        ({"gates": "beamsplitter"}, "Did you mean 'beamsplitters'"),
        *(({"lifetime": bad}, "lifetime must") for bad in (0, -1, math.nan, -math.inf, True, "1")),
        *(
            ({name: bad}, f"{name} must be a finite number")
            for name in ("gate_time", "swap_time", "gate_loss", "swap_loss", "nbar")
            for bad in (-0.1, math.nan, math.inf, True, None, 1j)
        ),
        *(({name: 1.5}, f"{name} must.*at most 1") for name in ("gate_loss", "swap_loss")),
        ({"n_memory": 3, "lifetime": [1, 2]}, "lists 2 memory modes, and the module has 3"),
        ({"coupling": nx.path_graph(2), "lifetime": [1, 2, 3]}, "lists 3 memory modes"),
        ({"lifetime": [1, 2], "ports": [2]}, "port 2 is out of range"),
        *(({"lifetime": [1, bad]}, r"lifetime\[1\] must") for bad in (0, math.nan, None, [1])),
        *(({"lifetime": bad}, "for each memory mode") for bad in ([], {0: 1}, {1, 2})),
        *(({"gate_time": bad}, "for each coupling") for bad in ({}, [1], {0: 1}, {(0, 1, 2): 1})),
        ({"gate_time": {(0, 1.5): 1}}, "a memory mode in gate_time must"),
        ({"gate_loss": {(1, 0): 2}}, r"gate_loss\[\(0, 1\)\] must.*at most 1"),
        ({"gate_time": {(0, 1): 1, (1, 0): 1}}, r"both \(0, 1\) and \(1, 0\)"),
        ({"gate_time": {(0, 1): 1, (1, 1): 1}}, r"\(1, 1\), which is not a coupling"),
        ({"n_memory": 2, "gate_time": {(0, 1): 1, (0, 2): 1}}, r"\(0, 2\), which is not a"),
        ({"coupling": "star", "gate_loss": {(0, 1): 0, (2, 1): 0}}, r"\(1, 2\), which is not a"),
        ({"coupling": "ring", "gate_loss": {(0, 1): 0, (1, 2): 0}}, r"no figure.*\(0, 2\)"),
        ({"n_memory": 10**9, "gate_loss": {(0, 1): 0}}, r"no figure for the coupling \(0, 2\)"),
    ],
)
def test_a_bad_description_is_refused(description, message):
    with pytest.raises(ValueError, match=message):
        Hardware(**description)


def test_a_description_is_a_frozen_value():
    graph, ports = nx.path_graph(3), [2, 0]
    hardware = Hardware(coupling=graph, ports=ports, gate_time=1)
    graph.add_edge(0, 2)
    ports.append(1)
    same = Hardware(
        coupling=nx.Graph(np.array([(2, 1), (1, 0)]).tolist()),
        ports=np.array([0, 2]),
        gate_time=np.float32(1),
    )
    for twin in (same, copy.deepcopy(same), pickle.loads(pickle.dumps(same))):
        assert hardware == twin and hash(hardware) == hash(twin)
    assert hardware != dataclasses.replace(hardware, coupling=graph)
    assert Hardware(coupling="line") != Hardware(coupling="star")
    assert set(hardware.coupling.edges) == {(0, 1), (1, 2)} and hardware.ports == (0, 2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        hardware.nbar = 1
    with pytest.raises(nx.NetworkXError):
        hardware.coupling.add_edge(0, 2)


def test_figures_for_each_mode_and_coupling_are_frozen_values_too():
    lifetimes, times = [5, math.inf, 7], {(1, 0): 1, (1, 2): 2}
    hardware = Hardware(coupling="line", lifetime=lifetimes, gate_time=times)
    lifetimes[0] = times[1, 2] = 9
    same = Hardware(None, "line", None, "any", np.array([5, np.inf, 7]), {(2, 1): 2, (0, 1): 1})
    twins = (copy.deepcopy(same), pickle.loads(pickle.dumps(same)), dataclasses.replace(same))
    for twin in (same, *twins):
        assert hardware == twin and hash(hardware) == hash(twin)
    assert hardware != dataclasses.replace(hardware, gate_time=times)
    assert hardware.gate_time == {(0, 1): 1, (1, 2): 2} and hardware.gate_time[2, 1] == 2
    assert "gate_time={(0, 1): 1.0, (1, 2): 2.0}" in repr(hardware)
    assert hardware.capacity == dataclasses.replace(hardware, lifetime=1).capacity == 3
    assert dataclasses.replace(hardware, lifetime=1, gate_time=1).capacity is None
    with pytest.raises(TypeError):
        hardware.gate_time[0, 1] = 3
