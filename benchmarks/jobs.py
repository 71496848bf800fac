"""One case of each job, for pflow and for each peer. Every answer is checked independently."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

import pflow
from benchmarks import instances
from benchmarks.harness import corpus, timed, with_peak_memory
from pflow._numeric.arrays import Floats
from tests import checks

JOBS = ("flow", "labels, gap", "labels, xtol")
REAL = {
    "Anaheim": "roads/Anaheim_net.tntp",
    "power grid": "networks/out.opsahl-powergrid",
    "berlin-center": "roads/berlin-center_net.tntp.gz",
    "facebook": "networks/facebook_combined.txt.gz",
}
DEMANDS = {"flow": instances.spread_demand, "flow, pair": instances.pair_demand}
Record = dict[str, Any]


def load(name: str, edges: int) -> pflow.Graph:
    """A synthetic graph of about this many edges, or a real network's largest component."""
    if name not in REAL:
        return instances.graph(name, edges)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        graph = pflow.read_graph(corpus() / REAL[name])
    B = graph.incidence_matrix()
    component = connected_components(B.T @ B)[1]
    inside = component == np.bincount(component).argmax()
    number, kept = np.cumsum(inside) - 1, inside[graph.tails]
    capacity = graph.attributes.get("capacity", np.ones(len(kept)))[kept]
    return pflow.Graph.from_edges(
        number[graph.tails[kept]], number[graph.heads[kept]], capacity=capacity
    )


def _repeats(graph: pflow.Graph) -> int:
    return 3 if len(graph.tails) < 150_000 else 1


def _labels(graph: pflow.Graph, job: str) -> Floats:
    return instances.labels(graph, 10 if job == "ten labels" else 100)


def _call(graph: pflow.Graph, job: str, p: float, solver: str) -> Callable[..., Any]:
    if job in DEMANDS:
        demand = DEMANDS[job](graph)
        return partial(pflow.min_norm_flow, graph, demand, p=p, solver=solver)
    xtol = None if job == "labels, gap" else "auto"
    return partial(pflow.interpolate, graph, _labels(graph, job), p=p, xtol=xtol, solver=solver)


def with_pflow(name: str, edges: int, job: str, p: float, solver: str = "auto") -> Record:
    """The whole call, once the compiled kernels are loaded and a small graph has been solved."""
    pflow.precompile()
    _call(instances.graph("2-D grid", 6000), job, p, solver)()
    graph = load(name, edges)
    call = _call(graph, job, p, solver)
    (result, seconds), memory = with_peak_memory(lambda: timed(call))
    if seconds < 1:
        seconds = min(seconds, timed(call, 2)[1])
    if job in DEMANDS:
        gap = checks.check_flow(result, graph, DEMANDS[job](graph), p=p, tol=None)
    else:
        labels = _labels(graph, job)
        given = {node: labels[node] for node in np.flatnonzero(~np.isnan(labels)).tolist()}
        gap = checks.check_labeling(result, graph, given, p=p, tol=None)
    return {
        "edges": len(graph.tails),
        "seconds": seconds,
        "solves": result.solves,
        "norm": result.norm,
        "gap": gap,
        "converged": result.converged and gap <= 1e-8,
        "bytes_per_edge": memory / len(graph.tails),
    }


def sweep(name: str, edges: int, job: str) -> Record:
    graph, result, cold, warm = load(name, edges), None, 0, 0
    for p in np.arange(4, 8.1, 0.5):
        call = _call(graph, job, p, "auto")
        result = call(start=result)
        assert result.converged
        cold, warm = cold + call().solves, warm + result.solves
    return {"cold": cold, "warm": warm, "share": warm / cold}


def laplacian_solve(name: str, edges: int) -> Record:
    """One approx-chol factorisation and CG to 1e-8, on the Laplacian of the flow at p = 2."""
    import approx_chol
    from scipy.sparse.linalg import cg

    graph = load(name, edges)
    B, demand = graph.incidence_matrix(), instances.spread_demand(graph)
    laplacian = (B.T @ sp.diags_array(graph.attributes["capacity"] ** 2) @ B).tocsr()
    laplacian.sort_indices()

    def solve() -> Floats:
        return cg(laplacian, demand, rtol=1e-8, M=approx_chol.factorize(laplacian))[0]

    potentials, seconds = timed(solve, _repeats(graph))
    assert np.linalg.norm(laplacian @ potentials - demand) <= 2e-8 * np.linalg.norm(demand)
    return {"seconds": seconds}


def with_cvxpy(name: str, edges: int, job: str, p: float) -> Record:
    """Building and solving the model, with Clarabel and the defaults."""
    import cvxpy as cp

    graph = load(name, edges)
    B, capacity = graph.incidence_matrix(), graph.attributes["capacity"]
    if job == "flow":
        x = cp.Variable(B.shape[0])
        z, matrix, wanted = x / capacity, B.T, instances.spread_demand(graph)
    else:
        x, labels = cp.Variable(B.shape[1]), instances.labels(graph)
        z, matrix = cp.multiply(capacity, B @ x), sp.eye_array(len(labels), format="csr")
        matrix, wanted = matrix[np.flatnonzero(~np.isnan(labels))], labels[~np.isnan(labels)]
    problem = cp.Problem(cp.Minimize(cp.pnorm(z, p)), [matrix @ x == wanted])
    seconds = timed(lambda: problem.solve(solver="CLARABEL"))[1]
    violation = np.abs(matrix @ x.value - wanted).max() / np.abs(wanted).sum()
    return {"seconds": seconds, "norm": float(checks.p_norm(z.value, p)), "violation": violation}


def with_lbfgs(name: str, edges: int, job: str, p: float) -> Record:
    """L-BFGS-B on the potentials, until it stops improving or has made 5,000 steps.

    For a flow that is the dual problem, so the norm reported is a lower bound.
    """
    from scipy.optimize import minimize

    graph = load(name, edges)
    slopes = (sp.diags_array(graph.attributes["capacity"]) @ graph.incidence_matrix()).tocsr()
    demand, labels = instances.spread_demand(graph), instances.labels(graph)
    exponent, free = checks.conjugate(p) if job == "flow" else p, np.isnan(labels)

    def objective(x: Floats) -> tuple[float, Floats]:
        z = slopes @ x
        top = np.abs(z).max()
        gradient = np.sign(z) * np.abs(z / top) ** (exponent - 1)
        total = gradient @ z
        value = np.log(top) + np.log(total / top) / exponent
        gradient = slopes.T @ gradient / total
        if job == "flow":
            return value - np.log(abs(demand @ x)), gradient - demand / (demand @ x)
        return value, gradient * free

    start = demand if job == "flow" else np.where(free, np.nanmean(labels), labels)
    options = {"maxiter": 5000, "ftol": 1e-14, "gtol": 0}
    found, seconds = timed(
        lambda: minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
    )
    size = float(checks.p_norm(slopes @ found.x, exponent))
    return {"seconds": seconds, "norm": abs(demand @ found.x) / size if job == "flow" else size}


def with_graphlearning(name: str, edges: int, job: str, p: float) -> Record:
    """Its game-theoretic p-Laplacian is another equation, so only the time compares."""
    import graphlearning

    graph = load(name, edges)
    size, labels = len(graph.nodes), instances.labels(graph)
    weights = sp.csr_matrix((graph.attributes["capacity"], (graph.tails, graph.heads)), (size,) * 2)
    peer, nodes = graphlearning.graph(weights + weights.T), np.flatnonzero(~np.isnan(labels))
    return {"seconds": timed(lambda: peer.plaplace(nodes, labels[nodes], p))[1]}
