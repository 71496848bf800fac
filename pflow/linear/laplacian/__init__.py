"""Solvers for graph Laplacians."""
