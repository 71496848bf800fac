"""Demands must add up to zero on each floating component, to within their own rounding."""

import numpy as np

from pflow._combinatorial.conservation import dust
from pflow._numeric.arrays import Bools, Floats, Ints
from pflow._numeric.norms import binade, largest
from pflow._numeric.sums import are_exact, are_whole, sums_by_label
from pflow.errors import InfeasibleError
from pflow.graph import Graph
from pflow.linear.network.edges import Network
from pflow.problems.contraction import totals

IMBALANCE = 1e-10
"""A component's demands may always miss zero by this share of their sizes."""
_SINGLE = 2 * float(np.finfo(np.float32).eps)
_DIGITS = range(6, 11)
"""Demands that are this short may have been rounded to be written down."""
_COARSEST = 1e-5


def balance(
    graph: Graph,
    component: Ints,
    demand: Floats,
    reached: Bools | None = None,
    *,
    pinned: Floats | None = None,
) -> Floats:
    """The demand to solve for, with its rounding error shared out in proportion.

    Fixed nodes make up any difference on the components of the nodes that are `reached`.
    `pinned` has the flows of the edges that allow only one, which count as demands at their ends
    and join no components. With it, whole numbers must balance exactly.

    Raises:
        InfeasibleError: The imbalance of a component with no pinned edge is more than rounding.
    """
    edges, net, size = Network(graph.tails, graph.heads, len(demand)), demand, np.abs(demand)
    if pinned is not None and pinned.any():
        net, size = demand - edges.inflow(pinned), size + edges.throughput(pinned)
    if reached is not None:
        net, size = np.where(reached, 0.0, net), np.where(reached, 0.0, size)
    if not size.any():
        return demand
    top = binade(largest(size))
    total, loaded = totals(size / top, component), np.flatnonzero(net)
    excess = sums_by_label(len(total), (component[loaded], net[loaded] / top))[0]
    allowed = IMBALANCE * total
    if pinned is not None:
        exact = are_exact(demand) and are_exact(pinned) and are_exact(net)
        allowed = 0 * total if exact else allowed + dust(largest(pinned)) / top
    if (np.abs(excess) > allowed).any():
        error = _rounding(demand) + (0.0 if pinned is None else edges.throughput(_rounding(pinned)))
        rounding = np.minimum(totals(error / top, component), _COARSEST * total)
        allowed = np.maximum(allowed, 0.999 * rounding)
    for bad in np.flatnonzero(np.abs(excess) > allowed):
        members = np.flatnonzero(component == bad)
        if (size[members] > np.abs(demand[members])).any():
            # The search for a flow will fail, and can name the edges.
            excess[bad] = 0.0
            continue
        message = _describe(graph, members, excess[bad] * top, size)
        if abs(excess[bad]) < 1e-4 * total[bad]:
            message += "; if that is rounding, take it off the largest demand"
        raise InfeasibleError(message, nodes=(graph.nodes[node] for node in members.tolist()))
    share = np.divide(excess, total, out=np.zeros(len(total)), where=total > 0)
    return demand - share.take(component) * size


def as_reported(given: Floats, balanced: Floats) -> Floats:
    """The demand that a result reports and is certified for: the user's, unless it was rounded."""
    slight = np.abs(given - balanced) <= 2 * IMBALANCE * np.abs(given)
    return given if slight.all() else balanced


@np.errstate(all="ignore")
def _rounding(demand: Floats) -> Floats:
    """How far each demand may be from what was meant, by the precision that all of them show.

    Whole numbers are exact. Other numbers may have been held in single precision, or written with
    a fixed number of digits or decimals. What is sent and what is taken often come from two
    sources, so each side may also show a precision of its own.
    """
    size = np.abs(demand)
    error = _precision(size)
    for side in demand < 0, demand > 0:
        # Numbers with few binary digits, such as halves, fit every precision and so show none.
        if not are_whole(np.frexp(size[side])[0] * 2**16):
            error[side] = np.maximum(error[side], _precision(size[side]))
    return error


def _precision(size: Floats) -> Floats:
    error = np.zeros(len(size))
    if are_whole(size):
        return error
    if (size.astype(np.float32) == size).all():
        error = _SINGLE * size
    nonzero = size > 0
    for leading in 10 ** (np.floor(np.log10(size[nonzero])) + 1), 1.0:
        for digits in _DIGITS:
            count = size[nonzero] / (unit := leading * 10.0**-digits)
            if (np.abs(count - np.rint(count)) <= 1e-15 * count).all():
                error[nonzero] = np.maximum(error[nonzero], unit / 2)
                break
    return error


def _describe(graph: Graph, members: Ints, excess: float, size: Floats) -> str:
    if len(members) == len(size):
        return f"the demands add up to {excess:.6g}, not 0 (negative sends, positive takes)"
    node = graph.nodes[members[size[members].argmax()]]
    count = "1 node" if len(members) == 1 else f"{len(members)} nodes"
    return (
        f"the demands add up to {excess:.6g}, not 0, in the component of node {node!r} "
        f"({count}), and no edge that can carry flow leads out of it"
    )
