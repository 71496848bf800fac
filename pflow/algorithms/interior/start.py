"""Where the interior-point method starts, and which barriers a law needs."""

from dataclasses import replace
from typing import Any

import numpy as np

from pflow._numeric.arrays import Bools, Floats
from pflow._numeric.norms import blocks, largest
from pflow.algorithms.interior.barriers import Barrier, Limit, Modulus
from pflow.algorithms.interior.central_path import Block, PathPoint
from pflow.problems.law import Law, Numbers

CHORDS = 1.3, 8.0
"""Between these exponents a power needs no barrier, and takes fewer steps without."""
_MARGIN = 0.1
_UNLIMITED = 1e6
_BIG_M = 1e3
"""A cost this many times the median is taken to be one that the optimum avoids."""
_ROUGH_FROM = 5000
"""With fewer entries, a rough split saves next to nothing."""


def norm_start(z: Floats, p: float, limits: Numbers) -> PathPoint:
    """For a norm with p ≤ 2 and no limits, from a z of about the least 2-norm."""
    unit, pieces = np.abs(z).mean(), []
    for part in blocks(len(z)):
        ceiling = limits[part] if np.ndim(limits) else limits
        rooms = np.maximum([z[part], -z[part]], 0.0) + np.minimum(ceiling, unit)
        prices = np.ones((2, 1)) * (rooms.sum(axis=0) / unit) ** (p - 1)
        pieces.append(Block(part, [Modulus(slice(None), rooms, prices, ceiling, Law(p))]))
    return PathPoint(z, np.zeros(len(z)), pieces, level=unit)


def limited_norm_start(z: Floats, law: Law, unit: float) -> PathPoint:
    """For a norm within limits. `unit` is the size that z/scale is expected to have."""
    p, flow = law.p, max(largest(z), largest(np.clip(0.0, law.lower, law.upper)))
    inside = _inside(z, law, np.minimum(unit * law.scale, _MARGIN * flow))
    loads = np.abs(inside / law.scale) / unit
    # Both w and g go with the load at p = 2. Only w does at p = 1, and only g at ∞.
    size, level = loads + 1, 1.0
    if p > 2:
        size = size ** (1 / (p - 1))
        level = max(1.5 * largest(loads / size), 1.0)
    g = size ** (p - 1) / law.scale if p <= 2 else (loads + 1) / law.scale
    w = size * (level * unit) * law.scale
    product, pieces = level * unit, []
    for part in blocks(len(z)):
        own, barriers = law[part], _limits(inside[part], law[part], product)
        if (where := _pick(own.scale < np.inf)) is not None:
            barriers.append(_modulus(where, inside[part], w[part], g[part], own))
        pieces.append(Block(part, barriers, own, None, z[part] - inside[part]))
    return PathPoint(z, np.zeros(len(z)), pieces, product, flow, level * unit, floating=p > 2)


def cost_start(z: Floats, law: Law, price: float | None = None) -> PathPoint:
    """For any law, from a z within the limits.

    `price` bounds the slopes of this z. With it the start is far enough out for any numbers, and
    every power has a barrier. Without it the start is a guess, and quicker.
    """
    flow, chords = _typical_flow(z, law), price is None
    if price is None:
        linear = np.broadcast_to(np.abs(law.cost) + law.toll, len(z))
        price = _median(linear + law.slope(np.full(len(z), flow)))
        price = max(price, _MARGIN**3 * _median(linear, 0.0))
    else:
        flow /= _MARGIN
    reach = np.where(law.scale < np.inf, law.inverse(np.full(len(z), price)), np.inf)
    least = np.abs(np.clip(0.0, law.lower, law.upper))
    margin = np.minimum(flow, np.maximum(reach - least, least / law.p) / 2)
    if chords:
        # A big-M cost is the multiplier of its lower limit from the start, with a slack to match.
        margin = flow * (price / np.where(law.cost > _BIG_M * price, law.cost, price))
    inside = _inside(np.zeros(len(z)), law, margin)
    product, pieces = flow * price, []
    for part in blocks(len(z)):
        own, point = law[part], inside[part]
        barriers, curved = _limits(point, own, product), own.scale < np.inf
        smooth = curved & (chords & (own.p >= CHORDS[0]) & (own.p <= CHORDS[1]))
        toll = Law(1.0, 1 / np.broadcast_to(own.toll, len(point)))
        for term, marks in (toll, own.toll > 0), (own, curved & ~smooth):
            if (where := _pick(marks)) is not None:
                barriers.append(_on_curve(where, point, term, product, flow / _MARGIN))
        pieces.append(Block(part, barriers, own, _pick(smooth), z[part] - point))
    rough = chords and len(z) >= _ROUGH_FROM
    return PathPoint(z, np.zeros(len(z)), pieces, product, flow, rough=rough)


def _on_curve(where: Any, z: Floats, law: Law, product: float, far: float) -> Modulus:
    """A modulus with w·g about `product`, but for p < 2 with w no more than `far`."""
    w = law.scale * product ** (1 / law.p)
    capped = (law.p < 2) & (w > far)
    w = np.maximum(np.where(capped, far, w), np.abs(z) * (1 + 1 / law.p))
    g = np.where(law.p < 2, np.abs(law.slope(w)), product / w)
    modulus = _modulus(where, z, w, g, law)
    if capped.any():
        modulus.ceiling = np.where(capped, w * g, np.inf)[where]
    return modulus


def _typical_flow(z: Floats, law: Law) -> float:
    """A share of what the demand sends, or of what the costs would draw through an edge."""
    drawn = np.where(law.scale < np.inf, np.abs(law.best(np.zeros(len(z)))), 0.0)
    limits = np.abs(np.append(law.lower, law.upper))
    # Limits far above the least stand for none.
    limits = limits[limits <= _UNLIMITED * limits.min(initial=np.inf, where=limits > 0)]
    return _MARGIN * (largest(z) or _median(drawn, 0.0) or _median(limits))


def _median(sizes: Floats, otherwise: float = 1.0) -> float:
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.median(sizes)) if len(sizes) else otherwise


def _inside(z: Floats, law: Law, margin: Numbers) -> Floats:
    margin = np.minimum(margin, law.upper / 2 - law.lower / 2)
    return np.clip(z, law.lower + margin, law.upper - margin)


def _pick(marks: Bools | bool) -> Any:
    """The quickest index for the marked entries, or None if there is none."""
    if not np.any(marks):
        return None
    return slice(None) if np.all(marks) else np.flatnonzero(marks)


def _limits(inside: Floats, law: Law, product: float) -> list[Barrier]:
    barriers: list[Barrier] = []
    for side, limit in (1.0, law.lower), (-1.0, law.upper):
        if (where := _pick(np.isfinite(limit))) is not None:
            rooms = np.maximum(side * (inside - limit), np.spacing(np.abs(inside)))[None, where]
            barriers.append(Limit(where, rooms, product / rooms, np.inf, side))
    return barriers


def _modulus(where: Any, z: Floats, w: Floats, g: Floats, law: Law) -> Modulus:
    z, w = z[where], w[where]
    power = replace(law[where], cost=0.0, toll=0.0, lower=-np.inf, upper=np.inf)
    return Modulus(where, np.array([w + z, w - z]) / 2, np.tile(g[where], (2, 1)), np.inf, power)
