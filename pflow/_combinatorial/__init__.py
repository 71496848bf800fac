"""Exact algorithms on paths and cuts, which need no linear solve."""
