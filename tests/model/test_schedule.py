import copy
import dataclasses
import pickle

import numpy as np
import pytest

import sf_sequential as sq


def test_the_summary_gives_the_figures_at_a_glance():
    schedule = sq.compile(sq.examples.chain_encoder(5, r=np.log(10) / 2)).schedule
    assert str(schedule).splitlines() == [
        "modes       5",
        "memory      2 (minimum for this order: 2; optimal)",
        "order       0, 1, 2, 3, 4",
        "occupation  2, 2, 2, 2, 1",
        "method      gates",
        "gates       4 two-mode, 0 single-mode",
        "squeezing   10.0 dB at most",
    ]
    assert "4 two-mode" in schedule._repr_html_()


def test_a_long_summary_stays_short():
    assert len(str(sq.compile(sq.examples.chain_encoder(1000)).schedule)) < 400


def test_a_schedule_is_an_immutable_value():
    schedule = sq.compile(sq.examples.shor_encoder()).schedule
    with pytest.raises(dataclasses.FrozenInstanceError):
        schedule.n_memory = 1
    assert pickle.loads(pickle.dumps(schedule)) == copy.deepcopy(schedule) == schedule
