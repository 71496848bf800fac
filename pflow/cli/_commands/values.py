"""`pflow interpolate`."""

from argparse import Namespace
from typing import Any

from pflow.cli import _answers, _console, _flags, _inputs
from pflow.cli._answers import Output
from pflow.cli._outlet import Outlet
from pflow.io._data.nodetables import read_values
from pflow.io._output import number_cells
from pflow.labeling import interpolation as labeling
from pflow.results import NodeResult


def declare(commands: Any) -> None:
    parser = _flags.command(
        commands,
        "interpolate GRAPH VALUES -p P",
        interpolate,
        "Extend values from a few nodes to all. p = 2 is harmonic, and p = inf the Lipschitz "
        "extension. The answer is node,value, and is empty where no given value reaches.",
        "pflow interpolate mesh.csv heights.csv -p 8 -o all_heights.csv",
    )
    _flags.add_exponent(parser)
    _flags.add_graph(parser)
    parser.add_argument("values", metavar="VALUES", help="node,value; an empty value is unknown")
    _flags.add_graph_job(parser, "VALUES", xtol=True)


def interpolate(args: Namespace) -> bool:
    outlet, options = Outlet(args), _inputs.solver_keywords(args) | {"p": args.p, "xtol": args.xtol}
    graph, meaning, numbers = _inputs.graph_and_meaning(args)
    values = read_values(_inputs.data_source(args, args.values), graph, args.column)
    with _console.solving(args.tol) as callback:
        result = labeling.interpolate(graph, values, callback=callback, **options, **meaning)
    return outlet.deliver(values_answer(result, [_answers.graph_line(graph, numbers)]))


def values_answer(result: NodeResult, opening: list[str]) -> Output:
    graph = result.graph
    fields = _answers.result_fields(result) | _answers.meaning_fields(result.edge_numbers)
    fields |= {name: getattr(result, name) for name in ("xtol", "xerror", "values", "flow")}
    summary = [*opening, _answers.result_line(result)]
    if result.xtol is not None and result.xerror is not None:
        summary.append(
            f"each value is within about {result.xerror:.1e} of the label range "
            f"(xtol {result.xtol:g})"
        )
    return Output(
        result,
        ["node", "value"],
        lambda cell: zip(map(cell, graph.nodes), number_cells(result.values), strict=True),
        fields,
        summary,
        graph,
        on_nodes={"value": result.values},
        on_edges={"flow": result.flow},
    )
