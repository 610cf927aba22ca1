import json
import math

import pytest

import sf_sequential as sq
from sf_sequential.files.hardware import as_plain, from_json


def test_counts_may_be_floats_and_names_in_any_case():
    text = '{"n_memory": 3.0, "coupling": "Ring", "ports": [1e0], "gates": "BEAMSPLITTERS"}'
    assert from_json(text) == sq.Hardware(3, "ring", [1], "beamsplitters")
    assert from_json('{"coupling": [[0.0, 1.0]], "swap_time": 0.5}').capacity == 2
    with pytest.raises(ValueError, match="n_memory must be a whole number"):
        from_json('{"n_memory": 3.5}')


def test_figures_for_each_mode_and_coupling():
    text = '{"coupling": "line", "lifetime": [5, null, 7], "gate_loss": [[1, 0, 0.1], [1, 2, 0]]}'
    module = sq.Hardware(
        None, "line", lifetime=[5, math.inf, 7], gate_loss={(0, 1): 0.1, (1, 2): 0}
    )
    assert from_json(text) == module == from_json(json.dumps(as_plain(module), allow_nan=False))


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ('{"0,1": 1}', r"\[a, b, figure\]"),
        ("[1, 2]", r"\[a, b, figure\]"),
        ("[[0, [1], 1]]", "a memory mode in gate_time"),
        ("[[0, 1, 1], [0, 1, 2]]", "twice"),
        ("[[0, 1, 1], [1, 0, 2]]", "one coupling"),
        ("[[0, 1, null]]", "finite number"),
    ],
)
def test_bad_figures_of_couplings_are_refused(figures, words):
    with pytest.raises(ValueError, match=words):
        from_json(f'{{"gate_time": {figures}}}')
