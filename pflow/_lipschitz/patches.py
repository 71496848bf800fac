"""The part of a graph that a Newton step has left unsettled.

Most edges soon converge quadratically. A few, whose drops change sign or by a large factor, take
several steps more, and those need not be steps on the whole graph.
"""

import numpy as np

from pflow._lipschitz.extension import Estimate, Extension
from pflow._lipschitz.newton import NewtonStep
from pflow._numeric.arrays import Bools, Floats, Ints
from pflow._numeric.norms import blocks

_OUTLIERS = 0.01
"""This share of the edges, whose drops and flows disagree most, counts as unsettled."""
_SAMPLE = 4096
_HOPS = 2
_FOLLOWS = 2.5
"""A node follows the edges that are within this, in logarithms, of its heaviest."""


def outlying_misfit(extension: Extension, estimate: Estimate) -> float:
    """A difference between W and Δ that few edges exceed."""
    sample = slice(None, None, len(extension.scale) // _SAMPLE | 1)
    drops = estimate.values[extension.heads[sample]] - estimate.values[extension.tails[sample]]
    misfit = np.abs(estimate.carried[sample] - drops)
    rank = int((1 - _OUTLIERS) * len(misfit))
    return float(np.partition(misfit, rank)[rank])


def unsettled(
    extension: Extension, estimate: Estimate, p: float, least: float, most: float = np.inf
) -> Ints:
    """The edges whose W is too far from Δ for a tangent to hold, or further than `most`.

    A difference up to `least` never counts.
    """
    marks, drops = np.empty(len(extension.scale), dtype=bool), extension.drops(estimate.values)
    for part in blocks(len(marks)):
        allowed = np.clip(np.abs(drops[part]) / p, least, max(least, most))
        marks[part] = np.abs(estimate.carried[part] - drops[part]) > allowed
    return np.flatnonzero(marks)


def surround(extension: Extension, values: Floats, nodes: Bools, p: float) -> tuple[Bools, Ints]:
    """These free nodes with the ones that would follow them closely, and the edges of them all."""
    tails, heads = extension.tails, extension.heads
    weights = NewtonStep(extension, values, None, p).system()[1]
    floor = np.full(len(nodes), -np.inf)
    np.maximum.at(floor, tails, weights)
    np.maximum.at(floor, heads, weights)
    floor, nodes = np.where(extension.free, floor - _FOLLOWS, np.inf), nodes.copy()
    for _ in range(_HOPS):
        rim = np.flatnonzero(nodes.take(tails) != nodes.take(heads))
        for ends in tails.take(rim), heads.take(rim):
            nodes[ends[weights.take(rim) > floor.take(ends)]] = True
    return nodes, np.flatnonzero(nodes.take(tails) | nodes.take(heads))
