"""`pflow flow` and `pflow voltages`."""

import math
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pflow._inputs.edge_numbers import edge_numbers
from pflow.cli import _answers, _batches, _console, _demands, _inputs
from pflow.cli._answers import Outlet, Output
from pflow.cli._labels import values_answer
from pflow.errors import InputError
from pflow.flows.norms import min_norm_flow, min_norm_voltages
from pflow.results import FlowResult

_CUT_SHOWN = 5


def flow(args: Namespace) -> bool:
    _demands.check_flags(args)
    if args.origin == "all":
        return _batches.flow(args)
    if args.scheduler is not None:
        raise InputError("--scheduler spreads the origins of a trip table: give --origin all")
    outlet = Outlet(args)
    return outlet.deliver(_flow_answer(args, _solve(args, min_norm_flow)))


def voltages(args: Namespace) -> bool:
    _demands.check_flags(args)
    outlet = Outlet(args)
    return outlet.deliver(values_answer(args, _solve(args, min_norm_voltages)))


def _solve(args: Namespace, job: Callable[..., Any]) -> Any:
    options = _inputs.solver_keywords(args)
    network = _inputs.load_network(args)
    meaning = _inputs.meaning_keyword(args, network)
    numbers = edge_numbers(network.graph, meaning)
    demand = _demands.chosen_demand(args, network)
    _inputs.warn_of_unused_limits(network, numbers)
    options |= _demands.with_zones_closed(network, demand, meaning)
    with _console.solving(args.tol) as callback:
        result = job(network.graph, demand, p=args.p, callback=callback, **options)
    # Closed zones reach the job as an array, which has lost the column's name.
    named = replace(numbers, values=result.edge_numbers.values)
    return replace(result, edge_numbers=named)


def _flow_answer(args: Namespace, result: FlowResult) -> Output:
    graph = result.graph
    arrays = {"flow": result.flow, "potentials": result.potentials, "demand": result.demand}
    answer = Output(
        result,
        ["source", "target", "flow"],
        lambda cell: _answers.edge_rows(graph, list(map(cell, graph.nodes)), result.flow),
        _answers.result_fields(result) | _answers.meaning_fields(result.edge_numbers) | arrays,
        [_answers.graph_line(args, graph, result.edge_numbers), _answers.result_line(result)],
        graph,
        on_nodes={"potential": result.potentials, "demand": result.demand},
        on_edges={"flow": result.flow},
    )
    as_capacities = result.meaning in ("capacity", "weight", "unweighted")
    if result.p == math.inf and as_capacities and np.count_nonzero(result.demand) == 2:
        _add_maximum_flow(answer, result)
    return answer


def _add_maximum_flow(answer: Output, result: FlowResult) -> None:
    most = float(result.demand.max()) / result.norm if result.norm else math.inf
    cut = [edge[:2] for edge in result.bottleneck()]
    answer.fields |= {"maximum_flow": most, "bottleneck": cut}
    shown = ", ".join(map(repr, cut[:_CUT_SHOWN])) + ", ..." * (len(cut) > _CUT_SHOWN)
    limit = f", held by a cut of {_answers.count(len(cut), 'edge')}: {shown}" if cut else ""
    answer.summary.append(f"maximum flow {most:.10g}{limit}")
