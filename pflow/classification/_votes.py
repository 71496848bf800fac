"""Finds the labels that the other labels outvote.

A walk starts at a label and goes on at each step with the chance alpha, as in label spreading.
Each visit to another label is a vote for that label's class. Visits to its own start are left
out, since a wrong label would otherwise speak for itself.
"""

import math

import numpy as np

from pflow._numeric.arrays import Bools, Floats
from pflow.classification._task import Task, ratio

_FOLDS = 32
"""Labels are dealt into this many folds, and a fold's visits to itself stand for their own."""
_MARGIN = 2.0
"""Another class must have this many times the votes of a label's own."""
_LONGEST = 0.95
"""A walk that is likelier than this to go on finds the commonest class, not the nearest."""
_ACCURACY = 1e-3


def outvoted(task: Task, alpha: float) -> Bools:
    """Marks the graph's nodes whose labels lose by the margin, and by (1 − alpha)/2 votes more.

    Each class, and each component, keeps the label that has the most support.
    """
    rows = np.flatnonzero(task.held)
    own, going = task.indicator[rows] > 0, min(alpha, _LONGEST)
    visits = _visits(task, task.indicator, going)
    votes = visits[rows]
    votes[own] = np.maximum(votes[own] - _returns(task, votes.sum(axis=1), going), 0)
    usual = task.mean(visits, task.walk.degree)[rows]
    # A class gains nothing by having more labels than the one that it challenges.
    discounted = votes * np.minimum(ratio(usual[own][:, None], usual), 1)
    rival = np.where(own, 0.0, discounted).max(axis=1)
    support = _MARGIN * votes[own] + (1 - alpha) / 2 - rival
    lost = support < 0
    for groups in own.argmax(axis=1), task.contraction.component[rows]:
        order = np.lexsort((-support, groups))
        lost[order[np.unique(groups[order], return_index=True)[1]]] = False
    return np.isin(task.contraction.group, rows[lost])


def _returns(task: Task, total: Floats, going: float) -> Floats:
    """Each label's visits to itself, given its visits to all. Exact up to `_FOLDS` labels."""
    rows = np.flatnonzero(task.held)
    fold = np.random.default_rng(0).permutation(len(rows)) % _FOLDS
    members = np.zeros((len(task.held), fold.max() + 1))
    members[rows, fold] = 1.0
    within = _visits(task, members, going)[rows, fold]
    size = np.bincount(fold)[fold]
    return within - (total - within) * (size - 1) / np.maximum(len(rows) - size, 1)


def _visits(task: Task, marks: Floats, going: float) -> Floats:
    """Solves x = marks + going·Px by Chebyshev's iteration, which is as good on every row."""
    step = task.walk.steps(going)
    rate = going / (1 + math.sqrt(1 - going**2))
    before, visits, weight = np.zeros(marks.shape), marks.copy(), 2.0
    for _ in range(math.ceil(math.log(_ACCURACY) / math.log(max(rate, _ACCURACY)))):
        weight = 1 / (1 - going**2 * weight / 4)
        before, visits = visits, before + weight * (marks + step @ visits - before)
    return visits
