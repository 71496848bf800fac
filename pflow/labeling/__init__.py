"""Jobs that extend or smooth the values of nodes, and the graph of an image for them."""

from pflow.labeling.grids import grid_graph
from pflow.labeling.interpolation import interpolate
from pflow.labeling.smoothing import SmoothResult, smooth

__all__ = ["SmoothResult", "grid_graph", "interpolate", "smooth"]
