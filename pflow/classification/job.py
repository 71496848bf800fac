"""`classify`: check the input, choose a model, score the classes and pick the winners."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from pflow._inputs.edge_numbers import edge_numbers
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import NodeData
from pflow._inputs.options import GraphOptions, Settings, check_choice, check_p
from pflow.classification import priors
from pflow.classification.diffusion import diffuse, shares
from pflow.classification.models import Scorer
from pflow.classification.result import ClassResult
from pflow.classification.task import Task
from pflow.errors import InputError
from pflow.labeling.interpolation import check_xtol, warn_of_unreached
from pflow.parallel import check_n_jobs

MODELS = ("auto", "laplace", "centered", "poisson")


def classify(
    G: GraphLike,
    labels: NodeData = "label",
    *,
    p: float | None = None,
    model: str = "auto",
    class_priors: Mapping[Any, float] | ArrayLike | None = None,
    n_jobs: int | None = None,
    refine: bool | None = None,
    xtol: float | Literal["auto"] | None = "auto",
    **options: Unpack[GraphOptions],
) -> ClassResult:
    """A class for every node that a label reaches, from as little as one label per class.

    What the defaults choose is free to improve between versions. The result reports it.

    Args:
        G: A networkx graph, a symmetric matrix of weights or a `Graph`.
        labels: Any hashable class names, as a mapping, a node attribute's name, or an array in
            node order. None and NaN mean unlabeled.
        p: The exponent on the differences of the scores. None leaves the choice to pflow.
        model: "laplace" interpolates each class's indicator. "centered" then takes off each
            score's mean. "poisson" makes the labels sources, and needs 1 < p < inf. "auto" is
            "centered", or "poisson" where there are too few labels for that.
        class_priors: The expected share of each class among all nodes, as a mapping or in the
            order of the result's `classes`. The scores are shifted to give those shares.
        n_jobs: The number of processes to spread the classes over, as in joblib. At p = 2 the
            classes share one factorisation instead.
        refine: Whether a second stage moves the borders between classes towards sparse cuts.
            By default it does so for model="auto" only.
        xtol: As for `interpolate`, for the laplace and centered models at p ≠ 2.
        options: As for `min_norm_flow`. `max_solves` is for each class, and `callback` gets a
            class's steps when that class is done.

    Raises:
        InfeasibleError: Edges that join their ends connect two different labels.
        InputError: No node is labeled, or anything else is wrong with the input.

    >>> import networkx as nx
    >>> classify(nx.barbell_graph(3, 0), {0: "left", 5: "right"}).labels.tolist()
    ['left', 'left', 'left', 'right', 'right', 'right']
    """
    graph, settings = as_graph(G), Settings.of(options)
    p = 2.0 if p is None else check_p(p)
    _check(model, p, refine)
    check_n_jobs(n_jobs)
    task = Task(graph, edge_numbers(graph, options), labels)
    quota = None if class_priors is None else priors.quotas(task, class_priors)
    xtol, refined = check_xtol(xtol, p), model == "auto" if refine is None else bool(refine)
    # The second stage forgets the scores' last digits.
    scorer = Scorer(task, settings, None if refined and p == 2 else xtol, n_jobs)
    warn_of_unreached(task.harmonic, "they stay unlabeled")

    if model == "auto":
        model = "poisson" if 1 < p < math.inf and scorer.collapses() else "centered"
    scores, columns = scorer.score(model, p)
    if quota is not None:
        scores = priors.balance(task, scores, quota)
    if refined:
        scores = diffuse(task, scores, quota)
    if quota is not None:
        priors.warn_if_missed(task, scores, quota)

    rows, reached = task.contraction.group, task.harmonic.reached
    names = np.fromiter([*task.classes, None], dtype=object)
    return ClassResult(
        labels=names[np.where(reached, task.winners(scores), -1)[rows]],
        labeled=task.codes >= 0,
        classes=task.classes,
        scores=np.where(reached[:, None], scores, np.nan)[rows],
        shares=np.where(reached[:, None], shares(task, scores), np.nan)[rows],
        model=model,
        p=p,
        refined=refined,
        gap=max(column.history[-1].gap for column in columns),
        converged=all(column.converged for column in columns),
        solves=scorer.solves,
        histories=tuple(column.history for column in columns),
        graph=graph,
        edge_numbers=task.numbers,
    )


def _check(model: str, p: float, refine: Any) -> None:
    check_choice("model", model, MODELS)
    if model == "poisson" and not 1 < p < math.inf:
        raise InputError(
            f"the poisson model needs 1 < p < inf; at p = {p:g} use centered or laplace"
        )
    if not isinstance(refine, bool | np.bool_ | None):
        raise InputError(f"refine must be True, False or None, not {refine!r}")
