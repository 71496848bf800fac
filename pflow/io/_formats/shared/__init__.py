"""What several formats share: the graph as listed, and numbers, XML, matrices and dicts."""
