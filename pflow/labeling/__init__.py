"""Jobs that extend values from some nodes to all."""

from pflow.labeling.interpolation import interpolate

__all__ = ["interpolate"]
