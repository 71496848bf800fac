"""Classes for all nodes from the labels of a few."""

from pflow.classification._job import classify
from pflow.classification.result import ClassResult

__all__ = ["ClassResult", "classify"]
