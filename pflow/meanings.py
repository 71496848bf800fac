"""Pickles of format version 1 look for `EdgeNumbers` under this module's name."""

from pflow._inputs.edge_numbers import EdgeNumbers

__all__ = ["EdgeNumbers"]
