"""A column of an edge list may say which rows are one-way."""

import pytest

from pflow import InputWarning, min_cost_flow
from tests.io.test_layouts import lines


def arcs(graph):
    return " ".join(map("".join, graph.edges))


def test_gmns(read):
    text = "link_id,from_node_id,to_node_id,directed,length / 1,1,2,false,1 / 2,2,3,true,5"
    graph = read(lines(text + " / 3,3,1,true,5"), directed=True)
    assert min_cost_flow(graph, {2: -1, 1: 1}, cost="length").objective == 1


@pytest.mark.parametrize(
    ("title", "two_way", "one_way"),
    [
        ("directed", "FALSE", "TRUE"),
        ("Directed", "0", "1"),
        ("is_directed", "f", "t"),
        ("oneway", "no", "yes"),
        ("One-Way", "N", "Y"),
        ("oneway", "", "yes"),
        ("one_way", "0.0", "1.0"),
        ("oneway", "B", "F"),
        ("undirected", "True", "False"),
        ("bidirectional", "1", "0"),
        ("two_way", "yes", ""),
        ("Direction", "TwoWay", "OneWay"),
        ("direction", "both", "forward"),
        ("Type", "Undirected", "Directed"),
    ],
)
def test_the_spellings(read, title, two_way, one_way):
    text = lines(f"from,to,{title},km / a,b,{two_way},1 / b,c,{one_way},2")
    assert arcs(read(text, directed=True)) == "ab bc ba"
    with pytest.warns(InputWarning, match="direction is ignored: 1 arc"):
        assert arcs(read(text)) == "ab bc"


@pytest.mark.parametrize(
    "text",
    [
        "from,to,oneway / a,b,no / b,c,-1",
        "from,to,oneway / a,b,0 / b,c,-1",
        "from,to,oneway / a,b,B / b,c,T",
        "a_node,b_node,direction / a,b,0 / b,c,-1",
    ],
)
def test_a_row_that_runs_backwards(read, text):
    assert arcs(read(lines(text), directed=True)) == "ab cb ba"


def test_streets_that_are_listed_in_both_directions_are_not_doubled(read):
    text = "u,v,key,osmid,oneway,length / a,b,0,7,False,5 / b,a,0,7,False,5 / b,c,0,8,True,2"
    assert arcs(read(lines(text), directed=True)) == "ab ba bc"
    with pytest.warns(InputWarning, match="repeats an earlier"):
        assert arcs(read(lines(text))) == "ab bc"
    assert arcs(read(lines(text + " / c,d,0,9,False,1"), directed=True)) == "ab ba bc cd dc"


def test_two_opposite_rows_among_streets_that_are_listed_once(read):
    text = "from,to,id,oneway,km / a,b,1,no,5 / b,a,2,no,7 / b,c,3,no,1 / c,d,4,no,1"
    assert arcs(read(lines(text), directed=True)) == "ab ba bc cd ba ab cb dc"


@pytest.mark.parametrize(
    "text",
    [
        "from,to,one_way / a,b,120 / b,c,85",
        "from,to,direction / a,b,0 / b,c,1",
        "from,to,direction / a,b,north / b,c,both",
        "from,to,direction / a,b,forward / b,c,backward",
        "from,to,type / a,b,0 / b,c,1",
    ],
)
def test_a_column_about_something_else(read, text):
    assert arcs(read(lines(text), directed=True)) == "ab bc"


def test_a_value_that_gives_no_direction(read):
    with pytest.warns(InputWarning, match="line 3: 'directed' is 'maybe'"):
        assert (
            arcs(read(lines("from,to,directed / a,b,true / b,c,maybe"), directed=True)) == "ab bc"
        )
