"""Bad input to the jobs with directions, limits and costs, and the errors that carry a proof."""

import math
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import networkx as nx
import pytest

import pflow

INF, NAN = math.inf, math.nan
ARCS, EDGES = nx.path_graph("abc", nx.DiGraph), nx.path_graph("abc")
ENDS = {"source": "a", "target": "c"}
BAD_LIMITS = [
    (ARCS, {"lower": [0, 2], "upper": 1}, "lower limit of edge ('b', 'c'), 2, is above its upper"),
    (ARCS, {"upper": [1, -1]}, "edge ('b', 'c'), 0, is above its upper limit, -1"),
    (ARCS, {"upper": [1, NAN]}, "edge ('b', 'c') is nan"),
    (ARCS, {"lower": [NAN, 0]}, "edge ('a', 'b') is nan"),
    (ARCS, {"lower": NAN}, "lower= is nan"),
    (ARCS, {"lower": [0, INF]}, "lower limit of edge ('b', 'c') is inf"),
    (ARCS, {"lower": -INF, "upper": [1, -INF]}, "upper limit of edge ('b', 'c') is -inf"),
    (ARCS, {"upper": [1, 2, 3]}, "upper= has 3 values for 2 edges"),
    (ARCS, {"upper": "lanes"}, "no attribute 'lanes'"),
    (ARCS, {"upper": [1, "wide"]}, "edge ('b', 'c')"),
    (ARCS, {"resistance": [1, INF], "lower": 1}, "edge ('b', 'c') is 1: its number closes it"),
    (ARCS, {"resistance": [1, -1]}, "resistance of edge ('b', 'c') is -1"),
    (EDGES, {"lower": 0}, "a lower limit needs a direction"),
    (EDGES, {"upper": [1, -1]}, "upper limit of edge ('b', 'c') is -1"),
]
BAD_COSTS = [
    (ARCS, {"cost": [1, NAN]}, "cost of edge ('b', 'c') is nan"),
    (ARCS, {"cost": [1, INF]}, "cost of edge ('b', 'c') is inf"),
    (ARCS, {"cost": 1, "weight": 1}, "cost= and weight= are the same"),
    (ARCS, {"upper": 1, "capacity": 1}, "upper= and capacity= are the same"),
    (EDGES, {"cost": [1, -1]}, "cost of edge ('b', 'c') is -1: on an undirected edge"),
    (ARCS, {"resistance": [NAN, 1]}, "resistance of edge ('a', 'b') is nan"),
    (ARCS, {"resistance": 1, "p": 1}, "p is 1: it must be finite and above 1"),
    (ARCS, {"resistance": 1, "p": INF}, "p is inf: it must be finite and above 1"),
    (ARCS, {"resistance": 1, "p": [2, 0.5]}, "exponent p of edge ('b', 'c') is 0.5"),
    (ARCS, {"fixed": {"a": 0}}, "node 'a' is fixed and has the demand -1"),
    (ARCS, {"fixed": {"b": NAN}}, "fixed potential of node 'b' is nan"),
    (ARCS, {"fixed": {"b": INF}}, "fixed potential of node 'b' is inf"),
    (ARCS, {"fixed": {"z": 0}}, "node 'z' is not in the graph"),
    (ARCS, {"fixed": {"b"}}, "fixed potentials must be a mapping"),
    (ARCS, {"value": NAN}, "value is nan"),
    (ARCS, {"demand": {"a": -1, "c": 1}}, "either a demand or source="),
    (ARCS, {"method": "mwu"}, "knows no directions, limits or costs"),
    (ARCS, {"method": "network-simplex", "resistance": 1}, "some edges have a resistance"),
]


@pytest.mark.parametrize(("G", "options", "message"), BAD_LIMITS + BAD_COSTS)
def test_min_cost_flow_names_the_cause_and_the_place(G, options, message):
    with pytest.raises(pflow.InputError, match=re.escape(message)):
        pflow.min_cost_flow(G, **ENDS, **options)


@pytest.mark.parametrize(("G", "options", "message"), BAD_LIMITS)
def test_norms_name_the_cause_and_the_place(G, options, message):
    with pytest.raises(pflow.InputError, match=re.escape(message)):
        pflow.min_norm_flow(G, p=3, **ENDS, **options)
    with pytest.raises(pflow.InputError, match=re.escape(message)):
        pflow.min_norm_flows(G, [{"a": -1, "c": 1}], p=3, **options)


