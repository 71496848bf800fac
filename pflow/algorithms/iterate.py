"""What every algorithm yields after each step."""

from pflow.problems.base import Iterate

__all__ = ["Iterate"]
