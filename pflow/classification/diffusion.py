"""The second stage: sharpen the scores and let them diffuse, in turns.

Sharpening makes each node's best class dominate its row. A short lazy random walk, with the
labels held, then lets neighbours outvote a node, which moves the borders between classes towards
sparse cuts. Left to itself the largest class would swallow the rest, so each class's score is
divided by the square root of its volume per label.

This stage is a heuristic: the certificates cover the scores that it starts from.
"""

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Floats
from pflow.classification.priors import balance
from pflow.classification.task import Task

_ROUNDS = 10
_SHARPNESS = 3
_STEPS = 3, 12
"""The least and the most steps of a walk."""


def diffuse(task: Task, scores: Floats, quota: Floats | None) -> Floats:
    """The scores after the second stage. Quotas, if given, take the place of the volumes."""
    steps, counts = _walk_length(task, scores), _label_counts(task)
    lazy = sp.diags_array(np.where(task.held, 1.0, 0.5))
    walk = lazy + sp.diags_array(np.where(task.held, 0.0, 0.5 / task.degree[:, 0])) @ task.weights
    for _ in range(_ROUNDS):
        scores = shares(task, scores, _SHARPNESS)
        volume = task.totals(task.degree * scores)
        for _ in range(steps):
            scores = walk @ scores
        if quota is None:
            scores = _normalised(scores * np.sqrt(_ratio(counts, volume)))
        else:
            scores = balance(task, scores, quota)
    return scores


def _label_counts(task: Task) -> Floats:
    """Each class's labels in the row's component, up to the number that the median class has.

    Having few labels suggests a small class. Having many may only mean that it was easy to label.
    """
    usual = np.quantile(task.indicator.sum(axis=0), 0.5, method="lower")
    return np.minimum(task.totals(task.indicator), usual)


def _walk_length(task: Task, scores: Floats) -> int:
    """About as many lazy steps as a walk takes to leave its class."""
    edges, winner = task.weights.tocoo(), task.winners(scores)
    inside = task.harmonic.reached.take(edges.row)
    cut = edges.data[winner.take(edges.row) != winner.take(edges.col)].sum()
    return round(np.clip(2 * edges.data[inside].sum() / cut, *_STEPS)) if cut else _STEPS[1]


def shares(task: Task, scores: Floats, sharpness: int = 1) -> Floats:
    """Rows that add up to 1, in proportion to a power of the scores' positive parts.

    A row with a negative mean is first raised to mean 0. A labeled row is its indicator.
    """
    scores = np.where(task.present, scores, 0.0)
    mean = _ratio(scores.sum(axis=1, keepdims=True), task.present.sum(axis=1, keepdims=True))
    positive = np.maximum(scores - np.minimum(mean, 0), 0) * task.present
    top = positive.max(axis=1, keepdims=True)
    result = _normalised(np.where(top > 0, _ratio(positive, top) ** sharpness, task.present))
    return np.where(task.held[:, None], task.indicator, result)


def _normalised(table: Floats) -> Floats:
    return _ratio(table, table.sum(axis=1, keepdims=True))


def _ratio(numerator: Floats, denominator: np.ndarray) -> Floats:
    """The quotient, and 0 where the denominator is."""
    return numerator / np.where(denominator > 0, denominator, np.inf)
