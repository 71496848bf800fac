"""classify: the models' equations, the choice among them, and labels as users give them."""

import dataclasses
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pflow
from pflow import classify
from pflow.linear.laplacian.oracle import Oracle
from tests.checks import inflow
from tests.graphs import FAMILIES, random_graph

MODELS = ["laplace", "centered", "poisson", "auto"]
LABELS = {0: "a", 7: "b", 13: "c", 21: "a"}


@pytest.fixture(scope="module")
def graph():
    return random_graph("small world", 60, seed=1, orders=1, meaning="weight")


def laplacian(graph):
    B = graph.incidence_matrix().toarray()
    return B.T @ (graph.attributes["weight"][:, None] * B)


def indicator(graph):
    return np.array([[LABELS.get(node) == name for name in "abc"] for node in graph.nodes], float)


def sources(graph):
    b = indicator(graph)
    b[list(LABELS)] -= b[list(LABELS)].mean(axis=0)
    return b


def test_harmonic_models_match_dense_algebra(graph, solver):
    L, expected = laplacian(graph), indicator(graph)
    free = ~expected.any(axis=1)
    expected[free] = np.linalg.solve(L[free][:, free], -L[free] @ expected)
    result = classify(graph, LABELS, model="laplace", solver=solver)
    assert result.scores == pytest.approx(expected, abs=1e-7)
    expected -= np.average(expected, axis=0, weights=L.diagonal())
    result = classify(graph, LABELS, model="centered", solver=solver)
    assert result.scores == pytest.approx(expected, abs=1e-7)
    assert (result.p, result.solves, result.refined, result.converged) == (2, 1, False, True)


@pytest.mark.parametrize("p", [1.5, 2, 3, 6])
def test_poisson_scores_solve_the_p_poisson_equation(graph, p):
    result = classify(graph, LABELS, model="poisson", p=p, tol=1e-13)
    for x, b in zip(result.scores.T, sources(graph).T, strict=True):
        drops = x[graph.heads] - x[graph.tails]
        current = graph.attributes["weight"] * np.sign(drops) * np.abs(drops) ** (p - 1)
        assert np.abs(inflow(graph, current) - b).max() < 1e-4
        assert np.average(x, weights=laplacian(graph).diagonal()) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("p", [1, 1.5, 4, math.inf])
def test_laplace_scores_are_interpolations(graph, p):
    lengths = graph.attributes["weight"]
    result = classify(graph, LABELS, model="laplace", p=p, length=lengths)
    values = {node: float(label == "b") for node, label in LABELS.items()}
    single = pflow.interpolate(graph, values, p=p, length=lengths)
    assert np.array_equal(result.scores[:, 1], single.values)
    assert single.gap <= result.gap <= 1e-8
    assert result.meaning == "length"


@pytest.mark.parametrize("model", ["laplace", "poisson"])
@pytest.mark.parametrize("tol", [0.3, 1e-3, 1e-8])
def test_the_gap_at_p_2_bounds_the_true_excess(graph, model, tol):
    L, rough = laplacian(graph), classify(graph, LABELS, model=model, tol=tol)
    exact = classify(graph, LABELS, model=model, solver="cholesky", tol=1e-13)

    def norms(scores):
        work = (scores * sources(graph)).sum(axis=0) if model == "poisson" else 1
        return np.sqrt((scores * (L @ scores)).sum(axis=0)) / work

    assert (1 - norms(exact.scores) / norms(rough.scores)).max() <= rough.gap + 1e-13
    assert rough.gap <= tol


@pytest.mark.parametrize("model", ["laplace", "centered", "poisson"])
def test_classes_share_one_factorisation_at_p_2(graph, model, monkeypatch):
    calls, system = [], Oracle.system
    monkeypatch.setattr(Oracle, "system", lambda *given: calls.append(1) or system(*given))
    assert classify(graph, LABELS, model=model).solves == len(calls) == 1


