"""Denoising beside scikit-image, and local clusters beside personalised PageRank.

Run as `python -m benchmarks.learning [denoising] [clusters] [locality]`. Times are of the
processor, summed over threads. The clusters' networks are in the folder that PFLOW_CORPUS names.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import pflow
from benchmarks.accuracy import load
from benchmarks.harness import corpus, machine, print_table
from pflow._numeric.arrays import Floats, Ints

T = TypeVar("T")

FIDELITY, NOISE = 10.0, 0.1
ACCURACIES = 1e-2, 1e-3, 1e-4, 1e-8
MOST_ITERATIONS = 1024
TELEPORTS = 0.01, 0.05, 0.15
SEEDS_PER_CLASS = 10


def _timed(call: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return call(), time.process_time() - start


def _gradient(x: Floats) -> Floats:
    return np.array([np.diff(x, axis=0, append=x[-1:]), np.diff(x, axis=1, append=x[:, -1:])])


def _objective(x: Floats, noisy: Floats, order: int) -> float:
    """The order of the gradient's norm is 1 on a graph, and 2 in Chambolle's method."""
    variation = np.linalg.norm(_gradient(x), order, axis=0).sum()
    return float(variation + FIDELITY * ((x - noisy) ** 2).sum() / 2)


def _isotropic_bound(noisy: Floats, steps: int = 1000) -> float:
    """A lower bound for Chambolle's objective, by accelerated projected gradients on its dual."""

    def inflow(flow: Floats) -> Floats:
        return -np.diff(flow[0], axis=0, prepend=0) - np.diff(flow[1], axis=1, prepend=0)

    flow = ahead = np.zeros((2, *noisy.shape))
    for step in range(steps):
        moved = ahead + FIDELITY / 8 * _gradient(noisy - inflow(ahead) / FIDELITY)
        moved /= np.maximum(np.sqrt(moved[0] ** 2 + moved[1] ** 2), 1)
        flow, ahead = moved, moved + step / (step + 3) * (moved - flow)
    return float((inflow(flow) * (noisy - inflow(flow) / FIDELITY / 2)).sum())


def _times_to_reach(
    denoise: Callable[..., Floats], noisy: Floats, order: int, bound: float
) -> list[str]:
    """Doubles the iterations until each accuracy is met, and gives that last run's time."""
    runs = []
    for count in 2 ** np.arange(2, MOST_ITERATIONS.bit_length()):
        x, seconds = _timed(partial(denoise, noisy, max_num_iter=int(count)))
        runs.append((1 - bound / _objective(x, noisy, order), f"{seconds:.2g} s, {count} steps"))
    missed = f"{runs[-1][0]:.1e} after {runs[-1][1]}"
    return [next((text for gap, text in runs if gap <= goal), missed) for goal in ACCURACIES]


def denoising() -> None:
    from skimage import data, restoration

    clean = data.camera() / 255
    noisy = clean + NOISE * np.random.default_rng(0).standard_normal(clean.shape)
    graph = pflow.grid_graph(noisy.shape)
    smooth = partial(pflow.smooth, graph, noisy.ravel(), p=1, fidelity=FIDELITY)
    smooth(max_solves=3, tol=0.99)
    runs = [_timed(partial(smooth, tol=goal)) for goal in ACCURACIES]
    best = runs[-1][0]
    assert _objective(best.values.reshape(noisy.shape), noisy, 1) <= best.lower_bound * (1 + 2e-8)
    bregman = partial(restoration.denoise_tv_bregman, weight=FIDELITY, eps=0, isotropic=False)
    chambolle = partial(restoration.denoise_tv_chambolle, weight=1 / FIDELITY, eps=0)
    columns = (
        [f"{goal:.0e}" for goal in ACCURACIES],
        [f"{seconds:.2g} s, {result.solves} solves" for result, seconds in runs],
        _times_to_reach(bregman, noisy, 1, best.lower_bound),
        _times_to_reach(chambolle, noisy, 2, _isotropic_bound(noisy)),
    )
    header = ["gap", "`smooth`", "`denoise_tv_bregman`", "`denoise_tv_chambolle`"]
    print_table(header, zip(*columns, strict=True))
    robust, seconds = _timed(partial(smooth, loss=1, fidelity=1.5))
    print(f"TV-L1 at fidelity 1.5: {seconds:.2g} s, {robust.solves} solves, gap {robust.gap:.0e}\n")


