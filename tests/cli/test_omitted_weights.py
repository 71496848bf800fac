"""A GEXF or Pajek file that writes no weights has weights of 1."""

from pathlib import Path

import pytest

from pflow import max_flow, min_cost_flow, min_norm_flow, read_graph

EDGES = "".join(f'<edge source="{a}" target="{b}"/>' for a, b in ("ab", "bc", "ac"))
FILES = {
    "g.gexf": f'<gexf><graph defaultedgetype="directed"><edges>{EDGES}</edges></graph></gexf>',
    "g.net": "*Vertices 3\n1 a\n2 b\n3 c\n*Arcs\n1 2\n2 3\n1 3\n",
}


@pytest.fixture(params=FILES)
def name(request, pflow):
    Path(request.param).write_text(FILES[request.param])
    return request.param


def test_from_the_shell(pflow, name):
    ends = f"{name} --source a --target c --json -q"
    assert pflow(f"maxflow {ends} --upper weight").json["value"] == 2
    for flags in "", "--cost Weight":
        run = pflow(f"mincost {ends} --value 3 {flags}")
        assert (run.json["objective"], run.err) == (3, "")
    assert pflow(f"mincost {ends} --value 2 --upper weight").json["objective"] == 3
    assert "3 arcs, unweighted" in pflow(f"flow {name} --source a --target c -p 2 --directed").err


def test_from_python(name):
    graph, demand = read_graph(name, directed=True), {"a": -2, "c": 2}
    assert max_flow(graph, "a", "c", upper="weight").value == 2
    for keywords in {}, {"cost": "weight"}, {"weight": "weight"}, {"resistance": 0}:
        assert min_cost_flow(graph, demand, **keywords).objective == 2
    assert min_cost_flow(graph, demand, upper="weight").objective == 3
    assert graph.attributes == {}


def test_norms_and_resistors_do_not_take_them_by_default(name):
    graph, demand = read_graph(name, directed=True), {"a": -3, "c": 3}
    assert min_norm_flow(graph, demand, p=2).meaning == "unweighted"
    assert min_cost_flow(graph, demand, resistance=1).objective == pytest.approx(3)
