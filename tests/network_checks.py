"""Problems with limits and costs, and their proofs recomputed with none of pflow's code."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pytest
import scipy.sparse as sp

import pflow
from tests.limited_networks import highs, incidence

WIDE = np.longdouble


@dataclass
class Case:
    """Arrays in edge order. `lower` is ignored unless the graph is directed."""

    tails: np.ndarray
    heads: np.ndarray
    demand: np.ndarray
    cost: np.ndarray
    resistance: np.ndarray
    p: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    directed: bool = True
    fixed: dict = field(default_factory=dict)

    @property
    def graph(self):
        return pflow.Graph.from_edges(
            self.tails, self.heads, nodes=len(self.demand), directed=self.directed
        )

    @property
    def low(self):
        return self.lower if self.directed else -self.upper

    @property
    def limits(self):
        return {"upper": self.upper, **({"lower": self.lower} if self.directed else {})}

    def solve(self, **options):
        numbers = {"cost": self.cost, "resistance": self.resistance, "p": self.p, **self.limits}
        return pflow.min_cost_flow(self.graph, self.demand, fixed=self.fixed, **numbers, **options)

    def inflow(self, flow):
        result = np.zeros(len(self.demand), WIDE)
        np.add.at(result, self.heads, flow)
        np.subtract.at(result, self.tails, flow)
        return result

    def costs(self, flow):
        flow = flow.astype(WIDE)
        linear = self.cost * (flow if self.directed else np.abs(flow))
        with np.errstate(all="ignore"):
            power = np.where(self.resistance > 0, self.resistance * np.abs(flow) ** self.p, 0)
        return linear, power / self.p


def random_case(seed, *, curved=0.0, exponents=(2.0,), orders=0, whole=False, nodes=None, **fields):
    """Feasible, with loops, parallel and opposite arcs, closed edges and several components."""
    rng = np.random.default_rng(seed)
    n = nodes or int(rng.integers(2, 30))
    m = int(rng.integers(n // 2 + 1, 5 * n))
    tails, heads = rng.integers(0, n, (2, m))

    def sizes():
        if whole:
            return rng.integers(1, 10, m).astype(float)
        return rng.uniform(0.5, 2, m) * 10 ** rng.uniform(-orders / 2, orders / 2, m)

    def some(share):
        return rng.random(m) < share

    directed = fields.setdefault("directed", bool(rng.random() < 0.75))
    flow = sizes() * some(0.6) * np.where(some(0.1 if directed else 0.5), -1, 1)
    upper = (flow if directed else np.abs(flow)) + sizes() * some(0.7)
    upper[some(0.3)] = np.inf
    lower = np.where(some(0.2) | (flow < 0), flow - sizes() * some(0.5), 0.0)
    resistance = sizes() * some(curved)
    lower[some(0.3) & (resistance > 0)] = -np.inf
    cost = sizes() * some(0.85) * np.where(some(0.2) & directed & (upper < np.inf), -1, 1)
    p = rng.choice(exponents, m)
    case = Case(tails, heads, np.zeros(n), cost, resistance, p, lower, upper, directed)
    case.demand = case.inflow(flow).astype(float)
    if rng.random() < 0.5:
        for node in rng.choice(n, min(n, rng.integers(1, 4)), replace=False).tolist():
            case.fixed[node], case.demand[node] = float(sizes()[0] * rng.integers(-1, 2)), 0.0
    return replace(case, **fields)


def simple_case(edges, demand, *, directed=True, fixed=None, **numbers):
    """A case from pairs of nodes, with `min_cost_flow`'s defaults for the numbers left out."""
    defaults = {"cost": 0, "resistance": 0, "p": 2, "lower": 0, "upper": math.inf}
    arrays = {
        name: np.broadcast_to(np.asarray(value, float), len(edges)).copy()
        for name, value in (defaults | numbers).items()
    }
    tails, heads = np.array(edges, dtype=int).reshape(-1, 2).T
    demand = np.array(demand, dtype=float)
    return Case(tails, heads, demand, **arrays, directed=directed, fixed=fixed or {})


