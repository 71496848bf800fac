"""Read graphs and tables from files, and write answers.

A file is read as text (`_text`), its format is told (`_detect`), a parser lists its entries
(`_formats`, or `_tables` for rows and columns), and `_graphfile` makes them a graph. `_data` reads
demands, labels and the like for a graph's nodes, and `_output` writes.
"""

from pflow.io._read import read_graph
from pflow.io._zones import close_zones

__all__ = ["close_zones", "read_graph"]
