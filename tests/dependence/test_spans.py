import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sf_sequential.dependence.spans import nested_spans


@given(st.integers(1, 40), st.integers(0, 99), st.sampled_from([1, 1e-3, 1e-8]))
def test_the_spans_have_the_planted_ranks_however_faintly_a_direction_arrives(n, seed, faint):
    rng = np.random.default_rng(seed)
    new = np.r_[2, rng.integers(0, 3, n - 1)]
    ranks = new.cumsum()
    planted = rng.standard_normal((n, 2, ranks[-1], 2)) @ (1, 1j)
    planted *= (np.arange(ranks[-1]) < ranks[:, None])[:, None]
    planted[n // 2, :, ranks[n // 2] - new[n // 2] :] *= faint
    hidden = planted @ np.linalg.qr(rng.standard_normal((ranks[-1], ranks[-1], 2)) @ (1, 1j)).Q

    turned, found = nested_spans(hidden, 1e-11)
    rows, turned_rows = hidden.reshape(2 * n, -1), turned.reshape(2 * n, -1)
    for k, rank in enumerate(found):  # a singular value near the threshold may count either way
        values = np.linalg.svd(rows[: 2 * k + 2], compute_uv=False)
        assert (values > 1e-10).sum() <= rank <= (values > 1e-12).sum()
    assert all(abs(turned[k, :, rank:]).max(initial=0) < 1e-11 for k, rank in enumerate(found))
    np.testing.assert_allclose(turned_rows @ turned_rows.conj().T, rows @ rows.conj().T, atol=1e-11)
