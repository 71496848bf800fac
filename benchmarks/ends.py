"""p = 1 and p = ∞ beside HiGHS, and beside dedicated network codes.

    python -m benchmarks.ends [EDGES] [SECONDS]

Every rival's time leaves out building its input, and pflow's leaves out nothing but imports and
compiling. The dedicated codes take whole numbers, so their data are rounded to about 1e-6.
"""

import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

import pflow
from benchmarks import instances, jobs
from benchmarks.harness import corpus, isolated, machine, print_table, timed
from pflow._numeric.arrays import Floats, Ints

FAMILIES = ("2-D grid", "kNN")
EXPONENTS = (1, 1.0001, 1.001, 1e4, 1e6, math.inf)
_UNIT = 2**20

Solver = Callable[[], float]
"""Solves a prepared instance, and gives its least norm."""


def _demand(graph: pflow.Graph, kind: str) -> Floats:
    if kind == "spread":
        return instances.spread_demand(graph)
    demand = np.zeros(len(graph.nodes))
    demand[[0, -1]] = -1, 1
    return demand


def _pflow(graph: pflow.Graph, demand: Floats, p: float) -> Solver:
    small = instances.graph("kNN", 30_000)
    for kind in "spread", "pair":
        pflow.min_norm_flow(small, _demand(small, kind), p=p)

    def solve() -> float:
        result = pflow.min_norm_flow(graph, demand, p=p)
        assert result.converged
        return result.norm

    return solve


def _highs(graph: pflow.Graph, demand: Floats, p: float, method: str) -> Solver:
    """The usual programs: a flow in each direction at p = 1, the most flow that fits at ∞."""
    from scipy.optimize import linprog

    capacity, B, b = graph.attributes["capacity"], graph.incidence_matrix().T[:-1], demand[:-1]
    program: dict[str, Any] = {"c": np.tile(1 / capacity, 2), "A_eq": sp.hstack([B, -B]), "b_eq": b}
    if p == math.inf:
        program = {
            "c": np.append(0 * capacity, -1),
            "A_eq": sp.hstack([B, sp.csr_array(-b[:, None])]),
            "b_eq": 0 * b,
            "bounds": np.column_stack([np.append(-capacity, 0), np.append(capacity, np.inf)]),
        }

    def solve() -> float:
        found = linprog(**program, method=method)
        assert found.success, found.message
        return found.fun if p == 1 else -1 / found.fun

    return solve


def _arcs(graph: pflow.Graph) -> tuple[Ints, Ints]:
    return np.append(graph.tails, graph.heads), np.append(graph.heads, graph.tails)


def _whole(numbers: Floats) -> Ints:
    return np.rint(numbers * _UNIT).astype(np.int64)


def _cost_scaling(graph: pflow.Graph, demand: Floats) -> Solver:
    from ortools.graph.python import min_cost_flow

    supply, code = _whole(-demand), min_cost_flow.SimpleMinCostFlow()
    supply[0] -= supply.sum()
    cost = np.tile(_whole(1 / graph.attributes["capacity"]), 2)
    room = np.full(len(cost), supply[supply > 0].sum())
    code.add_arcs_with_capacity_and_unit_cost(*_arcs(graph), room, cost)
    code.set_nodes_supplies(np.arange(len(supply)), supply)

    def solve() -> float:
        assert code.solve() == code.OPTIMAL
        return code.optimal_cost() / _UNIT**2

    return solve


