"""The zones of a TNTP network, which no route may cut through."""

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np

from pflow._inputs.edge_numbers import edge_values
from pflow._inputs.roles import Sources
from pflow._numeric.arrays import Bools
from pflow.cli import _console
from pflow.graph import Graph
from pflow.io._data.demands import Demand
from pflow.io._graphfile import GraphFile
from pflow.io._zones import close_zones, closed_edges, closed_zones


def has_zones(network: GraphFile) -> bool:
    return network.format == "tntp" and "through" in network.graph.node_attributes


def closed(graph: Graph, demand: Demand, fixed: Collection[Hashable] = ()) -> Bools:
    return closed_edges(graph, _served(demand), fixed)


def _served(demand: Demand) -> Demand:
    return {node: amount for node, amount in demand.items() if amount}


def warn(network: GraphFile, demand: Demand | None, fixed: Collection[Hashable] = ()) -> None:
    """Say which zones a route can cut through. With no demand, it is for a batch."""
    graph = network.graph
    if graph.directed or not has_zones(network):
        return
    zones = closed_zones(graph, []).sum()
    if demand is None:
        text = (
            f"for each origin, those of the {zones} zones below FIRST THRU NODE that have no "
            "demand are closed to traffic; routes can cut through the others"
        )
    else:
        idle = closed_zones(graph, [*_served(demand), *fixed]).sum()
        text = (
            f"of the {zones} zones below FIRST THRU NODE, {idle} have no demand and are closed to "
            f"traffic; routes can cut through the other {zones - idle}"
        )
    _console.complain("warning", text)


def note(network: GraphFile) -> list[str]:
    """The summary's line for a directed network, whose zones need no warning."""
    if not (network.graph.directed and has_zones(network)):
        return []
    zones = closed_zones(network.graph, []).sum()
    return [f"no route cuts through the {zones} zones below FIRST THRU NODE"]


def closed_numbers(network: GraphFile, demand: Demand, meaning: dict[str, Any]) -> dict[str, Any]:
    """The keyword for a norm's numbers, with the closed edges taken out."""
    if not has_zones(network) or not closed(network.graph, demand).any():
        return meaning
    return close_zones(network.graph, _served(demand), **meaning)


def closed_limits(
    network: GraphFile, demand: Demand, columns: Sources, fixed: Collection[Hashable] = ()
) -> dict[str, Any]:
    """The keywords of `columns`, with limits of 0 on the closed edges."""
    if not has_zones(network):
        return columns
    graph, shut = network.graph, closed(network.graph, demand, fixed)
    return columns | {
        name: np.where(shut, 0.0, edge_values(graph, columns.get(name), name, default=default))
        for name, default in (("lower", 0.0), ("upper", np.inf))
        if name == "upper" or name in columns
    }
