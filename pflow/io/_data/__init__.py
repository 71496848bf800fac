"""What a job reads beside a graph: demands, values, labels, positions and observations."""
