"""The passes between edges and their bundles, as kernels.

An edge's weight is its conductance, negated if it runs against its bundle.
"""

import math

import numpy as np

from pflow._numeric.arrays import Floats, Ints


def gather(bundle: Ints, weight: Floats, drops: Floats, currents: Floats) -> None:
    """Add to each bundle's current what these drops drive through its edges."""
    for e in range(len(bundle)):
        currents[np.uint32(bundle[e])] += weight[e] * drops[e]


def spread(
    bundle: Ints, weight: Floats, across: Floats, drops: Floats, v: Floats, left: Floats
) -> None:
    """Give the edges their bundles' drops, make v their flow, and take that from `left`."""
    for e in range(len(bundle)):
        at, sign = np.uint32(bundle[e]), math.copysign(1.0, weight[e])
        drops[e] = sign * across[at]
        along = weight[e] * (drops[e] - v[e])
        v[e] = sign * along
        left[at] -= along


def drive(bundle: Ints, weight: Floats, across: Floats, flow: Floats) -> None:
    """Add to each edge's flow what its bundle's drop drives through it."""
    for e in range(len(bundle)):
        flow[e] += weight[e] * across[np.uint32(bundle[e])]
