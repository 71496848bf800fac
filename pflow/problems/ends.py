"""Beside p = 1 and ∞, the rounding errors of extreme edges can outweigh the norm.

Scales that cannot matter are therefore brought nearer to the rest, which keeps the optimum.
"""

import math

import numpy as np

from pflow._combinatorial.cuts import sweep_cut
from pflow._combinatorial.paths import lipschitz
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import conjugate, dot, largest
from pflow.problems.boundary import Boundary
from pflow.problems.grounded import GroundedGraph

NEAR_END = 100.0
"""A p or q above this is beside an end."""
_CLAMP_FLOWS_FROM = 32
"""From this p or q on, an entry of z or y under a quarter of the norm adds nothing to it."""
_NEGLIGIBLE = 1e-4
"""An edge whose slope can reach this share of the norm keeps its scale, and so its pull on the
values that the norm does not see."""


def flow_scales(grounded: GroundedGraph, flow: Floats, demand: Floats, p: float) -> Floats:
    """The scales to solve with, given the flow that meets the demand on the tree."""
    scale = grounded.scale
    if max(p, conjugate(p)) < _CLAMP_FLOWS_FROM or not flow.any():
        return scale
    if p < 2:
        # An edge far longer than all those in use together is never worth taking.
        return _clamped(scale, 0.25 / (1 / scale[flow != 0]).sum(), math.inf)
    # Beyond this scale the whole demand on one edge is under a quarter of the least norm, by the
    # cut at the tree's worst edge. More would let rough steps circulate enough to drown the demand.
    marked = _worst(flow / scale)
    crossing = grounded.network.drops(grounded.tree.integrate(marked)) != 0
    ample = 2 * np.abs(demand).sum() / abs(dot(flow, marked)) * scale[crossing].sum()
    return _clamped(scale, 0.0, ample)


def labeling_scales(grounded: GroundedGraph, drops: Floats, boundary: Boundary, p: float) -> Floats:
    """The scales to solve with, given the drops of the labeling that is level on the tree."""
    scale = grounded.scale
    if max(p, conjugate(p)) <= NEAR_END or not drops.any():
        return scale
    if p < 2:
        # All the flow between labels crosses the edges that have a drop. So an edge with four
        # times their total scale is at most a quarter full, and beside p = 1 it is level.
        return _clamped(scale, 0.0, 4 * scale[drops != 0].sum())
    # The least norm is at least the mean slope of the tree's path through the steepest edge.
    path = grounded.tree.repair(_worst(drops * scale))
    slope = abs(dot(path, boundary.rises())) / (1 / scale[path != 0]).sum()
    return _clamped(scale, _NEGLIGIBLE * slope / (2 * largest(boundary.inner)), math.inf)


def sharpen(grounded: GroundedGraph, potentials: Floats, demand: Floats, p: float) -> Floats:
    """At the ends rounding costs a flow's gap to first order, so choose potentials that it spares.

    At p = ∞ they take two values, on the sides of a cut.
    """
    if 1 < p < math.inf:
        return potentials
    edges, component = grounded.contraction.ungrounded(), grounded.contraction.component
    if p == 1:
        return lipschitz(edges, 1 / grounded.scale, potentials, component, demand != 0)
    return sweep_cut(edges, grounded.scale, demand, potentials, component).astype(np.float64)


def _worst(entries: Floats) -> Floats:
    marked = np.zeros(len(entries))
    marked[np.abs(entries).argmax()] = 1.0
    return marked


def _clamped(scale: Floats, least: float, greatest: float) -> Floats:
    inside = least <= scale.min() and scale.max() <= greatest
    return scale if inside else np.clip(scale, least, greatest)
