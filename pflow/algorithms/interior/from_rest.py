"""The least cost from z = 0, for a law with no toll whose limits are the same both ways.

Where the cost of such a law is the error of a guess, z = 0 is the middle of every entry's room.
So the interior-point method can start on its path, for any exponents and scales.
"""

import numpy as np

from pflow._numeric.arrays import Bools
from pflow._numeric.norms import blocks, largest
from pflow.algorithms.interior.barriers import Barrier, Limit, Modulus
from pflow.algorithms.interior.central_path import Block, PathPoint
from pflow.algorithms.interior.method import Pairs, follow
from pflow.algorithms.interior.start import CHORDS
from pflow.problems.base import Problem
from pflow.problems.law import Law


def interior_from_rest(problem: Problem, law: Law, chords: bool) -> Pairs:
    """z and y after each solve. No entry's conjugate may be much above 1 at y = 0.

    Without `chords` every power has a barrier, which is slower but surer.
    """
    size = len(problem.start)
    pieces = [_block(part, law[part], chords) for part in blocks(size)]
    flow = largest(np.minimum(law.scale, law.upper))
    return follow(problem, PathPoint(np.zeros(size), np.zeros(size), pieces, 1.0, flow))


def _block(part: slice, law: Law, chords: bool) -> Block:
    """Every room times its price is about 1."""
    curved = law.scale < np.inf
    smooth = curved & (chords & (law.p >= CHORDS[0]) & (law.p <= CHORDS[1]))
    barriers: list[Barrier] = []
    if (where := _run(~curved)) is not None:
        rooms = law.upper[None, where]
        barriers += [Limit(where, rooms.copy(), 1 / rooms, np.inf, side) for side in (1.0, -1.0)]
    if (where := _run(curved & ~smooth)) is not None:
        power = Law(law[where].p, law.scale[where])
        w = np.tile(power.scale, (2, 1))
        barriers.append(Modulus(where, w / 2, 1 / w, np.inf, power))
    return Block(part, barriers, law, _run(smooth), np.zeros(len(curved)))


def _run(marks: Bools) -> slice | None:
    """The marked entries, which must follow each other."""
    marked = np.flatnonzero(marks)
    return slice(marked[0], marked[-1] + 1) if len(marked) else None
