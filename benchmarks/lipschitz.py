"""Labeling that is right at every node: solves to reach xtol, and the lex-minimiser's speed.

Run as `python -m benchmarks.lipschitz`. The real networks need PFLOW_CORPUS.
"""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra

import pflow
from benchmarks import instances
from benchmarks.harness import corpus, isolated, machine, print_table, timed
from pflow._numeric.arrays import Floats

EXPONENTS = (1.5, 4, 16, 50, 100)
MADE = [(family, nodes) for family in ("2-D grid", "kNN", "attachment") for nodes in (600, 20_000)]
REAL = ("email-Eu-core.txt", "facebook_combined.txt.gz", "CA-GrQc.txt.gz", "out.opsahl-powergrid")
_EDGES_PER_NODE = {"2-D grid": 2, "kNN": 6.2, "attachment": 5}


def _graph(name: str, nodes: int) -> pflow.Graph:
    if nodes:
        return instances.graph(name, round(nodes * _EDGES_PER_NODE[name]))
    return pflow.read_graph(f"{corpus()}/networks/{name}")


def _arcs(result: pflow.NodeResult) -> tuple[Any, Any, Floats]:
    """Each edge in both directions, with its capacity, where a label reaches."""
    graph, capacity = result.graph, result.edge_numbers.values
    keep = np.tile(~np.isnan(result.values[graph.tails]), 2)
    tails, heads = np.append(graph.tails, graph.heads), np.append(graph.heads, graph.tails)
    return tails[keep], heads[keep], np.tile(capacity, 2)[keep]


def local_residual(result: pflow.NodeResult, labels: Floats) -> float:
    """The furthest that a free node is from its own optimum, by bisection, in label ranges."""
    (tails, heads, capacity), x = _arcs(result), result.values
    low, high = np.full(len(x), np.nanmin(labels)), np.full(len(x), np.nanmax(labels))
    for _ in range(45):
        middle, top = (low + high) / 2, np.full(len(x), 1e-300)
        slopes = capacity * (x[heads] - middle[tails]) * (heads != tails)
        np.maximum.at(top, tails, np.abs(slopes))
        flows = capacity * np.sign(slopes) * np.abs(slopes / top[tails]) ** (result.p - 1)
        rises = np.bincount(tails, flows, len(x)) > 0
        low, high = np.where(rises, middle, low), np.where(rises, high, middle)
    return np.nanmax(np.abs(low - x)[np.isnan(labels)]) / (np.nanmax(labels) - np.nanmin(labels))


def imbalance(result: pflow.NodeResult, labels: Floats) -> float:
    """The most by which a free node's steepest slopes up and down differ, against the norm."""
    (tails, heads, capacity), x = _arcs(result), result.values
    slopes, (up, down) = capacity * (x[heads] - x[tails]), np.zeros((2, len(x)))
    np.maximum.at(up, tails, slopes)
    np.maximum.at(down, tails, -slopes)
    return np.abs(up - down)[np.isnan(labels)].max() / result.norm


def pointwise_case(name: str, nodes: int) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    graph = _graph(name, nodes)
    labels = instances.labels(graph, 10)
    results = [pflow.interpolate(graph, labels, p=p) for p in EXPONENTS]
    return {
        "nodes": len(graph.nodes),
        "solves": [result.solves if result.converged else "missed" for result in results],
        "residual": max(local_residual(result, labels) for result in results),
    }


def _regular(edges: int) -> pflow.Graph:
    """Two random cycles through all the nodes, which make a 4-regular multigraph."""
    cycles = np.random.default_rng(1).permuted(np.tile(np.arange(edges // 2), (2, 1)), axis=1)
    return pflow.Graph.from_edges(cycles.ravel(), np.roll(cycles, 1, axis=1).ravel())


def lex_case(name: str, edges: int) -> dict[str, Any]:
    graph = _regular(edges) if name == "4-regular" else instances.graph(name, edges)
    labels = instances.labels(graph, 100)
    result, seconds = timed(lambda: pflow.interpolate(graph, labels, p=math.inf), repeats=5)
    tails, heads, capacity = _arcs(result)
    lengths = sp.csr_array((1 / capacity, (tails.astype(np.int32), heads.astype(np.int32))))
    return {
        "seconds": seconds,
        "dijkstra": timed(lambda: dijkstra(lengths, indices=0), repeats=5)[1],
        "imbalance": imbalance(result, labels),
    }


def _pointwise_rows() -> Iterator[list[Any]]:
    for name, nodes in MADE + [(name, 0) for name in REAL if corpus()]:
        case = isolated(pointwise_case, name, nodes)
        cells = [] if "failed" in case else [case["nodes"], *case["solves"], case["residual"]]
        yield [name, *(cells or [case["failed"]])]


def _lex_rows() -> Iterator[list[Any]]:
    for name in "4-regular", "2-D grid":
        small, large = (isolated(lex_case, name, edges) for edges in (20_000, 200_000))
        if failure := small.get("failed") or large.get("failed"):
            yield [name, failure]
        else:
            ratios = [large["seconds"] / other for other in (large["dijkstra"], small["seconds"])]
            yield [name, large["seconds"], *ratios, large["imbalance"]]


def main() -> None:
    print(f"{machine()}\n\nSolves with the defaults, for 10 labels:\n")
    header = ["graph", "nodes", *(f"p = {p}" for p in EXPONENTS), "local residual"]
    print_table(header, _pointwise_rows())
    print("The lex-minimiser, for 200,000 edges and 100 labels:\n")
    header = ["graph", "seconds", "in Dijkstras", "against 20,000 edges", "imbalance"]
    print_table(header, _lex_rows())


if __name__ == "__main__":
    main()
