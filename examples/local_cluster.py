"""The cluster around one seed, among points that lie in touching clouds.

The mass fills the seed's cloud before much of it passes the narrow places, and the more so at a
greater p. The other points are never looked at.
"""

import numpy as np
from common import save
from matplotlib.figure import Figure

import pflow
import pflow.plot

rng = np.random.default_rng(0)
centres = np.array([(x + y % 2 / 2, 0.87 * y) for y in range(3) for x in range(4)])
cloud = np.repeat(np.arange(len(centres)), 200)
points = centres[cloud] + 0.19 * rng.standard_normal((len(cloud), 2))
graph = pflow.knn_graph(points, k=8)
members = set(np.flatnonzero(cloud == 5).tolist())
seed = int(np.linalg.norm(points - centres[5] - (0.25, 0.1), axis=1).argmin())
volume = 2 * len(graph.tails) / len(centres)

figure = Figure(figsize=(13, 5), layout="constrained")
for ax, p in zip(figure.subplots(1, 2), (2, 4), strict=True):
    result = pflow.local_cluster(graph, seed, volume=volume, p=p, weight=None)
    f1 = 2 * len(result.nodes & members) / (len(result.nodes) + len(members))
    print(f"p = {p}: {result}, F1 {f1:.2f}, {len(result.potentials)} nodes overflowed")
    pflow.plot.cluster(result, pos=points, ax=ax)
save(figure, "local_cluster")
