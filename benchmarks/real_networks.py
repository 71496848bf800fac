"""Directions, limits and costs, to a gap of 1e-8: python -m benchmarks.real_networks [TABLE ...]

The tables are water, traffic, one_way, nonlinear and cvxpy, and by default all but nonlinear, which
is cvxpy without its slow peer. The roads are in the folder that PFLOW_CORPUS names. Naming some of
them, as in `traffic Anaheim`, leaves out the others.
"""

import math
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph

import pflow
from benchmarks import water as epanet
from benchmarks.harness import (
    corpus,
    geometric_mean,
    isolated,
    machine,
    print_table,
    processor_time,
)
from benchmarks.networks import Instance, instance
from pflow._numeric.arrays import Floats
from pflow._runtime.jit import Kernels

ROADS = {
    "SiouxFalls": "SiouxFalls_net.tntp",
    "Anaheim": "Anaheim_net.tntp",
    "Chicago": "ChicagoSketch_net.tntp",
    "Berlin": "berlin-center_net.tntp.gz",
}
EXPONENTS = 1.001, 1.1, 1.5, 2, 4, 8, 32, 100, 1e4, 1e6
FAMILIES = "2-D grid", "graded mesh", "attachment"


def _solves(result: pflow.CostResult | pflow.FlowResult) -> str:
    solves = "+".join(str(stage.solves) for stage in result.stages)
    return solves if result.converged else f"{solves} (gap {result.gap:.0e})"


def water() -> None:
    def row(name: str) -> list[Any]:
        network = epanet.load(name)
        result = pflow.min_cost_flow(network.graph, p="p", fixed=network.fixed)
        flows = np.array([network.flows[key] for *_, key in network.graph.edges(keys=True)])
        heads = np.array([network.heads[node] for node in network.graph])
        error = np.abs(result.flow - flows).max() / np.abs(flows).max()
        return [name, len(flows), _solves(result), error, np.abs(result.potentials + heads).max()]

    header = ["water", "links", "solves (limit 12)", "flows off, of the largest", "heads off, m"]
    print_table(header, map(row, epanet.NAMES))


def roads(names: list[str]) -> Iterator[tuple[str, pflow.Graph, dict[str, Floats]]]:
    """Each network, with demands of about one unit on its largest strongly connected part."""
    if (folder := corpus()) is None:
        print("PFLOW_CORPUS is not set, so there are no roads", file=sys.stderr)
        return
    for name in names:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pflow.InputWarning)
            graph = pflow.read_graph(folder / "roads" / ROADS[name], directed=True)
        size, rng = len(graph.nodes), np.random.default_rng(0)
        arcs = sp.csr_array((np.ones(len(graph.tails)), (graph.tails, graph.heads)), (size, size))
        part = csgraph.connected_components(arcs, connection="strong")[1]
        nodes = np.flatnonzero(part == np.bincount(part).argmax())
        pair, spread, origin = np.zeros((3, size))
        pair[rng.choice(nodes, 2, replace=False)] = -1, 1
        spread[nodes] = rng.normal(size=len(nodes))
        spread[nodes] -= spread[nodes].mean()
        origin[rng.choice(nodes, 20, replace=False)] = -1, *[1 / 19] * 19
        yield name, graph, {"pair": pair, "spread": spread, "one origin": origin}


def traffic(names: list[str]) -> None:
    """The Bureau of Public Roads' law. Loads are in units of the median capacity."""
    loads = ("pair", 3), ("spread", 0.5), ("one origin", 0.1), ("one origin", 10)

    def row(name: str, graph: pflow.Graph, demands: dict[str, Floats]) -> list[Any]:
        free, capacity = graph.attributes["free_flow_time"], graph.attributes["capacity"]
        law = {"cost": free, "resistance": 0.15 * free / capacity**4, "p": 5, "upper": math.inf}
        scaled = (demands[kind] * load * np.median(capacity) for kind, load in loads)
        return [name, len(free), *(_solves(pflow.min_cost_flow(graph, d, **law)) for d in scaled)]

    header = ["BPR, solves (limit 25)", "arcs", *(f"{kind} × {load}" for kind, load in loads)]
    print_table(header, (row(*network) for network in roads(names)))


