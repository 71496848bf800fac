"""What an edge's number means, and the scale s that each meaning comes down to.

Flows minimise ‖f/s‖_p, and voltages and labels ‖s·Δx‖_p. With 1/p + 1/q = 1:

    meaning       flows       voltages and labels
    weight w      w^(1/q)     w^(1/p)
    resistance r  r^(−1/p)    r^(−1/q)
    capacity c    c           c
    length ℓ      1/ℓ         1/ℓ

At every p, s = 0 is an absent edge and s = ∞ joins the edge's two ends.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from pflow._numeric.arrays import Floats, as_floats, missing, ordered_column
from pflow._numeric.norms import conjugate
from pflow.errors import InputError, warn
from pflow.graph import Graph

MEANINGS = ("weight", "resistance", "capacity", "length")


@dataclass(frozen=True, eq=False)
class EdgeNumbers:
    """The number on each edge, and what it means.

    Attributes:
        meaning: One of `MEANINGS`, or "unweighted" for all ones.
        attribute: The attribute that held the numbers, if one did.
    """

    meaning: str
    attribute: str | None
    values: Floats = field(repr=False)

    def scale(self, p: float, side: Literal["flow", "potential"]) -> Floats:
        """The scale s for a job that minimises the p-norm of flows, or of potential drops."""
        power = self._power(p, side)
        if power != 0:
            with np.errstate(divide="ignore", over="ignore"):
                return self.values if power == 1 else self.values**power
        ordinary = (self.values > 0) & (self.values < np.inf)
        if ordinary.any() and np.ptp(self.values[ordinary]) > 0:
            warn(
                f"at p = {p:g} the size of a {self.meaning} drops out of the norm, so all edges "
                "count alike; give the numbers as length= or capacity= to make them count"
            )
        joined = self.values == (np.inf if self.meaning == "weight" else 0)
        return np.where(ordinary, 1.0, np.where(joined, np.inf, 0.0))

    def _power(self, p: float, side: Literal["flow", "potential"]) -> float:
        of_flow, of_potential = (p, conjugate(p)) if side == "flow" else (conjugate(p), p)
        powers = {"weight": 1 / of_potential, "resistance": -1 / of_flow, "length": -1.0}
        return powers.get(self.meaning, 1.0)


def edge_numbers(graph: Graph, options: Mapping[str, Any]) -> EdgeNumbers:
    """The numbers that a job's keywords ask for, or else the ones that the graph offers."""
    given = [meaning for meaning in MEANINGS if options.get(meaning) is not None]
    if len(given) > 1:
        raise InputError(f"give only one of {' and '.join(f'{name}=' for name in given)}")
    if given:
        return _read(graph, given[0], options[given[0]])
    if "weight" not in options:
        if "weight" in graph.attributes:
            return _read(graph, "weight", "weight", absent=1.0)
        offered = [meaning for meaning in MEANINGS if meaning in graph.attributes]
        if len(offered) > 1:
            raise InputError(
                f"the edges have {' and '.join(offered)}: choose one, as in "
                f"{offered[0]}={offered[0]!r}, or none with weight=None"
            )
        if offered:
            return _read(graph, offered[0], offered[0])
    return EdgeNumbers("unweighted", None, np.ones(len(graph.tails)))


def _read(graph: Graph, meaning: str, source: Any, absent: float = np.nan) -> EdgeNumbers:
    def describe(edge: int) -> str:
        return f"the {meaning} of {graph.describe_edge(edge)}"

    name = source if isinstance(source, str) else None
    raw = _array(graph, meaning, source) if name is None else _attribute(graph, name)
    if np.isnan(absent):
        for edge in np.flatnonzero(missing(raw))[:1]:
            raise InputError(f"{graph.describe_edge(edge)} has no {name or meaning!r}")
    values = as_floats(raw, describe, absent)
    for edge in np.flatnonzero(~(values >= 0))[:1]:
        raise InputError(f"{describe(edge)} is {values[edge]:g}: it cannot be negative or NaN")
    # A zero with a minus sign would have a reciprocal of −∞.
    return EdgeNumbers(meaning, name, np.abs(values) if np.signbit(values).any() else values)


def _attribute(graph: Graph, name: str) -> np.ndarray:
    if name in graph.attributes:
        return graph.attributes[name]
    if len(graph.tails) == 0:
        return np.zeros(0)
    known = ", ".join(map(repr, graph.attributes)) or "none"
    raise InputError(f"the edges have no attribute {name!r}; they have {known}")


def _array(graph: Graph, meaning: str, source: Any) -> np.ndarray:
    values = ordered_column(source)
    if values is None:
        raise InputError(
            f"{meaning}= takes an attribute's name or an array in edge order, "
            f"not {type(source).__name__}"
        )
    if len(values) != len(graph.tails):
        raise InputError(f"{meaning}= has {len(values)} values for {len(graph.tails)} edges")
    return values
