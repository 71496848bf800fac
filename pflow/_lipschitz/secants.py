"""The kernels of `newton`: each edge's line through φ at its drop and at the drop `carried`.

The larger of the two is the unit, in which φ of it is ±1. The helpers take a number or an array
alike, so that `secants_vectorised` shares them.
"""

import math
from typing import Any

import numpy as np

from pflow._lipschitz.extension import FLAT
from pflow._numeric.arrays import Floats
from pflow._numeric.series import exp2, log2, signed

_LOG_2 = math.log(2)
_TANGENT = 1e-6
"""Two drops this close, for their size, have the tangent for their line."""
_FADED = 0.01
"""A stiff chord gives way to the tangent once its flow has fallen to this share."""


def _pick(condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`np.where` for finite numbers, which a kernel can use too."""
    return condition * chosen + np.logical_not(condition) * otherwise


def _line(drop: Any, carried: Any, p: float) -> tuple[Any, Any, Any]:
    """The unit, and in it the flow at the drop and the slope."""
    unit = np.maximum(np.maximum(np.abs(drop), np.abs(carried)), FLAT)
    share, flat = drop / unit, unit == FLAT
    ratio = share * (carried / unit)
    lesser, run = signed(exp2(log2(np.abs(ratio)) * (p - 1)), ratio), 1 - ratio
    flow = _pick(flat | (np.abs(drop) == unit), share, np.copysign(lesser, share))
    slope = _pick(run > _TANGENT, (1 - lesser) / np.maximum(run, _TANGENT), p - 1)
    return unit, flow, _pick(flat, 1.0, slope)


def drawn(drop: Any, carried: Any, scale: Any, p: float) -> tuple[Any, Any]:
    """The change in the drop that would bring its flow to 0, and the log of the conductance."""
    unit, flow, slope = _line(drop, carried, p)
    return -unit * flow / slope, _LOG_2 * (p * log2(scale) + (p - 2) * log2(unit) + log2(slope))


def followed(
    drop: Any, change: Any, carried: Any, p: float, longest: float, stiff_below: float
) -> tuple[Any, Any]:
    """How far the changed drop is from its new W, and that W.

    A chord is stiff if its drop is under `stiff_below` units, which is 0 up to p = 2.
    """
    unit, flow, slope = _line(drop, carried, p)
    flow, after = flow + slope * change / unit, drop + change
    root = exp2(np.minimum(log2(np.abs(flow)) * (1 / (p - 1)), 900.0))
    carried = signed(np.minimum(unit * root, longest), flow)
    stiff, size = np.abs(drop) < unit * stiff_below, np.abs(after)
    misfit = np.abs(carried - after) + stiff * unit
    # W is the (p − 1)-th root of a flow, and so lags when that must change by orders. It grows
    # by at least the power 5/16 of the drop's factor.
    least = unit * np.sqrt(np.sqrt(size / unit * np.sqrt(np.sqrt(size / unit))))
    lagging = (p > 2) & (size > 2 * unit) & (np.abs(carried) < least)
    carried = _pick(lagging, np.copysign(least, after), carried)
    faded = stiff & (np.abs(flow) < _FADED) & (np.abs(carried) > size)
    return misfit, _pick(faded, after, carried)


def draw(drops: Floats, weights: Floats, carried: Floats, scale: Floats, p: float) -> None:
    for i in range(len(drops)):
        drops[i], weights[i] = drawn(drops[i], carried[i], scale[i], p)


def follow(
    drops: Floats, change: Floats, carried: Floats, p: float, longest: float, stiff_below: float
) -> None:
    for i in range(len(drops)):
        drops[i], change[i] = followed(drops[i], change[i], carried[i], p, longest, stiff_below)
