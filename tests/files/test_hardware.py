import pytest

import sf_sequential as sq
from sf_sequential.files.hardware import from_json


def test_counts_may_be_floats_and_names_in_any_case():
    text = '{"n_memory": 3.0, "coupling": "Ring", "ports": [1e0], "gates": "BEAMSPLITTERS"}'
    assert from_json(text) == sq.Hardware(3, "ring", [1], "beamsplitters")
    assert from_json('{"coupling": [[0.0, 1.0]], "swap_time": 0.5}').capacity == 2
    with pytest.raises(ValueError, match="n_memory must be a whole number"):
        from_json('{"n_memory": 3.5}')
