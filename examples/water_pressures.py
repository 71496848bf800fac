"""The pressures in EPANET's example network 3, beside EPANET's own. Needs wntr and six."""

import math
import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import wntr
from common import save
from matplotlib.figure import Figure

import pflow

model = wntr.network.WaterNetworkModel("Net3")
model.options.time.duration, model.options.hydraulic.accuracy = 0, 1e-8
with tempfile.TemporaryDirectory() as folder:
    epanet = wntr.sim.EpanetSimulator(model).run_sim(str(Path(folder) / "Net3"))
head, demand, pressure = (epanet.node[key].iloc[0] for key in ("head", "demand", "pressure"))

G = nx.MultiDiGraph()
G.add_nodes_from((name, {"pos": node.coordinates}) for name, node in model.nodes())
for name, link in model.links():
    if not epanet.link["status"].iloc[0][name]:
        law = {"upper": 0}
    elif link.link_type == "Pipe":
        # Hazen and Williams: the head falls by resistance·flow^1.852, whichever way it runs.
        resistance = 10.6668 * link.length / (link.roughness**1.852 * link.diameter**4.871)
        law = {"resistance": resistance, "p": 2.852, "lower": -math.inf}
    else:
        # A pump adds the head A − B·flow^C.
        A, B, C = link.get_head_curve_coefficients()
        law = {"cost": -A, "resistance": B, "p": C + 1}
    G.add_edge(link.start_node_name, link.end_node_name, name, **law)

# Potentials rise along the flow and heads fall, so a potential is minus the head.
junctions = model.junction_name_list
levels = {name: -head[name] for name in model.tank_name_list + model.reservoir_name_list}
result = pflow.min_cost_flow(G, demand[junctions].to_dict(), p="p", fixed=levels)

potential = dict(zip(G, result.potentials, strict=True))
ours = np.array([-potential[name] - model.get_node(name).elevation for name in junctions])
error = np.abs(ours - pressure[junctions]).max()
print(f"{len(G.edges)} links, {result.solves} solves, gap {result.gap:.0e}")
print(f"the pressures at {len(junctions)} junctions are within {1000 * error:.1f} mm of EPANET's")

figure = Figure(figsize=(10, 4.6), layout="constrained")
maps = figure.subplots(1, 2)
positions, scale = dict(G.nodes(data="pos")), {"vmin": 0, "vmax": ours.max()}
for ax, name, values in zip(maps, ("pflow", "EPANET"), (ours, pressure[junctions]), strict=True):
    nx.draw_networkx_edges(nx.Graph(G), positions, edge_color="0.75", ax=ax)
    dots = ax.scatter(*np.array([positions[node] for node in junctions]).T, 30, values, **scale)
    ax.set(title=f"Pressure, by {name}", aspect="equal")
    ax.set_axis_off()
figure.colorbar(dots, ax=maps, label="metres of water", shrink=0.6)
save(figure, "water_pressures")
if not error < 0.01:
    sys.exit("the pressures are not EPANET's")