def random_norm_case(seed, *, orders=0, one_way=False, nodes=None):
    """A feasible case with no fixed node, and its scales, of which a few may be infinite."""
    rng = np.random.default_rng(seed)
    case = random_case(seed, orders=orders, nodes=nodes, fixed={})
    count = len(case.tails)
    if one_way:
        case = replace(case, directed=True, lower=np.zeros(count), upper=np.full(count, np.inf))
    case.demand = case.inflow(np.clip(rng.normal(size=count), case.low, case.upper)).astype(float)
    scale = 10 ** rng.uniform(-orders / 2 - 0.3, orders / 2 + 0.3, count)
    scale[rng.random(count) < 0.1 * (seed % 3 == 0)] = np.inf
    return case, scale


def with_cvxpy(case, objective=None, solver="CLARABEL"):
    """The least cost, or the least of `objective(cp, f)`. It is ±inf where there is none."""
    import cvxpy as cp

    f, held = cp.Variable(len(case.tails)), list(case.fixed)
    inflow = incidence(case.tails, case.heads, len(case.demand)) @ f
    free = np.setdiff1d(np.arange(len(case.demand)), held)
    rules = [inflow[free] == case.demand[free]] if len(free) else []
    for sign, limit in (1, case.upper), (-1, case.low):
        if (finite := np.isfinite(limit)).any():
            rules.append(sign * f[finite] <= sign * limit[finite])
    if objective is not None:
        return cp.Problem(cp.Minimize(objective(cp, f)), rules).solve(solver=solver)
    cost = case.cost @ (f if case.directed else cp.abs(f))
    for p in np.unique(case.p[case.resistance > 0]):
        chosen = (case.p == p) & (case.resistance > 0)
        cost += case.resistance[chosen] / p @ cp.power(cp.abs(f[chosen]), p)
    paid = np.array(list(case.fixed.values())) @ inflow[held] if held else 0
    return cp.Problem(cp.Minimize(cost - paid), rules).solve(solver=solver)


def with_highs(case):
    """The least linear cost, which is ±inf where there is none."""
    matrix, values = incidence(case.tails, case.heads, len(case.demand)), np.zeros(len(case.demand))
    values[list(case.fixed)] = list(case.fixed.values())
    free, paid = np.setdiff1d(np.arange(len(values)), list(case.fixed)), matrix.T @ values
    if case.directed:
        return highs(case.cost - paid, matrix[free], case.demand[free], case.lower, case.upper)
    cost, upper = np.r_[case.cost - paid, case.cost + paid], np.tile(case.upper, 2)
    both = sp.hstack([matrix[free], -matrix[free]])
    return highs(cost, both, case.demand[free], np.zeros(len(upper)), upper)


def check_feasible(case, flow):
    assert (flow >= case.low).all()
    assert (flow <= case.upper).all()
    missing = np.delete(case.inflow(flow) - case.demand, list(case.fixed))
    size = max(np.abs(case.demand).max(), np.abs(flow).max(initial=0))
    assert np.abs(missing).max(initial=0) <= 1e-12 * size


def check_cost(case, result, tol=1e-8):
    """With tol=None the result need only be honest."""
    flow, x, held = result.flow, result.potentials, list(case.fixed)
    check_feasible(case, flow)
    assert np.isfinite(x).all()
    assert x[held].tolist() == list(case.fixed.values())
    linear, power = case.costs(flow)
    paid = x[held] * case.inflow(flow)[held]
    objective = linear.sum() + power.sum() - paid.sum()
    drop = x[case.heads].astype(WIDE) - x[case.tails]
    pull = drop - case.cost if case.directed else np.sign(drop) * (np.abs(drop) - case.cost).clip(0)
    rounding = 1e-15 * (np.abs(x[case.heads]) + np.abs(x[case.tails]) + np.abs(case.cost))
    with np.errstate(all="ignore"):
        best = np.sign(pull) * np.abs(pull / case.resistance) ** (1 / (case.p.astype(WIDE) - 1))
    best = np.clip(np.nan_to_num(best, nan=0, posinf=np.inf, neginf=-np.inf), case.low, case.upper)
    best = np.where(np.isinf(best) & (np.abs(pull) <= rounding), flow, best)
    size = max(np.abs(linear).sum() + power.sum(), np.abs(paid).sum())
    slack = 1e-12 * size + 1e-15 * np.abs(x) @ np.abs(case.demand)
    slack += 1e-14 * np.abs(x[held]).sum() * np.abs(flow).max(initial=0)
    assert abs(result.objective - objective) <= slack
    if np.isinf(best).any():
        assert (tol, result.converged, result.lower_bound) == (None, False, -math.inf)
        return
    bound = case.demand.astype(WIDE) @ x - (drop * best - sum(case.costs(best))).sum()
    assert result.lower_bound <= bound + slack + 1e-12 * abs(bound), "it claims more than it proves"
    if tol is not None:
        assert result.converged
        assert abs(objective - bound) <= tol * size + slack


