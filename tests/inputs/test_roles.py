"""What the edges' columns mean, from Python and from the shell."""

import io
import math
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pflow as library
from pflow import InputError, InputWarning, max_flow, min_cost_flow, min_norm_flow, read_graph
from pflow._inputs.roles import suggested

ENDS = {"source": "a", "target": "b"}
TNTP = """<NUMBER OF LINKS> 1
<END OF METADATA>
~ init_node term_node capacity length free_flow_time b power ;
1 2 9 1 4 0.15 4 ;
"""


def arcs(**columns):
    """A dear arc from a to b, and a way round through c."""
    return pd.DataFrame({"from": list("aac"), "to": list("bcb")} | columns)


def digraph(frame):
    return nx.from_pandas_edgelist(frame, "from", "to", True, nx.DiGraph)


@pytest.fixture(params=["frame", "networkx", "read_graph", "csv", "graphml"])
def mincost(request, pflow, recwarn):
    """The least cost of two units from a to b, and the warnings, by each way in."""

    def solve(frame, **keywords):
        frame.to_csv("g.csv", index=False)
        nx.write_graphml(digraph(frame), "g.graphml")
        if request.param in ("csv", "graphml"):
            flags = [f"--{name}={value}" for name, value in keywords.items()]
            run = pflow(
                f"mincost g.{request.param} --source a --target b --value 2 -q --json", *flags
            )
            return run.json["objective"], run.err.lower()
        G = {"frame": frame, "networkx": digraph(frame)}.get(request.param)
        G = read_graph("g.csv", directed=True) if G is None else G
        recwarn.clear()
        warnings.simplefilter("always")
        result = min_cost_flow(G, **ENDS, value=2, **keywords)
        return result.objective, " ".join(str(each.message) for each in recwarn).lower()

    return solve


@pytest.mark.parametrize("name", ["cost", "Cost", "COST", "Weight"])
def test_the_cost_is_found_in_any_letter_case(mincost, name):
    frame = arcs(**{name: [9, 1, 2], "Capacity": [5, 1, 1]})
    assert mincost(frame) == (12, "")
    assert mincost(frame, cost=name, upper="Capacity") == (12, "")


@pytest.mark.parametrize("name", ["length", "Unit Cost", "minutes"])
def test_no_cost_is_found(mincost, name):
    frame = arcs(**{name: [9, 1, 2]})
    objective, said = mincost(frame)
    assert objective == 0
    assert said.count("no cost is found") == 1
    assert repr(name.lower()) in said
    assert mincost(frame, cost=name) == (6, "")
    assert mincost(frame, cost=0) == (0, "")


@pytest.mark.parametrize(
    ("role", "name", "values", "objective"),
    [
        ("upper", "UpperBound", [5, 1, 1], 12),
        ("upper", "max_flow", [5, 1, 1], 12),
        ("upper", "Capacity (t)", [5, 1, 1], 12),
        ("upper", "cap", [5, 1, 1], 12),
        ("lower", "LowerBound", [1, 0, 0], 12),
        ("lower", "Min. flow", [1, 0, 0], 12),
        ("resistance", "resistance_ohm", [0, 1, 0], 8),
    ],
)
def test_a_column_that_suggests_a_role_is_warned_of(mincost, role, name, values, objective):
    frame = arcs(cost=[9, 1, 2], **{name: values})
    found, said = mincost(frame)
    assert found == 6
    assert said.count(f"{name.lower()!r} is not used") == 1
    assert mincost(frame, **{role: name}) == (pytest.approx(objective), "")
    assert mincost(frame, **{role: math.inf if role == "upper" else 0}) == (6, "")


def test_a_weight_does_not_hide_a_likelier_cost(mincost):
    objective, said = mincost(arcs(weight=[1, 1, 1], unit_cost=[9, 1, 2]))
    assert objective == 2
    assert "'unit_cost' is not used" in said


