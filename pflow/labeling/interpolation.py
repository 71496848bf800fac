"""Extend values from a few nodes to all, with the least p-norm of their differences."""

from __future__ import annotations

from numbers import Real
from typing import Any, Literal

import numpy as np

from pflow._inputs.docstrings import shared_arguments
from pflow._inputs.edge_numbers import edge_numbers
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import NodeData, vectors
from pflow._inputs.options import AUTO, Callback, Default, EdgeData, Settings, check_p, meanings
from pflow._inputs.starts import as_start
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import norm
from pflow._plan.choice import wants_local_order
from pflow._plan.stages import solve
from pflow.errors import InputError, warn
from pflow.labeling._columns import by_column
from pflow.problems.graph import GraphProblem
from pflow.problems.grounded import GroundedGraph
from pflow.results import NodeResult, WithGraph


@shared_arguments
def interpolate(
    G: GraphLike,
    values: NodeData,
    *,
    p: float,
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
) -> NodeResult:
    """The values x that keep the given ones and have the least ‖s·Δx‖_p.

    Args:
        {graph}
        values: The labels, as a mapping, a node attribute's name, or an array in node order
            with NaN for the unlabeled. They may be vectors, and then each column is solved on
            its own.
        p: From 1 (a minimum cut) through 2 (harmonic) to inf (the Lipschitz extension).
            At inf the answer is the lex-minimiser, and its certificate a steepest path.
        xtol: How far any value may be from the minimiser's, as a share of the label range.
            "auto" is 1e-6 for p from 1.5 to 100. None asks for the gap alone, which at large
            p leaves most values loose.
        {meanings}
        {undirected}
        {settings}
        {start}

    Returns:
        The values, with the flow that proves their gap. A node that no label reaches gets NaN,
        with a warning.

    Raises:
        InfeasibleError: Edges that join their ends connect two different labels.
        InputError: No node is labeled, or anything else is wrong with the input.

    Example:
        >>> import networkx as nx
        >>> interpolate(nx.path_graph(5), {0: 0, 4: 1}, p=4).values.round(4)
        array([0.  , 0.25, 0.5 , 0.75, 1.  ])
    """
    graph, p = as_graph(G, directed), check_p(p)
    settings = Settings(tol, method, solver, max_solves, seed, callback)
    accuracy = check_xtol(xtol, p)
    meaning = edge_numbers(graph, meanings(weight, resistance, capacity, length))
    labels, labeled = vectors(graph, values, "value")
    if not labeled.any():
        raise InputError("no node has a value, so there is nothing to interpolate")
    scale, local = meaning.scale(p, "potential"), wants_local_order(p, labels=True)
    grounded = GroundedGraph(graph, scale, labeled, floating=False, local=local)
    del scale
    warn_of_unreached(grounded, "their values are NaN")
    shared = grounded.laplacian(solver, seed) if labels.ndim > 1 else None

    def solve_column(column: Floats, index: int) -> NodeResult:
        problem = GraphProblem(
            grounded, p, "potential", values=column, solver=solver, seed=seed, laplacian=shared
        )
        found = solve(problem, settings, accuracy, as_start(start, graph, index))
        return NodeResult(
            **vars(found.summary),
            graph=graph,
            edge_numbers=meaning,
            values=found.potentials,
            flow=found.flow,
            xtol=found.xtol,
            xerror=found.xerror,
        )

    return by_column(labels, solve_column, _totals)


def _totals(columns: list[NodeResult]) -> dict[str, Any]:
    p = columns[0].p
    return {
        "norm": norm(np.array([each.norm for each in columns]), p),
        "lower_bound": norm(np.array([each.lower_bound for each in columns]), p),
    }


def check_xtol(xtol: Any, p: float) -> float | None:
    """The accuracy to ask of each value, or None for the gap alone."""
    if isinstance(xtol, str) and xtol == "auto":
        return 1e-6 if 1.5 <= p <= 100 else None
    if xtol is not None and not (isinstance(xtol, Real) and 0 < float(xtol) < 1):
        raise InputError(f"xtol must be a number between 0 and 1, 'auto' or None, not {xtol!r}")
    if xtol is not None and p == 1:
        raise InputError("at p = 1 the best values are not unique, so xtol can only be None")
    return None if xtol is None else float(xtol)


def warn_of_unreached(grounded: Any, consequence: str, what: str = "label") -> None:
    unreached = np.flatnonzero(~grounded.reached.take(grounded.contraction.group))
    if len(unreached):
        names = ", ".join(repr(grounded.contraction.graph.nodes[node]) for node in unreached[:3])
        more = ", ..." if len(unreached) > 3 else ""
        warn(f"no {what} reaches {len(unreached)} of the nodes ({names}{more}): {consequence}")