@pytest.mark.parametrize(
    ("ends", "upper", "message"),
    [
        ("aa", 1, "the source and the target are both 'a'"),
        ("az", 1, "node 'z' is not in the graph"),
        ("ac", [1, NAN], "edge ('b', 'c') is nan"),
        ("ac", [1, -1], "edge ('b', 'c')"),
        ("ac", None, "upper= gives the capacities"),
    ],
)
def test_max_flow_names_the_cause_and_the_place(ends, upper, message):
    with pytest.raises(pflow.InputError, match=re.escape(message)):
        pflow.max_flow(ARCS, *ends, upper=upper)


def test_an_exponent_with_no_resistance_is_pointed_out():
    with pytest.warns(pflow.InputWarning, match="resistance="):
        assert pflow.min_cost_flow(ARCS, cost=1, p=3, **ENDS).objective == 2


@pytest.mark.parametrize("job", [pflow.interpolate, pflow.smooth, pflow.classify])
def test_jobs_that_cannot_use_a_direction_say_how_to_drop_it(job):
    with pytest.raises(pflow.InputError, match="to_undirected"):
        job(ARCS, {"a": 0, "c": 1}, **({} if job is pflow.classify else {"p": 2}))


@pytest.mark.parametrize(
    ("options", "nodes", "words"),
    [
        ({**ENDS, "upper": [5, 0.25]}, "c", ["'c' must take 1", "shortfall of 0.75", "('b', 'c')"]),
        ({**ENDS, "lower": [3, 0]}, "a", ["at least 3", "shortfall of 2", "bind: ('a', 'b')"]),
        ({"demand": {"a": 1}, "fixed": {"c": 0}}, "a", ["No edge can carry flow in", "('a', 'b')"]),
        ({"demand": {"b": 1, "c": 1}, "fixed": {"a": 0}, "upper": 1.5}, "bc", ["shortfall of 0.5"]),
        ({"demand": {"a": -1, "c": 3}}, "abc", ["add up to 2"]),
    ],
)
@pytest.mark.parametrize("resistance", [0, 1])
def test_infeasible_demands_come_with_the_shortfall_and_the_edges(
    options, nodes, words, resistance
):
    with pytest.raises(nx.NetworkXUnfeasible) as caught:
        pflow.min_cost_flow(ARCS, resistance=resistance, **options)
    assert caught.value.nodes == set(nodes)
    assert [word for word in words if word not in str(caught.value)] == []


@pytest.mark.parametrize("p", [1, 3, INF])
def test_every_norm_refutes_a_demand_against_the_arcs(p):
    demand = {"a": 1, "c": -1}
    jobs = [
        lambda: pflow.min_norm_flow(ARCS, demand, p=p),
        lambda: pflow.min_norm_voltages(ARCS, demand, p=p),
        lambda: pflow.iter_min_norm_flows(ARCS, {"fine": {}, "uphill": demand}, p=p),
        lambda: pflow.p_resistance(ARCS, "c", "a", p=min(p, 9)),
    ]
    for job in jobs:
        with pytest.raises(pflow.InfeasibleError, match="shortfall of 1") as caught:
            job()
        assert caught.value.nodes in ({"a"}, {"c"})


def test_infeasible_comes_before_unbounded():
    G = nx.DiGraph([(0, 1, {"cost": -1}), (1, 0, {"cost": -1}), (2, 1, {})])
    for resistance in 0, [0, 0, 1]:
        with pytest.raises(pflow.InfeasibleError):
            pflow.min_cost_flow(G, source=0, target=2, resistance=resistance)


def test_a_way_between_fixed_nodes_can_be_unbounded():
    with pytest.raises(pflow.UnboundedError, match=r"fixed node.* costs -3") as caught:
        pflow.min_cost_flow(ARCS, cost=1, fixed={"a": 0, "c": 5})
    assert caught.value.cycle == [("a", "b"), ("b", "c")]


def test_the_proofs_survive_a_worker():
    loop = nx.MultiDiGraph([("a", "a", "key", {"cost": -1})])
    with ProcessPoolExecutor(1, get_context("spawn")) as worker:
        short = worker.submit(pflow.min_cost_flow, ARCS, upper=[1, 0.5], **ENDS).exception()
        endless = worker.submit(pflow.min_cost_flow, loop).exception()
    assert (type(short), short.nodes) == (pflow.InfeasibleError, {"c"})
    assert (type(endless), endless.cycle) == (pflow.UnboundedError, [("a", "a", "key")])
    assert "costs -1" in str(endless)