def test_columns_that_change_nothing_raise_no_alarm(mincost):
    others = {"maxspeed": [30, 50, 50], "speed_limit": [1, 2, 3], "min_flow": [0, 0, 0]}
    others |= {"capacity_unit": list("ttt"), "length": [1, 2, 3], "fixed_cost": [4, 4, 4]}
    assert mincost(arcs(cost=[9, 1, 2], **others)) == (6, "")


@pytest.mark.parametrize("name", ["time_min", "highway", "lanes", "osmid", "landscape", "flow"])
def test_names_that_suggest_no_role(name):
    assert suggested(name) is None


def test_a_resistance_beside_networkxs_weight_is_warned_of(mincost):
    frame = arcs(weight=[9, 1, 2], resistance=[0, 1, 0])
    for keywords in {}, {"weight": "weight"}:
        objective, said = mincost(frame, **keywords)
        assert objective == pytest.approx(8)
        assert "which networkx leaves out" in said
    assert mincost(frame, resistance=0) == (6, "")
    assert mincost(frame, resistance="resistance") == (pytest.approx(8), "")


def test_a_column_of_exponents_must_be_named(mincost):
    frame = arcs(cost=[9, 1, 2], resistance=[0, 1, 0], p=[3, 3, 3])
    assert "'p' is not used, and the exponent is 2" in mincost(frame)[1]
    assert mincost(frame, p=2) == (pytest.approx(8), "")
    assert mincost(frame, p="p") == (pytest.approx(6 + 8 / 3), "")


@pytest.mark.parametrize(
    ("G", "cost"),
    [
        (arcs(cost=[math.nan, 1, 2]), None),
        (arcs(cost=pd.array([None, 1, 2], "Int64")), None),
        (arcs(), np.ma.masked_equal([-9999, 1, 2], -9999)),
        (arcs(), [np.ma.masked, 1, 2]),
        (arcs(), {("a", "c"): 1, ("c", "b"): 2}),
    ],
)
def test_a_missing_cost_is_named(G, cost):
    with pytest.warns(InputWarning, match=r"edge \('a', 'b'\) has no 'cost', which counts as 0"):
        assert min_cost_flow(G, **ENDS, cost=cost).objective == 0


def test_a_networkx_edge_with_no_cost_is_free_as_in_networkx():
    assert min_cost_flow(nx.DiGraph([("a", "b"), ("a", "c", {"cost": 1})]), **ENDS).objective == 0


@pytest.mark.parametrize(
    ("used", "other"), [("capacity", "Capacity"), ("upper", "capacity"), ("cost", "weight")]
)
def test_numbers_under_two_names_are_not_dropped_silently(used, other):
    G = nx.DiGraph([("a", "b", {other: 5}), ("a", "c", {used: 1})])
    with pytest.warns(InputWarning, match=f"some edges have '{other}' and no '{used}'"):
        assert min_cost_flow(G, **ENDS, cost=None if used == "cost" else 0).objective == 0


def test_a_mapping_for_a_few_edges_says_how_to_keep_the_others():
    G, changes = digraph(arcs(cost=[1, 2, 2], capacity=[5, 1, 1])), {("a", "b"): 0}
    with pytest.warns(InputWarning, match=r"such as edge \('a', 'c'\), get inf") as caught:
        assert min_cost_flow(G, **ENDS, value=3, upper=changes).objective == 12
    advice = re.search(r"networkx\..*", str(caught[0].message))[0]
    kept = eval(advice, {"networkx": nx, "G": G, "changes": changes})
    assert max_flow(G, "a", "b", upper=kept).value == 1
    with pytest.warns(InputWarning, match="replaces the attribute 'capacity'"):
        assert max_flow(G, "a", "b", capacity=changes | {("a", "c"): 4}).value == 4
    assert min_cost_flow(arcs(cost=[1, 2, 2]), **ENDS, upper=changes).objective == 4


