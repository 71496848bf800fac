"""What each column or attribute means, for Python and the command line alike.

A role is something that a job needs on the edges or the nodes, such as `cost` or `supply`. A
keyword settles its role. Without one, the role goes to a column with one of its usual names, in any
letter case. A name that only suggests a role, as `UpperBound` does, is never used: it gets a
warning that names the keyword.
"""

from pflow._inputs.roles.costs import (
    USUAL_NAMES,
    Sources,
    advice_on_capacities,
    for_costs,
    for_maximum_flow,
    omits_on_purpose,
    warn_of_gaps,
    warn_of_no_cost,
)
from pflow._inputs.roles.directions import row_directions
from pflow._inputs.roles.names import (
    DEFAULTS,
    MEANINGS,
    find,
    implied_weights,
    is_numeric,
    named,
    suggested,
    unused_numbers,
)
from pflow._inputs.roles.nodes import (
    for_nodes,
    has_demand,
    net_demand,
    node_amounts,
    warn_of_no_demand,
    warn_of_sign,
    warn_of_unused_amounts,
)
from pflow._inputs.roles.norms import for_norm, unused_limits, warn_of_unused_limits

__all__ = [
    "DEFAULTS",
    "MEANINGS",
    "USUAL_NAMES",
    "Sources",
    "advice_on_capacities",
    "find",
    "for_costs",
    "for_maximum_flow",
    "for_nodes",
    "for_norm",
    "has_demand",
    "implied_weights",
    "is_numeric",
    "named",
    "net_demand",
    "node_amounts",
    "omits_on_purpose",
    "row_directions",
    "suggested",
    "unused_limits",
    "unused_numbers",
    "warn_of_gaps",
    "warn_of_no_cost",
    "warn_of_no_demand",
    "warn_of_sign",
    "warn_of_unused_amounts",
    "warn_of_unused_limits",
]
