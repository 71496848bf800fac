"""The graph of an image's pixels."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pflow._numeric.arrays import Bools, Floats
from pflow._numeric.masked import masked_entries
from pflow.errors import InputError, option, warn
from pflow.graph import MAX_NODES, Graph

_LEAST_WEIGHT = 1e-10
"""Keeps every pixel within reach of every other."""


def grid_graph(
    shape: int | Sequence[int], *, image: ArrayLike | None = None, beta: float = 130
) -> Graph:
    """The pixels or voxels of an array in C order, each joined to the next along every axis.

    `array.ravel()` is then in node order, and `values.reshape(shape)` is an array again.

    Args:
        shape: The length of each axis, for any number of axes.
        image: An array of this shape, or with one more axis at the end for its channels. It gives
            the edges a `weight` that falls across its outlines, as in scikit-image's
            `random_walker`: exp(−beta·d²/(10·σ·√channels)) + 1e-10, where d is the distance
            between two pixels' colours and σ the image's standard deviation. Integers are first
            divided by the greatest that their type can hold. A pixel that is masked in any
            channel is missing: it stays a node, but has no edges and does not count in σ.
        beta: How steeply the weights fall.

    Returns:
        The graph, with the edges along the first axis first. With no image it is unweighted.

    Raises:
        InputError: The image does not fit the shape, or has a pixel that is not finite.

    Example:
        >>> grid_graph((2, 3)).edges
        [(0, 3), (1, 4), (2, 5), (0, 1), (1, 2), (3, 4), (4, 5)]
    """
    shape = _check_shape(shape)
    if isinstance(beta, bool) or not isinstance(beta, Real) or not 0 <= float(beta) < math.inf:
        raise InputError(f"beta must be a finite number of at least 0, not {beta!r}")
    number = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
    tails, heads = (
        np.concatenate([np.delete(number, end, axis).ravel() for axis in range(len(shape))])
        for end in (-1, 0)
    )
    if image is None:
        return Graph(range(number.size), tails, heads)
    pixels, present = _pixels(image, shape)
    known = pixels
    if not present.all():
        kept = present[tails] & present[heads]
        tails, heads, known = tails[kept], heads[kept], pixels[present]
    squares = sum((channel.take(heads) - channel.take(tails)) ** 2 for channel in pixels.T)
    spread = 10 * known.std() * math.sqrt(pixels.shape[1]) or 1.0
    weights = np.exp(-float(beta) / spread * squares) + _LEAST_WEIGHT
    return Graph(range(number.size), tails, heads, {"weight": weights})


def _check_shape(shape: Any) -> tuple[int, ...]:
    if getattr(shape, "ndim", 0) > 1:
        raise InputError(
            "the first argument is a shape, such as image.shape; an image goes in "
            + option("image")
        )
    lengths = tuple(shape) if np.iterable(shape) else (shape,)
    if not lengths or not all(isinstance(each, Integral) and int(each) > 0 for each in lengths):
        raise InputError(f"a shape is one or more whole numbers above 0, not {shape!r:.80}")
    lengths = tuple(map(int, lengths))
    if math.prod(lengths) > MAX_NODES:
        raise InputError(f"the shape {lengths} has too many nodes: the limit is {MAX_NODES}")
    return lengths


def _pixels(image: ArrayLike, shape: tuple[int, ...]) -> tuple[Floats, Bools]:
    """Return nodes × channels, scaled as scikit-image scales them, and which are not masked."""
    try:
        array = np.asarray(image)
    except ValueError:
        raise InputError("the rows of the image differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"an image must be an array of real numbers, not of {array.dtype}")
    if shape not in (array.shape, array.shape[:-1]) or not array.size:
        raise InputError(
            f"the image has the shape {array.shape}, and the grid {shape}: they must be the same, "
            "but for a last axis of channels"
        )
    masked = masked_entries(image)
    if masked is None:
        masked = np.zeros(array.shape, dtype=bool)
    present = np.logical_not(masked.reshape(math.prod(shape), -1).any(axis=1))
    if not present.any():
        raise InputError("every pixel of the image is masked")
    invalid = ~(np.isfinite(array) | masked)
    if invalid.any():
        place = tuple(np.argwhere(invalid)[0].tolist())
        raise InputError(f"the image is {array[place]} at {place}: it must be finite")
    pixels = array.reshape(math.prod(shape), -1).astype(np.float64)
    if array.dtype.kind in "iu":
        top = np.iinfo(array.dtype).max
        if 0 < np.ptp(pixels[present]) < 1e-4 * top:
            warn(
                f"an image of {array.dtype} is divided by {top}, which leaves this one no "
                "outlines: give it as floats from 0 to 1"
            )
        pixels /= top
    return pixels, present
