"""`--origin all`: one flow for each origin, written as it arrives."""

from argparse import Namespace
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pflow.cli import _answers, _console, _demands
from pflow.cli._outlet import Outlet
from pflow.errors import InputError
from pflow.graph import Graph
from pflow.io._data.demands import Demand, Trips
from pflow.io._formats import jsonfile

Origins = dict[Hashable, Demand]
_Solved = Iterable[tuple[Hashable, dict[str, Any]]]
"""Each origin with its result's fields."""


@dataclass
class Tally:
    """What the summary says of the results that have gone by."""

    origins: int = 0
    solves: int = 0
    missed: int = 0
    gap: float = 0.0

    def watch(self, solved: _Solved) -> _Solved:
        for origin, fields in solved:
            self.origins += 1
            self.solves += fields["solves"]
            self.missed += not fields["converged"]
            self.gap = max(self.gap, fields["gap"])
            yield origin, fields

    def line(self) -> str:
        verdict = f"{self.missed} NOT converged" if self.missed else "all converged"
        return (
            f"{_answers.count(self.origins, 'origin')}, worst gap {self.gap:.1e}, "
            f"{verdict} in {_answers.count(self.solves, 'solve')}"
        )


def is_asked(args: Namespace) -> bool:
    if args.origin != "all" and args.scheduler is not None:
        raise InputError("--scheduler spreads the origins of a trip table: give --origin all")
    if args.origin == "all" and args.plot is not None:
        raise InputError("--plot draws one flow: choose one --origin")
    return bool(args.origin == "all")


def origins(args: Namespace, graph: Graph) -> Origins:
    trips = _demands.read_file(args, graph)
    assert isinstance(trips, Trips)
    return trips.by_origin


def write(
    outlet: Outlet,
    graph: Graph,
    by_origin: Origins,
    results: Iterable[dict[str, Any]],
    shared: dict[str, Any],
) -> Tally:
    """Write the fields of each origin's result. JSON has the `shared` fields too."""
    tally = Tally()
    with _console.counting(results, len(by_origin), "origins") as counted:
        solved = tally.watch(zip(by_origin, counted, strict=True))
        if outlet.kind == "json":
            outlet.write(_json(shared | jsonfile.graph_fields(graph), solved, tally))
        else:
            header = ["origin", "source", "target", "flow"]
            outlet.write(outlet.table(header, _rows(outlet.cell, graph, solved)))
    return tally


def _rows(cell: Callable[[Any], str], graph: Graph, solved: _Solved) -> Iterator[Sequence[str]]:
    names = list(map(cell, graph.nodes))
    for origin, fields in solved:
        first, flow = cell(origin), fields["flow"]
        yield from ((first, *row) for row in _answers.edge_rows(graph, names, flow))


def _json(shared: dict[str, Any], solved: _Solved, tally: Tally) -> Iterator[str]:
    """One object, whose `results` are written one at a time."""
    yield jsonfile.dumps(shared).removesuffix("}") + ', "results": ['
    for number, (origin, fields) in enumerate(solved):
        yield ", " * bool(number) + jsonfile.dumps({"origin": origin} | fields)
    totals = {"gap": tally.gap, "converged": not tally.missed, "solves": tally.solves}
    yield "], " + jsonfile.dumps(totals).removeprefix("{") + "\n"
