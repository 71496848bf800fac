"""The cluster around some seeds: spread mass from them, and sweep the nodes that it fills."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from pflow._inputs.docstrings import shared_arguments
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.options import AUTO, Callback, Default, EdgeData, Settings, meanings
from pflow._inputs.starts import as_start
from pflow._numeric.arrays import Floats, Ints, as_float
from pflow._plan.driver import MORE_SOLVES
from pflow.clustering.diffusion import Diffusion, Region
from pflow.clustering.neighbourhoods import Neighbourhoods, neighbourhoods
from pflow.errors import ConvergenceWarning, InfeasibleError, InputError, option, warn
from pflow.graph import Graph
from pflow.results import OnGraph, Result, Step, WithGraph


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClusterResult(Result, OnGraph):
    """A cluster, and the diffusion that found it. `norm` and `gap` are those of its flow.

    Attributes:
        nodes: The cluster.
        conductance: The weight of the edges that leave it, over the lesser of its volume and that
            of the rest of the graph.
        volume: The sum of its degrees.
        potentials: The certificate: a height above 0 for each node that overflowed, highest
            first. All other nodes have 0. The mass runs downhill.
        mass: What each seed started with.
        edges: The positions, in edge order, of the edges that the flow may use.
        flow: On those edges, positive from tail to head.
    """

    nodes: set[Hashable]
    conductance: float
    volume: float
    potentials: dict[Hashable, float]
    mass: dict[Hashable, float]
    edges: Ints
    flow: Floats

    def __repr__(self) -> str:
        return (
            f"ClusterResult({len(self.nodes)} nodes, conductance={self.conductance:.6g}, "
            f"gap={self.gap:.1e}, converged={self.converged}, solves={self.solves})"
        )


@shared_arguments
def local_cluster(
    G: GraphLike,
    seeds: Hashable | Iterable[Hashable],
    *,
    volume: float,
    p: float = 4,
    weight: EdgeData | Default = AUTO,
    resistance: EdgeData = None,
    capacity: EdgeData = None,
    length: EdgeData = None,
    directed: bool | None = None,
    tol: float = 1e-8,
    method: str = "auto",
    solver: str = "auto",
    max_solves: int | None = None,
    seed: int = 0,
    callback: Callback = None,
    start: WithGraph | None = None,
) -> ClusterResult:
    """A set of low conductance around the seeds, by p-norm flow diffusion.

    The seeds start with a mass of twice the volume, and each node can hold its degree. The flow of
    least p-norm spreads the mass. The nodes that overflow are sorted by their potentials, and the
    cluster is the first so many of them that have the least conductance.

    After the first query on a `Graph`, the time depends on the volume and not on the graph, unless
    the edges' numbers are handed in as an array. Any other kind of graph is copied for each query.

    Args:
        {graph}
        seeds: A node, or several. They share the mass in proportion to their degrees.
        volume: A guess at the sum of the cluster's degrees. A degree is the sum of the weights or
            capacities at a node, or of 1 over the resistances or lengths.
        p: Finite and above 1. At 2 the mass spreads as a current does. A greater p lets less of it
            through a bottleneck.
        {meanings}
        {undirected}
        {settings}
        {start}

    Returns:
        The cluster, with the flow and the potentials that prove the diffusion's gap.

    Raises:
        InfeasibleError: The seeds' component cannot hold twice the volume.
        InputError: A seed is not in the graph, or anything else is wrong with the input.

    Example:
        >>> import networkx as nx
        >>> result = local_cluster(nx.barbell_graph(5, 0), [0], volume=15)
        >>> sorted(result.nodes), round(result.conductance, 4)
        ([0, 1, 2, 3, 4], 0.0476)
    """
    graph, settings = (
        as_graph(G, directed),
        Settings(tol, method, solver, max_solves, seed, callback),
    )
    p, volume = _finite_above(1, "p", p), _finite_above(0, "volume", volume)
    sources = _positions(graph, seeds)
    as_start(start, graph)
    around = neighbourhoods(graph, meanings(weight, resistance, capacity, length))
    mass = _share(graph, around, sources, volume)
    named = {graph.nodes[i]: m for i, m in zip(sources.tolist(), mass.tolist(), strict=True)}
    diffusion = Diffusion(around, sources, mass, p, settings)
    spread = diffusion.run(_guess(graph, start, named))
    (flow, heights), region = spread.certified.vectors, spread.region
    order = np.argsort(-heights, kind="stable")[: max(np.count_nonzero(heights > 0), 1)]
    names = [graph.nodes[node] for node in region.nodes[order].tolist()]
    count, conductance = _sweep(around, region, order)
    step, stage = diffusion.history[-1], diffusion.stages[-1]
    if step.gap > settings.tol:
        _warn_of_gap(step, settings)
    return ClusterResult(
        **vars(step),
        p=p,
        converged=step.gap <= settings.tol,
        history=tuple(diffusion.history),
        method=stage.method,
        solver=stage.solver,
        stages=tuple(diffusion.stages),
        graph=graph,
        edge_numbers=around.numbers,
        nodes=set(names[:count]),
        conductance=conductance,
        volume=float(around.degree[region.nodes[order[:count]]].sum()),
        potentials=dict(zip(names, heights[order].tolist(), strict=True)),
        mass=named,
        edges=region.edges,
        flow=np.where(graph.heads[region.edges] == region.others, flow, -flow) + 0.0,
    )


def _finite_above(least: int, name: str, value: Any) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and least < as_float(value, str, name) < math.inf):
        raise InputError(f"{name} must be a finite number above {least}, not {value!r}")
    return float(value)


def _positions(graph: Graph, seeds: Any) -> Ints:
    """As in networkx, something that is a node is not taken for a collection of nodes."""
    several = np.iterable(seeds) and not isinstance(seeds, str | bytes)
    if several and isinstance(seeds, tuple | frozenset):
        try:
            return np.array([graph.index(seeds)])
        except InputError:
            like_a_node = any(type(node) is type(seeds) for node in graph.nodes[:1])
            several = not like_a_node or any(type(each) is type(seeds) for each in seeds)
    found = []
    for node in getattr(seeds, "tolist", lambda: seeds)() if several else [seeds]:
        if isinstance(node, bool):
            raise InputError("the seeds must be nodes, not a mask of True and False")
        try:
            found.append(graph.index(node))
        except InputError:
            raise InputError(f"the seed {node!r} is not in the graph") from None
    if not found:
        raise InputError("there is no seed: give at least one node")
    return np.unique(found)


def _share(graph: Graph, around: Neighbourhoods, seeds: Ints, volume: float) -> Floats:
    """The mass of each seed."""
    degrees = around.degree[seeds]
    for node in seeds[degrees == 0][:1]:
        raise InfeasibleError(f"the seed {graph.nodes[node]!r} has no edges, and so no cluster")
    if 2 * volume <= degrees.sum() * (1 + 1e-12):
        raise InputError(
            f"the seeds' own degrees add up to {degrees.sum():g}, so no mass leaves them: "
            + option("volume")
            + f" must be above {degrees.sum() / 2:g}, and is {volume:g}"
        )
    mass = 2 * volume * (degrees / degrees.sum())
    parts, first, places = np.unique(around.component[seeds], True, True)
    loads = np.bincount(places, mass) / around.volumes[parts]
    if loads[worst := loads.argmax()] > 1 + 1e-14:
        raise InfeasibleError(
            f"the component of the seed {graph.nodes[seeds[first[worst]]]!r} has a volume of "
            f"{around.volumes[parts[worst]]:.10g}, and the seeds start with twice the volume that "
            "is asked for: " + option("volume") + f" can be at most {volume / loads[worst]:.10g}, "
            f"and is {volume:.10g}"
        )
    return mass


def _guess(graph: Graph, start: Any, mass: dict[Hashable, float]) -> Ints | None:
    """The nodes that an earlier diffusion filled, if it had the same seeds and no more mass."""
    if not isinstance(start, ClusterResult) or start.mass.keys() != mass.keys():
        return None
    if any(start.mass[node] > mass[node] for node in mass):
        return None
    return np.array([graph.index(node) for node in start.potentials], dtype=np.intp)


def _sweep(around: Neighbourhoods, region: Region, order: Ints) -> tuple[int, float]:
    """How many of the nodes in this order have the least conductance, and that conductance."""
    count, strength = len(order), around.strength[region.edges]
    rank = np.full(len(region.nodes) + 1, count)
    rank[order] = np.arange(count)
    enters, leaves = np.sort([rank[region.tails], rank[region.heads]], axis=0)
    changes = np.bincount(enters, strength, count + 1) - np.bincount(leaves, strength, count + 1)
    volumes = np.cumsum(around.degree[region.nodes[order]])
    cuts = np.cumsum(changes[:-1])
    lesser = np.minimum(volumes, np.maximum(around.volume - volumes, np.abs(cuts)))
    best = int(np.argmin(cuts / lesser))
    return best + 1, float(strength[(enters <= best) & (best < leaves)].sum() / lesser[best])


def _warn_of_gap(step: Step, settings: Settings) -> None:
    state = "some nodes still overflow" if step.norm == math.inf else f"the gap is {step.gap:.2g}"
    stopped = step.solves >= (settings.max_solves or math.inf)
    warn(
        f"{state} after {step.solves} solves, and the tolerance is {settings.tol:g} ("
        + (MORE_SOLVES if stopped else "progress stalled")
        + "). The cluster's conductance is exact, but the diffusion is not finished",
        ConvergenceWarning,
    )
