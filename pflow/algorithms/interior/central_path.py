"""A point of the interior-point method, and how the terms of a law add up to one split.

The point's z is always in z₀ + S. The barriers belong to another point, which is inside the
limits, and each step takes away its share of the distance between the two. Likewise y is always
in S^⊥, and each step brings it nearer to the sum of the slopes.

What a split gets wrong lands on the barriers' products, where one bad entry can block a step. A
*rough* point adds it to that distance instead. Half as much work on each split then suffices, but a
path that is hard to follow takes more steps.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import largest
from pflow.algorithms.interior.barriers import Barrier, ModulusLine, Move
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
        shift: z less the point inside the limits.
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
        outside: The share that is left of the blocks' first shifts.
    """

    z: Floats
    y: Floats
    blocks: list[Block]
    product: float = 1.0
    flow: float = 1.0
    level: float = 1.0
    floating: bool = False
    outside: float = 1.0
    rough: bool = False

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
            inside = (self.z[block.part] - block.shift)[smooth]
            r, rise, run = block.law[smooth].chord(inside, miss[smooth])
            miss[smooth] = -rise
            gap += min(np.abs(rise * inside).sum(), abs((rise * run).sum()))
        return Rest(r, miss), gap


def _steepness(block: Block, chords: Rest, share: float, damping: float) -> Floats:
    """The chords within their bounds, and the damping on the other entries."""
    if block.smooth is None or block.law is None:
        return np.broadcast_to(damping, len(chords.miss))
    r, law = np.full(len(chords.miss), damping), block.law[block.smooth]
    edge = (_FLOOR * share) ** (1 - 2 / law.p) / law.scale**2
    np.fmax(chords.r, edge, out=chords.r, where=law.p > 2)
    np.fmin(chords.r, edge, out=chords.r, where=law.p <= 2)
    r[block.smooth] = chords.r
    return r


Aim = Mapping[Barrier, np.ndarray]
"""For each barrier, the relative changes that are wanted in its products. It needs few digits."""


class BlockEquations:
    """Newton's equations on one block: dy − r·(dz + shift) = v, where v depends on the aim."""

    def __init__(self, block: Block, rest: Rest | None, level: float) -> None:
        self.block, self._miss = block, None if rest is None else rest.miss
        self.lines = [(barrier, barrier.line(level)) for barrier in block.barriers]
        if rest is None:
            self.r = self.lines[0][1].r
            return
        self.r = rest.r.copy()
        for barrier, line in self.lines:
            self.r[barrier.where] += line.r

    def residual(self, aim: Aim, rise: float, dz: Numbers, dy: Numbers) -> Floats:
        """What dz and dy leave of v."""
        if self._miss is None:
            barrier, line = self.lines[0]
            return self.r * dz - dy + line.force(aim[barrier], rise)
        return self.r * (dz + self.block.shift) - self._pull(aim, rise, dy)

    def _pull(self, aim: Aim, rise: float, dy: Numbers) -> Floats:
        """dy − v."""
        assert self._miss is not None
        pull = dy + self._miss
        for barrier, line in self.lines:
            pull[barrier.where] -= line.force(aim[barrier], rise)
        return pull

    def inside(self, aim: Aim, rise: float, dy: Floats) -> Floats:
        """The change in the point inside the limits that dy calls for."""
        pull = self._pull(aim, rise, dy)
        return np.divide(pull, self.r, out=pull)

    def moves(self, aim: Aim, rise: float, dz: Floats, dy: Floats, rough: bool) -> list[Move]:
        """Prices follow dy, and rooms dz. If `rough`, they too follow dy."""
        if self._miss is None:
            barrier, line = self.lines[0]
            assert isinstance(line, ModulusLine)
            return [line.move(aim[barrier], dy, self.residual(aim, rise, dz, dy) / self.r)]
        own = self.inside(aim, rise, dy)
        if rough:
            return [line.follow(aim[b], rise, own[b.where], None) for b, line in self.lines]
        dz = dz + self.block.shift
        slip = np.subtract(dz, own, out=own)
        return [line.follow(aim[b], rise, dz[b.where], slip[b.where]) for b, line in self.lines]
