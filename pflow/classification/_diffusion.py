"""The second stage: sharpen the scores and let them diffuse, in turns.

Sharpening makes each node's best class dominate its row. A short lazy random walk, with the
labels held, then lets neighbours outvote a node, which moves the borders between classes towards
sparse cuts. Left to itself the largest class would swallow the rest, so each class's score is
divided by a power of its volume per label.

On a mesh or a graph of nearest neighbours the sparse cuts are the classes' borders, and the turns
go on until they are found. In a network with hubs they cut off tendrils instead, and under a wide
kernel a walk forgets where it began. There the turns are few, and stay tied to the first stage.

This stage is a heuristic: the certificates cover the scores that it starts from.
"""

import numpy as np
import scipy.sparse as sp

from pflow._numeric.arrays import Floats
from pflow.classification._priors import balance
from pflow.classification._task import Task, ratio

_SHARPNESS = 3
_STEPS = 3, 12
"""The least and the most steps of a walk."""
_FREE_TURNS = 10, 40
_SETTLED = 1e-3
"""Between those two counts, a turn that moves less than this share of the nodes is the last."""
_TIED_TURNS = 3
_UNEVEN = 0.5
"""With hubs, the numbers of neighbours have a standard deviation above this share of their mean."""
_BLURRED = 0.25
"""Classes are blurred if they cut more than this share of the weight that random ones would."""


def diffuse(task: Task, scores: Floats, quota: Floats | None) -> Floats:
    """The scores after the second stage. Quotas, if given, take the place of the volumes."""
    neighbours = np.diff(task.walk.weights.indptr)[task.reached]
    if neighbours.std() > _UNEVEN * neighbours.mean():
        return _tied(task, scores, quota, centred=False)
    if task.walk.altered:
        scores = scores - task.mean(scores, task.walk.degree)
    if task.walk.power == 1 and _blurred(task, scores):
        return _tied(task, scores, quota, centred=True)
    return _free(task, scores, quota)


def _free(task: Task, scores: Floats, quota: Floats | None) -> Floats:
    turn = _Turn(task, scores, quota, damping=1 / 2)
    sharp = shares(task, turn.start, _SHARPNESS)
    for count in range(1, _FREE_TURNS[1] + 1):
        scores, before = turn(sharp), sharp
        sharp = shares(task, scores, _SHARPNESS)
        if count >= _FREE_TURNS[0] and abs(sharp - before).sum() / 2 <= _SETTLED * task.free.sum():
            break
    return scores


def _tied(task: Task, scores: Floats, quota: Floats | None, centred: bool) -> Floats:
    """A class whose label lies at a hub has flat scores, so the classes' spreads are evened out."""
    mass = task.walk.degree * task.free[:, None]
    scores = scores - task.mean(scores, mass)
    turn = _Turn(task, ratio(scores, np.sqrt(task.mean(abs(scores), mass))), quota, damping=1 / 4)
    sharp = first = shares(task, turn.start)
    for _ in range(_TIED_TURNS):
        scores = turn((first + sharp) / 2, centred)
        sharp = shares(task, scores, _SHARPNESS)
    return scores


class _Turn:
    """A walk, and then the division by each class's volume per label to the power `damping`."""

    def __init__(self, task: Task, scores: Floats, quota: Floats | None, damping: float) -> None:
        self.task, self.quota, self.damping = task, quota, damping
        self.start = scores if quota is None else balance(task, scores, quota)
        self.steps, self.counts = _walk_length(task, self.start), _label_counts(task)
        moving = np.where(task.held, 0.0, 0.5)
        matrix = sp.csr_array(sp.diags_array(1 - moving) + task.walk.steps(moving))
        self.order = task.walk.local_order()
        self.matrix, self.back = matrix[self.order][:, self.order], np.argsort(self.order)

    def __call__(self, scores: Floats, centred: bool = False) -> Floats:
        """`centred` takes off the mean, which is most of what a walk finds in a blur."""
        task = self.task
        volume = task.mean(scores, task.walk.degree)
        scores = scores.take(self.order, axis=0)
        for _ in range(self.steps):
            scores = self.matrix @ scores
        scores = scores.take(self.back, axis=0)
        if self.quota is not None:
            return balance(task, scores, self.quota)
        weight = ratio(self.counts, volume) ** self.damping
        return (scores - volume) * weight if centred else _normalised(scores * weight)


def _blurred(task: Task, scores: Floats) -> bool:
    won = task.winners(scores)[:, None] == np.arange(len(task.classes))
    degree = task.walk.degree * task.reached[:, None]
    by_chance = (degree * won * (1 - task.mean(won, degree))).sum()
    return _cut(task, scores) > _BLURRED * by_chance


def _cut(task: Task, scores: Floats) -> float:
    """The weight of the edges between classes, counted from both ends."""
    edges, winner = task.walk.weights.tocoo(), task.winners(scores)
    return edges.data[winner.take(edges.row) != winner.take(edges.col)].sum()


def _label_counts(task: Task) -> Floats:
    """Each class's labels in the row's component, up to the number that the median class has.

    Having few labels suggests a small class. Having many may only mean that it was easy to label.
    """
    usual = np.quantile(task.indicator.sum(axis=0), 0.5, method="lower")
    return np.minimum(task.totals(task.indicator), usual)


def _walk_length(task: Task, scores: Floats) -> int:
    """About as many lazy steps as a walk takes to leave its class."""
    volume, cut = float(task.walk.degree[task.reached].sum()), float(_cut(task, scores))
    return round(np.clip(2 * volume / cut, *_STEPS)) if cut else _STEPS[1]


def shares(task: Task, scores: Floats, sharpness: int = 1) -> Floats:
    """Rows that add up to 1, in proportion to a power of the scores' positive parts.

    A row with a negative mean is first raised to mean 0. A labeled row is its indicator.
    """
    scores = np.where(task.present, scores, 0.0)
    mean = ratio(scores.sum(axis=1, keepdims=True), task.present.sum(axis=1, keepdims=True))
    positive = np.maximum(scores - np.minimum(mean, 0), 0) * task.present
    top = positive.max(axis=1, keepdims=True)
    result = _normalised(np.where(top > 0, ratio(positive, top) ** sharpness, task.present))
    return np.where(task.held[:, None], task.indicator, result)


def _normalised(table: Floats) -> Floats:
    return ratio(table, table.sum(axis=1, keepdims=True))
