"""`pflow mincost` and `pflow maxflow`."""

from argparse import Namespace
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from typing import Any

from pflow._inputs import roles
from pflow._inputs.options import Callback
from pflow.cli import _answers, _batches, _console, _demands, _flags, _inputs, _zones
from pflow.cli._answers import whole
from pflow.cli._outlet import Outlet
from pflow.errors import InputError, InputWarning, held_warnings, message_of, warn
from pflow.flows import max_flow, min_cost_flow
from pflow.io._data.demands import Demand
from pflow.io._graphfile import GraphFile
from pflow.io._names import NodeFinder
from pflow.results import CostResult, MaxFlowResult

_UPPER_HELP = "the greatest flow (default: the column upper, else capacity, else no limit)"


def declare(commands: Any) -> None:
    parser = _flags.command(
        commands,
        "mincost GRAPH [--demand FILE | --source A --target B [--value V]] [--fixed FILE]",
        mincost,
        "Meet a demand at the least cost, within limits. An edge's flow f costs "
        "cost*f + resistance*|f|^p/p. The answer is source,target,flow, where a positive flow goes "
        "from source to target.",
        "pflow mincost problem.min",
        "pflow mincost routes.csv --demand demands.csv --cost price --upper trucks",
        "pflow mincost pipes.csv --undirected --demand taps.csv --fixed tanks.csv -p 2.852",
        "pflow mincost net.tntp --cost free_flow_time --upper inf --demand trips.tntp --origin 1",
    )
    add = _flags.add_demand(parser, flow=True).add_argument
    text = "node,potential for nodes that give or take any amount; potentials rise along the flow"
    add("--fixed", metavar="FILE", help=text)
    add("--fixed-column", metavar="COL", help="the column to read from that file")
    add("--fixed-node-column", metavar="COL", help="the column of that file that names the nodes")
    add = _flags.edge_columns(parser, "costs and limits").add_argument
    text = "the cost of each unit (default: the column cost, else weight, else 0)"
    add("--cost", "--weight", metavar="COL", help=text)
    add("--resistance", metavar="COL", help="(default: the column resistance, else 0)")
    text = "the resistance's exponent: a number above 1, or a column's name (default: 2)"
    add("-p", "--p", metavar="P", help=text)
    add("--lower", metavar="COL", help="the least flow (default: the column lower, else 0)")
    add("--upper", "--capacity", metavar="COL", help=_UPPER_HELP)
    _flags.add_graph(parser, meanings=False, directed=None)
    _flags.add_workers(parser, "the origins")
    _flags.add_graph_job(parser, "the demand file")

    parser = _flags.command(
        commands,
        "maxflow GRAPH [--source A --target B] [--upper COL]",
        maxflow,
        "Find the greatest flow between two nodes, and a minimum cut. The answer is "
        "source,target,flow, and the summary has the value and the cut.",
        "pflow maxflow problem.max",
        "pflow maxflow pipes.csv --undirected --source Ayr --target Wick --upper litres",
    )
    about = "A DIMACS file's own are used if you give neither."
    add = parser.add_argument_group("the two nodes", about).add_argument
    add("--source", metavar="A", help="the node that sends")
    add("--target", metavar="B", help="the node that takes")
    add = _flags.edge_columns(parser, "limits").add_mutually_exclusive_group().add_argument
    add("--upper", "--capacity", metavar="COL", help=_UPPER_HELP)
    text = "a limit of 1 on every edge, which counts the paths that share none"
    add("--unweighted", dest="upper", action="store_const", const="1.0", help=text)
    _flags.add_graph(parser, meanings=False, directed=None)
    _flags.add_graph_job(parser, None)


@dataclass(frozen=True)
class _CostJob:
    """All that the flags say but the demand."""

    network: GraphFile
    columns: roles.Sources
    fixed: dict[Hashable, float]
    options: dict[str, Any]

    def solve(self, demand: Demand | None, callback: Callback = None) -> CostResult:
        """With None, no flag gives a demand, and the job's own default applies."""
        graph, given = self.network.graph, "demand" if demand is None else demand
        # The roles are settled, so the job has nothing left to choose or to warn of again.
        settled: roles.Sources = roles.DEFAULTS | ({} if graph.directed else {"lower": None})
        settled |= _zones.closed_limits(self.network, demand or {}, self.columns, self.fixed)
        return min_cost_flow(
            graph, given, fixed=self.fixed or None, callback=callback, **settled, **self.options
        )

    def opening(self) -> list[str]:
        fixed = [_answers.count(len(self.fixed), "fixed node")] * bool(self.fixed)
        return _opening(self.network, self.columns, *fixed)


