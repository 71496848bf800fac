"""What `classify` returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._numeric.arrays import Bools, Floats, is_blank, missing
from pflow.results import OnGraph, Stage, Step


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClassResult(OnGraph):
    """A class for each node.

    Attributes:
        labels: An array of objects in node order, with None where no label reaches. Given labels
            are kept, except those that `corrected` marks. `to_numpy` gives a typed array.
        labeled: Marks the nodes whose labels were given.
        corrected: Marks those of them that got another class, which needs an `alpha` above 0.
        classes: The classes, sorted if they can be, else in order of their first nodes.
        scores: Nodes × classes, NaN where no label reaches. An unlabeled node takes the class
            with the largest score, of those that have a label in its component.
        shares: The scores made non-negative, with rows that add up to 1 and are largest at
            `labels`. They rank the classes, but are not calibrated probabilities.
        model: The model that ran. With `p`, `alpha` and `refined`, as arguments of `classify`, it
            gives the same result.
        p: The exponent.
        alpha: How little the labels were trusted.
        refined: Whether the second stage ran. If so, `scores` are its own, and not certified.
        gap: The worst certified gap of any class's problem.
        converged: Whether every class's problem met its tolerances.
        solves: The number of distinct matrices that were solved with.
        histories: The steps of each class's problem.
        stages: What ran, in order, with the solves of all classes added up. "vote" is the check
            of the labels, and "refine" the second stage.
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
    corrected: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    alpha: float = 0.0
    stages: tuple[Stage, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.corrected):
            object.__setattr__(self, "corrected", np.zeros_like(self.labeled))
        super().__post_init__()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from before `corrected` existed corrected nothing."""
        super().__setstate__({"corrected": np.zeros_like(state["labeled"])} | state)

    def to_dict(self) -> dict[Hashable, Hashable]:
        """Each node's class."""
        return dict(zip(self.graph.nodes, self.labels.tolist(), strict=True))

    def to_numpy(self, na_value: Hashable = None) -> NDArray[Any]:
        """Each node's class in an array of the classes' own type, as scikit-learn's metrics need.

        Args:
            na_value: What a node gets that no label reaches. By default it is NaN if the classes
                are numbers, which makes integers floats as in pandas, and None otherwise.

        Returns:
            A new array of integers, floats, booleans or strings, in node order. It holds objects
            if no such type can hold all the values unchanged.

        Example:
            >>> import networkx as nx, pflow
            >>> pflow.classify(nx.barbell_graph(3, 0), {0: 4, 5: 7}).to_numpy()
            array([4, 4, 4, 7, 7, 7])
        """
        labels, values = self.labels.copy(), list(self.classes)
        unreached = missing(labels)
        if unreached.any():
            if na_value is None and _common_dtype(values).kind in "iuf":
                na_value = np.nan
            labels[unreached] = np.fromiter([na_value], dtype=object)
            values.append(na_value)
        return labels.astype(_common_dtype(values))

    def __repr__(self) -> str:
        return (
            f"ClassResult(classes={len(self.classes)}, model={self.model!r}, p={self.p:.10g}, "
            f"refined={self.refined}, gap={self.gap:.1e}, converged={self.converged})"
        )


def _common_dtype(values: list[Any]) -> np.dtype[Any]:
    """Return NumPy's own type for these values, or `object` if that would change any of them."""
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    if set(map(type, plain)) in ({bool}, {int}, {float}, {int, float}, {str}):
        array = np.array(plain)
        pairs = zip(array.tolist(), plain, strict=True)
        if all(new == old or is_blank(old) for new, old in pairs):
            return array.dtype
    return np.dtype(object)
