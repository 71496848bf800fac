"""Traffic across a made-up town of one-way streets: one route at night, and many at rush hour.

The flow of least cost is Wardrop's equilibrium, in which no driver can find a quicker route. The
potentials are then the minutes that it takes to reach each junction on the way.
"""

import sys

import networkx as nx
import numpy as np
from common import save
from matplotlib.figure import Figure

import pflow
import pflow.plot

rng, G = np.random.default_rng(0), nx.DiGraph()
for a, b in nx.grid_2d_graph(9, 7).edges:
    # Streets take turns in direction, and the avenue in the middle is quick, wide and two-way.
    avenue, turned = a[1] == b[1] == 3, (a[1] if a[1] == b[1] else a[0]) % 2
    minutes, cars = (0.6, 1500) if avenue else (rng.uniform(1, 1.3), 600)
    # The Bureau of Public Roads' time is minutes·(1 + 0.15·(flow/cars)⁴).
    arcs = [(a, b), (b, a)] if avenue else [(b, a) if turned else (a, b)]
    G.add_edges_from(arcs, cost=minutes, resistance=0.15 * minutes / cars**4)
home, work = (0, 3), (8, 3)

figure = Figure(figsize=(12, 4.8), layout="constrained")
for ax, cars in zip(figure.subplots(1, 2), (1000, 5000), strict=True):
    result = pflow.min_cost_flow(G, source=home, target=work, value=cars, p=5)
    clock = dict(zip(G, result.potentials, strict=True))
    trip = clock[work] - clock[home]
    for (*_, road), flow in zip(G.edges(data=True), result.flow, strict=True):
        road["minutes"] = road["cost"] + road["resistance"] * flow**4
    quickest = nx.shortest_path_length(G, home, work, "minutes")
    print(
        f"{cars} cars an hour, on {np.sum(result.flow > 1):2d} streets, take {trip:5.2f} minutes;"
        f" the quickest route takes {quickest:5.2f}  ({result.solves} solves)"
    )
    if abs(trip - quickest) > 1e-3 * trip:
        sys.exit("some driver could do better")
    pflow.plot.flow(result, pos={node: node for node in G}, vmax=3500, ax=ax)
    ax.set_title(f"{cars:,} cars an hour: {trip:.1f} minutes")
save(figure, "one_way_town")
