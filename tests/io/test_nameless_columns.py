"""Columns with no names, and tables whose rows and columns are two sets of nodes."""

import numpy as np
import pandas as pd
import pytest

from pflow import InputError
from tests.io.shapes import listed
from tests.io.test_layouts import lines

PATH = [("a", "b"), ("b", "c")]
pytestmark = pytest.mark.filterwarnings("ignore:.*(is taken as a header|'length' is empty)")


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (
            ",,,Length,LineType,InitialPeriod,FinalPeriod / "
            "a,b,c1,,AC,2015,2050 / b,c,c1,,AC,2015,2050",
            PATH,
        ),
        (",,,Length / a,b,c1,4 / b,c,c1,5", PATH),
        (",,weight / a,b,4 / b,c,5", PATH),
        (",,km,lanes / a,b,1,2 / b,c,2,3", PATH),
        (",,kind,owner,km / a,b,AC,X,1 / a,c,DC,Y,2", [("a", "b"), ("a", "c")]),
        (",,km,lanes / 1,2,7,2 / 2,3,9,4", [(1, 2), (2, 3)]),
        (",neighbour,km / a,b,4 / b,c,5", PATH),
        ("Unnamed: 0,user,item / 0,1,101 / 1,2,102", [(1, 101), (2, 102)]),
        (",,from,to / x,0,a,b / x,1,b,c", PATH),
        (",,city,town,km / x,0,a,b,4 / x,1,b,c,5", PATH),
        (",city,town,km / r1,a,b,4 / r2,b,c,5", PATH),
        (",city,town,km / 0,a,b,4 / 1,b,c,5", PATH),
    ],
)
def test_nameless_first_columns(read, text, edges):
    assert read(lines(text)).edges == edges


def test_an_index_of_three_levels_has_parallel_circuits(read):
    index = pd.MultiIndex.from_tuples([("a", "b", "c1"), ("a", "b", "c2"), ("b", "c", "c1")])
    frame = pd.DataFrame({"kind": "AC", "mw": [5, 7, 5], "year": 2015}, index=index)
    for content in frame.to_csv(), frame.to_parquet():
        assert listed(read(content), "mw") == [("a", "b", 5), ("a", "b", 7), ("b", "c", 5)]


def test_a_nameless_last_column_is_not_taken_for_row_names(read):
    assert listed(read(lines("from,to, / 1,2,5 / 2,3,7")), "column3") == [(1, 2, 5), (2, 3, 7)]


@pytest.mark.parametrize(
    "text",
    [
        ",S1,S2,S3 / P1,4,6,9 / P2,5,3,8",
        ",S1,S2,S3 / P1,4,6,9 / P2,6,4,8",
        ",S1,S2,S3 / P1,4,6,9",
        ",S1,S2 / P1,4,6 / P2,6,3 / P3,3,4",
        ",S1,S2,S3 / P1,4,6,9 / P2,5,3,8 / P3,1,1,2",
        ",S1,S2,S3 / 1,4,6,9 / 2,5,3,8",
        ",0,1,2 / P1,4,6,9 / P2,5,3,8",
        ",Boston,Denver / Reno,4,6 / Waco,3,4",
        ",Boston,Denver,Miami / Reno,4.5,,9 / Waco,5,3,8",
        ",StoreA,StoreB,StoreC / Reno,4,6,9 / Waco,6,3,8",
        ",Monday,Tuesday,Friday / Ann,4,6,9 / Bob,6,3,8",
        ",city1,city2,city3 / Reno,4,6,9 / Waco,5,3,8",
        "Plant,Boston,Denver,Miami / Reno,4,6,9 / Waco,4,3,8",
        "Plant,Boston,Denver / Reno,4,6 / Waco,5,3",
        "cost,S1,S2,S3 / P1,4,6,9 / P2,5,3,8",
        "name,Boston,Denver,Miami / Reno,4,6,9 / Waco,5,3,8",
        "From\\To;Boston;Denver;Miami / Reno;4;6;9 / Waco;5;3;8",
    ],
)
def test_a_cross_table_is_never_an_edge_list(read, text):
    with pytest.raises(InputError, match=r"format='matrix'.*ends="):
        read(lines(text))
    (_, *stores), *rows = (row.replace(";", ",").split(",") for row in text.split(" / "))
    expected = [
        (plant, store, float(cost))
        for plant, *costs in rows
        for store, cost in zip(stores, costs, strict=True)
        if cost
    ]
    assert listed(read(lines(text), format="matrix", directed=True), "weight") == expected


@pytest.mark.parametrize("shape", [(2, 40), (40, 3), (30, 31), (400, 5)])
@pytest.mark.parametrize("name", ["S{}".format, lambda number: chr(0x3B1 + number) * 3])
def test_cross_tables_of_small_whole_numbers(read, shape, name):
    frame = pd.DataFrame(np.random.default_rng(0).integers(1, 20, shape))
    frame = frame.rename(index="P{}".format, columns=name)
    for content in frame.to_csv(), frame.to_parquet():
        with pytest.raises(InputError, match="format='matrix'"):
            read(content)
        assert len(read(content, format="matrix", directed=True).edges) == frame.size


def test_the_margins_of_a_transport_table_are_no_nodes(read):
    text = lines(",S1,S2,Supply / P1,4,6,20 / P2,5,3,10 / Demand,15,15,")
    with pytest.raises(InputError, match="format='matrix'"):
        read(text)
    with pytest.raises(InputError, match="totals, which are called 'Demand'"):
        read(text, format="matrix")


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("user,item,rating / ann,4,5 / bob,5,3", [("ann", "4"), ("bob", "5")]),
        (",bus0,bus1,r / L1,1,2,0.5 / L2,3,4,0.5", [(1, 2), (3, 4)]),
        (",a,b,length / L1,1,2,5 / L2,2,3,5", [(1, 2), (2, 3)]),
        (",a,b,length / L1,1,2,5 / L2,1,3,5", [(1, 2), (1, 3)]),
        ("id,a,b,km / L1,1,2,5 / L2,1,3,5", [(1, 2), (1, 3)]),
        ("name,bus0,bus1,bus2 / x,1,2,5 / y,3,4,", [(1, 2), (3, 4)]),
        (",V1,V2,V3 / 1,1,2,5 / 2,3,4,5", [(1, 2), (3, 4)]),
        (",a,b,c / 0,1,2,5 / 1,3,4,5", [(1, 2), (3, 4)]),
    ],
)
def test_edge_lists_that_resemble_cross_tables(read, text, edges):
    assert read(lines(text)).edges == edges
