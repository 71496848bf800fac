"""What each release pickled opens whole, and works."""

import copy
import dataclasses
import io
import pickle
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.base import clone
from sklearn.exceptions import InconsistentVersionWarning

import pflow
from pflow import plot
from tests.stored.release import FOLDER, stored

SEEN = {f"{version}/{name}": seen for (version, name), seen in stored("pickles.json").items()}
GRAPHS = [name for name in SEEN if SEEN[name]["type"] == "Graph"]
RESULTS = [name for name in SEEN if SEEN[name]["type"].endswith("Result")]
ESTIMATORS = [name for name in SEEN if "X" in SEEN[name]]


class Opener(pickle.Unpickler):
    def find_class(self, module, name):
        assert module.partition(".")[0] in ("builtins", "numpy", "pflow")
        return super().find_class(module, name)


def load(name):
    version, stem = name.split("/")
    data = (FOLDER / version / "pickles" / f"{stem}.pickle").read_bytes()
    with warnings.catch_warnings():
        # scikit-learn stamps its version on each estimator, and these hold none of its objects.
        warnings.simplefilter("ignore", InconsistentVersionWarning)
        return Opener(io.BytesIO(data)).load()


def assert_holds(value, expected):
    if isinstance(expected, dict):
        for name, part in expected.items():
            found = getattr(value, name)
            assert_holds(found() if name == "edge_keys" else found, part)
    elif isinstance(expected, list):
        if isinstance(value, dict):
            value = value.items()
        elif isinstance(value, set):
            value = sorted(value)
        for item, part in zip(value, expected, strict=True):
            assert_holds(item, part)
    else:
        assert value == expected


@pytest.mark.parametrize("name", SEEN)
def test_it_opens_whole_and_can_be_stored_again(name):
    thing = load(name)
    assert type(thing) is getattr(
        pflow.sklearn if name in ESTIMATORS else pflow, SEEN[name]["type"]
    )
    for again in thing, pickle.loads(pickle.dumps(thing)), copy.deepcopy(thing):
        assert_holds(again, SEEN[name]["holds"])
    assert repr(thing) == SEEN[name]["repr"]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_has_its_methods_and_every_field_of_today(name):
    result = load(name)
    for method, expected in SEEN[name]["returns"].items():
        assert_holds(getattr(result, method)(), expected)
    assert dataclasses.asdict(result)["gap"] == result.gap
    assert_holds(dataclasses.replace(result), SEEN[name]["holds"])
    for attribute in dir(result):
        getattr(result, attribute)
    for draw in plot.draw, plot.convergence:
        assert draw(result, ax=Figure().add_subplot()).has_data()


@pytest.mark.parametrize("name", GRAPHS)
def test_a_graph_serves_every_job(name):
    graph, new = load(name), load(name).to_networkx()
    first, last = graph.nodes[0], graph.nodes[-1]
    assert graph.directed == new.is_directed() == SEEN[name]["holds"].get("directed", False)
    assert new.number_of_edges() == graph.number_of_edges() == graph.incidence_matrix().shape[0]
    jobs = [
        lambda G: pflow.min_norm_flow(G, source=first, target=last, p=3).norm,
        lambda G: pflow.min_norm_flows(G, [{first: -1, last: 1}], p=3)[0].norm,
        lambda G: pflow.min_cost_flow(G, {first: -1, last: 1}, cost=1).objective,
        lambda G: pflow.max_flow(G, first, last, upper=1).value,
    ]
    undirected_jobs = [
        lambda G: pflow.min_norm_voltages(G, source=first, target=last, p=3).norm,
        lambda G: pflow.p_resistance(G, first, last, p=2),
        lambda G: pflow.interpolate(G, {first: 0, last: 1}, p=2).values,
        lambda G: pflow.classify(G, {first: "a", last: "b"}, model="laplace", p=2).scores,
        lambda G: pflow.smooth(G, {first: 0, last: 1}, p=2).values,
    ]
    for job in jobs if graph.directed else jobs + undirected_jobs:
        assert job(graph) == pytest.approx(job(new))


@pytest.mark.parametrize("name", ["v1/flow", "v2/flow", "v2/directed_flow"])
def test_a_result_poses_its_job_again(name):
    old = load(name)
    new = pflow.min_norm_flow(old.graph, old.demand, p=old.p, **{old.meaning: old.attribute})
    assert new.norm == pytest.approx(old.norm, rel=1e-7)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_predicts_clones_and_fits_again(name):
    model, X = load(name), np.array(SEEN[name]["X"])
    for method, expected in SEEN[name]["returns"].items():
        assert getattr(model, method)(X) == pytest.approx(np.array(expected))
    assert model.score(X, SEEN[name]["returns"]["predict"]) == pytest.approx(1)
    assert clone(model).get_params() == model.get_params()
    for result in model.results_ if name.endswith("interpolator") else [model.result_]:
        assert dataclasses.asdict(result)["converged"]
    if name.endswith("interpolator"):
        assert model.fit([[0], [1], [2]], [1, np.nan, 5]).transduction_ == pytest.approx([1, 3, 5])
    elif name.endswith("regressor"):
        assert model.fit([[0], [1], [2]], [1, 3, 5]).coef_ == pytest.approx([2])
    else:
        assert model.fit(model.X_, [1, 1, -1, -1, 0, 0]).transduction_.tolist() == [1] * 3 + [0] * 3
