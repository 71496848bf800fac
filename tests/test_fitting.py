"""The least-squares solvers are right at every node, whatever the range of the conductances."""

import mpmath
import numpy as np
import pytest

from pflow.linear.laplacian.elimination import Elimination
from pflow.linear.laplacian.fitting import IterativeFitter, fit_directly
from pflow.linear.network.edges import Network
from tests.graphs import FAMILIES, random_graph


def instance(family, n, spread):
    graph, rng = random_graph(family, n, seed=0), np.random.default_rng(1)
    network = Network(graph.tails, graph.heads, len(graph.nodes))
    return network, spread * rng.random(len(graph.tails)), rng.normal(size=len(graph.tails))


def normal_equations(network, weights, targets):
    with mpmath.workdps(int(40 + np.ptp(weights))):
        matrix, right = mpmath.zeros(network.size), mpmath.zeros(network.size, 1)
        for edge, ends in enumerate(zip(network.tails, network.heads, strict=True)):
            (tail, head), conductance = map(int, ends), mpmath.exp(weights[edge])
            for u, v, sign in (head, tail, 1), (tail, head, -1):
                matrix[u, u] += conductance
                matrix[u, v] -= conductance
                right[u] += sign * conductance * float(targets[edge])
        free = network.size - 1
        return np.append([float(x) for x in mpmath.lu_solve(matrix[:free, :free], right[:free])], 0)


@pytest.mark.parametrize("spread", [1, 30, 2000])
@pytest.mark.parametrize("family", FAMILIES)
def test_against_high_precision(family, spread):
    problem = instance(family, 20, spread)
    exact = normal_equations(*problem)
    network, weights, targets = problem
    fit = IterativeFitter(network, 0).fit(weights.copy(), targets.copy(), enough=0.0)
    assert np.abs(fit.potentials - exact).max() <= fit.error + 1e-12 < 0.1 * np.abs(exact).max()
    if (fit := fit_directly(*problem)) is not None:
        assert np.abs(fit.potentials - exact).max() <= 10 * fit.error + 1e-12
    else:
        assert spread > 1


@pytest.mark.parametrize("spread", [0, 50, 5000])
@pytest.mark.parametrize("family", ["grid", "random", "attachment"])
def test_drops_give_back_their_potentials(family, spread):
    network, weights, _ = instance(family, 3000, spread)
    exact = np.append(np.random.default_rng(2).normal(size=network.size - 1), 0.0)
    fit = IterativeFitter(network, 0).fit(weights, network.drops(exact), enough=0.0)
    assert np.abs(fit.potentials - exact).max() <= min(fit.error + 1e-12, 0.1)


@pytest.mark.parametrize("spread", [0, 15, 25, 60, 5000])
@pytest.mark.parametrize("family", FAMILIES)
def test_sums_at_the_nodes_agree_with_flows_on_the_edges(family, spread):
    network, weights, _ = instance(family, 200, spread)
    potentials = np.append(np.random.default_rng(2).normal(size=network.size - 1), 0.0)
    factor = Elimination(network, weights, seed=0)
    assert factor.refit(potentials) == pytest.approx(
        factor.fit(network.drops(potentials)), abs=1e-5
    )


@pytest.mark.parametrize("change", [0.0, 1.0, 3.5, 25.0, 300.0])
@pytest.mark.parametrize("spread", [1, 30, 2000])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_second_fit_is_right_for_its_own_weights(family, spread, change):
    network, weights, targets = instance(family, 20, spread)
    fitter, random = IterativeFitter(network, 0), np.random.default_rng(3)
    fitter.fit(weights.copy(), targets.copy(), enough=1e-9)
    weights = weights + change * random.choice([-1, 0, 0, 0, 0, 1], len(weights))
    fit = fitter.fit(weights.copy(), targets.copy(), enough=1e-9, rtol=0.0)
    # Sums at the nodes round off up to this share of a step, with a new factorisation too.
    exact = normal_equations(network, weights, targets)
    assert np.abs(fit.potentials - exact).max() <= 1e-5 * np.abs(exact).max()
    assert fit.error <= 1e-9


@pytest.mark.parametrize(
    ("edge", "change", "serves"),
    [(0, 1.0, True), (0, -9.0, False), (0, 9.0, False), (2, -50.0, True), (2, 45.0, False)],
)
def test_a_factorisation_serves_until_an_edge_with_a_say_changes(edge, change, serves):
    triangle, weights = Network(np.arange(3), np.array([1, 2, 0]), 3), np.array([0.0, 0, -55])
    factor = Elimination(triangle, weights.copy(), seed=0)
    weights[edge] += change
    assert factor.reweigh(weights, enough=1e-9) == serves
