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
from numbers import Number
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pflow._inputs import roles
from pflow._inputs.roles.ends import with_tails_first
from pflow._numeric.arrays import Floats, as_float, as_floats, is_a, missing
from pflow._numeric.masked import fill_masked
from pflow._numeric.norms import conjugate
from pflow.errors import InputError, option, warn
from pflow.graph import Graph

MEANINGS = roles.MEANINGS

EdgeData: TypeAlias = str | float | Mapping[Any, Any] | ArrayLike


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
                "count alike; give the numbers as "
                + option("length")
                + " or "
                + option("capacity")
                + " to make them count"
            )
        joined = self.values == (np.inf if self.meaning == "weight" else 0)
        return np.where(ordinary, 1.0, np.where(joined, np.inf, 0.0))

    def _power(self, p: float, side: Literal["flow", "potential"]) -> float:
        of_flow, of_potential = (p, conjugate(p)) if side == "flow" else (conjugate(p), p)
        powers = {"weight": 1 / of_potential, "resistance": -1 / of_flow, "length": -1.0}
        return powers.get(self.meaning, 1.0)


def edge_numbers(graph: Graph, options: Mapping[str, Any]) -> EdgeNumbers:
    """The numbers that a job's keywords ask for, or else the ones that the graph offers."""
    meaning, source = roles.for_norm(graph, options)
    if source is None:
        return EdgeNumbers("unweighted", None, np.ones(len(graph.tails)))
    by_default = meaning == "weight" and "weight" not in options
    return _read(graph, meaning, source, 1.0 if by_default else None)


def edge_values(graph: Graph, source: Any, what: str, *, default: float | None = None) -> Floats:
    """Any quantity on the edges, in edge order. It may be negative or infinite, but not NaN.

    Args:
        source: A number, an attribute's name, an array in edge order, or a Series or a mapping by
            edge. None gives every edge the default.
        what: The keyword that it came by, for messages.
        default: For the edges that `source` leaves out. With None, they are an error.

    Returns:
        An array that may be the graph's own, and so must not be written to.
    """
    source = default if source is None else source
    if is_number(source):
        number = as_float(np.asarray(fill_masked(source, np.nan)).item(), str, what)
        if np.isnan(number):
            raise InputError(option(what) + " is nan, which is not a number")
        return np.full(len(graph.tails), number)
    values = _floats(graph, source, what, default)
    for edge in np.flatnonzero(np.isnan(values))[:1]:
        raise InputError(f"the {what} of {graph.describe_edge(edge)} is nan, which is not a number")
    return values


def is_number(source: Any) -> bool:
    """Whether this is one number for all edges."""
    return isinstance(source, Number) or getattr(source, "shape", None) == ()


def _read(graph: Graph, meaning: str, source: Any, default: float | None = None) -> EdgeNumbers:
    values = _floats(graph, source, meaning, default)
    for edge in np.flatnonzero(~(values >= 0))[:1]:
        raise InputError(
            f"the {meaning} of {graph.describe_edge(edge)} is {values[edge]:g}: "
            "it cannot be negative or NaN"
        )
    name = source if isinstance(source, str) else None
    # A zero with a minus sign would have a reciprocal of −∞.
    return EdgeNumbers(meaning, name, np.abs(values) if np.signbit(values).any() else values)


def _floats(graph: Graph, source: Any, what: str, default: float | None) -> Floats:
    def describe(edge: int) -> str:
        return f"the {what} of {graph.describe_edge(edge)}"

    name = source if isinstance(source, str) else None
    raw = edge_column(graph, source, what)
    if default is None:
        for edge in np.flatnonzero(missing(raw))[:1]:
            raise InputError(f"{graph.describe_edge(edge)} has no {name or what!r}")
    return as_floats(raw, describe, np.nan if default is None else default)


def edge_column(graph: Graph, source: Any, what: str) -> np.ndarray:
    """An attribute, an array or a mapping in edge order, with None where an edge has nothing."""
    if isinstance(source, str):
        if len(graph.tails) == 0:
            return np.zeros(0)
        name = roles.named(graph, source)
        return (
            graph.attributes[name]
            if name in graph.attributes
            else np.array(roles.implied_weights(graph))
        )
    if getattr(source, "ndim", 1) == 2 and source.shape[1] > 1:
        raise InputError(
            option(what) + " takes one number for each edge, and not a matrix: give a mapping or a "
            "Series by (tail, head), or an array in edge order"
        )
    if is_a(source, "pandas", "Series", "DataFrame"):
        source = with_tails_first(source, arcs=graph.directed)
    values = graph.in_edge_order(source, what)
    if values is None:
        raise InputError(
            option(what) + " takes an attribute's name, a mapping by edge or an array in edge "
            f"order, not {type(source).__name__}"
        )
    if len(values) != len(graph.tails):
        raise InputError(option(what) + f" has {len(values)} values for {len(graph.tails)} edges")
    return values
