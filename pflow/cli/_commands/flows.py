"""`pflow flow` and `pflow voltages`."""

import math
from argparse import Namespace
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pflow._inputs.edge_numbers import EdgeNumbers, edge_numbers
from pflow._inputs.roles import Sources
from pflow.cli import _answers, _batches, _console, _demands, _flags, _inputs, _zones
from pflow.cli._answers import Output
from pflow.cli._commands.values import norm_answer
from pflow.cli._outlet import Outlet
from pflow.flows.norms import min_norm_flow, min_norm_voltages
from pflow.io._data.demands import Demand
from pflow.io._graphfile import GraphFile
from pflow.results import FlowResult


def declare(commands: Any) -> None:
    parser = _flags.command(
        commands,
        "flow GRAPH -p P (--source A --target B [--value V] | --demand FILE [--origin ZONE])",
        flow,
        "Route a demand with the least p-norm. p = 1 takes shortest paths, p = 2 is electrical "
        "flow, and p = inf has the least congestion. The answer is source,target,flow, where a "
        "positive flow goes from source to target.",
        "pflow flow roads.csv -p 4 --source Ayr --target Wick",
        "pflow flow roads.csv -p 2 --directed --upper lanes --demand demands.csv",
        "pflow flow city_net.tntp -p inf --capacity capacity --source 1 --target 20",
        "pflow flow city_net.tntp -p 8 --length length --demand city_trips.tntp --origin all",
    )
    _flags.add_exponent(parser)
    _flags.add_demand(parser, flow=True)
    _flags.add_graph(parser, directed=False)
    add = _flags.edge_columns(parser, "hard limits").add_argument
    add("--lower", metavar="COL", help="each arc's least flow (default: 0); needs --directed")
    add("--upper", metavar="COL", help="each edge's greatest flow (default: no limit)")
    _flags.add_workers(parser, "the origins")
    _flags.add_graph_job(parser, "the demand file")

    parser = _flags.command(
        commands,
        "voltages GRAPH -p P (--source A --target B | --demand FILE [--origin ZONE])",
        voltages,
        "Find voltages whose drops have the least p-norm. B is one volt above A, or in general "
        "the demand times the voltages is 1. With --directed only the rises along arcs count. "
        "The answer is node,value.",
        "pflow voltages grid.csv -p 2 --resistance ohms --source 1 --target 9",
    )
    _flags.add_exponent(parser)
    _flags.add_demand(parser, flow=False)
    _flags.add_graph(parser, directed=False)
    _flags.add_graph_job(parser, "the demand file")


@dataclass(frozen=True)
class _NormJob:
    """All that the flags say but the demand. `meaning` is the keyword for `numbers`."""

    network: GraphFile
    meaning: dict[str, Any]
    numbers: EdgeNumbers
    limits: Sources
    options: dict[str, Any]

    def keywords(self, demand: Demand) -> dict[str, Any]:
        return (
            self.options | self.limits | _zones.closed_numbers(self.network, demand, self.meaning)
        )

    def opening(self, args: Namespace) -> list[str]:
        """The summary's lines on the graph."""
        graph, kept = self.network.graph, self.limits.values()
        numbers = _inputs.describe_numbers(args, graph, self.numbers, kept)
        line = _answers.graph_line(graph, numbers, *_inputs.describe_sources(self.limits))
        return [line, *_zones.note(self.network)]


def flow(args: Namespace) -> bool:
    _demands.check_flags(args)
    if _batches.is_asked(args):
        return _batch(args)
    outlet, job = Outlet(args), _job(args)
    result = _solve(args, job, min_norm_flow)
    fields = _fields(result) | _answers.meaning_fields(job.numbers)
    answer = _answers.flow_answer(
        result, fields, [*job.opening(args), _answers.result_line(result)]
    )
    as_capacities = result.meaning in ("capacity", "weight", "unweighted") and not job.limits
    if result.p == math.inf and as_capacities and np.count_nonzero(result.demand) == 2:
        _add_maximum_flow(answer, result)
    return outlet.deliver(answer)


def voltages(args: Namespace) -> bool:
    _demands.check_flags(args)
    outlet, job = Outlet(args), _job(args)
    return outlet.deliver(norm_answer(_solve(args, job, min_norm_voltages), job.opening(args)))


def _job(args: Namespace) -> _NormJob:
    options = _inputs.solver_keywords(args) | {"p": args.p}
    network = _inputs.load_network(args)
    meaning = _inputs.meaning_keyword(args, network)
    limits = _inputs.edge_keywords(args, network, ("lower", "upper"))
    return _NormJob(network, meaning, edge_numbers(network.graph, meaning), limits, options)


def _solve(args: Namespace, job: _NormJob, solve: Callable[..., Any]) -> Any:
    demand = _demands.chosen_demand(args, job.network)
    _zones.warn(job.network, demand)
    with _console.solving(args.tol) as callback:
        result = solve(job.network.graph, demand, callback=callback, **job.keywords(demand))
    # Closed zones reach the job as an array, which has lost the column's name.
    return replace(result, edge_numbers=replace(job.numbers, values=result.edge_numbers.values))


def _fields(result: FlowResult) -> dict[str, Any]:
    arrays = {"flow": result.flow, "potentials": result.potentials, "demand": result.demand}
    return _answers.result_fields(result) | arrays


def _add_maximum_flow(answer: Output, result: FlowResult) -> None:
    most = float(result.demand.max()) / result.norm if result.norm else math.inf
    cut = [edge[:2] for edge in result.bottleneck()]
    answer.fields |= {"maximum_flow": most, "bottleneck": cut}
    answer.summary.append(_answers.cut_line(result.graph, f"{most:.10g}", cut))


def _batch(args: Namespace) -> bool:
    outlet, job = Outlet(args, graphs=False), _job(args)
    graph, by_origin = job.network.graph, _batches.origins(args, job.network.graph)
    shared = {"p": args.p} | _answers.meaning_fields(job.numbers)
    with _inputs.workers(args) as n_jobs:
        results = map(_fields, _results(job, by_origin, n_jobs))
        tally = _batches.write(outlet, graph, by_origin, results, shared)
    outlet.summarise([*job.opening(args), f"p = {args.p:.15g}: {tally.line()}"])
    return not tally.missed


def _results(
    job: _NormJob, by_origin: _batches.Origins, n_jobs: int | None
) -> Iterator[FlowResult]:
    """Check every demand now, and give each origin the flow that it would get alone."""
    from pflow.batch import iter_min_norm_flows
    from pflow.parallel import map_shared

    graph, (first, *others) = job.network.graph, by_origin.values()
    closed = _zones.closed(graph, first) if _zones.has_zones(job.network) else None
    if closed is None or all((_zones.closed(graph, other) == closed).all() for other in others):
        _zones.warn(job.network, first)
        return iter_min_norm_flows(graph, by_origin, n_jobs=n_jobs, **job.keywords(first))
    _zones.warn(job.network, None)
    for item in by_origin.items():
        _prepare_alone(job, item)
    return map_shared(_solve_alone, job, by_origin.items(), n_jobs)


def _prepare_alone(job: _NormJob, item: tuple[Hashable, Demand]) -> Iterator[FlowResult]:
    """A batch of one origin, on the network that its demand leaves open."""
    from pflow.batch import iter_min_norm_flows

    return iter_min_norm_flows(job.network.graph, dict([item]), **job.keywords(item[1]))


def _solve_alone(job: _NormJob, item: tuple[Hashable, Demand]) -> FlowResult:
    [result] = _prepare_alone(job, item)
    return result
