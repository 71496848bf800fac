"""Smooth noisy values: keep them near what was measured, and near each other."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from pflow._inputs.docstrings import shared_arguments
from pflow._inputs.edge_numbers import edge_numbers, is_number
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import NodeData, entries, vectors
from pflow._inputs.options import AUTO, Callback, Default, EdgeData, Settings, meanings
from pflow._inputs.starts import as_start
from pflow._numeric.arrays import Bools, Floats, as_float, as_floats
from pflow._numeric.masked import fill_masked
from pflow._plan.smoothing import solve_smoothing
from pflow.errors import InputError, option
from pflow.graph import Graph
from pflow.labeling._columns import by_column
from pflow.labeling.interpolation import check_xtol, warn_of_unreached
from pflow.problems.anchored import AnchoredGraph
from pflow.problems.smoothing import SmoothingProblem
from pflow.results import OnGraph, Outcome, WithGraph, cost_fields


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SmoothResult(Outcome, OnGraph):
    """Smoothed values. The least objective lies between `lower_bound` and `objective`.

    For vectors, the two bounds are the sums over the columns, `gap`, `xerror` and `solves` are the
    greatest of any column, and `history` has the steps of one column after another.

    Attributes:
        values: In node order, or nodes × columns. NaN where no value reaches.
        flow: The certificate, in edge order, or edges × columns. It runs uphill.
        objective: That of `values`.
        lower_bound: What the flow proves that no values can beat.
        gap: 1 − lower_bound/objective, computed from the returned vectors.
        fidelity: Of each node, and 0 where there is no value.
        xtol: The accuracy asked of the nodes with no value, or None if only the gap was asked for.
        xerror: The estimate of that error, where there is one.
        columns: For vectors, each column's own result.
    """

    values: Floats
    flow: Floats
    objective: float
    lower_bound: float
    p: float
    loss: float
    fidelity: Floats
    xtol: float | None
    xerror: float | None
    columns: tuple[SmoothResult, ...] = ()

    def to_dict(self) -> dict[Hashable, Any]:
        """Each node's value, or its vector as a list."""
        return dict(zip(self.graph.nodes, self.values.tolist(), strict=True))

    def __repr__(self) -> str:
        return self._describe("objective")


@shared_arguments
def smooth(
    G: GraphLike,
    values: NodeData,
    *,
    p: float,
    fidelity: float | NodeData = 1.0,
    loss: float = 2,
    xtol: float | Literal["auto"] | None = "auto",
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
) -> SmoothResult:
    """The x with the least Σ w·abs(Δx)^p/p + Σ fidelity·abs(x − value)^loss/loss.

    The first sum is over the edges, and the second over the nodes that have a value. With another
    meaning than `weight`, w is the p-th power of the edge's scale.

    Args:
        {graph}
        values: A number or a vector for some or all nodes: a mapping, a node attribute's name, or
            an array in node order with NaN for those that have none. Each column of the vectors
            is solved on its own.
        p: Finite, from 1 (total variation, which keeps jumps) through 2 (which blurs) upwards.
        fidelity: How much a value is trusted: one number, or one for each node that has a value,
            given as the values are. Infinity holds a value exactly, and 0 ignores it.
        loss: Finite, from 1 (which disregards outliers) through 2 (least squares) upwards.
        xtol: How far a node with no value of its own may be from where the other nodes put it, as
            a share of their range. "auto" is 1e-6 for p above 2 and up to 100. None asks for the
            gap alone, which at large p leaves such nodes loose.
        {meanings}
        {undirected}
        {settings}
        {start}

    Returns:
        The values, with the flow that proves their gap. A node that no value reaches gets NaN,
        with a warning.

    Raises:
        InfeasibleError: Edges that join their ends connect two different values that are held.
        InputError: No node has a value, or anything else is wrong with the input.

    Example:
        >>> import networkx as nx
        >>> smooth(nx.path_graph(4), [0.1, -0.1, 4.1, 3.9], p=1).values.round(4)
        array([0.5, 0.5, 3.5, 3.5])
    """
    graph, p, loss = as_graph(G, directed), _finite_exponent("p", p), _finite_exponent("loss", loss)
    settings = Settings(tol, method, solver, max_solves, seed, callback)
    accuracy = None if p <= 2 and xtol == "auto" else check_xtol(xtol, p)
    meaning = edge_numbers(graph, meanings(weight, resistance, capacity, length))
    given, has_value = vectors(graph, values, "value")
    if not has_value.any():
        raise InputError("no node has a value, so there is nothing to smooth")
    trust = _fidelities(graph, fidelity, has_value)
    scale = meaning.scale(p, "potential")
    anchored = AnchoredGraph(graph, scale, trust, p, loss, solver=solver, seed=seed)
    warn_of_unreached(anchored, "their values are NaN", "value")

    def solve_column(column: Floats, index: int) -> SmoothResult:
        problem = SmoothingProblem(anchored, column)
        found = solve_smoothing(problem, settings, accuracy, as_start(start, graph, index))
        return SmoothResult(
            **cost_fields(found.summary),
            graph=graph,
            edge_numbers=meaning,
            values=found.potentials,
            flow=found.flow,
            p=p,
            loss=loss,
            fidelity=trust,
            xtol=found.xtol,
            xerror=found.xerror,
        )

    with np.errstate(all="ignore"):
        return by_column(given, solve_column, _totals)


def _totals(columns: list[SmoothResult]) -> dict[str, Any]:
    return {
        "objective": sum(column.objective for column in columns),
        "lower_bound": sum(column.lower_bound for column in columns),
    }


def _finite_exponent(name: str, value: Any) -> float:
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_real and 1 <= as_float(value, str, name) < math.inf):
        raise InputError(f"{name} must be a finite number of at least 1, not {value!r}")
    return float(value)


def _fidelities(graph: Graph, fidelity: Any, has_value: Bools) -> Floats:
    """In node order, and 0 at the nodes that have no value."""
    result = np.full(len(has_value), np.nan)
    if fidelity is None or is_number(fidelity):
        result[:] = as_float(np.asarray(fill_masked(fidelity, np.nan)).item(), str, "fidelity")
        if not result[0] >= 0:
            raise InputError(f"the fidelity is {result[0]:g}: it cannot be negative or NaN")
    else:
        nodes, raw = entries(graph, fidelity, "fidelity value")
        result[nodes] = as_floats(raw, lambda i: f"the fidelity of node {graph.nodes[nodes[i]]!r}")
    for node in np.flatnonzero(result < 0)[:1]:
        raise InputError(
            f"the fidelity of node {graph.nodes[node]!r} is {result[node]:g}: it cannot be negative"
        )
    for node in np.flatnonzero(np.isnan(result) & has_value)[:1]:
        raise InputError(f"node {graph.nodes[node]!r} has a value, but no fidelity")
    result[~has_value] = 0.0
    if not result.any():
        raise InputError(option("fidelity") + " is 0 for every value, so nothing is left to smooth")
    return result
