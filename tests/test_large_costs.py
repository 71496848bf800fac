"""Costs on networks large enough for rough solves, and for opposite arcs to be merged."""

from dataclasses import replace

import numpy as np
import pytest

from pflow.algorithms.interior import start
from pflow.linear.network.edges import Network
from pflow.problems.limits.bundles import splits
from tests.forms import force
from tests.limited_networks import incidence
from tests.network_checks import check_cost, random_case, with_cvxpy


@pytest.fixture
def in_miniature(monkeypatch):
    monkeypatch.setattr(start, "_ROUGH_FROM", 0)
    monkeypatch.setattr(splits, "_FROM", 0)


def two_way(seed, **options):
    """A random case, with a second edge against each of its own."""
    case = random_case(seed, **options)
    sizes = np.random.default_rng(seed).lognormal(size=(2, len(case.tails)))
    return replace(
        case,
        tails=np.append(case.tails, case.heads),
        heads=np.append(case.heads, case.tails),
        cost=np.append(case.cost, np.abs(case.cost)),
        resistance=np.append(case.resistance, sizes[0] * case.resistance),
        p=np.tile(case.p, 2),
        lower=np.append(case.lower, 0 * sizes[1]),
        upper=np.append(case.upper, sizes[1]),
    )


@pytest.mark.parametrize(("seed", "curved", "orders"), [(0, 1.0, 0), (2, 0.5, 0), (4, 0.7, 3)])
def test_a_large_two_way_network_is_certified(seed, curved, orders):
    case = two_way(seed, curved=curved, exponents=(2.0, 3.0), orders=orders, nodes=2000)
    assert len(case.tails) > 10_000
    check_cost(case, case.solve())


@pytest.mark.usefixtures("in_miniature")
@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_cvxpy(seed):
    case = two_way(seed, curved=0.7, exponents=(1.5, 2.0, 3.0))
    check_cost(case, result := case.solve())
    assert result.objective == pytest.approx(with_cvxpy(case), rel=1e-6, abs=1e-6)


@pytest.mark.usefixtures("in_miniature")
@pytest.mark.parametrize("exponents", [(3.0,), (1.2, 2.0)])
def test_python_and_machine_code_give_the_same_bits(exponents, monkeypatch):
    case, answers = two_way(0, curved=0.6, exponents=exponents, nodes=100), set()
    for compiled in True, False:
        force(monkeypatch, compiled=compiled)
        result = case.solve()
        answers.add(result.flow.tobytes() + result.potentials.tobytes())
    assert len(answers) == 1


@pytest.mark.usefixtures("in_miniature")
@pytest.mark.parametrize("rtol", [0.5, 1e-12])
def test_a_split_on_bundles_is_a_circulation_and_the_drops_of_potentials(rtol):
    rng, size = np.random.default_rng(0), 30
    tails = np.tile(np.append(np.arange(1, size), rng.integers(1, size, 40)), 3)
    heads = np.tile((tails[:69] * rng.random(69)).astype(int), 3)
    tails, heads = np.where(rng.random(len(tails)) < 0.5, [tails, heads], [heads, tails])
    r, v = 10 ** rng.uniform(-2, 2, len(tails)), rng.normal(size=len(tails))
    bundles = splits.Bundles(Network(tails, heads, size), "approx-chol", 0)
    assert len(bundles.oracle.network.tails) <= 69
    flow, drops = bundles.factor(r)(v.copy(), rtol)
    B = incidence(tails, heads, size).toarray().T
    assert B.T @ flow == pytest.approx(0, abs=1e-11)
    assert B @ np.linalg.lstsq(B, drops)[0] == pytest.approx(drops, abs=1e-11)
    assert ((drops - r * flow - v) ** 2 / r).sum() <= rtol * (v**2 / r).sum()