def _sweep(weights: sp.csr_matrix, scores: Floats, most: float) -> tuple[Ints, float]:
    """The best of the sets of highest score whose volume is at most `most`."""
    order = np.argsort(-scores, kind="stable")
    degrees = np.ravel(weights.sum(axis=1))[order]
    volumes = np.cumsum(degrees)
    inside = np.cumsum(np.ravel(sp.tril(weights[order][:, order]).sum(axis=1)))
    count = max(np.count_nonzero(volumes[:-1] <= most), 1)
    conductances = (volumes - 2 * inside)[:count] / np.minimum(volumes, volumes[-1] - volumes)[
        :count
    ]
    return order[: conductances.argmin() + 1], float(conductances.min())


def _cluster_rows(name: str) -> Iterator[list[Any]]:
    """Each method gets one seed and its class's volume, for the classes of at least 20 nodes."""
    weights, truth = load(name)
    degree, rng = np.ravel(weights.sum(axis=1)), np.random.default_rng(0)
    upper = sp.triu(weights).tocoo()
    graph = pflow.Graph(range(len(truth)), upper.row, upper.col)
    classes = [np.flatnonzero(truth == label) for label in np.flatnonzero(np.bincount(truth) >= 20)]
    queries = [(c, int(s)) for c in classes for s in rng.choice(c, SEEDS_PER_CLASS, replace=False)]

    def diffusion(p: float, factor: int, seed: int, volume: float) -> tuple[Any, float]:
        volume = min(factor * volume, degree.sum() / 2)
        result = pflow.local_cluster(graph, seed, volume=volume, p=p)
        assert result.converged
        return list(result.nodes), result.conductance

    def pagerank(factors: Any, seed: int, volume: float) -> tuple[Any, float]:
        return _sweep(weights, factors.solve(1.0 * (np.arange(len(truth)) == seed)), 2 * volume)

    methods = {f"p = {p}": partial(diffusion, p, 1) for p in (2, 4)}
    methods |= {f"p = {p}, twice the volume": partial(diffusion, p, 2) for p in (2, 4)}
    for teleport in TELEPORTS:
        factors = splu(sp.csc_matrix(sp.diags(degree) - (1 - teleport) * weights))
        methods[f"PageRank, teleport {teleport}"] = partial(pagerank, factors)
    for method, find in methods.items():
        scores = []
        for members, seed in queries:
            nodes, conductance = find(seed, degree[members].sum())
            f1 = 2 * np.isin(nodes, members).sum() / (len(nodes) + len(members))
            scores.append((f1, conductance))
        yield [name, len(queries), method, *np.mean(scores, axis=0).tolist()]


def clusters() -> None:
    if corpus() is None:
        print("the clusters are left out: PFLOW_CORPUS is not set\n")
        return
    rows = (row for name in ("email-Eu-core", "Cora") for row in _cluster_rows(name))
    print_table(["graph", "queries", "method", "F1", "conductance"], rows)


def _query_times(side: int, p: float) -> tuple[float, float]:
    """The first query, and the median of later ones, on a grid with log-normal weights."""
    grid, rng = pflow.grid_graph((side, side)), np.random.default_rng(0)
    weight = rng.lognormal(size=len(grid.tails))
    graph = pflow.Graph(grid.nodes, grid.tails, grid.heads, {"weight": weight})
    seeds = rng.integers(30, side - 30, size=(21, 2)) @ [side, 1]
    times = [_timed(partial(pflow.local_cluster, graph, s, volume=2000, p=p))[1] for s in seeds]
    return times[0], float(np.median(times[1:]))


def locality() -> None:
    rows = []
    _query_times(1000, 4)
    for p in 2, 4:
        (_, small), (first, large) = _query_times(100, p), _query_times(1000, p)
        rows.append([p, 1e3 * small, 1e3 * large, large / small, 1e3 * first])
    print_table(["p", "10⁴ nodes, ms", "10⁶ nodes, ms", "ratio", "first query on 10⁶, ms"], rows)


if __name__ == "__main__":
    print(machine() + "\n")
    sections = {section.__name__: section for section in (denoising, clusters, locality)}
    for name in sys.argv[1:] or sections:
        sections[name]()
