"""The NumPy forms of `kernels`, which give the same bits."""

import numpy as np

from pflow._numeric.arrays import Floats, Ints


def gather(bundle: Ints, weight: Floats, drops: Floats, currents: Floats) -> None:
    np.add.at(currents, bundle, weight * drops)


def spread(
    bundle: Ints, weight: Floats, across: Floats, drops: Floats, v: Floats, left: Floats
) -> None:
    sign = np.copysign(1.0, weight)
    along = weight * (np.multiply(sign, across.take(bundle), out=drops) - v)
    np.multiply(sign, along, out=v)
    np.subtract.at(left, bundle, along)


def drive(bundle: Ints, weight: Floats, across: Floats, flow: Floats) -> None:
    flow += weight * across.take(bundle)
