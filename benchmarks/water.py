"""EPANET's example networks as `min_cost_flow` problems, beside EPANET's own answer at time 0."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

NAMES = "Net1", "Net2", "Net3", "ky4", "ky10", "Net6"


@dataclass(frozen=True)
class WaterNetwork:
    """In SI units. `flows` and `heads` are EPANET's, by link and by node."""

    graph: nx.MultiDiGraph
    fixed: dict[str, float]
    flows: dict[str, float]
    heads: dict[str, float]


def load(name: str) -> WaterNetwork:
    """Tanks and reservoirs are fixed at minus their head, since potentials rise along the flow."""
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        warnings.simplefilter("ignore")
        import wntr

        model = wntr.network.WaterNetworkModel(name)
        model.options.time.duration, model.options.hydraulic.accuracy = 0, 1e-8
        found = wntr.sim.EpanetSimulator(model).run_sim(file_prefix=str(Path(folder) / name))
        flows, is_open = (found.link[key].iloc[0].astype(float) for key in ("flowrate", "status"))
        heads, demands = (found.node[key].iloc[0].astype(float) for key in ("head", "demand"))
        graph, held = nx.MultiDiGraph(), model.tank_name_list + model.reservoir_name_list
        for node, place in model.nodes():
            demand = demands[node] if place.node_type == "Junction" else 0.0
            elevation = getattr(place, "elevation", heads[node])
            graph.add_node(node, demand=demand, pos=place.coordinates, elevation=elevation)
        for key, link in model.links():
            law = _law(link, flows[key]) if is_open[key] else {"upper": 0.0}
            graph.add_edge(link.start_node_name, link.end_node_name, key, **law)
            if "lower" in law and "upper" in law:
                held.append(link.end_node_name)
    nx.set_node_attributes(graph, dict.fromkeys(held, 0.0), "demand")
    fixed = {node: -heads[node] for node in held}
    return WaterNetwork(graph, fixed, flows.to_dict(), heads.to_dict())


def _law(link: Any, flow: float) -> dict[str, float]:
    if link.link_type == "Pipe":
        # Hazen and Williams: the head falls by resistance·flow^1.852.
        resistance = 10.6668 * link.length / (link.roughness**1.852 * link.diameter**4.871)
        return {"resistance": resistance, "p": 2.852, "lower": 0 if link.check_valve else -np.inf}
    if link.link_type == "Pump" and link.pump_type == "HEAD":
        # The pump adds the head A − B·flow^C.
        A, B, C = link.get_head_curve_coefficients()
        return {"cost": -A, "resistance": B, "p": C + 1}
    # Valves and constant-power pumps follow no such law: they get EPANET's flow and outlet head.
    return {"lower": flow, "upper": flow}
