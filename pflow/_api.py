"""The names that `import pflow` offers."""

from pflow.batch import iter_min_norm_flows, min_norm_flows
from pflow.classification import ClassResult, classify
from pflow.errors import ConvergenceWarning, InfeasibleError, InputError, InputWarning
from pflow.flows import min_norm_flow, min_norm_voltages, p_resistance
from pflow.graph import Graph
from pflow.io import read_graph
from pflow.knn import knn_graph
from pflow.labeling.interpolation import interpolate
from pflow.regression import min_norm, regress
from pflow.results import FlowResult, NodeResult, RegressionResult, Result, Stage, Step

__all__ = [
    "ClassResult",
    "ConvergenceWarning",
    "FlowResult",
    "Graph",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "NodeResult",
    "RegressionResult",
    "Result",
    "Stage",
    "Step",
    "classify",
    "interpolate",
    "iter_min_norm_flows",
    "knn_graph",
    "min_norm",
    "min_norm_flow",
    "min_norm_flows",
    "min_norm_voltages",
    "p_resistance",
    "read_graph",
    "regress",
]
