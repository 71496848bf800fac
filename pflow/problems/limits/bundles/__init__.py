"""Parallel and opposite edges, merged into one edge of the Laplacian."""