def one_way(names: list[str]) -> None:
    def rows() -> Iterator[list[Any]]:
        for name, graph, demands in roads(names):
            for meaning in "capacity", "length":
                for kind in "pair", "spread":
                    numbers = {meaning: meaning}
                    results = (
                        pflow.min_norm_flow(graph, demands[kind], p=p, **numbers) for p in EXPONENTS
                    )
                    yield [name, meaning, kind, *map(_solves, results)]

    header = ["one-way norms, solves (limit 30)", "numbers", "demand"]
    print_table([*header, *(f"p = {p:g}" for p in EXPONENTS)], rows())


def _resistance(case: Instance) -> Floats:
    return np.random.default_rng(0).uniform(0.1, 1, len(case.cost))


def with_pflow(family: str, arcs: int) -> dict[str, Any]:
    """From arrays to flows, in processor time, after a run that loads the compiled kernels."""

    def solve(case: Instance) -> pflow.CostResult:
        graph = pflow.Graph.from_edges(case.tails, case.heads, directed=True)
        law = {"cost": case.cost, "resistance": _resistance(case), "p": 3, "upper": case.capacity}
        return pflow.min_cost_flow(graph, case.demand, **law)

    Kernels.eager = True
    solve(instance(family, 20_000, "spread"))
    case = instance(family, arcs, "spread")
    result, seconds, memory = processor_time(lambda: solve(case))
    return {
        "seconds": seconds,
        "solves": _solves(result),
        "bytes": memory / len(case.tails),
        "objective": result.objective,
    }


def with_cvxpy(family: str, arcs: int) -> dict[str, Any]:
    """Building and solving the model, with Clarabel and the defaults."""
    import cvxpy as cp

    case = instance(family, arcs, "spread")
    B, start = (
        pflow.Graph.from_edges(case.tails, case.heads).incidence_matrix(),
        time.process_time(),
    )
    f = cp.Variable(len(case.tails))
    cost = case.cost @ f + _resistance(case) / 3 @ cp.power(f, 3)
    problem = cp.Problem(cp.Minimize(cost), [B.T @ f == case.demand, f >= 0, f <= case.capacity])
    problem.solve(solver="CLARABEL")
    return {"seconds": time.process_time() - start, "objective": problem.value}


def nonlinear(peer: bool = False, arcs: int = 40_000) -> None:
    """Linear and cubic costs with limits, and a demand at every node."""

    def rows() -> Iterator[list[Any]]:
        ratios = []
        for family in FAMILIES:
            ours = isolated(with_pflow, family, arcs)
            row = [family, *(ours.get(key, ours.get("failed")) for key in keys)]
            theirs = isolated(with_cvxpy, family, arcs, seconds=600) if peer else {}
            if "seconds" in theirs and "seconds" in ours:
                ratios.append(theirs["seconds"] / ours["seconds"])
                excess = f"{theirs['objective'] / ours['objective'] - 1:.0e}"
                yield [*row, theirs["seconds"], excess, ratios[-1]]
            else:
                yield [*row, theirs.get("failed", ""), "", ""]
        if ratios:
            yield ["geometric mean", *[""] * 5, geometric_mean(ratios)]

    keys = "solves", "bytes", "seconds"
    own = [f"cubic costs, {arcs:,} arcs", "solves", "bytes an arc (limit 400)", "pflow, s"]
    print_table([*own, "CVXPY, s", "its cost/ours − 1", "speed-up (at least 40)"], rows())


def main(words: list[str]) -> None:
    names = [name for name in ROADS if name in words] or list(ROADS)
    tables = {
        "water": water,
        "traffic": lambda: traffic(names),
        "one_way": lambda: one_way(names),
        "nonlinear": nonlinear,
        "cvxpy": lambda: nonlinear(peer=True),
    }
    if unknown := [word for word in words if word not in (*tables, *ROADS)]:
        sys.exit(f"{unknown[0]!r} is none of {', '.join([*tables, *ROADS])}")
    print(machine() + "\n")
    warnings.simplefilter("ignore", pflow.ConvergenceWarning)
    chosen = [word for word in words if word in tables]
    for table in chosen or [table for table in tables if table != "nonlinear"]:
        tables[table]()


if __name__ == "__main__":
    main(sys.argv[1:])
