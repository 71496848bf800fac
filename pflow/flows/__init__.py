"""Jobs whose answer is a flow, or the potentials that go with one."""

from pflow.flows.costs import min_cost_flow
from pflow.flows.maximum import max_flow
from pflow.flows.norms import min_norm_flow, min_norm_voltages
from pflow.flows.resistances import p_resistance, p_resistances

__all__ = [
    "max_flow",
    "min_cost_flow",
    "min_norm_flow",
    "min_norm_voltages",
    "p_resistance",
    "p_resistances",
]
