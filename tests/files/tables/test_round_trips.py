"""Random matrices, written by the real tools and read back."""

import csv
from functools import partial

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import sf_sequential as sq
from tests import reference as ref


def table(**options):
    return lambda path, matrix: pd.DataFrame(matrix).to_csv(path, **options)


def rows(path, matrix):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(matrix.tolist())


MATRIX_WRITERS = {
    "savetxt": (".txt", np.savetxt),
    "savetxt, header": (".dat", partial(np.savetxt, header="a matrix\n1 2", footer="end")),
    "savetxt, commas": (".csv", partial(np.savetxt, delimiter=",", fmt="%.17g")),
    "savetxt, tabs": (".tsv", partial(np.savetxt, delimiter="\t")),
    "csv": (".csv", rows),
    "pandas": (".csv", table()),
    "pandas, no index": (".csv", table(index=False)),
    "pandas, no header": (".csv", table(header=False)),
    "pandas, bare": (".tsv", table(sep="\t", index=False, header=False)),
    "pandas, German": (".csv", table(sep=";", decimal=",")),
    "save": (".npy", np.save),
    "savez": (".npz", np.savez),
    "savez_compressed": (".npz", lambda path, matrix: np.savez_compressed(path, S=matrix)),
    "save_npz": (".npz", lambda path, matrix: sparse.save_npz(path, sparse.coo_array(matrix))),
    "savemat": (".mat", lambda path, matrix: scipy.io.savemat(path, {"S": matrix})),
    "savemat 4": (".mat", lambda path, matrix: scipy.io.savemat(path, {"S": matrix}, format="4")),
    "savemat, sparse": (
        ".mat",
        lambda path, m: scipy.io.savemat(path, {"S": sparse.csc_array(m)}, do_compression=True),
    ),
    "mmwrite": (".mtx", scipy.io.mmwrite),
    "mmwrite, sparse": (".mtx", lambda path, m: scipy.io.mmwrite(path, sparse.coo_array(m))),
}


@pytest.mark.parametrize("writer", MATRIX_WRITERS)
@settings(max_examples=settings().max_examples // 3)
@given(st.sampled_from(["symplectic", "unitary", "graph"]), st.integers(2, 6), st.integers(0, 99))
def test_a_matrix_comes_back(folder, writer, kind, n, seed):
    if kind == "graph":
        graph = nx.gnp_random_graph(n, 0.5, seed=seed)
        matrix = nx.to_numpy_array(graph, dtype=int if seed % 2 else float)
    else:
        matrix = ref.haar(n, seed) if kind == "unitary" else ref.active([0.3] * (n - 1), seed)
    extension, write = MATRIX_WRITERS[writer]
    write(path := folder / f"matrix{extension}", matrix)
    found = sq.load(path, kind=kind if kind == "graph" or seed % 2 else None)
    if kind == "graph":
        found = nx.to_numpy_array(found)
    assert np.array_equal(found.toarray() if sparse.issparse(found) else found, matrix)
