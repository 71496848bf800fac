"""Compile ahead of the first job."""

import math

import numpy as np

from pflow._runtime.jit import Kernels
from pflow.flows.costs import min_cost_flow
from pflow.flows.maximum import max_flow
from pflow.flows.norms import min_norm_flow
from pflow.graph import Graph
from pflow.labeling.interpolation import interpolate
from pflow.linear.network.cycles import cancel_circulations
from pflow.linear.network.edges import Network

_SIDE = 66
"""A grid of this side is large enough for the solvers of large graphs."""


def precompile() -> None:
    """Compile the kernels now, and use them for every later job in this process.

    Otherwise pflow compiles only once the work repays it. Call this before a loop of small jobs,
    or while building a container: the machine code is kept on disk, and later processes load it.
    It changes the time that a job takes, and no bit of its answer.

    Example:
        >>> import pflow
        >>> pflow.precompile()
    """
    Kernels.eager = True
    nodes = np.arange(_SIDE**2).reshape(_SIDE, _SIDE)
    tails, heads = np.append(nodes[:-1], nodes[:, :-1]), np.append(nodes[1:], nodes[:, 1:])
    graph = Graph.from_edges(tails, heads, capacity=1.0 + np.arange(len(tails)) % 7)
    for p in 1, 4, 40, math.inf:
        min_norm_flow(graph, source=0, target=_SIDE**2 - 1, p=p)
        interpolate(graph, {0: 0, _SIDE: 0.3, _SIDE**2 - 1: 1}, p=p)
    max_flow(graph, 0, _SIDE**2 - 1)
    arcs = Graph.from_edges(np.append(tails, heads), np.append(heads, tails), directed=True)
    for demand in {0: -1, 1: 1}, np.tile([-1, 1], _SIDE**2 // 2):
        min_cost_flow(arcs, demand, cost=0.1 + np.arange(2 * len(tails)) % 7)
    min_cost_flow(arcs, {0: -9, _SIDE**2 - 1: 9}, cost=1, resistance=1, p=3, upper=8)
    triangle = Network(np.arange(3), np.array([1, 2, 0]), 3)
    cancel_circulations(triangle, np.ones(3), lambda flow: flow)
