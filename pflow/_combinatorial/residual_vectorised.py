"""The NumPy form of `residual.read_flow`, which gives the same bits."""

import numpy as np

from pflow._combinatorial.residual import ResidualGraph
from pflow._numeric.arrays import Floats


def read_flow(graph: ResidualGraph, flow: Floats) -> None:
    np.add(graph.arcs["flow"][graph.place], 0.0, out=flow)
