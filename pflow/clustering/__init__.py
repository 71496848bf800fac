"""Find the cluster around a few nodes, in a time that depends on it and not on the graph."""

from pflow.clustering.job import ClusterResult, local_cluster

__all__ = ["ClusterResult", "local_cluster"]
