"""Whole numbers beyond 2**53 reach the jobs as integers, so that their rounding is noticed."""

import io

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

from pflow import InputError, max_flow, min_cost_flow
from pflow.cli import main
from tests.io.test_layouts import lines

BIG = 2**53 + 3
MARKET = "%%MatrixMarket matrix "


def test_the_supplies_of_dimacs(read, save, capsys):
    text = "p min 3 1 / n 2 -{0} / n 1 {0} / a 1 2 0 -1 1"
    graph = read(lines(text.format(BIG)), directed=True)
    assert graph.node_attributes["demand"].tolist() == [-BIG, BIG, 0]
    with pytest.raises(InputError, match=str(BIG)):
        min_cost_flow(graph)
    assert main(["mincost", str(save(lines(text.format(BIG))))]) == 2
    assert str(BIG) in capsys.readouterr().err
    assert min_cost_flow(read(lines(text.format(2**54)), directed=True)).objective == 2**54


def npz(dtype):
    sp.save_npz(buffer := io.BytesIO(), sp.csr_array(np.array([[0, BIG], [5, 0]], dtype)))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        lines(MARKET + f"coordinate integer general / 2 2 2 / 1 2 {BIG} / 2 1 5"),
        lines(MARKET + f"coordinate integer general / 2 2 2 / 1 2 {BIG} / 2 1 {BIG + 1}"),
        lines(MARKET + f"array integer general / 2 2 / 0 / 5 / {BIG} / 0"),
        lines(MARKET + f"array integer symmetric / 2 2 / 0 / {BIG} / 0"),
        lines(f",a,b / a,0,{BIG} / b,2.5,0"),
        npz(np.int64),
        npz(np.uint64),
    ],
    ids=range(7),
)
@pytest.mark.filterwarnings("ignore:.*undirected edge")
def test_the_entries_of_a_matrix_file(read, content):
    graph = read(content, directed=True)
    assert graph.attributes["weight"].tolist()[0] == BIG
    with pytest.raises(InputError, match=f"{BIG}, holds the flow"):
        max_flow(graph, *graph.nodes, upper="weight")


@pytest.mark.filterwarnings("ignore:.*repeats are added up")
def test_repeated_entries_add_up_exactly(read):
    text = MARKET + f"coordinate integer general / 2 2 3 / 2 1 7 / 1 2 {BIG} / 1 2 2"
    assert read(lines(text), directed=True).attributes["weight"].tolist() == [7, BIG + 2]


@pytest.mark.parametrize("back", [2.5, np.inf, float(BIG)])
@pytest.mark.parametrize("dtype", ["int64", "uint64", "Int64"])
def test_a_frame_with_columns_of_integers_and_of_floats(back, dtype):
    frame = pd.DataFrame({"a": [np.nan, back], "b": pd.array([BIG, 0], dtype)}, ["a", "b"])
    with pytest.raises(InputError, match=f"{BIG}, holds the flow"):
        max_flow(frame, "a", "b")
    if back < np.inf:
        assert max_flow(frame, "b", "a").value == back
