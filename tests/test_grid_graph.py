"""`grid_graph`, against networkx's grids and scikit-image's random walker."""

import networkx as nx
import numpy as np
import pytest

import pflow


@pytest.mark.parametrize("shape", [(5,), (1, 1), (3, 4), (2, 3, 4), (2, 1, 2, 3)])
def test_nodes_are_in_c_order(shape):
    graph, place = pflow.grid_graph(shape), list(np.ndindex(shape))
    expected = {
        (i, j)
        for i, j in nx.complete_graph(len(place)).edges
        if np.abs(np.subtract(place[i], place[j])).sum() == 1
    }
    assert (len(graph.nodes), graph.attributes) == (len(place), {})
    assert sorted(graph.edges) == sorted(expected)


@pytest.mark.parametrize(
    ("shape", "channels", "dtype"),
    [((8, 9), (), float), ((8, 9), (3,), np.uint8), ((4, 5, 3), (), np.uint16)],
)
def test_interpolation_on_an_image_is_the_random_walker(shape, channels, dtype):
    segmentation = pytest.importorskip("skimage.segmentation")
    top = 1 if dtype is float else np.iinfo(dtype).max
    image = (top * np.random.default_rng(0).random(shape + channels)).astype(dtype)
    labels = np.zeros(shape, dtype=int)
    labels.flat[[0, -1]] = 1, 2
    theirs = segmentation.random_walker(
        image, labels, 20, "bf", return_full_prob=True, channel_axis=-1 if channels else None
    )
    graph = pflow.grid_graph(shape, image=image, beta=20)
    ours = pflow.interpolate(graph, {0: 1, labels.size - 1: 0}, p=2)
    assert ours.values.reshape(shape) == pytest.approx(theirs[0], abs=1e-6)


def test_an_image_with_no_outlines_has_unit_weights():
    assert pflow.grid_graph((2, 2), image=np.ones((2, 2))).attributes["weight"] == pytest.approx(1)
    with pytest.warns(pflow.InputWarning, match="floats from 0 to 1"):
        pflow.grid_graph(2, image=np.array([0, 255], dtype=np.int64))


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((2, 0), {}, "whole numbers above 0"),
        (2.5, {}, "whole numbers above 0"),
        (np.ones((2, 2), int), {}, "image.shape"),
        ((10**6, 10**6), {}, "too many nodes"),
        ((2, 3), {"image": np.ones((3, 2))}, r"shape \(3, 2\), and the grid \(2, 3\)"),
        ((2, 2), {"image": [[0, 1], [np.nan, 0]]}, r"nan at \(1, 0\)"),
        ((2, 2), {"image": "photo.png"}, "real numbers"),
        ((2, 2), {"beta": -1}, "beta"),
    ],
)
def test_bad_input_is_named(shape, options, message):
    with pytest.raises(pflow.InputError, match=message):
        pflow.grid_graph(shape, **options)
