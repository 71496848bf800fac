"""Jobs whose answer is a flow, or the potentials that go with one."""

from pflow.flows.norms import min_norm_flow, min_norm_voltages
from pflow.flows.resistances import p_resistance

__all__ = ["min_norm_flow", "min_norm_voltages", "p_resistance"]
