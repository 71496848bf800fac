"""The labels as users give them, checked and laid out on the contracted graph."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from pflow._inputs.edge_numbers import EdgeNumbers
from pflow._inputs.node_data import NodeData, entries
from pflow._numeric.arrays import Bools, Floats, Ints, is_blank
from pflow.classification._walk import RandomWalk
from pflow.errors import InputError, warn
from pflow.graph import Graph
from pflow.problems.boundary import gather_values
from pflow.problems.grounded import GroundedGraph


class Task:
    """A graph with some labeled nodes. Tables have a row for each node of the contraction.

    Attributes:
        classes: The distinct labels.
        codes: Each of the graph's nodes' position in `classes`, or −1.
        grounded: The graph, prepared for labelings at p = 2.
        held, free, reached: Mark the labeled rows, the others that a label reaches, and both.
        indicator: Rows × classes: 1 where a row has that label.
        present: Marks the classes that have a label in each row's component.
    """

    def __init__(
        self, graph: Graph, numbers: EdgeNumbers, classes: tuple[Hashable, ...], codes: Ints
    ) -> None:
        self.graph, self.numbers, self.classes, self.codes = graph, numbers, classes, codes
        scale = numbers.scale(2, "potential")
        self.grounded = grounded = GroundedGraph(graph, scale, codes >= 0, floating=False)
        self.contraction = grounded.contraction
        self.free, self.reached = grounded.free, grounded.reached
        code = gather_values(grounded, codes.astype(np.float64))
        self.held: Bools = ~np.isnan(code)
        self.indicator: Floats = (code[:, None] == np.arange(len(classes))).astype(np.float64)
        rows = np.arange(self.contraction.size)
        self._members = sp.csr_array((np.ones(len(rows)), (self.contraction.component, rows)))
        self.present: Bools = self.totals(self.indicator) > 0

    @cached_property
    def walk(self) -> RandomWalk:
        return RandomWalk(self.contraction, self.reached)

    def totals(self, table: Floats) -> Floats:
        """For each row, the sum of the table over the row's component."""
        return (self._members @ table).take(self.contraction.component, axis=0)

    def mean(self, table: Floats, mass: Floats) -> Floats:
        """For each row, the mean over its component, weighted by a column of masses."""
        return self.totals(ratio(mass, self.totals(mass)) * table)

    def winners(self, scores: Floats) -> Ints:
        """Each row's class: its own label, or else the best of those in its component."""
        allowed = np.where(self.held[:, None], self.indicator > 0, self.present)
        return np.where(allowed, scores, -np.inf).argmax(axis=1)


def ratio(numerator: Floats, denominator: np.ndarray) -> Floats:
    """The quotient, and 0 where the denominator is."""
    return numerator / np.where(denominator > 0, denominator, np.inf)


def encode(graph: Graph, labels: NodeData) -> tuple[tuple[Hashable, ...], Ints]:
    """The classes, and each node's position among them or −1."""
    nodes, values = entries(graph, labels, "label")
    order = np.argsort(nodes)
    given: dict[int, Any] = {}
    for node, value in zip(nodes[order].tolist(), values[order].tolist(), strict=True):
        try:
            hash(value)
        except TypeError:
            name = graph.nodes[node]
            raise InputError(f"the label of node {name!r}, {value!r}, is not hashable") from None
        if not is_blank(value):
            given[node] = value.item() if isinstance(value, np.number | np.str_) else value
    if not given:
        raise InputError("no node has a label, so there is nothing to classify by")
    classes = _in_order(list(dict.fromkeys(given.values())))
    position = {name: i for i, name in enumerate(classes)}
    codes = np.full(len(graph.nodes), -1)
    codes[list(given)] = [position[value] for value in given.values()]
    _warn_of_minus_one(position, codes)
    return classes, codes


def _warn_of_minus_one(position: dict[Hashable, int], codes: Ints) -> None:
    """Where every node has a label there is nothing to classify, so −1 was meant as none."""
    marks = [position[name] for name in (-1, "-1", "-1.0") if name in position]
    if marks and (codes >= 0).all():
        warn(
            f"every node has a label, and the -1 of {np.isin(codes, marks).sum()} of them is "
            "taken for a class. If it means unlabeled, as in scikit-learn, leave those labels "
            "out or make them None or NaN"
        )


def _in_order(classes: list[Any]) -> tuple[Hashable, ...]:
    try:
        return tuple(sorted(classes))
    except TypeError:
        return tuple(classes)
