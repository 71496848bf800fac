"""A table means the same in a file and in a DataFrame."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest

from pflow import InputError, InputWarning, max_flow, read_graph
from pflow._inputs.graphs import as_graph
from tests.io.test_layouts import lines

pytestmark = pytest.mark.filterwarnings("ignore:.*is taken as a header")


@pytest.fixture(params=["file", "frame"])
def read(request, tmp_path):
    """Read rows as arcs. In the frame, a nameless first column is the index."""

    def from_text(text):
        if request.param == "file":
            (tmp_path / "g.csv").write_text(lines(text))
            return read_graph(tmp_path / "g.csv", directed=True)
        frame = pd.read_csv(io.StringIO(lines(text)), index_col=0 if text[0] == "," else None)
        return as_graph(frame, True, arcs=True)

    return from_text


def arcs(graph):
    return " ".join("".join(edge[:2]) for edge in graph.edges)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,to,oneway / a,b,False / b,c,True", "ab bc ba"),
        ("from,to,One-Way / a,b, / b,c,yes", "ab bc ba"),
        ("from,to,oneway / a,b,no / b,c,-1", "ab cb ba"),
        ("from,to,oneway / a,b,0.0 / b,c,-1.0", "ab cb ba"),
        ("from,to,oneway / a,b,B / b,c,T", "ab cb ba"),
        ("from,to,two_way / a,b,1 / b,c,", "ab bc ba"),
        ("from,to,Type / a,b,Mutual / b,c,Directed", "ab bc ba"),
        ("from,to,direction / a,b,both / b,c,backward", "ab cb ba"),
        ("a_node,b_node,direction / a,b,0 / b,c,-1", "ab cb ba"),
    ],
)
def test_a_column_of_directions(read, text, expected):
    assert arcs(read(text)) == expected


def test_a_type_of_relation_is_no_direction(read):
    assert arcs(read("from,to,type / a,b,mutual / b,c,kin")) == "ab bc"


def test_osmnx_lists_every_arc(read):
    text = "u,v,key,oneway,length / a,b,0,False,5 / b,a,0,False,5 / b,c,0,True,2 / c,c,0,False,1"
    assert arcs(read(text)) == "ab ba bc cc"


def test_osmnx_may_keep_a_list_in_a_cell():
    marks = {"oneway": [False, False, [False, True]], "type": [["x"], None, "y"]}
    frame = pd.DataFrame({"u": list("abb"), "v": list("bac")} | marks)
    assert arcs(max_flow(frame, "a", "c", upper=1).graph) == "ab ba bc"


def test_an_undirected_edge_keeps_the_order_of_its_ends(tmp_path):
    (tmp_path / "g.csv").write_text(lines("from,to,oneway / a,b,no / b,c,-1"))
    with pytest.warns(InputWarning, match="direction is ignored"):
        assert arcs(read_graph(tmp_path / "g.csv")) == "ab bc"


def test_the_command_warns_of_a_column_that_only_suggests_a_direction(pflow):
    run = pflow("maxflow g.csv --source a --target b --upper 1.0", g_csv="u,v,dir_flag\na,b,0\n")
    assert "line 2: the column 'dir_flag' is not used" in run.err


SHAPES = {
    "star": lambda n: [(1, i + 2) for i in range(n)],
    "tree": lambda n: [(i // 2 + 1, i + 2) for i in range(n)],
    "bipartite": lambda n: [(i // 2 + 1, 1000 + (i + 1) // 2) for i in range(n)],
}


@pytest.mark.parametrize(
    "header",
    [",a,b", ",n1,n2", ",Parent,Child", ",boss,worker,hours", "id,Atom1,Atom2,x", ",s,t,capacity"],
)
@pytest.mark.parametrize("name", ["e{}", "pipe {}", "T-{}"])
def test_an_edge_list_with_named_rows_is_no_matrix(read, header, name):
    for shape, size in itertools.product(SHAPES.values(), [2, 3, 12, 500]):
        edges, rest = shape(size), ",2.5" * (header.count(",") - 2)
        rows = [f"{name.format(i)},{a},{b}{rest}" for i, (a, b) in enumerate(edges)]
        assert read(" / ".join([header, *rows])).edges == edges


@pytest.mark.parametrize(
    "text",
    [
        ",Winner,Loser,Venue / x,1,2,home / y,2,3,away",
        ",Winner,Loser / 2024-01-05,1,2 / 2024-01-06,2,3",
        "name,km,stop1,stop2 / x,0.5,1,2 / y,1.5,2,3",
        "name,f1,f2,f3,u,v / x,0.5,0.1,0.2,1,2 / y,1.5,0.3,0.4,2,3",
    ],
)
def test_other_columns_show_that_a_table_is_a_list(read, text):
    assert read(text).edges == [(1, 2), (2, 3)]


@pytest.mark.parametrize("corner", ["", "plant", "Cannery", "from\\to"])
@pytest.mark.parametrize(
    "labels",
    [
        "S1,S2,S3",
        "S1,S2,Supply",
        "Denver,Miami,Boston",
        "Kansas City,Long Beach,Toulon",
        "Store A,Store B,Store C",
        "cost_denver,cost_miami,cost_boston",
        "A,B,C,D,E,F,G,H,I,J",
    ],
)
def test_a_cost_matrix_is_no_edge_list(read, corner, labels):
    rng = np.random.default_rng(0)
    for size in 2, 4, 30:
        costs = rng.integers(1, 30, (size, labels.count(",") + 1))
        rows = [",".join([f"P{i}", *map(str, row)]) for i, row in enumerate(costs)]
        with pytest.raises(InputError, match="matrix"):
            read(" / ".join([f"{corner},{labels}", *rows]))


def test_a_table_that_may_be_either_is_read_as_edges_with_a_warning(read):
    with pytest.warns(InputWarning, match="may be a matrix"):
        assert read(",a,b / x,4,6 / y,5,3").edges == [(4, 6), (5, 3)]