@pytest.mark.parametrize("family", FAMILIES)
def test_uneven_capacities_converge_and_units_do_not_matter(family):
    graph = random_graph(family, 80, seed=2, orders=4)
    labels = {0: 0, 5: 1, len(graph.nodes) - 1: 2}
    for model in MODELS:
        result = classify(graph, labels, model=model)
        assert result.converged
        for unit in 2.0**-600, 2.0**600:
            other = classify(
                graph, labels, model=model, capacity=graph.attributes["capacity"] * unit
            )
            assert other.shares == pytest.approx(result.shares, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("p", [None, 3])
def test_components_keep_to_their_own_labels(model, p):
    G = nx.disjoint_union_all([nx.path_graph(6), nx.path_graph(3), nx.path_graph(2)])
    G.add_nodes_from([11, 12])
    with pytest.warns(pflow.InputWarning, match=r"no label reaches 3 of the nodes \(9, 10, 12\)"):
        result = classify(G, {0: "b", 5: "c", 6: "a", 11: "c"}, model=model, p=p)
    assert result.labels.tolist() == [*"bbbcccaaa", None, None, "c", None]
    assert np.isnan(result.scores[[9, 10, 12]]).all()
    assert result.shares[:9].sum(axis=1) == pytest.approx(1)
    assert result.shares[:9].argmax(axis=1).tolist() == [1, 1, 1, 2, 2, 2, 0, 0, 0]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("p", [None, 4])
@pytest.mark.parametrize(
    ("G", "labels", "expected"),
    [
        (nx.path_graph(3), {0: "x"}, "xxx"),
        (nx.path_graph(3), list("xyx"), "xyx"),
        (nx.empty_graph(2), list("yx"), "yx"),
        (nx.empty_graph(1), ["x"], "x"),
    ],
)
def test_nothing_to_decide(G, labels, expected, model, p):
    result = classify(G, labels, model=model, p=p)
    assert "".join(result.labels) == expected
    assert result.converged
    assert np.isfinite(result.scores).all()


@pytest.mark.parametrize(
    "names", [("x", "$y$"), ((1, 2), (3, 4)), (1, "1"), (-1, 0), (True, False), (0.5, frozenset())]
)
def test_any_hashable_names_a_class(names):
    result = classify(nx.path_graph("wxyz"), {"w": names[0], "z": names[1]})
    assert result.to_dict() == {"w": names[0], "x": names[0], "y": names[1], "z": names[1]}
    assert set(result.classes) == set(names)
    assert type(result.labels[1]) is type(names[0])


@pytest.mark.parametrize(
    "labels",
    [
        "label",
        [2, None, None, 1],
        np.array([2, np.nan, np.nan, 1]),
        pd.Series([2, None, None, 1], dtype="Int64"),
        pd.Series({3: 1, 0: 2}),
    ],
)
def test_ways_to_give_labels(labels):
    G = nx.path_graph(4)
    nx.set_node_attributes(G, {0: 2, 3: 1}, "label")
    result = classify(G, labels)
    assert result.labels.tolist() == [2, 2, 1, 1]
    assert result.classes == (1, 2)
    assert result.labeled.tolist() == [True, False, False, True]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("p", [None, 3])
def test_joined_nodes_share_a_class(model, p):
    result = classify(nx.path_graph(5), {0: "a", 4: "b"}, length=[0, 0, 0, 1], model=model, p=p)
    assert "".join(result.labels) == "aaaab"
    with pytest.raises(pflow.InfeasibleError, match="nodes 0 and 1 have different labels"):
        classify(nx.path_graph(3), {0: "a", 1: "b"}, length=[0, 1], model=model, p=p)


def planted(sizes, seed=0):
    chances = np.where(np.eye(len(sizes)), 14 / np.array(sizes), 2 / sum(sizes))
    G = nx.stochastic_block_model(sizes, chances, seed=seed)
    return G, np.repeat(np.arange(len(sizes)), sizes)


def test_auto_uses_poisson_only_where_harmonic_scores_collapse():
    G, truth = planted([200, 200, 200])
    for step, model, solves in (200, "poisson", 2), (3, "centered", 1):
        labels = {node: truth[node] for node in range(0, 600, step)}
        result = classify(G, labels)
        assert (result.model, result.p, result.solves) == (model, 2, solves)
        assert (result.labels == truth).mean() > 0.98
        again = classify(G, labels, model=result.model, p=result.p, refine=result.refined)
        assert again.scores == pytest.approx(result.scores, abs=1e-9)


def test_unequal_classes_and_unequal_numbers_of_labels():
    G, truth = planted([400, 100, 25])
    for nodes in [0, 400, 500], [*range(40), 400, 500], [0, 400, *range(500, 515)]:
        result = classify(G, {node: truth[node] for node in nodes})
        assert min((result.labels == truth)[truth == kind].mean() for kind in range(3)) > 0.8


@pytest.mark.parametrize("model", MODELS)
def test_priors_set_the_sizes_of_the_classes(model):
    G = random_graph("grid", 400, seed=0, orders=0.5)
    labels, priors = {0: "a", 19: "b", 390: "c"}, {"c": 1, "a": 6, "b": 3}
    result = classify(G, labels, model=model, class_priors=priors)
    assert [sum(result.labels == name) for name in "abc"] == pytest.approx([240, 120, 40], abs=2)
    assert np.array_equal(
        classify(G, labels, model=model, class_priors=[6, 3, 1]).labels, result.labels
    )


def test_priors_that_components_forbid_are_reported():
    G = nx.disjoint_union(nx.path_graph(10), nx.path_graph(10))
    with pytest.warns(pflow.InputWarning, match="class_priors are missed by 8 of the 18"):
        result = classify(G, {0: "a", 10: "b"}, class_priors=[9, 1])
    assert "".join(result.labels) == "a" * 10 + "b" * 10


@pytest.mark.parametrize("model", ["centered", "poisson"])
def test_workers_change_nothing(graph, model):
    here, there = [], []
    one = classify(graph, LABELS, model=model, p=3, callback=here.append)
    two = classify(graph, LABELS, model=model, p=3, callback=there.append, n_jobs=2)
    assert np.array_equal(one.scores, two.scores)
    assert here == there == [step for history in one.histories for step in history]


def test_a_missed_tolerance_is_reported(graph):
    with pytest.warns(pflow.ConvergenceWarning):
        result = classify(graph, LABELS, p=8, model="laplace", max_solves=1)
    assert not result.converged
    assert result.gap > 1e-8
    with pytest.warns(pflow.ConvergenceWarning, match="worst gap"):
        assert not classify(graph, LABELS, tol=1e-18).converged


def test_minus_one_in_a_full_array_is_a_class_with_a_warning():
    with pytest.warns(pflow.InputWarning, match="the -1 of 2 of them is taken for a class"):
        result = classify(nx.path_graph(4), np.array([0, -1, -1, 1]))
    assert result.labels.tolist() == [0, -1, -1, 1]


def test_renumbering_a_large_walk_changes_no_score(monkeypatch):
    G, labels = random_graph("geometric", 300, seed=0, orders=0), {0: "a", 1: "b", 2: "c"}
    plain = classify(G, labels)
    monkeypatch.setattr("pflow.classification._walk._IN_CACHE", 0)
    assert classify(G, labels).scores == pytest.approx(plain.scores, abs=1e-9)


def test_stages_are_reported_in_order():
    G, truth = planted([200, 200, 200])
    result = classify(G, {node: truth[node] for node in (0, 200, 400)}, alpha=0.5, solver="amg")
    stages = [dataclasses.astuple(stage) for stage in result.stages]
    assert stages == [("vote", "none", 0), *[("chord", "amg", 1)] * 2, ("refine", "none", 0)]
    result = classify(G, {0: "a", 200: "b"}, model="laplace", p=3, xtol=None)
    assert [stage.method for stage in result.stages] == ["chord"]
    assert result.solves == sum(history[-1].solves for history in result.histories)


def test_a_label_on_very_light_edges_rules_out_the_poisson_model():
    G, truth = planted([200, 200, 200])
    G.add_edge("outlier", 5, weight=1e-9)
    result = classify(G, {"outlier": 0, 0: 0, 200: 1, 400: 2})
    assert result.model == "centered"
    assert (result.labels[:-1] == truth).mean() > 0.95


def test_a_few_very_heavy_edges_do_not_decide_the_classes():
    G, truth = planted([100, 100, 100])
    G.add_weighted_edges_from([(1, 2, 1e60), (103, 104, 1e30)])
    assert (classify(G, {0: 0, 100: 1, 200: 2}).labels == truth).mean() > 0.95


@pytest.mark.parametrize("model", MODELS)
def test_alpha_overrules_only_the_labels_that_are_outvoted(model):
    G = nx.ring_of_cliques(3, 8)
    labels = {node: "abc"[node // 8] for node in G if node % 8 < 5} | {3: "b"}
    exact, soft = (classify(G, labels, model=model, alpha=alpha) for alpha in (0, 0.9))
    assert (exact.labels[3], exact.corrected.any()) == ("b", False)
    assert "".join(soft.labels) == "a" * 8 + "b" * 8 + "c" * 8
    assert np.flatnonzero(soft.corrected).tolist() == [3]
    assert np.array_equal(soft.labeled, exact.labeled)


@pytest.mark.parametrize("alpha", [1e-300, 0.9, 1 - 1e-12])
def test_every_class_and_every_component_keeps_a_label(alpha):
    G = nx.disjoint_union_all([nx.complete_graph(6), nx.path_graph(3), nx.path_graph(2)])
    labels = dict(enumerate("aaaabaccc")) | {9: "a", 10: "c"}
    result = classify(G, labels, alpha=alpha)
    assert "".join(result.labels[:9]) == "aaaabaccc"
    assert result.corrected.sum() <= 1


def test_a_much_labeled_class_does_not_outvote_a_rare_one():
    G, truth = planted([200, 200])
    labels = {node: truth[node] for node in [*range(150), *range(200, 206)]}
    assert not classify(G, labels, alpha=0.99).corrected.any()


def test_the_result_is_frozen_and_short(graph):
    result = classify(graph, LABELS)
    assert len(repr(result)) < 110
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.p = 3
    with pytest.raises(ValueError, match="read-only"):
        result.labels[0] = "z"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"labels": {}}, "no node has a label"),
        ({"labels": "kind"}, "no node has the attribute 'kind'"),
        ({"labels": {99: "a"}}, "node 99 is not in the graph"),
        ({"labels": {1: ["a"]}}, "label of node 1.*not hashable"),
        ({"model": "spectral"}, "model must be one of"),
        ({"model": "poisson", "p": 1}, "needs 1 < p < inf"),
        ({"p": 0.5}, "p must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
        ({"alpha": -0.1}, "alpha= takes"),
        ({"alpha": math.nan}, "alpha= takes"),
        ({"alpha": "0.5"}, "alpha= takes"),
        ({"refine": "no"}, "refine must be"),
        ({"class_priors": {"a": 1}}, "lacks the class 'b'"),
        ({"class_priors": {"a": 1, "b": 1, "z": 1}}, "has the class 'z'"),
        ({"class_priors": [1, -1]}, "prior of class 'b' is -1"),
        ({"class_priors": [1, 1, 1]}, "3 class_priors for 2 classes"),
        ({"class_priors": [0, 0]}, "all zero"),
        ({"class_priors": "uniform"}, "must be a mapping"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(pflow.InputError, match=message):
        classify(nx.path_graph(4), **{"labels": {0: "a", 3: "b"}} | arguments)