def _push_relabel(graph: pflow.Graph, demand: Floats) -> Solver:
    """One maximum flow between two nodes. A spread demand takes several, in Dinkelbach's search:
    each minimum cut gives the next guess at the congestion."""
    from ortools.graph.python import max_flow

    capacity, size = graph.attributes["capacity"], len(demand)
    nodes, (tails, heads), code = np.flatnonzero(demand), _arcs(graph), max_flow.SimpleMaxFlow()
    code.add_arcs_with_capacity(tails, heads, np.tile(_whole(capacity), 2))

    def between_two() -> float:
        code.solve(int(demand.argmin()), int(demand.argmax()))
        return _UNIT / code.optimal_flow()

    def search() -> float:
        sends = demand[nodes] < 0
        ends = np.where(sends, size, nodes), np.where(sends, nodes, size + 1)
        outer = code.add_arcs_with_capacity(*ends, np.zeros(len(nodes), dtype=np.int64))
        congestion = (np.abs(demand) / np.bincount(tails, np.tile(capacity, 2))).max()
        while True:
            code.set_arcs_capacity(outer, _whole(np.abs(demand[nodes]) / congestion))
            code.solve(size, size + 1)
            side = np.isin(np.arange(size), code.get_source_side_min_cut())
            across = capacity[side[graph.tails] != side[graph.heads]].sum()
            if not (across and -demand[side].sum() / across > congestion * (1 + 1e-9)):
                return congestion
            congestion = -demand[side].sum() / across

    return between_two if len(nodes) == 2 else search


def case(code: str, family: str, edges: int, kind: str, p: float) -> dict[str, Any]:
    graph = instances.graph(family, edges)
    demand = _demand(graph, kind)
    if code == "pflow":
        solve = _pflow(graph, demand, p)
    elif code == "OR-Tools":
        solve = (_cost_scaling if p == 1 else _push_relabel)(graph, demand)
    else:
        solve = _highs(graph, demand, p, code)
    norm, seconds = timed(solve)
    return {"norm": norm, "seconds": seconds}


def _compare(rivals: tuple[str, ...], cap: float, *instance: Any) -> list[Any]:
    """Each code's time, how many times as long the best rival takes, and the worst difference in
    the norm. A rival that is stopped gets ten seconds over the cap to start up."""
    ours = isolated(case, "pflow", *instance)
    if "failed" in ours:
        return [ours["failed"], *[""] * (len(rivals) + 2)]
    theirs = [isolated(case, rival, *instance, seconds=cap + 10) for rival in rivals]
    stopped = [found.get("failed", "").startswith("over") for found in theirs]
    cells = [
        f"over {cap:g}" if late else found.get("seconds", found.get("failed"))
        for found, late in zip(theirs, stopped, strict=True)
    ]
    done = [found for found in theirs if "failed" not in found]
    if not done:
        ratio = f"over {cap / ours['seconds']:.3g}" if all(stopped) else ""
        return [ours["seconds"], *cells, ratio, ""]
    difference = max(abs(found["norm"] / ours["norm"] - 1) for found in done)
    ratio = min(found["seconds"] for found in done) / ours["seconds"]
    return [ours["seconds"], *cells, ratio, difference]


def _rows(
    rivals: tuple[str, ...], kinds: tuple[str, ...], edges: int, cap: float
) -> Iterator[list[Any]]:
    for family in FAMILIES:
        for kind in kinds:
            for p in 1, math.inf:
                yield [family, kind, f"{p:g}", *_compare(rivals, cap, family, edges, kind, p)]


def _solves() -> Iterator[list[Any]]:
    """Naming a solver keeps the point-to-point cases from Dijkstra and the maximum flow."""
    for name in jobs.REAL:
        graph = jobs.load(name, 0)
        for kind in "pair", "spread":
            demand = _demand(graph, kind)
            runs = [
                pflow.min_norm_flow(graph, demand, p=p, solver="approx-chol") for p in EXPONENTS
            ]
            yield [name, kind, *(run.solves if run.converged else "missed" for run in runs)]


def main(edges: int = 200_000, cap: int = 60) -> None:
    if corpus():
        print("Interior-point solves to a gap of 1e-8.\n")
        print_table(["graph", "demand", *(f"p = {p:g}" for p in EXPONENTS)], _solves())
    print(f"Flows on {edges:,} edges, in seconds. {machine()}\n")
    first, last = ["graph", "demand", "p", "pflow"], ["rival / pflow", "norms differ by"]
    rows = _rows(("highs-ds", "highs-ipm"), ("spread",), edges, cap)
    print_table([*first, "HiGHS simplex", "HiGHS interior point", *last], rows)
    print("OR-Tools runs cost scaling at p = 1, and push-relabel maximum flow at p = inf.\n")
    print_table([*first, "OR-Tools", *last], _rows(("OR-Tools",), ("pair", "spread"), edges, cap))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
