"""The labels as users give them, checked and laid out on the contracted graph."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from pflow._inputs.edge_numbers import EdgeNumbers
from pflow._inputs.node_data import NodeData, entries
from pflow._numeric.arrays import Bools, Floats, Ints
from pflow.errors import InputError
from pflow.graph import Graph
from pflow.problems.labeling import LabelingNetwork

_LIGHTEST = 1e-100
"""A walk treats a scale below this share of the largest as this, so that no degree is zero."""


class Task:
    """A graph with some labeled nodes. Tables have a row for each node of the contraction.

    Attributes:
        classes: The distinct labels.
        codes: Each of the graph's nodes' position in `classes`, or −1.
        harmonic: The graph, prepared for labelings at p = 2.
        held: Marks the labeled rows.
        indicator: Rows × classes: 1 where a row has that label.
        present: Marks the classes that have a label in each row's component.
        weights: The symmetric conductances of p = 2, up to a factor.
    """

    def __init__(self, graph: Graph, numbers: EdgeNumbers, labels: NodeData) -> None:
        self.graph, self.numbers = graph, numbers
        self.classes, self.codes = _encode(graph, labels)
        self.harmonic = LabelingNetwork(graph, numbers.scale(2, "potential"), self.codes >= 0)
        self.contraction = self.harmonic.contraction
        code = self.harmonic.gather(self.codes.astype(np.float64))
        self.held: Bools = ~np.isnan(code)
        self.indicator: Floats = (code[:, None] == np.arange(len(self.classes))).astype(np.float64)
        rows = np.arange(self.contraction.size)
        self._members = sp.csr_array((np.ones(len(rows)), (self.contraction.component, rows)))
        self.present: Bools = self.totals(self.indicator) > 0

    def totals(self, table: Floats) -> Floats:
        """For each row, the sum of the table over the row's component."""
        return (self._members @ table).take(self.contraction.component, axis=0)

    @cached_property
    def weights(self) -> sp.csr_array:
        contraction = self.contraction
        scale = np.maximum(contraction.scale / contraction.scale.max(initial=0), _LIGHTEST)
        ends, size = (contraction.tails, contraction.heads), contraction.size
        one_way = sp.csr_array((scale**2, ends), shape=(size, size))
        return one_way + one_way.T

    @cached_property
    def degree(self) -> Floats:
        """A column of the weighted degrees. A node without edges counts as having a light one."""
        return np.maximum(self.weights.sum(axis=1), _LIGHTEST**2)[:, None]

    def centered(self, scores: Floats) -> Floats:
        """The scores less their degree-weighted means on each component."""
        return scores - self.totals(self.degree / self.totals(self.degree) * scores)

    def winners(self, scores: Floats) -> Ints:
        """Each row's class: its own label, or else the best of those in its component."""
        allowed = np.where(self.held[:, None], self.indicator > 0, self.present)
        return np.where(allowed, scores, -np.inf).argmax(axis=1)


def _encode(graph: Graph, labels: NodeData) -> tuple[tuple[Hashable, ...], Ints]:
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
    return classes, codes


def is_blank(value: Any) -> bool:
    """Whether this marks an empty cell: None, or NaN or pandas' NA, which equal nothing."""
    try:
        return value is None or bool(value != value)
    except TypeError:
        return True


def _in_order(classes: list[Any]) -> tuple[Hashable, ...]:
    try:
        return tuple(sorted(classes))
    except TypeError:
        return tuple(classes)
