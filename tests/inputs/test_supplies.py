"""Supplies and demands, and the column that names the nodes."""

import io

import networkx as nx
import pandas as pd
import pytest

from pflow import InfeasibleError, InputError, InputWarning, min_cost_flow, min_norm_flows

AB = "from,to,cost\na,b,1\nb,a,7\n"
NUMBERED = "from,to,cost\n0,1,1\n1,0,7\n"


def network(**attributes):
    G = nx.DiGraph([("a", "b", {"cost": 1}), ("b", "a", {"cost": 7})])
    for name, values in attributes.items():
        nx.set_node_attributes(G, dict(zip("ab", values, strict=False)), name)
    return G


def mincost(pflow, table, *flags, graph=AB):
    text = table.replace(" / ", "\n") + "\n"
    return pflow("mincost g.csv --demand d.csv -q --json", *flags, g_csv=graph, d_csv=text)


@pytest.mark.parametrize("name", ["supply", "Supply (t)", "net_supply", "SupplyMW"])
def test_a_positive_supply_sends(pflow, name):
    G = network(**{name: [3, -3]})
    nx.write_graphml(G, "g.graphml")
    for run in (
        mincost(pflow, f"node,{name} / a,3 / b,-3"),
        mincost(pflow, f"x,node,{name} / 5,a,3 / 6,b,-3"),
        mincost(pflow, f"node,{name} / a,3 / b,-3", "--column", name),
        pflow("mincost g.graphml -q --json"),
        pflow("mincost g.csv --demand g.graphml -q --json"),
    ):
        assert (run.json["objective"], run.err.count("a positive number sends")) == (3, 1)
    frame = pd.DataFrame({"x": [5, 6], name: [3, -3]}, ["a", "b"])
    for demand in "demand", name, frame:
        with pytest.warns(InputWarning, match="a positive number sends"):
            assert min_cost_flow(G, demand).objective == 3


def test_a_series_keeps_its_signs_whatever_it_is_called():
    supply = pd.Series({"a": 3, "b": -3}, name="Supply")
    for demand, objective in (supply, 21), (-supply, 3), (supply.to_frame(), 21):
        with pytest.warns(InputWarning, match="called 'Supply' are read as demands"):
            assert min_cost_flow(network(), demand).objective == objective
    with pytest.warns(InputWarning, match="read as demands") as caught:
        min_norm_flows(network(), [supply], p=2, weight=None)
    assert len(caught) == 1


def test_a_name_that_only_suggests_a_supply_is_warned_of(pflow):
    run = mincost(pflow, "node,generation / a,3 / b,-3")
    assert "called 'generation' are read as demands" in run.err
    run = mincost(pflow, "node,demand,max_supply / a,-3,5 / b,3,0")
    assert (run.json["objective"], run.err.count("'max_supply' is not used")) == (3, 1)
    with pytest.warns(InputWarning) as caught:
        assert min_cost_flow(network(production=[3, -3])).objective == 0
    assert "'production' is not used" in str(caught[0].message)
    assert "no node sends or takes" in str(caught[1].message)
    assert min_cost_flow(network(), None).objective == 0


@pytest.mark.parametrize(
    "table",
    [
        "node,supply,demand / a,3,0 / b,0,3",
        "node,Demand (t),Supply (t) / a,,3 / b,3,",
        "node,supply,supply_cost,demand / a,4,9,1 / b,0,9,3",
        "place,supply,demand / a,0,-3 / b,0,3",
    ],
)
def test_a_supply_beside_a_demand(pflow, table):
    run = mincost(pflow, table)
    assert (run.json["objective"], run.err) == (3, "")
    frame = pd.read_csv(io.StringIO(table.replace(" / ", "\n")), index_col=0)
    assert min_cost_flow(network(), frame).objective == 3
    G = network()
    for name, values in frame.items():
        nx.set_node_attributes(G, values.dropna().to_dict(), name)
    assert min_cost_flow(G).objective == 3
    nx.write_graphml(G, "g.graphml")
    assert pflow("mincost g.graphml --json").json["objective"] == 3


@pytest.mark.parametrize(("supply", "code", "error"), [(5, 2, InputError), (2, 4, InfeasibleError)])
def test_unequal_totals_are_refused(pflow, supply, code, error):
    run = mincost(pflow, f"node,supply,demand / a,{supply},0 / b,0,3")
    assert run.code == code
    assert f"d.csv: the column 'supply' adds up to {supply} and 'demand' to 3" in run.err
    with pytest.raises(error, match="totals must be equal"):
        min_cost_flow(network(supply=[supply], demand=[0, 3]))


def test_the_nodes_of_a_frame_of_demands():
    G = pd.read_csv(io.StringIO(NUMBERED))
    frame = pd.DataFrame({"bus": [1, 0], "supply": [0, 2], "demand": [2, 0]})
    with pytest.warns(InputWarning, match=r"set_index\('bus'\)"):
        assert min_cost_flow(G, frame).objective == 2
    assert min_cost_flow(G, frame.set_index("bus")).objective == 2
    assert min_cost_flow(G, frame.rename(columns={"bus": "Node"})[::-1]).objective == 2
    assert min_cost_flow(G, frame.rename(columns={"bus": "posx"})).objective == 14


def test_a_signed_demand_needs_no_supply():
    with pytest.warns(InputWarning, match="'supply' is not used"):
        assert min_cost_flow(network(supply=[3], demand=[-3, 3])).objective == 3


@pytest.mark.parametrize(
    "table",
    [
        ",posx,posy,demand / 0,1,5,-2 / 1,0,6,2",
        ",lon,lat,demand / 0,1,5,-2 / 1,0,6,2",
        ",demand,x / 0,-2,1 / 1,2,0",
        ",floor,demand / 0,1,-2 / 1,1,2",
        ",node,demand / 0,1,2 / 1,0,-2",
        ",station,demand / 0,0,-2 / 1,1,2",
    ],
)
def test_the_nodes_beside_the_index_of_pandas(pflow, table):
    run = mincost(pflow, table, graph=NUMBERED)
    assert (run.json["objective"], run.err) == (2, "")


def test_a_flag_names_the_column_of_nodes(pflow):
    table = ",floor,demand / 0,1,-2 / 1,0,2"
    assert "--node-column floor or --node-column 1" in mincost(pflow, table, graph=NUMBERED).err
    for column, objective in ("1", 2), ("floor", 14):
        run = mincost(pflow, table, "--node-column", column, graph=NUMBERED)
        assert (run.json["objective"], run.err) == (objective, "")
    files = {"v_csv": "id,place,value\n1,0,5\n0,1,7\n"}
    for command in "interpolate -p 2", "smooth -p 2 --fidelity inf", "classify --column value":
        run = pflow(f"{command} g.csv v.csv --duplicates keep --node-column place", **files)
        assert run.numbers == [5, 7]
    run = pflow("mincost g.csv --demand d.csv --fixed f.csv", f_csv=",floor,head\n0,1,5\n")
    assert "--fixed-node-column floor" in run.err
