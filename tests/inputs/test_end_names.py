"""Names say which end of an arc is its tail, in files, frames and indexes."""

import pandas as pd
import pytest

from pflow import InputError, InputWarning, min_cost_flow, min_norm_flow, read_graph

DEMAND = {"a": -3, "b": 3}
AB = pd.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "cost": [1, 7]})
HEAD_FIRST = [
    "destination,source",
    "dest,orig",
    "dest,origin",
    "receiver,sender",
    "destination_id,source_id",
    "sink,source",
    "dst,source",
    "target,origin",
    "to_node,source_node",
    "to,from",
]


@pytest.mark.parametrize("names", [*HEAD_FIRST, "to_shop,FromPlant"])
def test_an_arc_runs_from_the_word_for_a_tail(pflow, names):
    text = f"{names},cost\nb,a,1\na,b,7\n"
    run = pflow("mincost g.csv --source a --target b --value 3 -q --json", g_csv=text)
    assert (run.json["objective"], run.err) == (3, "")
    frame = pd.read_csv("g.csv")
    indexed = frame.set_index(names.split(","))
    for G in frame, indexed, indexed.cost, read_graph("g.csv", directed=True):
        assert min_cost_flow(G, DEMAND).objective == 3
    for G in AB, AB.set_index(["from", "to"]), indexed:
        assert min_cost_flow(G, DEMAND, cost=indexed.cost.sort_index()).objective == 3
    assert min_cost_flow(indexed, DEMAND, cost=AB.set_index(["from", "to"]).cost).objective == 3
    assert min_cost_flow(indexed.cost.unstack(), DEMAND).objective == 3


@pytest.mark.parametrize("names", HEAD_FIRST)
def test_the_ends_may_follow_another_column(pflow, names):
    text = f"lane,{names},cost\nx,b,a,1\ny,a,b,7\n"
    assert pflow("mincost g.csv --source a --target b --json", g_csv=text).json["objective"] == 1
    assert min_cost_flow(pd.read_csv("g.csv"), DEMAND).objective == 3


@pytest.mark.parametrize(
    ("names", "in_file", "in_frame"),
    [("to,from", 1, 1), ("destination,source", 1, -1), ("sink,source", -1, -1), ("v,u", 1, 1)],
)
def test_the_sign_of_an_undirected_flow(tmp_path, names, in_file, in_frame):
    path = tmp_path / "g.csv"
    path.write_text(f"{names},weight\nb,a,1\n")
    for G, sign in (read_graph(path), in_file), (pd.read_csv(path), in_frame):
        assert min_norm_flow(G, source="a", target="b", p=2).flow == pytest.approx([sign])


@pytest.mark.parametrize("names", ["dep_hour,arr_hour", "pre,post", "source,end"])
def test_other_pairs_do_not_displace_the_first_two_columns(tmp_path, names):
    path = tmp_path / "g.csv"
    path.write_text(f"city,town,{names}\na,b,1,2\nb,c,2,3\n")
    for G in read_graph(path, directed=True), pd.read_csv(path):
        assert min_cost_flow(G, DEMAND, cost=1).graph.edges == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("names", ["origin,dest,source", "orig,dest,origin", "i,j,start,end"])
def test_a_word_for_an_end_may_name_something_else(names):
    columns = dict(zip(names.split(","), [[1, 2], [2, 3], ["x", "y"], ["z", "z"]], strict=False))
    result = min_cost_flow(pd.DataFrame(columns), source=1, target=3, cost=1)
    assert result.graph.edges == [(1, 2), (2, 3)]


def test_one_word_in_the_wrong_place_is_warned_of(pflow):
    for text in "destination,plant,cost\nb,a,1\na,b,7\n", "to,a,b\na,,7\nb,1,\n":
        assert (
            "suggests the opposite" in pflow("mincost g.csv --source a --target b", g_csv=text).err
        )
        with pytest.warns(InputWarning, match="suggests the opposite"):
            min_cost_flow(pd.read_csv("g.csv"), DEMAND)


def test_the_advice_for_a_cross_table_keeps_forbidden_routes_out():
    costs = pd.DataFrame({"S1": [4, 5], "S2": [6, 3], "S3": [None, 8]}, ["P1", "P2"])
    with pytest.raises(InputError, match=r"\.stack\(\)\.dropna\(\)"):
        min_cost_flow(costs, source="P1", target="S1")
    result = min_cost_flow(costs.stack().dropna(), source="P1", target="S1")
    assert ("P1", "S3") not in result.graph.edges
