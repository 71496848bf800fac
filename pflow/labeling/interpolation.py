"""Extend values from a few nodes to all, with the least p-norm of their differences."""

import math
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any, Literal, Unpack

import numpy as np

from pflow._inputs.edge_numbers import EdgeNumbers, edge_numbers
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import NodeData, numbers
from pflow._inputs.options import GraphOptions, Settings, check_p
from pflow._lipschitz.lex import lex_minimiser
from pflow._lipschitz.pointwise import needs_start
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate, dual_vector, largest, norm, rescale
from pflow._plan.driver import Certified, Progress, drive
from pflow._plan.exact import choose_on_graph
from pflow._plan.values import Answer, Settling
from pflow.algorithms.iterate import Iterate
from pflow.errors import InputError, warn
from pflow.problems.labeling import LabelingNetwork, LabelingProblem
from pflow.results import NodeResult, Result


def interpolate(
    G: GraphLike,
    values: NodeData,
    *,
    p: float,
    xtol: float | Literal["auto"] | None = "auto",
    **options: Unpack[GraphOptions],
) -> NodeResult:
    """The values x that keep the given ones and have the least ‖s·Δx‖_p.

    Args:
        G: A networkx graph, a symmetric matrix of weights or a `Graph`.
        values: The labels, as a mapping, a node attribute's name, or an array in node order
            with NaN for the unlabeled.
        p: From 1 (a minimum cut) through 2 (harmonic) to inf (the Lipschitz extension).
            At inf the answer is the lex-minimiser, and its certificate a steepest path.
        xtol: How far any value may be from the minimiser's, as a share of the label range.
            "auto" is 1e-6 for p from 1.5 to 100. None asks for the gap alone, which at large
            p leaves most values loose.
        options: As for `min_norm_flow`.

    Raises:
        InfeasibleError: Edges that join their ends connect two different labels.
        InputError: No node is labeled, or anything else is wrong with the input.

    >>> import networkx as nx
    >>> interpolate(nx.path_graph(5), {0: 0, 4: 1}, p=4).values.round(4)
    array([0.  , 0.25, 0.5 , 0.75, 1.  ])
    """
    graph, p, settings = as_graph(G), check_p(p), Settings.of(options)
    xtol, meaning = check_xtol(xtol, p), edge_numbers(graph, options)
    labels, labeled = numbers(graph, values, "value", blank=True)
    if not labeled.any():
        raise InputError("no node has a value, so there is nothing to interpolate")
    shared = LabelingNetwork(graph, meaning.scale(p, "potential"), labeled)
    warn_of_unreached(shared, "their values are NaN")
    return solve_labeling(shared, meaning, labels, p, settings, xtol)


def check_xtol(xtol: Any, p: float) -> float | None:
    """The accuracy to ask of each value, or None for the gap alone."""
    if isinstance(xtol, str) and xtol == "auto":
        return 1e-6 if 1.5 <= p <= 100 else None
    if xtol is not None and not (isinstance(xtol, Real) and 0 < float(xtol) < 1):
        raise InputError(f"xtol must be a number between 0 and 1, 'auto' or None, not {xtol!r}")
    if xtol is not None and p == 1:
        raise InputError("at p = 1 the best values are not unique, so xtol can only be None")
    return None if xtol is None else float(xtol)


def warn_of_unreached(shared: LabelingNetwork, consequence: str) -> None:
    unreached = np.flatnonzero(~shared.reached.take(shared.contraction.group))
    if len(unreached):
        names = ", ".join(repr(shared.contraction.graph.nodes[node]) for node in unreached[:3])
        more = ", ..." if len(unreached) > 3 else ""
        warn(f"no label reaches {len(unreached)} of the nodes ({names}{more}): {consequence}")


def solve_labeling(
    shared: LabelingNetwork,
    meaning: EdgeNumbers,
    labels: Floats,
    p: float,
    settings: Settings,
    xtol: float | None = None,
) -> NodeResult:
    """`interpolate` for input that has been checked, on a graph that has been prepared."""
    problem = LabelingProblem(shared, labels, settings.solver, settings.seed)
    progress = Progress(problem, p, settings)
    xerror = None if xtol is None else 0.0
    if p == math.inf:
        answer, xtol, xerror = _lex(problem, settings), None, None
        result = progress.finish(answer, "lex")
    elif xtol is None or problem.level or not problem.start.any():
        answer, method = _close_gap(problem, progress)
        result = progress.finish(answer, method)
    else:
        answer, result, xerror = _settle(problem, progress, xtol)
    values, flow = answer.vectors
    contraction = shared.contraction
    return NodeResult(
        **vars(result),
        graph=contraction.graph,
        edge_numbers=meaning,
        values=values.take(contraction.group),
        flow=contraction.expand(flow, np.zeros(len(labels)), outlets=shared.labeled),
        xtol=xtol,
        xerror=xerror,
    )