def test_networkxs_default_names_need_not_be_there():
    G = digraph(arcs(weight=[9, 1, 2]))
    assert min_cost_flow(G, **ENDS, weight="weight", capacity="capacity").objective == 3
    with pytest.raises(library.UnboundedError):
        max_flow(G, "a", "b", capacity="capacity")
    bare = nx.path_graph("ab")
    assert library.p_resistance(bare, "a", "b", p=2, weight="weight") == pytest.approx(1)
    with pytest.warns(InputWarning, match="no cost is found"):
        assert min_cost_flow(bare, **ENDS, weight="weight").objective == 0
    for keywords in {"capacity": "capcity"}, {"weight": "wieght"}, {"cost": "cost"}:
        with pytest.raises(InputError, match="no attribute"):
            min_cost_flow(G, **ENDS, **keywords)


def test_a_maximum_flow_names_the_limits_that_it_leaves_out():
    frame = arcs(Capacity=[5, 1, 1], LowerBound=[1, 0, 0])
    with pytest.warns(InputWarning, match="lower limits, in 'LowerBound'"):
        assert max_flow(frame, "a", "b").value == 6
    with pytest.raises(library.UnboundedError, match="from one of 'lanes'"):
        max_flow(arcs(lanes=[1, 2, 3]), "a", "b")


def test_the_capacity_of_a_road_is_a_limit_with_a_warning(pflow):
    command = "mincost g.tntp --source 1 --target 2 --value 10 --cost free_flow_time -q --json"
    run = pflow(command, g_tntp=TNTP)
    assert (run.code, run.err.count("--upper inf lifts the capacities")) == (4, 1)
    run = pflow(command, "--upper", "inf")
    assert (run.json["objective"], run.err) == (40, "")
    assert pflow("maxflow g.tntp --source 1 --target 2 -q").err == ""
    graph = read_graph("g.tntp", directed=True)
    for G in graph, graph.to_networkx():
        with pytest.warns(InputWarning, match="hard limit"):
            assert min_cost_flow(G, {1: -2, 2: 2}, cost="free_flow_time").objective == 8
        assert min_cost_flow(G, {1: -2, 2: 2}, cost="length", upper="capacity").objective == 2


def test_a_cost_of_zero_in_a_file_of_a_matrix_is_warned_of(pflow):
    run = pflow(
        "mincost g.csv --source a --target c -q", g_csv=",a,b,c\na,0,0,9\nb,5,0,1\nc,9,1,0\n"
    )
    assert (run.code, run.err.count("a 0 in a matrix is no edge")) == (0, 1)


def test_a_batch_warns_of_its_input_once(pflow):
    files = {
        "g_csv": "from,to,cost,ub\na,b,,5\nb,a,1,5\n",
        "t_csv": "from,to,trips\na,b,1\nb,a,1\n",
    }
    run = pflow("mincost g.csv --demand t.csv --origin all -q", **files)
    assert (run.code, run.err.count("warning")) == (0, 2)


@pytest.mark.parametrize("name", ["edge_weight", "Length (km)", "capacity_mw", "cost"])
def test_a_norm_says_when_it_passes_over_the_only_number(pflow, name):
    text = f"from,to,{name}\na,b,4\n"
    run = pflow("flow g.csv -p 2 --source a --target b -q", g_csv=text)
    assert run.err.count("is not used, so all edges count alike") == 1
    assert pflow("flow g.csv -p 2 --source a --target b -q --unweighted").err == ""
    frame = pd.read_csv(io.StringIO(text))
    with pytest.warns(InputWarning, match="all edges count alike"):
        assert min_norm_flow(frame, **ENDS, p=2).norm == 1
    assert min_norm_flow(frame, **ENDS, p=2, length=name).norm == 4


def test_a_length_does_not_hide_a_weight():
    with pytest.warns(InputWarning, match="'Weight' is not used, and the length is"):
        assert (
            min_norm_flow(nx.Graph([("a", "b", {"length": 4, "Weight": 9})]), **ENDS, p=2).norm == 4
        )


def test_a_norm_finds_its_number_in_any_letter_case():
    result = min_norm_flow(nx.Graph([("a", "b", {"Length": 4})]), **ENDS, p=2)
    assert (result.norm, result.meaning, result.attribute) == (4, "length", "Length")
