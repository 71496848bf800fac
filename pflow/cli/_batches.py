"""`pflow flow --origin all`: one flow for each origin, written as it arrives."""

from argparse import Namespace
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pflow._inputs.edge_numbers import edge_numbers
from pflow.cli import _answers, _console, _demands, _inputs
from pflow.cli._answers import Outlet
from pflow.errors import InputError
from pflow.graph import Graph
from pflow.io._data.demands import Demand, Trips
from pflow.io._formats import jsonfile
from pflow.io._graphfile import GraphFile
from pflow.io._zones import close_zones, closed_zones
from pflow.results import FlowResult

_Solved = Iterable[tuple[Hashable, FlowResult]]
_Shared = tuple[Graph, dict[str, Any], dict[str, Any]]
"""The graph, the keyword for its numbers, and the other options."""


@dataclass
class _Tally:
    """What the summary says of the results that have gone by."""

    origins: int = 0
    solves: int = 0
    missed: int = 0
    gap: float = 0.0

    def watch(self, solved: _Solved) -> _Solved:
        for origin, result in solved:
            self.origins += 1
            self.solves += result.solves
            self.missed += not result.converged
            self.gap = max(self.gap, result.gap)
            yield origin, result

    def line(self, p: float) -> str:
        verdict = f"{self.missed} NOT converged" if self.missed else "all converged"
        return (
            f"p = {p:.15g}: {_answers.count(self.origins, 'origin')}, worst gap {self.gap:.1e}, "
            f"{verdict} in {_answers.count(self.solves, 'solve')}"
        )


def flow(args: Namespace) -> bool:
    if args.plot is not None:
        raise InputError("--plot draws one flow: choose one --origin")
    outlet, options = Outlet(args, graphs=False), _inputs.solver_keywords(args) | {"p": args.p}
    network = _inputs.load_network(args)
    graph, meaning = network.graph, _inputs.meaning_keyword(args, network)
    numbers, trips, tally = edge_numbers(graph, meaning), _demands.read_file(args, graph), _Tally()
    assert isinstance(trips, Trips)
    _inputs.warn_of_unused_limits(network, numbers)
    with _inputs.workers(args) as n_jobs:
        results = _results(network, trips.by_origin, meaning, options, n_jobs)
        with _console.counting(results, len(trips.by_origin), "origins") as counted:
            solved = tally.watch(zip(trips.by_origin, counted, strict=True))
            if outlet.kind == "json":
                fields = _answers.meaning_fields(numbers) | _answers.graph_fields(graph)
                outlet.write(_json({"p": args.p} | fields, solved, tally))
            else:
                header = ["origin", "source", "target", "flow"]
                outlet.write(outlet.table(header, _rows(outlet, graph, solved)))
    outlet.summarise([_answers.graph_line(args, graph, numbers), tally.line(args.p)])
    return not tally.missed


def _results(
    network: GraphFile,
    by_origin: dict[Hashable, Demand],
    meaning: dict[str, Any],
    options: dict[str, Any],
    n_jobs: int | None,
) -> Iterator[FlowResult]:
    """Check every demand now, and give each origin the flow that it would get alone."""
    from pflow.batch import iter_min_norm_flows
    from pflow.parallel import map_shared

    graph = network.graph
    closed = {b""}
    if _demands.has_zones(network):
        closed = {closed_zones(graph, _demands.served(d)).tobytes() for d in by_origin.values()}
    if len(closed) == 1:
        meaning = _demands.with_zones_closed(network, next(iter(by_origin.values())), meaning)
        return iter_min_norm_flows(graph, by_origin, n_jobs=n_jobs, **meaning, **options)
    _console.complain(
        "warning",
        f"for each origin, those of the {closed_zones(graph, []).sum()} zones below FIRST THRU "
        "NODE that have no demand are closed to traffic; routes can cut through the others",
    )
    shared = graph, meaning, options
    for item in by_origin.items():
        _prepare_alone(shared, item)
    return map_shared(_solve_alone, shared, by_origin.items(), n_jobs)


def _prepare_alone(shared: _Shared, item: tuple[Hashable, Demand]) -> Iterator[FlowResult]:
    """A batch of one origin, on the network that its demand leaves open."""
    from pflow.batch import iter_min_norm_flows

    graph, meaning, options = shared
    numbers = close_zones(graph, _demands.served(item[1]), **meaning)
    return iter_min_norm_flows(graph, dict([item]), **numbers, **options)


def _solve_alone(shared: _Shared, item: tuple[Hashable, Demand]) -> FlowResult:
    [result] = _prepare_alone(shared, item)
    return result


def _rows(outlet: Outlet, graph: Graph, solved: _Solved) -> Iterator[Sequence[str]]:
    names = list(map(outlet.cell, graph.nodes))
    for origin, result in solved:
        cell = outlet.cell(origin)
        yield from ((cell, *row) for row in _answers.edge_rows(graph, names, result.flow))


def _json(fields: dict[str, Any], solved: _Solved, tally: _Tally) -> Iterator[str]:
    """One object, whose `results` are written one at a time."""
    yield jsonfile.dumps(fields).removesuffix("}") + ', "results": ['
    for number, (origin, result) in enumerate(solved):
        arrays = {"flow": result.flow, "potentials": result.potentials, "demand": result.demand}
        entry = {"origin": origin} | _answers.result_fields(result) | arrays
        yield ", " * bool(number) + jsonfile.dumps(entry)
    totals = {"gap": tally.gap, "converged": not tally.missed, "solves": tally.solves}
    yield "], " + jsonfile.dumps(totals).removeprefix("{") + "\n"
