"""The columns that give the edges' costs and limits: which they are, and what the summary says."""

from argparse import Namespace
from collections.abc import Mapping, Sequence

from pflow._numeric.arrays import missing
from pflow.cli import _console
from pflow.cli._inputs import attribute_of, numeric_columns
from pflow.errors import InputError, message_of, option
from pflow.graph import Graph
from pflow.io._graphfile import GraphFile
from pflow.io._text import numerals

Columns = dict[str, str | float]
"""For each keyword that has any, an attribute's name or one number for all edges."""

_WHEN_EMPTY = {"cost": "0", "resistance": "0", "p": "2"}


def chosen(args: Namespace, network: GraphFile, defaults: Mapping[str, Sequence[str]]) -> Columns:
    """What each keyword's flag gives, or else the first of its default columns that is there."""
    found: Columns = {}
    attributes = network.graph.attributes
    present = {name.casefold(): name for name in attributes} | {name: name for name in attributes}
    for keyword, names in defaults.items():
        if (wanted := getattr(args, keyword, None)) is not None:
            found[keyword] = _column_or_number(network, keyword, wanted)
        elif usual := [present[name] for name in names if name in present]:
            found[keyword] = usual[0]
    _warn_of_empty_cells(network.graph, found)
    return found


def limits(args: Namespace, network: GraphFile) -> Columns:
    """The hard limits of a norm's flow, which it has only where they are asked for."""
    return chosen(args, network, {"lower": (), "upper": ()})


def _column_or_number(network: GraphFile, keyword: str, wanted: str) -> str | float:
    number = numerals.parse(wanted.replace("∞", "inf"))
    if number is None:
        return attribute_of(network, keyword, wanted)
    if keyword == "p" or not (wanted.isdecimal() and number):
        return number
    try:
        return attribute_of(network, keyword, wanted)
    except InputError as error:
        advice = "; for one value on all edges, write " + option(keyword, f"{wanted}.0")
        raise InputError(message_of(error) + advice) from None


def _warn_of_empty_cells(graph: Graph, columns: Columns) -> None:
    for keyword, name in columns.items():
        if keyword in _WHEN_EMPTY and isinstance(name, str):
            empty = missing(graph.attributes[name])
            if empty.any():
                _console.complain(
                    "warning",
                    f"{graph.describe_edge(int(empty.argmax()))} has no {name!r}, which counts as "
                    f"{_WHEN_EMPTY[keyword]} ({empty.sum()} in all)",
                )


def describe(columns: Columns) -> list[str]:
    return [
        f"{keyword} from the column {given!r}"
        if isinstance(given, str)
        else f"{keyword} {given:.15g}"
        for keyword, given in columns.items()
    ]


def unused(graph: Graph, columns: Columns) -> list[str]:
    return [name for name in numeric_columns(graph) if name not in columns.values()]
