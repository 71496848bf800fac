"""`classify`: check the input, choose a model, score the classes and pick the winners."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pflow._inputs.docstrings import shared_arguments
from pflow._inputs.edge_numbers import edge_numbers
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import NodeData
from pflow._inputs.options import (
    AUTO,
    Callback,
    Default,
    EdgeData,
    Settings,
    check_choice,
    check_p,
    meanings,
)
from pflow._inputs.starts import as_start
from pflow._numeric.arrays import Floats
from pflow.classification import _priors
from pflow.classification._diffusion import diffuse, shares
from pflow.classification._models import Scorer
from pflow.classification._task import Task, encode
from pflow.classification._votes import outvoted
from pflow.classification.result import ClassResult
from pflow.errors import InputError, option
from pflow.labeling.interpolation import check_xtol, warn_of_unreached
from pflow.parallel import check_n_jobs
from pflow.results import OnGraph, Stage

MODELS = ("auto", "laplace", "centered", "poisson")


@shared_arguments
def classify(
    G: GraphLike,
    labels: NodeData = "label",
    *,
    p: float | None = None,
    model: str = "auto",
    alpha: float = 0.0,
    class_priors: Mapping[Any, float] | ArrayLike | None = None,
    n_jobs: int | None = None,
    refine: bool | None = None,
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
    start: OnGraph | None = None,
) -> ClassResult:
    """A class for every node that a label reaches, from as little as one label per class.

    Each class gets a score that varies as little as it can, in the p-norm of its differences
    across edges, and the largest score wins. Those problems are certified; the second stage and
    the check of the labels are not. `max_solves` is for each class, and `callback` gets a class's
    steps when that class is done. What the defaults choose is free to improve between versions,
    and the result reports it.

    Args:
        {graph}
        labels: Any hashable class names, as a mapping, a node attribute's name, or an array in
            node order. None and NaN mean unlabeled, and −1 is a class like any other.
        p: The exponent on the differences of the scores. None leaves the choice to pflow.
        model: "laplace" interpolates each class's indicator. "centered" then takes off each
            score's mean. "poisson" makes the labels sources, and needs 1 < p < inf. "auto" is
            "centered", or "poisson" where there are too few labels for that.
        alpha: How little to trust the labels, from 0, which keeps them all, towards 1. A label
            that the labels around it clearly outvote is set aside, and its node classified.
        class_priors: The expected share of each class among all nodes, as a mapping or in the
            order of the result's `classes`. The scores are shifted to give those shares.
        n_jobs: The number of processes to spread the classes over, as in joblib. At p = 2 the
            classes share one factorisation instead.
        refine: Whether a second stage moves the borders between classes towards sparse cuts.
            By default it does so for model="auto" only.
        xtol: As for `interpolate`, for the laplace and centered models at p ≠ 2.
        {meanings}
        {undirected}
        {settings}
        start: An earlier result on the same nodes and edges. It is accepted as by every job, but
            saves no time here.

    Returns:
        Each node's class and scores. A node that no label reaches gets None, with a warning.

    Raises:
        InfeasibleError: Edges that join their ends connect two different labels.
        InputError: No node is labeled, or anything else is wrong with the input.

    Example:
        >>> import networkx as nx
        >>> classify(nx.barbell_graph(3, 0), {0: "left", 5: "right"}).labels.tolist()
        ['left', 'left', 'left', 'right', 'right', 'right']
    """
    graph, settings = (
        as_graph(G, directed),
        Settings(tol, method, solver, max_solves, seed, callback),
    )
    p = 2.0 if p is None else check_p(p)
    _check(model, p, alpha, refine)
    check_n_jobs(n_jobs)
    as_start(start, graph)
    xtol, refined = check_xtol(xtol, p), model == "auto" if refine is None else bool(refine)
    numbers = edge_numbers(graph, meanings(weight, resistance, capacity, length))
    classes, given = encode(graph, labels)
    task = Task(graph, numbers, classes, given)
    if alpha and (doubted := outvoted(task, float(alpha))).any():
        task = Task(graph, numbers, classes, np.where(doubted, -1, given))
    quota = None if class_priors is None else _priors.quotas(task, class_priors)
    warn_of_unreached(task.grounded, "they stay unlabeled")

    # The second stage forgets the scores' last digits.
    scorer = Scorer(task, settings, None if refined and p == 2 else xtol, n_jobs)
    model = _choose(scorer, p) if model == "auto" else model
    scores, columns = scorer.score(model, p)
    scores = _adjusted(task, scores, quota, refined)

    rows, reached = task.contraction.group, task.reached
    found = np.where(reached, task.winners(scores), -1)[rows]
    return ClassResult(
        labels=np.fromiter([*classes, None], dtype=object)[found],
        labeled=given >= 0,
        corrected=(given >= 0) & (found != given),
        classes=classes,
        scores=np.where(reached[:, None], scores, np.nan)[rows],
        shares=np.where(reached[:, None], shares(task, scores), np.nan)[rows],
        model=model,
        p=p,
        alpha=float(alpha),
        refined=refined,
        gap=max(column.history[-1].gap for column in columns),
        converged=all(column.converged for column in columns),
        solves=sum(stage.solves for stage in scorer.stages),
        histories=tuple(column.history for column in columns),
        stages=(*_unsolved("vote", alpha > 0), *scorer.stages, *_unsolved("refine", refined)),
        graph=graph,
        edge_numbers=numbers,
    )


def _choose(scorer: Scorer, p: float) -> str:
    """A source's potential grows with the resistance around it, so it needs even weights."""
    usable = 1 < p < math.inf and scorer.task.walk.even_at(scorer.task.held)
    return "poisson" if usable and scorer.collapses() else "centered"


def _adjusted(task: Task, scores: Floats, quota: Floats | None, refined: bool) -> Floats:
    if refined:
        scores = diffuse(task, scores, quota)
    elif quota is not None:
        scores = _priors.balance(task, scores, quota)
    if quota is not None:
        _priors.warn_if_missed(task, scores, quota)
    return scores


def _unsolved(name: str, ran: bool) -> list[Stage]:
    return [Stage(name, "none", 0)] if ran else []


def _check(model: str, p: float, alpha: Any, refine: Any) -> None:
    check_choice("model", model, MODELS)
    if model == "poisson" and not 1 < p < math.inf:
        raise InputError(
            f"the poisson model needs 1 < p < inf; at p = {p:g} use "
            + option("model", "centered")
            + " or "
            + option("model", "laplace")
        )
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 <= float(alpha) < 1:
        raise InputError(option("alpha") + f" takes a number from 0 to below 1, not {alpha!r}")
    if not isinstance(refine, bool | np.bool_ | None):
        raise InputError(f"refine must be True, False or None, not {refine!r}")
