"""A name in a node attribute finds its node."""

import pytest

from pflow import Graph, InputError, InputWarning
from pflow.io._data.demands import read_demand
from pflow.io._data.nodetables import read_labels
from pflow.io._names import NodeFinder
from pflow.io._text.source import Source

IGRAPH = """graph [ node [ id 0 name "2" ] node [ id 1 name "0" ] node [ id 2 name "1" ]
edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"""
GRAPHML = """<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key id="d" attr.name="{}"/>
<graph>
<node id="n0"><data key="d">{}</data></node><node id="n1"><data key="d">{}</data></node>
<edge source="n0" target="n1"/></graph></graphml>"""
YED = "<y:ShapeNode><y:NodeLabel>{}<y:LabelModel/></y:NodeLabel></y:ShapeNode>"


@pytest.mark.parametrize(("attribute", "form"), [("name", "{}"), ("Label", "{}"), ("shape", YED)])
def test_names_are_found_in_flags_and_files(read, save, attribute, form):
    graph = read(GRAPHML.format(attribute, form.format("Oslo"), form.format("7")))
    assert list(map(NodeFinder(graph).find, ["Oslo", "7", "7.0", "n0"])) == ["n0", "n1", "n1", "n0"]
    assert read_demand(Source(save("Oslo,-2\n7,2\n")), graph) == {"n0": -2, "n1": 2}
    assert read_labels(Source(save("Oslo,a\nn1,b\n")), graph) == {"n0": "a", "n1": "b"}
    with pytest.raises(InputError, match="is it 'Oslo'"):
        NodeFinder(graph).find("oslo")


def test_an_id_wins_with_a_warning(read):
    with pytest.warns(InputWarning, match="'1' is taken as a node's id.*of node 2; names='name'"):
        assert NodeFinder(read(IGRAPH)).find("1") == 1
    graph = read(IGRAPH, names="name")
    assert (graph.edges, NodeFinder(graph).find("1")) == ([(2, 0), (0, 1)], 1)


def test_a_shared_name_finds_nothing(read):
    text = GRAPHML.format("name", "Oslo", "Oslo")
    for attempt in lambda: NodeFinder(read(text)).find("Oslo"), lambda: read(text, names="name"):
        with pytest.raises(InputError, match="'n0' and 'n1' both have the name 'Oslo'"):
            attempt()
    with pytest.raises(InputError, match="no attribute 'city'; they have 'name'"):
        read(text, names="city")


@pytest.mark.filterwarnings("error")
def test_classes_are_not_taken_for_names():
    graph = Graph(range(4), [], [], node_attributes={"label": [1, 0, 0, 0]})
    assert NodeFinder(graph).find("1") == 1
