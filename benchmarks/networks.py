"""Maximum and minimum-cost flows beside OR-Tools: python -m benchmarks.networks [ARCS ...]

The data are whole numbers, since OR-Tools takes no others. Each side is timed from arrays to
flows, in a process of its own, in processor time, after a run that warms it up.
"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import pflow
from benchmarks import instances
from benchmarks.harness import isolated, machine, print_table, processor_time
from pflow._numeric.arrays import Floats, Ints
from pflow._runtime.jit import Kernels


class Instance(NamedTuple):
    """Edges and their numbers. A maximum flow runs between the two nodes with a demand."""

    tails: Ints
    heads: Ints
    cost: Floats
    capacity: Floats
    demand: Floats


FAMILIES = (*instances.PLAIN, "graded mesh")


def instance(family: str, arcs: int, demands: str, directed: bool = True) -> Instance:
    """Opposite arcs, or edges, with costs of 1 to 100 and capacities of 10 to 100, and a demand.

    "spread" is up to 10 either way at every node. "pair" is between two random nodes: 20 units,
    which two edges can always carry. "regions" joins a source to the first twentieth of the
    nodes and a target to the last, so that the minimum cut is deep in the graph.
    """
    rng, ends = (
        np.random.default_rng(2),
        instances.FAMILIES[family](arcs // 2 if directed else arcs),
    )
    tails, heads = (np.append(*ends), np.append(*ends[::-1])) if directed else ends
    size = int(max(tails.max(), heads.max())) + 1
    cost, capacity = rng.integers(1, 101, len(tails)), rng.integers(10, 101, len(tails))
    demand = np.zeros(size + 2 * (demands == "regions"))
    if demands == "spread":
        half = rng.integers(0, 11, size // 2)
        demand[: 2 * len(half)] = np.append(half, -half)
        rng.shuffle(demand)
    elif demands == "pair":
        demand[rng.choice(size, 2, replace=False)] = -20, 20
    else:
        region = np.arange(size // 20)
        tails = np.concatenate([tails, np.full(len(region), size), size - 1 - region])
        heads = np.concatenate([heads, region, np.full(len(region), size + 1)])
        cost = np.append(cost, np.zeros(2 * len(region)))
        capacity = np.append(capacity, np.full(2 * len(region), 1000))
        demand[size:] = -10 * np.sqrt(size).round(), 10 * np.sqrt(size).round()
    return Instance(
        tails.astype(np.int32), heads.astype(np.int32), cost * 1.0, capacity * 1.0, demand
    )


def _ends(case: Instance) -> tuple[int, int]:
    return int(case.demand.argmin()), int(case.demand.argmax())


def _graph(case: Instance, directed: bool = True) -> pflow.Graph:
    return pflow.Graph.from_edges(case.tails, case.heads, directed=directed)


def pflow_max_flow(case: Instance) -> Floats:
    return pflow.max_flow(_graph(case), *_ends(case), upper=case.capacity).flow


def pflow_congestion(case: Instance) -> Floats:
    """The maximum flow, as the flow of least ∞-norm on the undirected graph."""
    source, target = _ends(case)
    graph = _graph(case, directed=False)
    result = pflow.min_norm_flow(
        graph, source=source, target=target, p=np.inf, capacity=case.capacity
    )
    return np.rint(result.flow / result.norm)


def pflow_min_cost(case: Instance) -> Floats:
    return pflow.min_cost_flow(_graph(case), case.demand, cost=case.cost, upper=case.capacity).flow


def ortools_max_flow(case: Instance) -> Floats:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver = SimpleMaxFlow()
    arcs = solver.add_arcs_with_capacity(case.tails, case.heads, case.capacity.astype(np.int64))
    assert solver.solve(*_ends(case)) == solver.OPTIMAL
    return solver.flows(arcs)


def ortools_congestion(case: Instance) -> Floats:
    both = case._replace(
        tails=np.append(case.tails, case.heads),
        heads=np.append(case.heads, case.tails),
        capacity=np.tile(case.capacity, 2),
    )
    return np.subtract(*ortools_max_flow(both).reshape(2, -1))


def ortools_min_cost(case: Instance) -> Floats:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        case.tails, case.heads, case.capacity.astype(np.int64), case.cost.astype(np.int64)
    )
    solver.set_nodes_supplies(np.arange(len(case.demand)), -case.demand.astype(np.int64))
    assert solver.solve() == solver.OPTIMAL
    return solver.flows(arcs)


JOBS: dict[str, dict[str, Callable[[Instance], Floats]]] = {
    "maximum flow": {"pflow": pflow_max_flow, "OR-Tools": ortools_max_flow},
    "p = inf": {"pflow": pflow_congestion, "OR-Tools": ortools_congestion},
    "minimum cost": {"pflow": pflow_min_cost, "OR-Tools": ortools_min_cost},
}
DEMANDS = {job: ["spread" if job == "minimum cost" else "regions", "pair"] for job in JOBS}


def measure(job: str, solver: str, family: str, arcs: int, demands: str) -> dict[str, Any]:
    directed = job != "p = inf"
    solve, case = JOBS[job][solver], instance(family, arcs, demands, directed)
    Kernels.eager = True
    solve(instance(family, 20_000, demands, directed))
    (flow, seconds, memory), size = processor_time(lambda: solve(case)), len(case.demand)
    inflow = np.bincount(case.heads, flow, size) - np.bincount(case.tails, flow, size)
    value = case.cost @ flow if job == "minimum cost" else inflow.max()
    met = case.demand if job == "minimum cost" else np.sign(case.demand) * value
    assert (inflow == met).all()
    assert (np.abs(flow) <= case.capacity).all()
    assert not directed or flow.min() >= 0
    return {"seconds": seconds, "bytes": memory / len(flow), "value": value}


def _row(job: str, *case: Any) -> list[Any]:
    ours, theirs = (isolated(measure, job, solver, *case) for solver in JOBS[job])
    if "failed" in ours or "failed" in theirs:
        return [*case, *(side.get("failed") or side["seconds"] for side in (ours, theirs)), "", ""]
    assert ours["value"] == theirs["value"]
    times = ours["seconds"], theirs["seconds"]
    return [*case, *times, times[0] / times[1], ours["bytes"]]


def main(sizes: list[int]) -> None:
    print(machine() + "\n")
    for job in JOBS:
        print_table(
            [job, "arcs", "demand", "pflow, s", "OR-Tools, s", "ratio", "bytes an arc"],
            (
                _row(job, family, arcs, demands)
                for arcs in sizes
                for family in FAMILIES
                for demands in DEMANDS[job]
            ),
        )


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [200_000, 1_000_000])
