"""Read graphs and tables from files, and write answers."""

from pflow.io._graphfile import read_graph
from pflow.io._zones import close_zones

__all__ = ["close_zones", "read_graph"]
