"""Jobs on graphs at and beside the ends, where more is known than `Problem` says.

Some are classical, and SciPy solves them exactly with no linear solve. They go that way unless
the user names a method or a solver.
"""

import math
from dataclasses import replace

import numpy as np

from pflow._combinatorial.cuts import maximum_flow
from pflow._combinatorial.paths import shortest_path_forest
from pflow._inputs.options import Settings
from pflow._numeric.norms import conjugate
from pflow._plan.choice import NEAR_END, Run, choose
from pflow.algorithms.iterate import Iterate
from pflow.linear.network.edges import Network
from pflow.linear.network.tree import SpanningTree
from pflow.problems.clamped import ClampedLabeling
from pflow.problems.flow import FlowProblem
from pflow.problems.labeling import LabelingProblem


def choose_on_graph(problem: FlowProblem | LabelingProblem, p: float, settings: Settings) -> Run:
    """`choose`, with what a graph adds: exact algorithms, and bounds on what edges carry."""
    method, tol = settings.method, settings.tol
    if not problem.start.any():
        return choose(problem, p, method, tol)
    if method == settings.solver == "auto" and (run := _exact(problem, p)):
        return run
    if max(p, conjugate(p)) <= NEAR_END:
        return choose(problem, p, method, tol)
    if isinstance(problem, FlowProblem):
        return choose(problem, p, method, tol, problem.limits() if p < 2 else math.inf)
    clamped = ClampedLabeling(problem, p)
    if (clamped.ratio == 1).all():
        return choose(problem, p, method, tol)
    run = choose(clamped, p, method, tol)
    return replace(run, iterates=clamped.originals(run.iterates))


def _exact(problem: FlowProblem | LabelingProblem, p: float) -> Run | None:
    point, method = None, "maximum-flow"
    if isinstance(problem, LabelingProblem):
        point = _minimum_cut(problem) if p == 1 else None
    elif p == 1:
        point, method = _shortest_paths(problem), "dijkstra"
    elif p == math.inf:
        point = _least_congestion(problem)
    return None if point is None else Run(method, iter([point]), 1)


def _shortest_paths(problem: FlowProblem) -> Iterate | None:
    """The least 1-norm, if in each component only one node sends or only one takes."""
    shared, demand = problem.shared, problem.gathered
    component = shared.contraction.component
    senders, takers = (np.bincount(component, side) for side in (demand < 0, demand > 0))
    if np.minimum(senders, takers).max() > 1:
        return None
    direction = np.where(senders == 1, 1.0, -1.0).take(component)
    roots = np.flatnonzero(direction * demand < 0)
    edges = shared.contraction.ungrounded()
    distance, used = shortest_path_forest(edges, 1 / problem.scale, roots)
    tree = SpanningTree(shared.network, used.astype(np.float64))
    z = problem.point(tree.repair(np.zeros(len(used)), problem.demand))
    y = problem.scale * edges.drops(direction * np.where(distance < np.inf, distance, 0.0))
    # Each z has the sign of its y, however rounding has blurred the shortest edges' drops.
    return Iterate.measure(z, np.where(z == 0, np.clip(y, -1, 1), np.sign(z)), 1.0)


def _least_congestion(problem: FlowProblem) -> Iterate | None:
    """The least ∞-norm, if one node sends and one takes."""
    edges, demand = problem.shared.contraction.ungrounded(), problem.gathered
    if np.count_nonzero(demand) != 2 or demand.min() * demand.max() >= 0:
        return None
    source, target = int(demand.argmin()), int(demand.argmax())
    found = maximum_flow(edges, problem.scale, source, target)
    if found is None:
        return None
    flow, beyond = found
    z = problem.point(flow * (demand[target] / edges.inflow(flow)[target]))
    return Iterate.measure(z, problem.scale * edges.drops(beyond.astype(np.float64)), math.inf)


def _minimum_cut(problem: LabelingProblem) -> Iterate | None:
    """The least 1-norm, if the labels take the same two values in every component."""
    shared, labels = problem.shared, problem.boundary
    fixed = shared.reached & ~shared.free
    levels = np.unique(labels[fixed])
    if len(levels) != 2:
        return None
    ground = shared.network.size - 1
    number = np.where(shared.free, np.cumsum(shared.free) - 1, ground + (labels == levels[1]))
    edges = Network(number.take(shared.tails), number.take(shared.heads), ground + 2)
    found = maximum_flow(edges, shared.scale, ground, ground + 1)
    if found is None:
        return None
    flow, beyond = found
    potentials = np.append(levels.take(beyond[:ground]), 0.0)
    return Iterate.measure(problem.point(potentials), flow / shared.scale, 1.0)
