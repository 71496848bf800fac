"""The descriptions of the keywords that the jobs share, written once."""

import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = {
    "graph": """\
G: A networkx or igraph graph, a square matrix, a DataFrame of edges or a `Graph`.""",
    "directed": """\
directed: True reads a DataFrame's rows or a matrix's entries as arcs, and is an error on an
    undirected graph. False makes each arc an edge of its own. By default the rows are
    undirected edges, and a matrix must be symmetric.""",
    "arcs": """\
directed: True reads a DataFrame's rows or a matrix's entries as arcs, and is an error on an
    undirected graph. False makes each arc an edge of its own. By default the rows are arcs,
    and so are the entries of a matrix that is not symmetric.""",
    "undirected": """\
directed: False makes each arc an edge of its own, and each entry of a matrix that is not
    symmetric. This job cannot use a direction, so True is an error.""",
    "meanings": """\
weight: Each edge's conductance or similarity, as an attribute's name or an array in edge
    order. Give at most one of this and the next three. With none, the attribute `weight`
    is used, else the only one of the other three. None makes all edges alike.
resistance: Each edge's resistance.
capacity: Each edge's capacity. It scales the norm, and is no hard limit.
length: Each edge's length.""",
    "limits": """\
lower: A hard limit below each arc's flow: a number, an attribute's name or an array. The
    default is 0, and -inf lets an arc run backwards.
upper: A hard limit above each edge's flow, or on an undirected edge above its size.""",
    "settings": """\
tol: The gap to reach.
method: The algorithm, by any name that a result's `method` can have. "auto" chooses.
solver: The Laplacian solver: "auto", "multigrid", "approx-chol", "amg" or "cholesky".
max_solves: Stop after this many solves. None leaves the limit to the method.
seed: Seeds the randomised solvers.
callback: Called with a `Step` after every step. What it raises ends the job.""",
    "start": """\
start: An earlier result on the same nodes and edges, to go on from. It changes the time,
    never the guarantee.""",
}


def shared_arguments(function: Function) -> Function:
    """Replace each line `{name}` of a docstring with the arguments of that name."""
    if function.__doc__:
        function.__doc__ = re.sub(
            r"(?m)^( *)\{(\w+)\}$",
            lambda line: textwrap.indent(_SHARED[line[2]], line[1]),
            function.__doc__,
        )
    return function
