"""A point of the interior-point method, and how the terms of a law add up to one split.

The point's z is always in z₀ + S. The barriers belong to another point, which is inside the
limits, and each step takes away its share of the distance between the two. Likewise y is always
in S^⊥, and each step brings it nearer to the sum of the slopes.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import dot, largest
from pflow.algorithms.interior.barriers import Barrier, Move
from pflow.problems.law import Law, Numbers

_FLOOR = 0.01
"""A chord is no flatter than where the power term is this share of an entry's part of the gap."""
_FAR = 10.0
"""An entry that nothing holds is damped as if by limits this many times the usual z away."""


@dataclass(eq=False)
class Block:
    """A run of entries that is short enough to stay in the cache.

    Attributes:
        law: None if a single modulus is the whole law, and the block starts on the path.
        smooth: Picks the entries whose power term has no barrier, and is replaced by its chord.
        shift: z less the point inside the limits, at the start.
    """

    part: slice
    barriers: list[Barrier]
    law: Law | None = None
    smooth: Any = None
    shift: Numbers = 0.0


class Rest(NamedTuple):
    """What a block adds to its barriers' lines: a steepness, and the part of y left unexplained."""

    r: Floats
    miss: Floats


@dataclass(eq=False)
class PathPoint:
    """Where the method stands.

    Attributes:
        product: The size of z·y in an entry, at the start.
        flow: The size of z in an entry, at the start.
        floating: Whether the level is an unknown. A norm does not depend on it, and at large p it
            must follow the norm for the slopes to stay within the range of doubles.
        outside: The share of the blocks' shifts that is left.
    """

    z: Floats
    y: Floats
    blocks: list[Block]
    product: float = 1.0
    flow: float = 1.0
    level: float = 1.0
    floating: bool = False
    outside: float = 1.0

    @property
    def barriers(self) -> list[Barrier]:
        return [barrier for block in self.blocks for barrier in block.barriers]

    @property
    def quadratic(self) -> bool:
        return all(block.law is not None and np.all(block.law.p == 2) for block in self.blocks)

    def rests(self) -> list[Rest | None]:
        """For each block. An entry too flat to matter to the gap yet would only cost digits."""
        if self.blocks[0].law is None:
            return [None] * len(self.blocks)
        rests, gaps = zip(*map(self._rest, self.blocks), strict=True)
        share = max(sum(gaps) / len(self.z), self.outside * self.product)
        damping = share / (_FAR * self.flow) ** 2 / max(largest(self.z) / self.flow, 1.0)
        pairs = zip(self.blocks, rests, strict=True)
        return [Rest(_steepness(block, rest, share, damping), rest.miss) for block, rest in pairs]

    def _rest(self, block: Block) -> tuple[Rest, float]:
        """With the chords of the smooth entries alone. Also the block's share of the gap."""
        assert block.law is not None
        miss, gap = self.y[block.part] - block.law.cost, 0.0
        for barrier in block.barriers:
            miss[barrier.where] -= barrier.slope()
            gap += barrier.products.sum()
        r = miss[:0]
        if (smooth := block.smooth) is not None:
            inside = (self.z[block.part] - self.outside * block.shift)[smooth]
            r, rise = block.law[smooth].chord(inside, miss[smooth])
            miss[smooth] = -rise
            gap += min(dot(rise, np.nan_to_num(rise / r)), dot(np.abs(rise), np.abs(inside)))
        return Rest(r, miss), gap


def _steepness(block: Block, chords: Rest, share: float, damping: float) -> Floats:
    """The chords within their bounds, and the damping on the other entries."""
    if block.smooth is None or block.law is None:
        return np.broadcast_to(damping, len(chords.miss))
    r, law = np.full(len(chords.miss), damping), block.law[block.smooth]
    edge = (_FLOOR * share) ** (1 - 2 / law.p) / law.scale**2
    r[block.smooth] = np.where(law.p > 2, np.fmax(chords.r, edge), np.fmin(chords.r, edge))
    return r


class BlockEquations:
    """Newton's equations on one block: dy − r·dz = v, where v depends on the aim."""

    def __init__(self, block: Block, rest: Rest | None, point: PathPoint) -> None:
        self.part, self._rest = block.part, rest
        self.lines = [(barrier, barrier.line(point.level)) for barrier in block.barriers]
        if rest is None:
            self.r = self.lines[0][1].r
            return
        self.r, self._shift = rest.r.copy(), point.outside * block.shift
        for barrier, line in self.lines:
            self.r[barrier.where] += line.r

    def residual(
        self, aim: Mapping[Barrier, Floats], rise: float, dz: Numbers, dy: Numbers
    ) -> tuple[Floats, list[Floats]]:
        """What dz and dy leave of v, and the barriers' forces."""
        forces = [line.force(aim[barrier], rise) for barrier, line in self.lines]
        if self._rest is None:
            return self.r * dz - dy + forces[0], forces
        residual = self.r * (dz + self._shift) - dy - self._rest.miss
        for (barrier, _), force in zip(self.lines, forces, strict=True):
            residual[barrier.where] += force
        return residual, forces

    def moves(
        self, aim: Mapping[Barrier, Floats], rise: float, dz: Floats, dy: Floats
    ) -> Iterator[tuple[Barrier, Move]]:
        """Rooms follow dz and prices dy, so that the split's error lands on the products alone."""
        slip, forces = self.residual(aim, rise, dz, dy)
        slip /= self.r
        if self._rest is not None:
            dz = dz + self._shift
        for (barrier, line), force in zip(self.lines, forces, strict=True):
            own, error = dz[barrier.where], slip[barrier.where]
            if self._rest is not None and len(barrier.rooms) == 2:
                dy = line.r * (own - error) + force
            yield barrier, line.move(aim[barrier], rise, own, dy, error)
