"""Edge lists and adjacency tables, as text, in a workbook or in Parquet."""

from pflow.io._formats.edgelist.reader import read, read_matrix

__all__ = ["read", "read_matrix"]
