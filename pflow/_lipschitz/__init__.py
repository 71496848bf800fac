"""Labels that are right at every node. These algorithms walk the graph itself."""
