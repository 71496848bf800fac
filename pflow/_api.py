"""The names that `import pflow` offers."""

from pflow._precompile import precompile
from pflow.batch import iter_min_norm_flows, min_norm_flows
from pflow.classification import ClassResult, classify
from pflow.clustering import ClusterResult, local_cluster
from pflow.errors import (
    ConvergenceWarning,
    InfeasibleError,
    InputError,
    InputWarning,
    UnboundedError,
)
from pflow.flows import (
    max_flow,
    min_cost_flow,
    min_norm_flow,
    min_norm_voltages,
    p_resistance,
    p_resistances,
)
from pflow.graph import Graph
from pflow.io import read_graph
from pflow.knn import knn_graph
from pflow.labeling import SmoothResult, grid_graph, interpolate, smooth
from pflow.regression import min_norm, regress
from pflow.results import (
    CostResult,
    FlowResult,
    MaxFlowResult,
    NodeResult,
    RegressionResult,
    Result,
    Stage,
    Step,
)

__all__ = [
    "ClassResult",
    "ClusterResult",
    "ConvergenceWarning",
    "CostResult",
    "FlowResult",
    "Graph",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "MaxFlowResult",
    "NodeResult",
    "RegressionResult",
    "Result",
    "SmoothResult",
    "Stage",
    "Step",
    "UnboundedError",
    "classify",
    "grid_graph",
    "interpolate",
    "iter_min_norm_flows",
    "knn_graph",
    "local_cluster",
    "max_flow",
    "min_cost_flow",
    "min_norm",
    "min_norm_flow",
    "min_norm_flows",
    "min_norm_voltages",
    "p_resistance",
    "p_resistances",
    "precompile",
    "read_graph",
    "regress",
    "smooth",
]
