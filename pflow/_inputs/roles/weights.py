"""The weights of 1 that a GEXF, Pajek or LGL file implies when it writes none."""

import copy
from collections.abc import Mapping
from typing import Any

from pflow._inputs.roles import costs
from pflow._inputs.roles.names import find, implied_weights, is_amount
from pflow.graph import Graph


def for_costs(graph: Graph, keywords: Mapping[str, Any]) -> costs.Sources:
    """Where `min_cost_flow` finds each number, with implied weights counted as a column.

    Beside a resistance they count only on request, since a network of resistors has no tolls.
    """
    resistance = keywords.get("resistance")
    if resistance is None:
        resistance = find(graph.attributes, "resistance") or 0
    is_linear = is_amount(resistance) and resistance == 0
    weights = implied_weights(graph)
    if weights is not None and (is_linear or keywords.get("weight") is not None):
        graph = copy.copy(graph)
        graph.attributes = {**graph.attributes, "weight": weights}
    return costs.for_costs(graph, keywords)
