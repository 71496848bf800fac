"""A DC power flow on the French grid: the loads rise by 2%, and the slack bus makes up for it."""

import sys

import numpy as np
import scipy.sparse as sp
from common import network, save
from matplotlib.figure import Figure

import pflow
import pflow.plot

grid = network("rte1888")
demand, x, y = (grid.node_attributes[name] for name in ("demand", "x", "y"))
# Reactances are per unit on 100 MVA. In radians per MW, the potentials are minus the angles.
reactance, slack = grid.attributes["resistance"] / 100, int(demand.argmin())
load = np.where(demand > 0, 1.02 * demand, demand)
load[slack] = 0
result = pflow.min_cost_flow(grid, load, resistance=reactance, fixed={slack: 0})
print(f"bus {slack} gives {-result.demand[slack]:,.0f} MW in place of {-demand[slack]:,.0f}")
print(result)

others = np.arange(len(load)) != slack
B = grid.incidence_matrix()[:, others]
direct = B @ sp.linalg.spsolve(B.T @ sp.diags_array(1 / reactance) @ B, load[others]) / reactance
error = np.abs(result.flow - direct).max()
print(f"flows of up to {np.abs(direct).max():,.0f} MW, within {error:.0e} MW of a direct solve")

figure = Figure(figsize=(11, 4.6), layout="constrained")
flows, angles = figure.subplots(1, 2)
pflow.plot.flow(result, ax=flows).set_title("Flow, MW")
dots = angles.scatter(x, y, 6, -np.degrees(result.potentials))
angles.scatter(x[slack], y[slack], 160, "red", marker="*", edgecolors="white", label="slack bus")
angles.set(title="Voltage angle", aspect="equal")
angles.set_axis_off()
angles.legend(loc="upper center", bbox_to_anchor=(0.5, 0), frameon=False)
figure.colorbar(dots, ax=angles, label="degrees", shrink=0.6)
save(figure, "power_flow")
if not error < 1e-4 * np.abs(direct).max():
    sys.exit("the flows are not those of the direct solve")
