"""What `classify` returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from pflow._numeric.arrays import Bools, Floats
from pflow.results import OnGraph, Step


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClassResult(OnGraph):
    """A class for each node.

    Attributes:
        labels: In node order. The given labels are kept. None where no label reaches.
        labeled: Marks the nodes whose labels were given.
        classes: The classes, sorted if they can be, else in order of their first nodes.
        scores: Nodes × classes, NaN where no label reaches. An unlabeled node takes the class
            with the largest score, of those that have a label in its component.
        shares: The scores made non-negative, with rows that add up to 1 and are largest at
            `labels`. They rank the classes, but are not calibrated probabilities.
        model, p, refined: What ran. As arguments of `classify`, they give the same result.
        gap: The worst certified gap of any class's problem.
        converged: Whether every class's problem met its tolerances.
        solves: The number of distinct matrices that were solved with.
        histories: The steps of each class's problem.
    """

    labels: NDArray[Any]
    labeled: Bools
    classes: tuple[Hashable, ...]
    scores: Floats
    shares: Floats
    model: str
    p: float
    refined: bool
    gap: float
    converged: bool
    solves: int
    histories: tuple[tuple[Step, ...], ...]

    def to_dict(self) -> dict[Hashable, Hashable]:
        """Each node's class."""
        return dict(zip(self.graph.nodes, self.labels.tolist(), strict=True))

    def __repr__(self) -> str:
        return (
            f"ClassResult(classes={len(self.classes)}, model={self.model!r}, p={self.p:.10g}, "
            f"refined={self.refined}, gap={self.gap:.1e}, converged={self.converged})"
        )
