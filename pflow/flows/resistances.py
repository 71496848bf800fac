"""The p-resistance between two nodes, or many pairs of them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from pflow._inputs.docstrings import shared_arguments
from pflow._inputs.edge_numbers import edge_numbers
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import demand_vector
from pflow._inputs.options import AUTO, Callback, Default, EdgeData, Settings, check_p, meanings
from pflow._inputs.starts import as_start
from pflow._numeric.arrays import Floats, Ints, is_a
from pflow._plan.stages import solve
from pflow.errors import InfeasibleError, InputError, held_warnings, message_of, warn
from pflow.flows._router import Router
from pflow.graph import Graph
from pflow.linear.laplacian import green
from pflow.linear.laplacian.oracle import System
from pflow.parallel import map_shared
from pflow.problems.grounded import GroundedGraph
from pflow.results import Step, WithGraph

_ADVICE = "min_norm_flow(...).norm is its p-th root"


@shared_arguments
def p_resistance(
    G: GraphLike,
    a: Hashable,
    b: Hashable,
    *,
    p: float,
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
) -> float:
    """The p-th power of the least norm of a unit flow from a to b: min Σ r·abs(f)^p.

    At p = 2 it is the effective resistance. The gap is tightened so that the power itself is
    within `tol`.

    Args:
        {graph}
        a: The node that sends.
        b: The node that takes.
        p: From 1 (the distance) upwards, and finite.
        {meanings}
        {directed}
        {settings}
        {start}

    Returns:
        The resistance.

    Raises:
        InfeasibleError: No path leads from a to b.
        InputError: p is infinite, or the power does not fit in a double.

    Example:
        >>> import networkx as nx
        >>> round(p_resistance(nx.path_graph(3), 0, 2, p=2, resistance=[2, 4]), 6)
        6.0
    """
    graph, p = as_graph(G, directed, arcs=True), _finite_p(p)
    settings = _for_power(Settings(tol, method, solver, max_solves, seed, callback), p)
    numbers = edge_numbers(graph, meanings(weight, resistance, capacity, length))
    demand = demand_vector(graph, "demand", a, b)
    result = Router(graph, numbers, p, "flow", settings).flow(demand, as_start(start, graph))
    return _power_of(result.norm, p)


@shared_arguments
def p_resistances(
    G: GraphLike,
    pairs: Iterable[tuple[Hashable, Hashable]],
    *,
    p: float,
    n_jobs: int | None = None,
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
) -> Floats:
    """`p_resistance` for each pair of nodes.

    At p = 2 on an undirected graph the pairs share one factorisation, and each resistance is
    checked against `tol` by its residual. Otherwise they are a batch.

    Args:
        {graph}
        pairs: Pairs of nodes, or an array or a DataFrame with two columns of them.
        p: From 1 (the distance) upwards, and finite.
        n_jobs: The number of workers for a batch, as in `min_norm_flows`.
        {meanings}
        {directed}
        {settings}
        {start}

    Returns:
        The resistances, in the order of the pairs.

    Raises:
        InfeasibleError: No path leads from the first node of some pair to its second.
        InputError: p is infinite, a power does not fit in a double, or a pair is not two nodes.

    Example:
        >>> import networkx as nx
        >>> p_resistances(nx.cycle_graph(4), [(0, 1), (0, 2)], p=2).round(6)
        array([0.75, 1.  ])
    """
    graph, p = as_graph(G, directed, arcs=True), _finite_p(p)
    settings = Settings(tol, method, solver, max_solves, seed, callback)
    settings = replace(_for_power(settings, p), callback=None)
    as_start(start, graph)
    numbers = edge_numbers(graph, meanings(weight, resistance, capacity, length))
    router, ends = Router(graph, numbers, p, "flow", settings), _positions(graph, pairs)
    result = np.where(ends[:, 0] == ends[:, 1], 0.0, np.nan)
    if isinstance(grounded := router.edges, GroundedGraph):
        component = grounded.component.take(ends)
        for a, b in ends[component[:, 0] != component[:, 1]][:1].tolist():
            _resistance(router, (a, b))
        if p == 2 and method in ("auto", "chord"):
            _effective(router, grounded, ends, result, tol, callback)
    waiting = np.flatnonzero(np.isnan(result))
    outcomes = (
        map_shared(_resistance, router, ends[waiting].tolist(), n_jobs) if len(waiting) else ()
    )
    for position, (value, steps) in zip(waiting, outcomes, strict=True):
        result[position] = value
        _announce(steps, callback)
    return result


def _positions(graph: Graph, pairs: Any) -> Ints:
    """A row for each pair."""
    if is_a(pairs, "pandas", "DataFrame"):
        pairs = pairs.itertuples(index=False, name=None)
    if isinstance(pairs, str) or not np.iterable(pairs):
        raise InputError(f"pairs must be a list of pairs of nodes, not {pairs!r}")
    rows: list[Any] = pairs.tolist() if isinstance(pairs, np.ndarray) else list(pairs)
    try:
        if set(map(len, rows)) <= {2} and not any(
            issubclass(kind, str) for kind in set(map(type, rows))
        ):
            many = 4 * len(rows) > len(graph.nodes)
            find = (
                {node: i for i, node in enumerate(graph.nodes)}.__getitem__ if many else graph.index
            )
            return np.fromiter(
                map(find, chain.from_iterable(rows)), np.int32, 2 * len(rows)
            ).reshape(-1, 2)
    except (InputError, KeyError, TypeError):
        pass
    for number, row in enumerate(rows):
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 2:
            raise InputError(f"pair {number} is {row!r}, which is not two nodes")
        try:
            list(map(graph.index, row))
        except InputError as error:
            raise InputError(f"pair {number}: " + message_of(error)) from None
    raise InputError("pairs must be a list of pairs of nodes")


def _effective(
    router: Router,
    grounded: GroundedGraph,
    ends: Ints,
    result: Floats,
    tol: float,
    callback: Callback,
) -> None:
    """Fill in the resistances at p = 2, all with one Laplacian."""
    settings, group = router.settings, grounded.contraction.group.take(ends)
    system, number = grounded.laplacian(settings.solver, settings.seed), grounded.number.take(group)
    result[group[:, 0] == group[:, 1]] = 0.0
    exact = settings.solver in ("auto", "cholesky")
    found = green.resistances(system, number[:, 0], number[:, 1], exact)
    if found is not None:
        with np.errstate(all="ignore"):
            values = found[0] / grounded.unit / grounded.unit
        good = (found[1] <= tol) & (values >= np.finfo(np.float64).tiny) & (values < np.inf)
        np.copyto(result, values, where=good & np.isnan(result))
    for position in np.flatnonzero(np.isnan(result)):
        result[position], steps = _resistance(router, ends[position].tolist(), system)
        _announce(steps, callback)


def _resistance(
    router: Router, pair: Iterable[int], laplacian: System | None = None
) -> tuple[float, tuple[Step, ...]]:
    """Errors and warnings name the pair."""
    (a, b), demand = pair, np.zeros(len(router.graph.nodes))
    demand[[a, b]], name = (
        (-1.0, 1.0),
        f"pair ({router.graph.nodes[a]!r}, {router.graph.nodes[b]!r}): ",
    )
    try:
        with held_warnings() as held:
            summary = solve(router.pose(demand, laplacian), router.settings).summary
        value = _power_of(summary.norm, router.p)
    except InputError as error:
        reason = (
            "no path leads from the first to the second"
            if isinstance(error, InfeasibleError)
            else message_of(error)
        )
        error.args = (name + reason,)
        raise
    for message, category in held:
        warn(name + message, category)
    return value, summary.history


def _announce(steps: Iterable[Step], callback: Callback) -> None:
    if callback is not None:
        for step in steps:
            callback(step)


def _finite_p(p: float) -> float:
    if (p := check_p(p)) == math.inf:
        raise InputError(f"p_resistance is a p-th power, so p must be finite; {_ADVICE}")
    return p


def _for_power(settings: Settings, p: float) -> Settings:
    """The settings that bring the norm's p-th power within the tolerance."""
    return replace(settings, tol=max(settings.tol / p, min(settings.tol, 1e-12)))


def _power_of(size: float, p: float) -> float:
    with np.errstate(over="ignore", under="ignore"):
        result = float(np.float64(size) ** p)
    if size > 0 and not np.finfo(np.float64).tiny <= result < math.inf:
        fault = "overflows" if size > 1 else "underflows"
        raise InputError(f"the p-resistance, {size:.6g} to the power {p:g}, {fault}; {_ADVICE}")
    return result
