"""A vector for each node, in `interpolate` and `smooth`."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pflow

GRAPH = pflow.grid_graph((7, 7))
LABELS = {3: [0, 5e3, 1], 20: [1, -2e3, 1], 44: [0.3, 0, 1]}
JOBS = [pflow.interpolate, pflow.smooth]


@pytest.mark.parametrize("p", [1, 2, 4])
@pytest.mark.parametrize("job", JOBS)
def test_each_column_is_solved_as_if_alone(job, p):
    result = job(GRAPH, LABELS, p=p)
    alone = [job(GRAPH, {node: row[i] for node, row in LABELS.items()}, p=p) for i in range(3)]
    assert (result.values.shape, result.flow.shape) == ((49, 3), (84, 3))
    for i, single in enumerate(alone):
        assert result.values[:, i] == pytest.approx(single.values, rel=1e-9, abs=1e-9)
        assert result.columns[i].lower_bound == pytest.approx(single.lower_bound, rel=1e-8)
        assert np.array_equal(result.columns[i].flow, result.flow[:, i])
        assert single.columns == ()
    assert result.converged
    assert result.gap == max(column.gap for column in result.columns)
    assert result.solves == max(single.solves for single in alone)
    assert result.to_dict()[7] == result.values[7].tolist()


@pytest.mark.parametrize("p", [3, np.inf])
def test_the_norm_is_that_of_all_entries(p):
    result = pflow.interpolate(GRAPH, LABELS, p=p)
    drops = GRAPH.incidence_matrix() @ result.values
    assert result.norm == pytest.approx(np.linalg.norm(drops.ravel(), p))
    assert result.lower_bound == pytest.approx(result.norm, rel=1e-8)


def test_the_objective_is_the_sum():
    result = pflow.smooth(GRAPH, LABELS, p=1)
    misfit = ((result.values[list(LABELS)] - list(LABELS.values())) ** 2).sum() / 2
    variation = np.abs(GRAPH.incidence_matrix() @ result.values).sum()
    assert result.objective == pytest.approx(variation + misfit)


@pytest.mark.parametrize("job", JOBS)
def test_arrays_frames_and_starts_agree_with_mappings(job):
    expected, frame = job(GRAPH, LABELS, p=3), pd.DataFrame(LABELS).T
    for given in frame, frame.reindex(range(49)).to_numpy():
        found = job(GRAPH, given, p=3, start=expected).values
        assert found == pytest.approx(expected.values, rel=1e-5, abs=1e-2)


@pytest.mark.parametrize("job", JOBS)
def test_ragged_vectors_are_named_and_unreached_nodes_warn_once(job):
    G = nx.Graph([("a", "b"), ("c", "d")])
    with pytest.raises(pflow.InputError, match="node 'b' is a vector of 1"):
        job(G, {"a": [1, 2], "b": [1]}, p=2)
    with pytest.warns(pflow.InputWarning, match="reaches 2 of the nodes") as caught:
        result = job(G, {"a": [1, 2]}, p=2)
    assert len(caught) == 1
    np.testing.assert_array_equal(result.values, [[1, 2]] * 2 + [[np.nan] * 2] * 2)


def test_a_fault_in_one_column_names_it():
    graph = pflow.Graph(range(3), [0, 1], [1, 2], {"length": [0, 1]})
    with pytest.raises(pflow.InfeasibleError, match="column 1: nodes 0 and 1"):
        pflow.interpolate(graph, {0: [1, 1], 1: [1, 2]}, p=2)
