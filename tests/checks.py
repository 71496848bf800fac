"""Feasibility and the gap, recomputed from the returned vectors with none of pflow's code.

Each check takes the result and then the job's own input: the graph (a `Graph` or a networkx graph),
the demand or labels, p, and the keyword for the edges' numbers if the job had one. The problem is
posed from these alone, so a job that misreads its input fails. With tol=None a result need only be
honest about its gap.
"""

import math
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

MEANINGS = ("weight", "resistance", "capacity", "length")


def conjugate(p):
    return math.inf if p == 1 else 1.0 if p == math.inf else p / (p - 1)


def p_norm(z, p):
    z = np.abs(np.asarray(z, dtype=np.longdouble))
    top = z.max(initial=0)
    return top if top == 0 or p == math.inf else top * ((z / top) ** p).sum() ** (1 / p)


def as_arrays(G):
    """The nodes, tails, heads and edge attributes of a networkx graph. A `Graph` has them."""
    if not isinstance(G, nx.Graph):
        return G
    position, edges = {node: i for i, node in enumerate(G)}, list(G.edges(data=True))
    tails, heads = (np.array([position[edge[end]] for edge in edges], int) for end in (0, 1))
    names = {name for *_, data in edges for name in data}
    attributes = {name: [data.get(name, 1.0) for *_, data in edges] for name in names}
    return SimpleNamespace(nodes=list(G), tails=tails, heads=heads, attributes=attributes)


def scales(G, p, side, **numbers):
    """The scale s of each edge, for a norm of the "flow" or of the "potential" drops."""
    graph = as_arrays(G)
    assert set(numbers) <= set(MEANINGS)
    assert len(numbers) <= 1
    offered = [(name, name) for name in MEANINGS if name in graph.attributes]
    meaning, values = [*numbers.items(), *offered, (None, None)][0]
    if values is None:
        return np.ones(len(graph.tails))
    values = np.asarray(graph.attributes[values] if isinstance(values, str) else values, float)
    p, q = (p, conjugate(p)) if side == "flow" else (conjugate(p), p)
    power = {"weight": 1 / q, "resistance": -1 / p, "capacity": 1, "length": -1}[meaning]
    with np.errstate(divide="ignore"):
        limits = 1 / np.abs(values) if meaning in ("resistance", "length") else values
        return np.where((limits == 0) | (limits == math.inf), limits, values**power)


def inflow(graph, flow):
    result = np.zeros(len(graph.nodes), dtype=np.longdouble)
    np.add.at(result, graph.heads, flow)
    np.subtract.at(result, graph.tails, flow)
    return result


def flow_norm(flow, scale, p):
    assert not flow[scale == 0].any(), "an absent edge carries flow"
    return p_norm(flow[scale > 0].astype(np.longdouble) / scale[scale > 0], p)


def drop_norm(graph, values, scale, p):
    drops = np.nan_to_num(values[graph.heads].astype(np.longdouble) - values[graph.tails])
    assert not drops[scale == math.inf].any(), "joined nodes differ"
    return p_norm(drops[scale < math.inf] * scale[scale < math.inf], p)


def _check_bounds(result, p, norm, bound, tol):
    assert result.p == p
    assert result.norm == pytest.approx(float(norm), rel=1e-11, abs=0)
    gap = float(1 - bound / norm) if norm else 0.0
    assert gap <= result.gap + 1e-11, "the result claims more than its vectors prove"
    if result.gap:
        assert result.gap == pytest.approx(1 - result.lower_bound / result.norm, abs=1e-15)
    if tol is not None:
        assert result.converged
        assert result.gap <= tol
        assert abs(gap) <= tol + 1e-12
    return gap


def check_flow(result, G, demand, *, p, tol=1e-8, **numbers):
    """Check the result of min_norm_flow, for a demand in node order, and return its gap."""
    graph, scale = as_arrays(G), scales(G, p, "flow", **numbers)
    demand = np.asarray(demand, np.longdouble)
    assert np.abs(inflow(graph, result.flow) - demand).max() <= 1e-10 * np.abs(demand).sum() / 2
    size = drop_norm(graph, result.potentials, scale, conjugate(p))
    bound = demand @ result.potentials / size if size else 0
    return _check_bounds(result, p, flow_norm(result.flow, scale, p), bound, tol)


def check_voltages(result, G, demand, *, p, tol=1e-8, **numbers):
    """Check the NodeResult of min_norm_voltages and return its gap."""
    graph, scale = as_arrays(G), scales(G, p, "potential", **numbers)
    demand = np.asarray(demand, np.longdouble)
    assert abs(demand @ result.values - 1) <= 1e-10
    assert np.abs(inflow(graph, result.flow) - demand).max() <= 1e-10 * np.abs(demand).sum() / 2
    bound = 1 / flow_norm(result.flow, scale, conjugate(p))
    return _check_bounds(result, p, drop_norm(graph, result.values, scale, p), bound, tol)


def check_labeling(result, G, labels, *, p, tol=1e-8, **numbers):
    """Check the NodeResult of interpolate, for a mapping of labels, and return its gap."""
    graph, scale = as_arrays(G), scales(G, p, "potential", **numbers)
    position = {node: i for i, node in enumerate(graph.nodes)}
    nodes, given = [position[node] for node in labels], np.array(list(labels.values()), float)
    assert np.array_equal(result.values[nodes], given)
    net = inflow(graph, result.flow)
    assert np.abs(np.delete(net, nodes)).max(initial=0) <= 1e-10 * np.abs(net).sum()
    size = flow_norm(result.flow, scale, conjugate(p))
    bound = net[nodes] @ (given - np.longdouble(np.median(given))) / size if size else 0
    return _check_bounds(result, p, drop_norm(graph, result.values, scale, p), bound, tol)
