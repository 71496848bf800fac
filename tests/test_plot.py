"""Pictures show the result's own numbers, at the nodes' coordinates, with names as plain text."""

import xml.etree.ElementTree as ElementTree
from types import SimpleNamespace

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import pflow
from pflow import classify, plot, regress

SQUARE = {0: (0, 0), 1: (1, 0), 2: (1, 1), 3: (0, 1)}
RESULTS = {
    "flow": lambda G: pflow.min_norm_flow(G, source=0, target=1, p=2),
    "no flow": lambda G: pflow.min_norm_flow(G, {}, p=3),
    "values": lambda G: pflow.interpolate(G, {0: 0, 3: 3}, p=3),
    "classes": lambda G: classify(G, {0: "a", 3: "b"}),
    "regression": lambda G: regress(np.ones((3, 1)), [0, 1, 5], p=3),
}


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("kind", RESULTS)
def test_every_result_can_be_saved(kind, tmp_path):
    plot.save(RESULTS[kind](nx.cycle_graph(4)), tmp_path / "picture.PNG")
    assert (tmp_path / "picture.PNG").read_bytes().startswith(b"\x89PNG")


def test_the_suffix_sets_the_format_and_a_bad_one_loses_nothing(tmp_path):
    result = RESULTS["flow"](nx.cycle_graph(4))
    plot.save(result, tmp_path / "a.pdf")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    (tmp_path / "notes.txt").write_text("keep")
    with pytest.raises(pflow.InputError, match=r"must end in \.png"):
        plot.save(result, tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "keep"
    with pytest.raises(pflow.InputError, match="there is no folder"):
        plot.save(result, tmp_path / "absent" / "a.png")


def test_flow_colours_edges_by_their_flow(ax):
    plot.flow(RESULTS["flow"](nx.cycle_graph(4)), SQUARE, ax=ax)
    (lines,) = [drawn for drawn in ax.collections if hasattr(drawn, "get_segments")]
    assert lines.get_array().tolist() == pytest.approx([0.25, 0.25, 0.25, 0.75])
    assert lines.get_segments()[-1].tolist() == [[0, 0], [1, 0]]


def test_values_colour_the_nodes_that_have_one(ax):
    with pytest.warns(pflow.InputWarning):
        result = pflow.interpolate(nx.Graph([(0, 1), (2, 3)]), {0: 5, 1: 7}, p=2)
    dots = plot.values(result, SQUARE, ax=ax).collections[-1]
    assert dots.get_array().tolist() == [5, 7]
    assert dots.get_offsets().tolist() == [[0, 0], [1, 0]]


def test_convergence_shows_the_history(ax):
    result = RESULTS["regression"](None)
    (line,) = plot.convergence(result, ax=ax).lines
    assert line.get_ydata().tolist() == [step.gap for step in result.history]
    with pytest.raises(pflow.InputError, match="of a FlowResult, not of a RegressionResult"):
        plot.flow(result, ax=ax)


def test_names_are_plain_text(tmp_path):
    names = [r"$\nonsense{$", "_hidden", "<b>&", "bell\a"]
    result = classify(nx.path_graph(names), dict(zip(names, names, strict=True)))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        plot.save(result, tmp_path / "names.svg")
    texts = list(ElementTree.parse(tmp_path / "names.svg").getroot().itertext())
    assert [texts.count(name) for name in [*names[:3], r"bell\x07"]] == [2] * 4


def test_many_classes_get_distinct_colours(ax):
    plot.classes(classify(nx.path_graph(50), range(50)), ax=ax)
    assert len(np.unique(ax.collections[-1].get_facecolors(), axis=0)) == 50
    assert ax.get_legend().get_texts()[-1].get_text() == "and 10 more"


@pytest.mark.parametrize(
    "attributes",
    [
        {"x": [0, 1, 1, 0], "y": [0, 0, 1, 1]},
        {"pos": list(SQUARE.values())},
        {"pos": ["0,0", "1,0!", "1,1", "0,1"]},
    ],
)
def test_coordinates_come_from_attributes_unless_given(attributes):
    graph, square = pflow.Graph(range(4), [0], [1], {}, attributes), np.array([*SQUARE.values()])
    assert np.array_equal(plot.node_positions(graph), square)
    assert np.array_equal(plot.node_positions(graph, 2 * square), 2 * square)


def test_missing_and_bad_positions(tmp_path):
    result = RESULTS["flow"](nx.cycle_graph(4))
    with pytest.warns(pflow.InputWarning, match="2 of the nodes have no position"):
        plot.save(result, tmp_path / "a.png", {0: (0, 0), 1: (1, 1)})
    with pytest.raises(pflow.InputError, match="position of node 1 is 7"):
        plot.node_positions(result.graph, {1: 7})


def test_the_layout_repeats_and_follows_the_graph():
    G = nx.disjoint_union_all([nx.grid_2d_graph(30, 30), *[nx.star_graph(3)] * 40])
    G.add_node("alone")
    points = plot.node_positions(G)
    assert np.array_equal(points, plot.node_positions(G))
    assert pdist(points).min() > 0
    tails, heads = np.array(G.edges).T
    assert np.linalg.norm(points[tails] - points[heads], axis=1).max() < 0.1 * np.ptp(points)


def layer(ax, name):
    [found] = [drawn for drawn in ax.collections if drawn.get_gid() == name]
    return found


def limited(arcs, flow, full):
    """What the flow's picture needs of a result."""
    graph = pflow.Graph.from_edges(*zip(*arcs, strict=True), directed=True)
    demand = graph.incidence_matrix().T @ flow
    return SimpleNamespace(graph=graph, flow=np.array(flow), demand=demand, full=np.array(full))


def directions(heads):
    return np.array([2 * path.vertices[0] for path in heads.get_paths()])


def test_arrows_follow_the_flow_and_full_edges_are_marked(ax):
    arcs, flow = [(0, 1), (2, 1), (2, 3), (3, 0), (3, 3)], [3.0, -2.0, 1e-6, 0.0, 1.0]
    plot.draw(limited(arcs, flow, [True, False, True, False, False]), pos=SQUARE, ax=ax)
    assert directions(layer(ax, "arrows")) == pytest.approx(np.array([[-1, 0], [0, 1], [1, 0]]))
    assert directions(layer(ax, "idle")) == pytest.approx(np.array([[0, -1]]))
    assert np.array_equal(layer(ax, "full").get_segments(), [[[0, 0], [1, 0]], [[1, 1], [0, 1]]])
    assert ax.get_legend().get_texts()[-1].get_text() == "full"
    ax.figure.draw_without_rendering()


def test_a_large_directed_graph_has_arrows_and_a_layout(ax):
    plot.flow(limited([(i, i + 1) for i in range(300)], [1.0] * 300, [False] * 300), ax=ax)
    assert len(layer(ax, "arrows").get_offsets()) == 300
    assert np.isfinite(plot.node_positions(nx.path_graph(5, nx.DiGraph))).all()


def test_parallel_and_opposite_arcs_do_not_hide_each_other(ax):
    plot.flow(limited([(0, 1), (1, 0), (0, 1)], [1.0] * 3, [True] * 3), pos=SQUARE, ax=ax)
    assert pdist(np.array(layer(ax, "full").get_segments()).mean(axis=1)[:, 1:]).min() > 0.05


@pytest.mark.parametrize("kind", ["flow", "values", "classes"])
@pytest.mark.parametrize("cmap", ["Reds", matplotlib.colormaps["Reds"]])
def test_pos_and_cmap_are_as_in_networkx(kind, cmap, ax):
    result = RESULTS[kind](nx.cycle_graph(4))
    plot.draw(result, pos=SQUARE | {"of a larger graph": (9, 9)}, cmap=cmap, ax=ax)
    ax.figure.draw_without_rendering()
    assert ax.collections[0].get_offsets().tolist() == list(map(list, SQUARE.values()))
    drawn = ax.collections[-2 if kind == "flow" else -1]
    colours = drawn.get_edgecolors() if kind == "flow" else drawn.get_facecolors()
    assert colours[-1].tolist() == pytest.approx(matplotlib.colormaps["Reds"](1.0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cmap": "reddish"}, "colour map or its name, not 'reddish'"),
        ({"pos": SQUARE, "positions": SQUARE}, "positions once"),
        ({"pos": {"0": (0, 0)}}, "'0' is not in the graph"),
        ({"column": 1}, "columns 0 to 0"),
    ],
)
def test_bad_options_are_named(options, message, ax):
    with pytest.raises(pflow.InputError, match=message):
        plot.values(RESULTS["values"](nx.cycle_graph(4)), ax=ax, **options)


def test_one_column_of_vectors_is_drawn(ax):
    result = SimpleNamespace(
        graph=pflow.Graph.from_edges([0], [1]), values=np.array([[1, 2], [3, 4]])
    )
    dots = plot.values(result, column=1, vmin=0, vmax=9, ax=ax).collections[-1]
    assert (dots.get_array().tolist(), dots.get_clim()) == ([2, 4], (0, 9))


def test_a_maximum_flow_shows_its_cut(ax):
    G = nx.path_graph(4, nx.DiGraph)
    plot.draw(pflow.max_flow(G, 0, 3, upper=[2, 2, 5]), ax=ax)
    outlines = {item.get_gid(): len(item.get_paths()) for item in ax.collections}
    assert (outlines["cut"], outlines["full"], ax.get_title()) == (1, 1, "Maximum flow of 2")


def test_a_cluster_in_a_large_graph_is_drawn_with_its_surroundings(ax):
    G = nx.ring_of_cliques(100, 5)
    result = pflow.local_cluster(G, [2], volume=15)
    plot.draw(result, ax=ax)
    [dots] = [item for item in ax.collections if item.get_array() is not None]
    assert len(dots.get_offsets()) == len(result.nodes) == 5
    assert {"0", "4"} <= {text.get_text() for text in ax.texts} < set(map(str, G))
    pos = nx.circular_layout(G)
    placed = plot.cluster(result, pos=pos, ax=Figure().add_subplot())
    assert placed.collections[0].get_offsets()[0].tolist() == pos[2].tolist()
