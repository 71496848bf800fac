"""Many demands on one graph, which is prepared once."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from pflow._inputs import roles
from pflow._inputs.docstrings import shared_arguments
from pflow._inputs.edge_numbers import edge_numbers
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import NodeData, demands_in_frame, read_demands
from pflow._inputs.options import (
    AUTO,
    Callback,
    Default,
    EdgeData,
    Settings,
    check_p,
    meanings,
)
from pflow._inputs.starts import as_start
from pflow._numeric.arrays import is_a
from pflow.errors import InputError, held_warnings, message_of, warn
from pflow.flows._router import Router
from pflow.graph import Graph
from pflow.parallel import map_shared
from pflow.problems.graph import Solution
from pflow.results import FlowResult, WithGraph

Demands: TypeAlias = Iterable[NodeData] | Mapping[Any, NodeData]

_COMMON = ("graph", "edge_numbers", "lower", "upper")


@shared_arguments
def min_norm_flows(
    G: GraphLike,
    demands: Demands,
    *,
    p: float,
    n_jobs: int | None = None,
    lower: EdgeData = None,
    upper: EdgeData = None,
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
) -> list[FlowResult]:
    """`min_norm_flow` for each demand, in order. The results do not depend on `n_jobs`.

    `callback` hears of each demand's steps once that demand is solved.

    Args:
        {graph}
        demands: A list of demands, an array with one in each row, or a mapping from a name,
            which errors and warnings use, to a demand.
        p: As for `min_norm_flow`.
        n_jobs: The number of workers, as in joblib: -1 is all cores, and None is one unless
            `joblib.parallel_config` says otherwise. Its backend "dask" uses a cluster.
        {limits}
        {meanings}
        {directed}
        {settings}
        {start}

    Returns:
        One result for each demand.

    Raises:
        InfeasibleError: Some demand cannot be met. All are checked before any is solved.
        InputError: Anything else is wrong with the input.

    Example:
        >>> import networkx as nx
        >>> results = min_norm_flows(nx.path_graph(3), [{0: -1, 1: 1}, {0: -2, 2: 2}], p=4)
        >>> [result.flow.tolist() for result in results]
        [[1.0, 0.0], [2.0, 2.0]]
    """
    return list(iter_min_norm_flows(**locals()))


@shared_arguments
def iter_min_norm_flows(
    G: GraphLike,
    demands: Demands,
    *,
    p: float,
    n_jobs: int | None = None,
    lower: EdgeData = None,
    upper: EdgeData = None,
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
) -> Iterator[FlowResult]:
    """`min_norm_flows`, one result at a time. The call itself checks the input, and solves nothing.

    Args:
        {graph}
        demands: A list of demands, an array with one in each row, or a mapping from a name,
            which errors and warnings use, to a demand.
        p: As for `min_norm_flow`.
        n_jobs: The number of workers, as in joblib: -1 is all cores, and None is one unless
            `joblib.parallel_config` says otherwise. Its backend "dask" uses a cluster.
        {limits}
        {meanings}
        {directed}
        {settings}
        {start}

    Returns:
        An iterator over the results, in the order of the demands.

    Raises:
        InfeasibleError: Some demand cannot be met. All are checked before any is solved.
        InputError: Anything else is wrong with the input.

    Example:
        >>> import networkx as nx
        >>> next(iter_min_norm_flows(nx.path_graph(3), [{0: -1, 1: 1}], p=4)).flow
        array([1., 0.])
    """
    graph, p = as_graph(G, directed, arcs=True), check_p(p)
    settings = Settings(tol, method, solver, max_solves, seed, callback)
    keywords = meanings(weight, resistance, capacity, length)
    meaning = edge_numbers(graph, keywords)
    roles.warn_of_unused_limits(graph, keywords | {"lower": lower, "upper": upper})
    router = Router(graph, meaning, p, "flow", replace(settings, callback=None), lower, upper)
    named = _named(graph, demands)
    for name, demand in named:
        try:
            router.check(read_demands(graph, demand))
        except InputError as error:
            error.args = (f"demand {name!r}: " + message_of(error),)
            raise
    outcomes = map_shared(_solve, (router, as_start(start, graph)), named, n_jobs)
    return _results(router, outcomes, callback)


def _named(graph: Graph, demands: Demands) -> list[tuple[Hashable, NodeData]]:
    if is_a(demands, "pandas", "DataFrame"):
        return demands_in_frame(graph, demands)
    if isinstance(demands, Mapping):
        return list(demands.items())
    if isinstance(demands, str) or not np.iterable(demands):
        raise InputError(f"demands must be a list of demands, not {demands!r}")
    return list(enumerate(demands))


def _solve(
    batch: tuple[Router, Solution | None], item: tuple[Hashable, NodeData]
) -> dict[str, Any]:
    """One result's fields, less those that the caller has and a worker need not send back."""
    router, start = batch
    with held_warnings():  # The caller has read this demand before, and has warned of it.
        demand = read_demands(router.graph, item[1])
    with held_warnings() as held:
        result = router.flow(demand, start)
    for message, category in held:
        warn(f"demand {item[0]!r}: " + message, category)
    return {name: value for name, value in vars(result).items() if name not in _COMMON}


def _results(
    router: Router, outcomes: Iterator[dict[str, Any]], callback: Callback
) -> Iterator[FlowResult]:
    limits: dict[str, Any] = {
        name: getattr(router.edges, name, None) for name in ("lower", "upper")
    }
    for fields in outcomes:
        if callback is not None:
            for step in fields["history"]:
                callback(step)
        yield FlowResult(**fields, **limits, graph=router.graph, edge_numbers=router.numbers)
