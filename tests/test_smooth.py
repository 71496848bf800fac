"""`smooth`, against its own certificate, closed forms, CVXPY and scikit-image."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pytest

import pflow

EXPONENTS = [1, 1.01, 1.1, 2, 8, 32]


def check(graph, values, result, *, weight=1.0, fidelity=1.0, tol=1e-8):
    """Recompute both bounds from the returned vectors, for finite weights above 0."""
    B, x, f, p, loss = graph.incidence_matrix(), result.values, result.flow, result.p, result.loss
    trust = np.where(np.isnan(values), 0.0, fidelity)
    soft, hard, inflow = (trust > 0) & (trust < np.inf), trust == np.inf, B.T @ f
    rounding = 1e-13 * np.abs(f).max()
    assert np.array_equal(x[hard], values[hard])
    assert np.abs(inflow[trust == 0]).max(initial=0) <= rounding
    objective = np.sum(weight * np.abs(B @ x) ** p) / p
    objective += np.sum(trust[soft] * np.abs(x - values)[soft] ** loss) / loss
    bound = inflow[trust > 0] @ (values - np.nanmean(values))[trust > 0]
    taken = np.maximum(np.abs(inflow[soft]) - rounding, 0)
    for sizes, w, e in (np.abs(f), weight, p), (taken, trust[soft], loss):
        if e == 1:
            assert (sizes <= w).all()
        else:
            bound -= np.sum(w * (sizes / w) ** (e / (e - 1))) * (e - 1) / e
    assert result.converged
    assert result.objective == pytest.approx(objective, rel=1e-11, abs=0)
    assert result.lower_bound == pytest.approx(bound, rel=1e-9, abs=0)
    assert abs(1 - bound / objective) <= 1.1 * tol


def instance(seed, size=6, missing=0.3):
    rng, graph = np.random.default_rng(seed), pflow.grid_graph((size, size))
    values = np.where(rng.random(size**2) < missing, np.nan, rng.random(size**2))
    return graph, values, rng.lognormal(size=len(graph.tails)), rng.lognormal(size=size**2)


@pytest.mark.parametrize(("p", "loss"), list(itertools.product(EXPONENTS, repeat=2)))
def test_every_mixture_of_exponents_is_certified(p, loss):
    graph, values, weight, fidelity = instance(0)
    fidelity[::7], fidelity[1::9] = np.inf, 0
    for size, trust in (1, fidelity), (255, 1.0), (0.01, 1.0):
        result = pflow.smooth(graph, size * values, p=p, loss=loss, fidelity=trust, weight=weight)
        check(graph, size * values, result, weight=weight, fidelity=trust)


@pytest.mark.parametrize(("p", "loss"), [(1, 1), (1, 2), (2, 1), (1.5, 3), (4, 2)])
def test_cvxpy_finds_the_same_objective(p, loss):
    cp = pytest.importorskip("cvxpy")
    graph, values, weight, fidelity = instance(1)
    x, given = cp.Variable(len(values)), np.flatnonzero(~np.isnan(values))
    roughness = weight @ cp.abs(graph.incidence_matrix() @ x) ** p / p
    misfit = fidelity[given] @ cp.abs(x[given] - values[given]) ** loss / loss
    best = cp.Problem(cp.Minimize(roughness + misfit)).solve(solver="CLARABEL")
    result = pflow.smooth(graph, values, p=p, loss=loss, fidelity=fidelity, weight=weight)
    assert result.objective == pytest.approx(best, rel=1e-5)


def test_total_variation_of_a_signal_is_scikit_images():
    restoration = pytest.importorskip("skimage.restoration")
    signal = np.repeat([0.0, 1.0, 0.3], 10) + 0.1 * np.random.default_rng(0).normal(size=30)
    theirs = restoration.denoise_tv_chambolle(signal, weight=0.2, eps=0, max_num_iter=5000)
    ours = pflow.smooth(pflow.grid_graph(30), signal, p=1, fidelity=1 / 0.2)
    assert ours.values == pytest.approx(theirs, abs=1e-5)


def test_least_squares_is_one_linear_solve():
    graph, values, weight, fidelity = instance(2, size=12)
    B, trust = graph.incidence_matrix().toarray(), np.where(np.isnan(values), 0, fidelity)
    exact = np.linalg.solve(B.T * weight @ B + np.diag(trust), trust * np.nan_to_num(values))
    result = pflow.smooth(graph, values, p=2, fidelity=fidelity, weight=weight)
    assert result.solves == 1
    assert result.values == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize("method", ["auto", "interior-point"])
def test_an_absolute_loss_removes_a_spike_or_keeps_it_whole(method):
    spike = np.array([0, 0, 0, 9.0, 0, 0, 0])
    for fidelity, expected in (1.9, 0 * spike), (2.1, spike):
        result = pflow.smooth(
            nx.path_graph(7), spike, p=1, loss=1, fidelity=fidelity, method=method
        )
        assert result.values == pytest.approx(expected, abs=1e-6)
        check(result.graph, spike, result, fidelity=fidelity)


@pytest.mark.parametrize("p", [1.5, 4, 16])
def test_infinite_fidelity_interpolates(p):
    graph, labels = pflow.grid_graph((12, 12)), {5: 0.0, 17: 1.0, 130: 0.4}
    result = pflow.smooth(graph, labels, p=p, fidelity=np.inf)
    exact = pflow.interpolate(graph, labels, p=p)
    assert result.converged
    assert result.values == pytest.approx(exact.values, abs=1e-4)
    assert result.objective == pytest.approx(exact.norm**p / p, rel=1e-6)


@pytest.mark.parametrize("p", [1, 2, 8])
def test_level_values_stay_and_unreached_nodes_get_nan(p):
    G = nx.Graph([(0, 1), (1, 2), (3, 4), (5, 6)])
    G.add_node(7)
    with pytest.warns(pflow.InputWarning, match=r"no value reaches 2 of the nodes \(5, 6\)"):
        result = pflow.smooth(
            G, {0: 0.1, 2: 0.1, 4: -7, 5: 1, 7: 3}, p=p, fidelity=[1, 1, np.inf, 1, 1, 0, 1, 1]
        )
    np.testing.assert_array_equal(result.values, [0.1, 0.1, 0.1, -7, -7, np.nan, np.nan, 3])
    assert (result.objective, result.gap, result.solves, result.converged) == (0, 0, 0, True)


def test_with_no_edge_or_no_free_node_the_values_stay():
    assert pflow.smooth(nx.empty_graph(2), [1, 2], p=1).values.tolist() == [1, 2]
    result = pflow.smooth(nx.path_graph(3), [1, 3, 2], p=3, fidelity=np.inf)
    check(result.graph, np.array([1.0, 3, 2]), result, fidelity=np.inf)


def test_joined_nodes_share_a_value_and_absent_edges_and_loops_do_nothing():
    graph = pflow.Graph(range(4), [0, 1, 2, 3], [1, 2, 3, 3], {"weight": [np.inf, 1, 0, 5]})
    result = pflow.smooth(graph, [0, 2, 6, 9], p=2)
    assert result.values == pytest.approx([2, 2, 4, 9])
    assert result.flow == pytest.approx([2, 2, 0, 0])
    with pytest.raises(pflow.InfeasibleError, match="nodes 0 and 1"):
        pflow.smooth(graph, [0, 2, 6, 9], p=2, fidelity=np.inf)


def test_the_meanings_are_those_of_interpolate():
    graph, values, w, _ = instance(3)
    numbers = {"resistance": w**-0.5, "capacity": w ** (1 / 3), "length": w ** (-1 / 3)}
    for meaning, given in numbers.items():
        check(graph, values, pflow.smooth(graph, values, p=3, **{meaning: given}), weight=w)


@pytest.mark.parametrize("fidelity", [1e-9, 1e12])
@pytest.mark.parametrize(("p", "loss"), [(1, 1), (1, 2), (2, 2), (8, 1)])
def test_a_lopsided_balance_and_a_common_height_cost_no_accuracy(p, loss, fidelity):
    graph, values, _, _ = instance(4)
    assert pflow.smooth(graph, values + 1e3, p=p, loss=loss, fidelity=fidelity).converged


def test_a_start_keeps_the_guarantee():
    graph, values, _, _ = instance(5)
    first = pflow.smooth(graph, values, p=1, fidelity=9)
    assert pflow.smooth(graph, values, p=1, fidelity=9, start=first).solves == 0
    for start in first, pflow.min_norm_flow(graph, source=0, target=7, p=2):
        check(graph, values, pflow.smooth(graph, values, p=1.5, loss=1, start=start))


def test_stopping_early_warns_and_still_bounds():
    graph, values, _, _ = instance(6)
    steps, best = [], pflow.smooth(graph, values, p=1, fidelity=9).objective
    with pytest.warns(pflow.ConvergenceWarning, match="max_solves"):
        result = pflow.smooth(graph, values, p=1, fidelity=9, max_solves=2, callback=steps.append)
    assert (result.solves, result.converged, tuple(steps)) == (2, False, result.history)
    assert all(step.lower_bound <= best <= step.objective for step in steps)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fidelity": -1}, "fidelity is -1"),
        ({"fidelity": np.nan}, "fidelity is nan"),
        ({"fidelity": {"a": 1, "c": -2}}, "fidelity of node 'c' is -2"),
        ({"fidelity": {"a": 1}}, "node 'c' has a value, but no fidelity"),
        ({"fidelity": {"z": 1}}, "node 'z' is not in the graph"),
        ({"fidelity": [1, 1]}, "2 fidelity values for 3 nodes"),
        ({"fidelity": 0}, "0 for every value"),
        ({"p": np.inf}, "p must be a finite number"),
        ({"loss": 0.5}, "loss must be a finite number of at least 1"),
        ({"values": {}}, "no node has a value"),
        ({"values": {"a": np.inf}}, "node 'a' is inf"),
        ({"values": {"a": 0, "c": 1e200}}, "too large for a double"),
        ({"values": {"a": 0, "c": 1e-200}}, "too small for a double"),
        ({"method": "lex"}, "does not apply"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(pflow.InputError, match=message):
        pflow.smooth(nx.path_graph("abc"), **{"values": {"a": 0, "c": 1}, "p": 2, **options})
