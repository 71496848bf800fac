"""The NumPy forms of the kernels in `secants`."""

from pflow._lipschitz.secants import drawn, followed
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import blocks


def draw(drops: Floats, weights: Floats, carried: Floats, scale: Floats, p: float) -> None:
    for at in blocks(len(drops)):
        drops[at], weights[at] = drawn(drops[at], carried[at], scale[at], p)


def follow(drops: Floats, change: Floats, carried: Floats, *numbers: float) -> None:
    for at in blocks(len(drops)):
        drops[at], change[at] = followed(drops[at], change[at], carried[at], *numbers)