def mincost(args: Namespace) -> bool:
    _demands.check_flags(args)
    is_batch = _batches.is_asked(args)
    outlet, options = Outlet(args, graphs=not is_batch), _inputs.solver_keywords(args)
    network, keywords = _load(args, roles.USUAL_NAMES)
    if network.format == "dimacs" and "length" in network.graph.attributes:
        # In a shortest-path problem the format itself defines the length as the cost.
        keywords.setdefault("cost", roles.find(network.graph.attributes, "cost", "length"))
    columns = roles.for_costs(network.graph, keywords)
    roles.warn_of_no_cost(network.graph, columns)
    job = _CostJob(network, columns, _demands.fixed_potentials(args, network.graph), options)
    if is_batch:
        return _batch(args, outlet, job)
    demand = None
    if (args.source, args.demand, args.value) != (None,) * 3 or roles.has_demand(network.graph):
        demand = _demands.chosen_demand(args, network)
    _zones.warn(network, demand or {}, job.fixed)
    with _console.solving(args.tol) as callback:
        result = job.solve(demand, callback)
    fields = _cost_fields(result) | {"columns": columns}
    summary = [*job.opening(), _answers.objective_line(result, "cost")]
    return outlet.deliver(_answers.flow_answer(result, fields, summary))


def maxflow(args: Namespace) -> bool:
    _demands.check_ends(args)
    outlet, options = Outlet(args), _inputs.solver_keywords(args)
    network, keywords = _load(args, ["upper"])
    columns = roles.for_maximum_flow(network.graph, keywords)
    graph, (source, target) = network.graph, _terminals(args, network)
    demand = {source: -1.0, target: 1.0}
    _zones.warn(network, demand)
    options |= _zones.closed_limits(network, demand, columns)
    with _console.solving(args.tol) as callback:
        result = max_flow(graph, source, target, callback=callback, **options)
    cut = [edge[:2] for edge in result.cut]
    fields = {"value": whole(result.value), "upper_bound": whole(result.upper_bound), "cut": cut}
    fields |= {"source": source, "target": target, "columns": columns} | _flow_fields(result)
    summary = [
        *_opening(network, columns),
        _answers.cut_line(graph, _answers.figure(result.value), cut),
    ]
    answer = _answers.flow_answer(result, fields, summary)
    answer.on_edges["cut"] = result.full & (
        result.potentials[graph.tails] != result.potentials[graph.heads]
    )
    return outlet.deliver(answer)


def _load(args: Namespace, wanted: Collection[str]) -> tuple[GraphFile, roles.Sources]:
    """The graph, and the keywords that the flags give for these roles."""
    given = {role: getattr(args, role) for role in wanted}
    if str(given.get("p")).isdecimal():
        del given["p"]
    used = [
        x for role, flag in given.items() for x in ([flag] if flag else roles.USUAL_NAMES[role])
    ]
    # A norm takes an empty weight as 1, and the reader would say so. Here it is a cost of 0.
    network = _inputs.load_network(args, [name for name in used if name.lower() != "weight"])
    return network, _inputs.edge_keywords(args, network, wanted)


def _terminals(args: Namespace, network: GraphFile) -> tuple[Hashable, Hashable]:
    if args.source is not None:
        find = NodeFinder(network.graph).find
        return find(args.source), find(args.target)
    if network.terminals is None:
        raise InputError("give --source and --target")
    return network.terminals


def _opening(network: GraphFile, columns: roles.Sources, *more: str) -> list[str]:
    graph = network.graph
    unused = [] if network.format == "dimacs" else roles.unused_numbers(graph, columns.values())
    if network.reverse_arcs:
        more = (_answers.count(network.reverse_arcs, "two-way link") + " as opposite arcs", *more)
    line = _answers.graph_line(graph, *more, *_inputs.describe_sources(columns))
    return [line + f" (not used: {_answers.listed(unused)})" * bool(unused), *_zones.note(network)]


def _flow_fields(result: CostResult | MaxFlowResult) -> dict[str, Any]:
    names = "potentials", "demand", "lower", "upper"
    arrays = {"flow": whole(result.flow, each=True)}
    arrays |= {name: whole(getattr(result, name)) for name in names}
    return _answers.outcome_fields(result) | arrays | {"full": result.full}


def _cost_fields(result: CostResult) -> dict[str, Any]:
    bounds = {"objective": whole(result.objective), "lower_bound": whole(result.lower_bound)}
    return bounds | _flow_fields(result)


def _batch(args: Namespace, outlet: Outlet, job: _CostJob) -> bool:
    from pflow.parallel import map_shared

    graph, by_origin = job.network.graph, _batches.origins(args, job.network.graph)
    _zones.warn(job.network, None)
    with _inputs.workers(args) as n_jobs:
        results = map_shared(_solve_origin, job, by_origin.items(), n_jobs)
        tally = _batches.write(outlet, graph, by_origin, results, {"columns": job.columns})
    outlet.summarise([*job.opening(), tally.line()])
    return not tally.missed


def _solve_origin(job: _CostJob, item: tuple[Hashable, Demand]) -> dict[str, Any]:
    prefix = f"origin {item[0]!r}: "
    try:
        with held_warnings() as held:
            result = job.solve(item[1])
    except InputError as error:
        error.args = (prefix + message_of(error),)
        raise
    for message, category in held:
        # A warning about the input is the same for every origin, and is shown once.
        warn(message if category is InputWarning else prefix + message, category)
    return _cost_fields(result)
