"""A system bordered by a few dense constraints: the paper's "rank-3 perturbation".

With the rows G, the matrix to solve with is a Laplacian L (or any other normal matrix) with a
dense row and column added for each. It is never formed. Eliminating L takes one solve a row,
all with the same factorisation or preconditioner, and leaves a Schur complement as small as G
is short. That is computed from the solves as they came out, so the constraints hold to
rounding however rough those were.
"""

from collections.abc import Callable, Sequence

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import add_scaled, blocks, dot


class Bordered:
    """Adds the constraints G·dz = c to a split of the subspace S, for weights r.

    Attributes:
        responses: For each row g, the dz in S and dy in S^⊥ with r·dz = g + dy.
        schur: The rows' products with those dz.
    """

    def __init__(
        self,
        split: Callable[[Floats, float], tuple[Floats, Floats]],
        rows: Sequence[Floats],
        rtol: float,
    ) -> None:
        self._split, self.rows = split, rows
        self.responses = [split(-row, rtol) for row in rows]
        self.schur = np.array([[dot(row, dz) for dz, _ in self.responses] for row in rows])

    def route(self, targets: Floats) -> Floats:
        """The dz in S with G·dz = targets and the least Σ r·dz²."""
        step = np.zeros(len(self.rows[0]))
        for share, (dz, _) in zip(self._shares(targets), self.responses, strict=True):
            add_scaled(step, share, dz)
        return step

    def split(self, v: Floats, rtol: float) -> tuple[Floats, Floats]:
        """The split of the smaller subspace in which G·dz = 0."""
        dz, dy = self._split(v, rtol)
        shares = self._shares(np.array([dot(row, dz) for row in self.rows]))
        for share, row, (step, force) in zip(shares, self.rows, self.responses, strict=True):
            for part in blocks(len(dz)):
                dz[part] -= share * step[part]
                dy[part] -= share * (row[part] + force[part])
        return dz, dy

    def _shares(self, targets: Floats) -> Floats:
        """How much of each response meets the targets. A row that S cannot move is ignored."""
        sizes = np.sqrt(np.abs(self.schur.diagonal()))
        sizes[sizes == 0] = 1.0
        balanced = self.schur / sizes / sizes[:, None]
        if not np.isfinite(balanced).all():
            return np.full(len(targets), np.nan)
        return np.linalg.lstsq(balanced, targets / sizes)[0] / sizes
