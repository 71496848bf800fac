"""Big-M costs, huge supplies, large whole numbers and optima of 0."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import pflow
from pflow._plan import linear
from tests.exact_checks import check_each_node, check_exactly, shuffled
from tests.network_checks import check_cost, check_cycle, check_short, random_case, simple_case

INF = math.inf
STAR, RING = [(0, 1), (0, 2), (0, 3)], [(0, 1), (1, 2), (2, 0)]


@pytest.mark.parametrize("price", [1e9, 1e18])
@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_unused_load_shedding_loosens_nothing_in_any_order(order, price):
    plant, town, shedding = order
    edges = [(plant, town), (plant, town), (shedding, town)]
    numbers = {"cost": [1, 2, 0], "resistance": [2, 2, 0], "fixed": {plant: 0, shedding: price}}
    case = simple_case(edges, np.arange(3) == town, **numbers)
    check_exactly(case, result := case.solve())
    assert result.objective == pytest.approx(1.875, rel=1e-8)


@pytest.mark.parametrize("resistance", [0, 1])
def test_demands_that_balance_to_rounding_shed_no_load(resistance):
    edges, demand = [(0, 1), (0, 2), (3, 1), (3, 2)], [-0.3, 0.1, 0.2, 0]
    assert math.fsum(demand) > 0
    case = simple_case(edges, demand, cost=1, resistance=resistance, fixed={3: 1e15})
    check_exactly(case, result := case.solve())
    assert result.flow[2:].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("resistance", "method", "least"),
    [(0, "auto", 43), (0, "interior-point", 43), ([0, 1, 1], "auto", 43 + 74 / 2)],
)
@pytest.mark.parametrize("huge", [1e12, 1e18, 1e30])
def test_a_huge_supply_serves_small_customers(huge, resistance, method, least):
    case = simple_case(STAR, [-huge, huge - 12, 5, 7], cost=[0, 3, 4], resistance=resistance)
    for seed in range(3):
        other = shuffled(case, np.random.default_rng(seed))
        check_exactly(other, result := other.solve(method=method))
        assert (result.objective, result.lower_bound) == pytest.approx((least, least), rel=1e-8)


@pytest.mark.parametrize("p", [1, 2, 4, INF])
@pytest.mark.parametrize("directed", [False, True])
def test_a_huge_supply_serves_small_customers_in_a_norm(p, directed):
    case = simple_case([*STAR, (3, 4)], [-1e18, 1e18, 5, 7, 1], directed=directed)
    result = pflow.min_norm_flow(case.graph, case.demand, p=p, length=[1, 3, 4, 0.1])
    assert result.flow == pytest.approx([1e18, 5, 8, 1], rel=1e-12)


@pytest.mark.parametrize("huge", [1e12, 1e15, 4e15])
def test_a_few_units_beyond_a_huge_limit_take_the_dear_way(huge):
    edges, demand = [(0, 3), (0, 2), (1, 2), (1, 3)], [-huge - 10, -20, 15, huge + 15]
    case = simple_case(edges, demand, upper=[huge, INF, INF, INF], resistance=[0, 81, 1, 0])
    check_exactly(case, result := case.solve())
    assert result.objective == pytest.approx((90**2 + 5**2) / 2, rel=1e-8)
    for p in 1, 2, INF:
        found = pflow.min_norm_flow(case.graph, demand, p=p, length=[0, 9, 1, 0], upper=case.upper)
        assert found.norm == pytest.approx(np.linalg.norm([90, 5], p), rel=1e-8)


@pytest.mark.parametrize(
    "case",
    [
        simple_case(STAR, [-1e18, 1e18, 5, 7], cost=1, upper=[INF, 4, 9]),
        simple_case(STAR, [-1e18, 1e18, 0.5, 0.7], cost=1, upper=[INF, 0.4, 9]),
        simple_case([(0, 1), (0, 2), (3, 0)], [-1e18, 1e18, 5, 7.5], cost=1),
        simple_case(STAR, [-1e18, 1e18, 0, 0], cost=1, lower=[0, 0.5, 0]),
        simple_case(STAR, [-1e18, 1e18, 5.5, 0], cost=1, lower=[1e18, 0, 0], upper=[1e18, 0, 1]),
    ],
)
@pytest.mark.parametrize("resistance", [0, 1])
def test_a_huge_supply_hides_no_shortfall(case, resistance):
    with pytest.raises(pflow.InfeasibleError) as caught:
        replace(case, resistance=np.full(3, resistance)).solve()
    check_short(case, caught.value.nodes)


def test_a_demand_that_may_be_a_rounded_zero_is_named_if_it_is_missed():
    case = simple_case([(0, 1), (2, 1)], [-1, 1, 1e-17], cost=1)
    with pytest.warns(pflow.ConvergenceWarning, match="misses the demand of node 2"):
        result = case.solve()
    assert (result.flow.tolist(), result.converged) == ([1, 0], False)


@pytest.mark.parametrize(
    ("limit", "more"), [(2**52, 50), (2**52, 1), (2**53 - 1, 1), (2**53, 64), (2**60, 1024)]
)
def test_large_whole_numbers_are_exact(limit, more):
    demand = np.array([-1.0, 1.0])
    assert simple_case([(0, 1)], demand * limit, upper=limit, cost=1).solve().flow == [limit]
    with pytest.raises(pflow.InfeasibleError, match=f"a shortfall of {more}\\."):
        simple_case([(0, 1)], demand * (limit + more), upper=limit, cost=1).solve()


def test_large_whole_demands_must_balance_exactly():
    with pytest.raises(pflow.InfeasibleError, match="add up to 1,"):
        simple_case([(0, 1)], [-(2**52), 2**52 + 1], cost=1).solve()


def test_the_potentials_prove_the_bound_under_a_limit_of_1e18():
    edges = list(zip([0, 1, 0, 2, 2, 3, 1, 3], [2, 3, 1, 3, 0, 1, 0, 2], strict=True))
    cost = [1.34, 1.29, 7.97, 4.99, 5.9, 6.01, 7.12, 0.29]
    case = simple_case(edges, [-13, 2, 3, 8], cost=cost, upper=1e18)
    check_exactly(case, result := case.solve())
    assert result.lower_bound == pytest.approx(70.6, rel=1e-14)


def with_big_m(case, seed, price):
    dear = np.random.default_rng(seed).random(len(case.cost)) < 0.15
    return replace(case, cost=np.where(dear, price, case.cost))


@pytest.mark.parametrize("price", [1e6, 1e9, 1e12, 1e18])
def test_big_m_costs_converge_on_small_networks(price):
    for seed in range(12):
        case = with_big_m(random_case(seed, curved=0.7, exponents=(2.0, 3.0)), seed, price)
        check_exactly(case, case.solve())


@pytest.mark.parametrize("everywhere", [False, True])
def test_big_m_costs_converge_on_a_grid_by_the_interior_point_method_alone(everywhere):
    rng, nodes = np.random.default_rng(0), np.arange(3600).reshape(60, 60)
    ends = np.c_[np.append(nodes[:, 1:], nodes[1:]), np.append(nodes[:, :-1], nodes[:-1])]
    edges = np.vstack([ends, ends[:, ::-1]])
    demand = np.repeat([-5.0, 5.0, 0.0], [1800, 1800, 0] if everywhere else [10, 10, 3580])
    numbers = {
        "cost": rng.uniform(1, 100, len(edges)),
        "resistance": rng.lognormal(size=len(edges)),
    }
    case = with_big_m(simple_case(edges, rng.permutation(demand), **numbers), 1, 1e9)
    check_cost(case, result := case.solve())
    check_each_node(case, result.flow)
    assert {stage.method for stage in result.stages} == {"interior-point"}


STEEP = {"curved": 0.6, "exponents": (1.1, 2.0, 3.0, 5.0, 12.0), "orders": 6}


@pytest.mark.parametrize("seed", [0, 4, 5, 10])
def test_chords_finish_what_steep_powers_leave_of_the_gap(seed):
    case = random_case(seed, **STEEP)
    check_exactly(case, result := case.solve())
    assert [stage.method for stage in result.stages] == ["interior-point", "network-simplex"]


def test_chords_that_run_out_of_work_leave_a_true_gap(monkeypatch):
    monkeypatch.setattr(linear, "_MOST_STEPS", 0)
    case = random_case(0, **STEEP)
    with pytest.warns(pflow.ConvergenceWarning):
        check_cost(case, case.solve(), tol=None)


def histograms(size, width, shift=0, factor=1):
    x = np.arange(size) / width
    sent, taken = np.exp(-(x**2) / 2), factor * np.exp(-((x - shift) ** 2) / 2)
    i, j = np.divmod(np.arange(size * size), size)
    demand = np.append(-sent / sent.sum(), taken / taken.sum())
    return simple_case(np.c_[i, j + size], demand, cost=(x[i] - x[j]) ** 2)


@pytest.mark.parametrize("factor", [1, 3])
@pytest.mark.parametrize(("size", "width"), [(11, 1), (30, 1), (60, 3)])
def test_a_histogram_moves_onto_itself_for_nothing(size, width, factor):
    case = histograms(size, width, factor=factor)
    check_each_node(case, (result := case.solve()).flow)
    assert result.converged
    assert result.objective == pytest.approx(0, abs=1e-15)


def test_the_tails_of_a_histogram_arrive():
    case = histograms(30, 1, shift=15)
    check_exactly(case, result := case.solve())
    assert result.flow.reshape(30, 30).sum(axis=0) == pytest.approx(case.demand[30:], 1e-12, 0)


def test_the_zero_flow_is_proved_beside_tolls_and_powers():
    numbers = {
        "cost": [0.088, 560, 0.06, 0.1],
        "resistance": [0, 0, 7.2, 0.125],
        "p": [2, 5, 1.1, 2],
        "upper": [INF, INF, 1.7, INF],
    }
    path = list(itertools.pairwise(range(5)))
    case = simple_case(path, [0] * 5, directed=False, fixed={0: 40, 4: 39}, **numbers)
    check_exactly(case, result := case.solve())
    assert (result.objective, result.lower_bound, result.gap, result.solves) == (0, 0, 0, 0)


@pytest.mark.parametrize(
    "cost", [(1e15, -1e15, -1), (1e20, -1e20, -1), (1e15, -1e15, -0.001), (1e15, -1e15 - 1, 0)]
)
def test_large_costs_hide_no_negative_cycle(cost):
    for order in itertools.permutations(cost):
        case = simple_case(RING, [0, 0, 0], cost=order)
        with pytest.raises(pflow.UnboundedError, match=f"costs {math.fsum(cost):g},") as caught:
            case.solve()
        assert len(caught.value.cycle) == 3
    check_cycle(simple_case(RING, [0, 0, 0], cost=[1e15, -1e15, -1]), caught.value.cycle)


@pytest.mark.parametrize("amount", [1 / 3, 1e6 / 3, 1e-9 / 7])
def test_supplies_in_single_precision_balance_demands_in_double(amount):
    demand = np.append(np.full(3, -amount, np.float32), np.full(3, amount))
    case = simple_case([(0, 3), (1, 4), (2, 5), (0, 4), (1, 5)], demand, cost=1)
    result = case.solve()
    assert result.demand == pytest.approx(demand, rel=1e-7)
    check_exactly(replace(case, demand=result.demand), result)


def test_short_supplies_lend_no_rounding_to_the_demands():
    with pytest.raises(pflow.InfeasibleError, match="add up to"):
        simple_case(STAR, [-0.5, 1 / 6, 1 / 6, 1 / 6 + 1e-8], cost=1).solve()


def test_potentials_too_far_from_zero_are_named_as_the_cause_of_a_gap():
    cost = np.random.default_rng(0).random(3)
    case = simple_case(STAR, [0, 1, 1, 1], cost=cost, fixed={0: 1e12})
    with pytest.warns(pflow.ConvergenceWarning, match="take a constant off"):
        check_exactly(case, case.solve(), tol=None)
