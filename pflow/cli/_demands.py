"""The demand that the flags ask for, and the nodes that they fix."""

import math
from argparse import Namespace
from collections.abc import Hashable

from pflow._inputs import roles
from pflow._inputs.node_data import read_demands
from pflow.cli._inputs import data_source
from pflow.errors import InputError, Message, Option, held_warnings, message_of, warn
from pflow.graph import Graph
from pflow.io._data.demands import Demand, Trips, read_demand
from pflow.io._data.nodetables import read_potentials
from pflow.io._graphfile import GraphFile
from pflow.io._names import NodeFinder


def check_ends(args: Namespace) -> None:
    if (args.source is None) != (args.target is None):
        raise InputError("give both --source and --target, or neither")


def check_flags(args: Namespace) -> None:
    check_ends(args)
    if args.demand is not None and args.source is not None:
        raise InputError("give either --demand or --source and --target, not both")
    if args.demand is not None and getattr(args, "value", None) is not None:
        raise InputError("--value goes with --source and --target, not with --demand")
    if args.origin is not None and args.demand is None:
        raise InputError("--origin chooses among the trips of a --demand file")
    if not math.isfinite(getattr(args, "value", None) or 0):
        raise InputError(f"--value must be a finite number, not {args.value}")


def chosen_demand(args: Namespace, network: GraphFile) -> Demand:
    """The one demand that the flags give, or else the graph file's own."""
    graph, value = network.graph, getattr(args, "value", None)
    if args.source is not None:
        source, target = map(NodeFinder(graph).find, (args.source, args.target))
        amount = 1.0 if value is None else value
        return {source: 0.0} if source == target else {source: -amount, target: amount}
    if args.demand is None:
        return _own_demand(graph, value, _has_fixed(args))
    found = read_file(args, graph)
    return _of_origin(args, graph, found) if isinstance(found, Trips) else found


def read_file(args: Namespace, graph: Graph) -> Demand | Trips:
    source = data_source(args, args.demand)
    found = read_demand(
        source,
        graph,
        args.column,
        args.node_column,
        trips=args.origin is not None,
        has_fixed=_has_fixed(args),
    )
    if args.origin is not None and not isinstance(found, Trips):
        raise source.error("--origin needs trips: a TNTP trip table, or origin,destination,amount")
    return found


def _of_origin(args: Namespace, graph: Graph, trips: Trips) -> Demand:
    origins = list(trips.by_origin)
    some = ", ".join(map(repr, origins[:3])) + ", ..." * (len(origins) > 3)
    if args.origin is None and len(origins) > 1:
        raise InputError(f"{args.demand} has {len(origins)} origins ({some}): choose with --origin")
    origin = origins[0] if args.origin is None else NodeFinder(graph).get(args.origin)
    if origin not in trips.by_origin:
        raise InputError(f"{args.demand} has no origin {args.origin!r}; its origins are {some}")
    return trips.by_origin[origin]


def _has_fixed(args: Namespace) -> bool:
    return getattr(args, "fixed", None) is not None


def _own_demand(graph: Graph, value: float | None, has_fixed: bool) -> Demand:
    if not roles.has_demand(graph):
        roles.warn_of_no_demand(graph, is_idle=False)
        raise InputError("give --source and --target, or --demand")
    pairs = zip(
        graph.nodes, read_demands(graph, "demand", has_fixed=has_fixed).tolist(), strict=True
    )
    demand = {node: amount for node, amount in pairs if amount}
    if value is None:
        return demand
    if len(demand) != 2 or set(demand.values()) != {-1, 1}:
        raise InputError("--value goes with --source and --target, not with the file's supplies")
    return {node: amount * value for node, amount in demand.items()}


def fixed_potentials(args: Namespace, graph: Graph) -> dict[Hashable, float]:
    if args.fixed is None:
        return {}
    column, node_column = args.fixed_column, args.fixed_node_column
    if args.demand is None:
        column, node_column = column or args.column, node_column or args.node_column
    try:
        with held_warnings() as held:
            fixed = read_potentials(data_source(args, args.fixed), graph, column, node_column)
    except InputError as error:
        raise InputError(_for_fixed(message_of(error))) from None
    for message, category in held:
        warn(_for_fixed(Message(message)), category)
    return fixed


def _for_fixed(message: Message) -> Message:
    """The message with the flags of the file of fixed nodes in the place of the demand file's."""
    parts = list(message.parts)
    for i, part in enumerate(parts):
        if isinstance(part, Option) and part.name in ("column", "node_column"):
            parts[i] = Option("fixed_" + part.name, part.value)
    return Message(*parts)