def _lex(problem: LabelingProblem, settings: Settings) -> Answer:
    if settings.method == "mwu":
        raise InputError(
            "the method mwu needs 1 < p < inf: it lowers a smooth p-th power, while at p = inf the "
            "answer is the lex-minimiser, which comes from shortest paths. Leave the method at auto"
        )
    shared = problem.shared
    values, flow = lex_minimiser(
        shared.tails, shared.heads, 1 / shared.scale, problem.boundary, shared.free, settings.seed
    )
    answer = _certify(problem, problem.outer(values), flow, math.inf)
    if answer.gap <= settings.tol:
        return answer
    values = problem.within_slope(answer.vectors[0], answer.lower_bound * (1 + settings.tol / 2))
    return min(answer, _certify(problem, values, flow, math.inf), key=lambda answer: answer.gap)


def _close_gap(problem: LabelingProblem, progress: Progress) -> tuple[Answer, str]:
    shared, p, settings = problem.shared, progress.p, progress.settings
    fixed = norm(_slopes(shared, problem.labels)[~shared.edges], p)

    def certify(point: Iterate) -> Answer:
        values = problem.values(problem.potentials(point.z))
        return _certify(problem, values, problem.flow(point.y), p)

    def in_user_units(point: Iterate) -> tuple[float, float]:
        bounds = point.norm * problem.unit, max(point.lower_bound, 0.0) * problem.unit
        return norm(np.array([bounds[0], fixed]), p), norm(np.array([bounds[1], fixed]), p)

    run = choose_on_graph(problem, p, settings)
    return drive(run, progress, certify, in_user_units), run.method


def _settle(
    problem: LabelingProblem, progress: Progress, xtol: float
) -> tuple[Answer, Result, float]:
    """Meet xtol as well as the gap. Also gives the error of the values."""
    p, settings = progress.p, progress.settings
    settling = Settling(problem, progress, xtol, partial(_certify, problem, p=p))
    chosen = settings.method != "auto" or settings.solver != "auto"
    if chosen or needs_start(len(problem.start), p):
        settling.rough, method = _close_gap(problem, progress)
    answer, xerror = settling.run()
    if settling.rough is None and answer.gap > settings.tol and settling.has_solves_left:
        settling.rough, method = _close_gap(problem, progress)
        answer, xerror = settling.verdict()
    if settling.rough is None:
        result = progress.finish(answer, "newton", settling.shortfall(xerror))
        return answer, replace(result, solver="elimination"), xerror
    return answer, progress.finish(answer, method, settling.shortfall(xerror)), xerror


def _slopes(shared: LabelingNetwork, values: Floats) -> Floats:
    """s·Δx on the contraction's edges, and 0 where an end has no value."""
    with np.errstate(over="ignore"):
        slopes = shared.contraction.scale * shared.contraction.ungrounded().drops(values)
    slopes[np.isnan(slopes)] = 0.0
    return slopes


def _certify(problem: LabelingProblem, values: Floats, free_flow: Floats, p: float) -> Answer:
    """Complete a flow on the edges with a free end to one on all, and take both bounds."""
    shared, contraction, q = problem.shared, problem.shared.contraction, conjugate(p)
    slopes = _slopes(shared, values)
    size = norm(slopes, p)
    if not 0 < size < np.inf:
        return Certified((values, np.zeros(len(slopes))), size, 0.0)
    free = free_flow / shared.scale
    free /= norm(free, q) or 1.0
    # To Hölder's inequality the free edges together are one more entry, the size of their bound.
    entries = np.append(slopes[~shared.edges], (free * slopes[shared.edges]).sum())
    weights = dual_vector(entries, p) if entries.any() else entries
    y = np.empty(len(slopes))
    y[~shared.edges], y[shared.edges] = weights[:-1], weights[-1] * free
    flow = rescale(y * contraction.scale, size, 1.0)
    unit = largest(flow) or 1.0
    work = float((contraction.ungrounded().inflow(flow / unit) * problem.boundary).sum())
    bound = work / (norm(flow / unit / contraction.scale, q) or 1.0) * problem.amplitude
    return Certified((values, flow), size, bound, floor=size if problem.level else 0.0)
