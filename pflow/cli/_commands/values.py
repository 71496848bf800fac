"""`pflow interpolate` and `pflow smooth`."""

from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from pflow.cli import _answers, _console, _flags, _inputs
from pflow.cli._answers import Output
from pflow.cli._outlet import Outlet
from pflow.io._data.nodetables import read_value_columns
from pflow.io._names import unescape
from pflow.io._output import number_cells
from pflow.io._text import numerals
from pflow.results import NodeResult

_VALUES = "node,value, or several columns, each solved on its own; an empty value is unknown"


def declare(commands: Any) -> None:
    parser = _flags.command(
        commands,
        "interpolate GRAPH VALUES -p P",
        interpolate,
        "Extend values from a few nodes to all. p = 2 is harmonic, and p = inf the Lipschitz "
        "extension. The answer is node,value, and is empty where no given value reaches.",
        "pflow interpolate mesh.csv heights.csv -p 8 -o all_heights.csv",
        "pflow interpolate mesh.csv colours.csv -p 3 --column red,green,blue",
    )
    _flags.add_exponent(parser)
    _flags.add_graph(parser)
    parser.add_argument("values", metavar="VALUES", help=_VALUES)
    _flags.add_graph_job(parser, "VALUES", xtol=True)

    parser = _flags.command(
        commands,
        "smooth GRAPH VALUES -p P [--fidelity F] [--loss Q]",
        smooth,
        "Take the noise out of values, and fill in those that are missing. The answer, node,value, "
        "has the least sum of weight*|difference|^p/p over the edges and fidelity*|change|^Q/Q "
        "over the given values. p = 1 keeps jumps, and p = 2 blurs.",
        "pflow smooth sensors.csv readings.csv -p 1 --fidelity 5",
        "pflow smooth sensors.csv readings.csv -p 2 --loss 1 --fidelity trust",
    )
    _flags.add_exponent(parser, "the exponent on the edges: finite, and at least 1")
    _flags.add_graph(parser)
    parser.add_argument("values", metavar="VALUES", help=_VALUES)
    add = parser.add_argument_group("the model").add_argument
    text = "how much a value is trusted, where inf holds it: a number, or the name of a column of "
    add("--fidelity", metavar="F", help=text + "VALUES (default: the column fidelity, else 1)")
    text = "the exponent on the changes; 1 disregards outliers (default: 2)"
    add("--loss", type=_flags.exponent, default=2.0, metavar="Q", help=text)
    _flags.add_graph_job(parser, "VALUES")


def interpolate(args: Namespace) -> bool:
    from pflow import labeling

    outlet, options = Outlet(args), _inputs.solver_keywords(args) | {"p": args.p, "xtol": args.xtol}
    graph, meaning, numbers = _inputs.graph_and_meaning(args)
    source = _inputs.data_source(args, args.values)
    names, values = read_value_columns(source, graph, args.column, args.node_column)
    with _console.solving(args.tol) as callback:
        result = labeling.interpolate(graph, values, callback=callback, **options, **meaning)
    return outlet.deliver(
        norm_answer(result, [_answers.graph_line(graph, numbers)], _titles(args, names))
    )


def smooth(args: Namespace) -> bool:
    from pflow import labeling
    from pflow.io._data.fidelities import read_trusted_values

    outlet, options = Outlet(args), _inputs.solver_keywords(args) | {"p": args.p, "loss": args.loss}
    graph, meaning, numbers = _inputs.graph_and_meaning(args)
    source = _inputs.data_source(args, args.values)
    number = numerals.parse((args.fidelity or "1").replace("∞", "inf"))
    wanted = args.fidelity if number is None else None
    found = read_trusted_values(source, graph, args.column, wanted, args.node_column)
    by_node = found.fidelity_column is not None and (number is None or args.fidelity is None)
    options |= meaning | {"fidelity": found.fidelities if by_node else number}
    with _console.solving(args.tol) as callback:
        result = labeling.smooth(graph, found.values, callback=callback, **options)
    names = "p", "loss", "objective", "lower_bound", "fidelity"
    fields = {name: getattr(result, name) for name in names} | _answers.outcome_fields(result)
    trust = f"from the column {found.fidelity_column!r}" if by_node else f"{number:.15g}"
    summary = [
        _answers.graph_line(graph, numbers),
        f"{_answers.count(len(found.values), 'node')} with values, fidelity {trust}",
        f"p = {args.p:.15g}, loss {args.loss:.15g}: {_answers.objective_line(result, 'objective')}",
    ]
    return outlet.deliver(_answer(result, fields, summary, _titles(args, found.names)))


def _titles(args: Namespace, names: list[str]) -> list[str]:
    return names if args.raw_names else list(map(unescape, names))


def norm_answer(result: NodeResult, opening: list[str], names: Sequence[str] = ()) -> Output:
    fields = _answers.result_fields(result) | {"xtol": result.xtol, "xerror": result.xerror}
    summary = [*opening, _answers.result_line(result)]
    if result.xtol is not None and result.xerror is not None:
        summary.append(
            f"each value is within about {result.xerror:.1e} of the label range "
            f"(xtol {result.xtol:g})"
        )
    return _answer(result, fields, summary, names)


def _answer(
    result: Any, fields: dict[str, Any], summary: list[str], names: Sequence[str]
) -> Output:
    """One column is called value. Several keep their `names`."""
    fields |= _answers.meaning_fields(result.edge_numbers)
    fields |= {"values": result.values, "flow": result.flow}
    on_nodes, on_edges = {"value": result.values}, {"flow": result.flow}
    if result.values.ndim == 2:
        if len(names) != (width := result.values.shape[1]):
            names = [f"value{number + 1}" for number in range(width)]
        on_nodes = dict(zip(names, result.values.T, strict=True))
        on_edges = {f"flow_{name}": x for name, x in zip(names, result.flow.T, strict=True)}
        fields["columns"] = names
        summary.insert(1, f"{_answers.count(width, 'column')} of values: {_answers.listed(names)}")
    nodes, columns = result.graph.nodes, on_nodes.values()
    return Output(
        result,
        ["node", *on_nodes],
        lambda cell: zip(map(cell, nodes), *map(number_cells, columns), strict=True),
        fields,
        summary,
        result.graph,
        on_nodes,
        on_edges,
    )
