"""An alias for importers that have not moved yet."""

from pflow.io._graphfile import GraphFile as Network
from pflow.io._graphfile import read_graph
from pflow.io._graphfile import read_graph_file as read_network

__all__ = ["Network", "read_graph", "read_network"]
