"""Offsets to the scores that give each class the share of the nodes that the user expects."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from pflow._numeric.arrays import Floats, as_floats, column
from pflow.classification._task import Task
from pflow.errors import InputError, Message, Option, warn

_SWEEPS = 200
_CLOSE = 0.001
"""The search stops when no more than this share of the nodes is in the wrong class."""
_NOTABLE = 0.02


class _Noun(Option):
    """An option that a sentence is about, and so has no `=`."""

    def __str__(self) -> str:
        return self.name


_PRIORS = Message(_Noun("class_priors"))


def quotas(task: Task, priors: Any) -> Floats:
    """How many of the unlabeled nodes each class should get."""
    shares = read_priors(priors, task.classes)
    wanted = shares / shares.sum() * task.reached.sum() - task.indicator.sum(axis=0)
    wanted = np.maximum(wanted, 0)
    return wanted / (wanted.sum() or 1.0) * task.free.sum()


def read_priors(priors: Any, classes: Sequence[Hashable]) -> Floats:
    """The priors in the order of the classes, up to a factor."""
    if hasattr(priors, "items"):
        priors = dict(priors.items())
        for name in priors:
            if name not in classes:
                raise InputError(_PRIORS + f" has the class {name!r}, but no node has that label")
        for name in classes:
            if name not in priors:
                raise InputError(_PRIORS + f" lacks the class {name!r}")
        priors = [priors[name] for name in classes]
    elif isinstance(priors, str | set | frozenset) or not np.iterable(priors):
        raise InputError(
            _PRIORS + f" must be a mapping, or an array in the classes' order, not {priors!r}"
        )
    if len(raw := column(priors)) != len(classes):
        raise InputError(f"there are {len(raw)} " + _PRIORS + f" for {len(classes)} classes")
    shares = as_floats(raw, lambda i: f"the prior of class {classes[i]!r}")
    for i in np.flatnonzero(~((shares >= 0) & (shares < np.inf)))[:1]:
        raise InputError(
            f"the prior of class {classes[i]!r} is {shares[i]:g}: it must be finite, and 0 or more"
        )
    if not shares.any():
        raise InputError(_PRIORS + " are all zero")
    return shares / shares.max()


def balance(task: Task, scores: Floats, quota: Floats) -> Floats:
    """The scores plus a constant for each class, so that the winners fill the quotas.

    The constants are the dual variables of a transport problem, found by coordinate descent.
    """
    free = task.free
    table = np.where(task.present, scores, -np.inf)[free].T.copy()
    offsets, least, best = np.zeros(len(quota)), np.inf, np.zeros(len(quota))
    for _ in range(_SWEEPS):
        misplaced = _misplaced((table + offsets[:, None]).argmax(axis=0), quota)
        if misplaced < least:
            least, best = misplaced, offsets.copy()
        if misplaced <= _CLOSE * table.shape[1] or not _sweep(table, offsets, quota):
            break
    return scores + (best - best.mean())


def _sweep(table: Floats, offsets: Floats, quota: Floats) -> bool:
    """Give each class in turn the offset that fills its quota. Says whether any moved."""
    before = offsets.copy()
    later = np.maximum.accumulate((table + offsets[:, None])[::-1])[::-1]
    earlier = np.full(table.shape[1], -np.inf)
    for code, row in enumerate(table):
        rival = np.maximum(earlier, later[code + 1]) if code + 1 < len(table) else earlier
        contested = np.isfinite(row) & np.isfinite(rival)
        if contested.any():
            wanted = round(quota[code]) - int(np.isinf(rival).sum())
            offsets[code] = _cut(rival[contested] - row[contested], wanted)
        earlier = np.maximum(earlier, row + offsets[code])
    return bool((offsets != before).any())


def _cut(values: Floats, count: int) -> float:
    """A number with `count` of the values below it."""
    margin = 1e-3 * np.abs(values).max()
    padded = np.append(values, [values.min() - margin, values.max() + margin])
    count = min(max(count, 0), len(values))
    return float(np.partition(padded, [count, count + 1])[count : count + 2].mean())


def _misplaced(winners: np.ndarray, quota: Floats) -> float:
    """The nodes by which classes exceed their quotas, rounded up."""
    return np.maximum(np.bincount(winners, minlength=len(quota)) - np.ceil(quota), 0).sum()


def warn_if_missed(task: Task, scores: Floats, quota: Floats) -> None:
    winners = task.winners(scores)[task.free]
    if (misplaced := _misplaced(winners, quota)) > max(_NOTABLE * len(winners), 1):
        warn(
            _PRIORS + f" are missed by {misplaced:.0f} of the {len(winners)} unlabeled nodes: "
            "nodes with equal scores move together, and only to a class in their component"
        )