def check_norm(case, scale, p, result, tol=1e-8):
    """The bound is Hölder's on the part of each rise that the norm's slopes account for."""
    flow, x = result.flow, result.potentials.astype(WIDE)
    check_feasible(case, flow)
    size = _norm(flow / scale, p)
    assert result.norm == pytest.approx(float(size), rel=1e-11, abs=0)
    assert result.converged or tol is None
    if size == 0:
        return
    rise = x[case.heads] - x[case.tails]

    def slope(limit):
        with np.errstate(all="ignore"):
            share = np.abs(limit / scale / result.norm)
            steep = share > 1 - 1e-9 if p == math.inf else share ** (p - 1)
            value = np.where(np.isinf(limit), limit, np.sign(limit) * steep * result.norm / scale)
        return np.where((scale == np.inf) | (limit == 0), 0, value)

    own = np.clip(rise, slope(case.low), slope(case.upper))
    rest = np.select([rise > own, rise < own], [case.upper, case.low]) @ (rise - own)
    q = math.inf if p == 1 else 1 if p == math.inf else p / (p - 1)
    dual = _norm(own[own != 0] * scale[own != 0], q)
    gap = 1 - max((case.demand @ x - rest) / dual, 0) / size if dual else 1
    assert gap <= result.gap + 1e-10, "it claims more than it proves"
    assert tol is None or gap <= tol + 1e-10


def _norm(z, p):
    z = np.abs(np.asarray(z, WIDE))
    top = z.max(initial=0)
    return top if top == 0 or p == math.inf else top * ((z / top) ** p).sum() ** (1 / WIDE(p))


def check_short(case, nodes):
    """The set has no fixed node, and its edges cannot meet its demand."""
    assert nodes
    assert not nodes & case.fixed.keys()
    inside = np.isin(np.arange(len(case.demand)), list(nodes))
    enters = inside[case.heads] & ~inside[case.tails]
    leaves = inside[case.tails] & ~inside[case.heads]
    most = case.upper[enters].sum() - case.low[leaves].sum()
    least = case.low[enters].sum() - case.upper[leaves].sum()
    assert not least <= case.demand[inside].sum() <= most


def check_cycle(case, cycle):
    """Some choice of directions makes the edges a closed walk of negative cost with no limit.

    All fixed nodes count as one, and the walk gains their potentials.
    """
    graph, held = case.graph, case.fixed
    keys = graph.edge_keys()
    names = (
        list(graph.edges)
        if keys is None
        else [(*e, k) for e, k in zip(graph.edges, keys, strict=True)]
    )
    edges = [names.index(edge) for edge in cycle]
    assert not case.resistance[edges].any()

    def place(node):
        return "ground" if node in held else node

    def walks(at, rest):
        if not rest:
            yield at, 0.0
            return
        edge = rest[0]
        tail, head = int(case.tails[edge]), int(case.heads[edge])
        for a, b, sign, limit in (tail, head, 1, case.upper), (head, tail, -1, case.low):
            if place(a) == at and np.isinf(limit[edge]):
                cost = case.cost[edge] * (sign if case.directed else 1)
                cost -= held.get(b, 0) - held.get(a, 0)
                yield from ((end, cost + more) for end, more in walks(place(b), rest[1:]))

    starts = {place(int(end[edges[0]])) for end in (case.tails, case.heads)}
    assert any(end == start and cost < 0 for start in starts for end, cost in walks(start, edges))


def check_outcome(case, **options):
    """Whichever proof comes back holds. Returns the least cost, which is ±inf if there is none."""
    try:
        result = case.solve(**options)
    except pflow.InfeasibleError as error:
        check_short(case, error.nodes)
        return math.inf
    except pflow.UnboundedError as error:
        check_cycle(case, error.cycle)
        return -math.inf
    check_cost(case, result)
    return result.objective
