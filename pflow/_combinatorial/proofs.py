"""Why a flow problem has no answer, in node and edge numbers. Front doors put names to them."""

from typing import NamedTuple

from pflow._numeric.arrays import Bools, Ints


class Walk(NamedTuple):
    """Edges in order, and whether each is taken from its tail to its head."""

    edges: Ints
    forward: Bools


class ShortSetError(Exception):
    """The edges of the nodes in the mask `nodes` cannot meet their demand."""

    def __init__(self, nodes: Bools) -> None:
        super().__init__(nodes)
        self.nodes = nodes


class UnlimitedWalkError(Exception):
    """`walk` has no limit, and leads from source to target or is a cycle of negative cost."""

    def __init__(self, walk: Walk) -> None:
        super().__init__(walk)
        self.walk = walk
