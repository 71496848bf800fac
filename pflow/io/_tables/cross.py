"""Tell a cross table, such as the costs from plants to stores, from a list of edges."""

import re
from collections.abc import Sequence

from pflow._inputs.edge_numbers import MEANINGS
from pflow.io._tables.ends import has_fractions_or_times, is_linked, is_unique, names_rows
from pflow.io._tables.tables import Table
from pflow.io._tables.titles import is_quantity, names_node, paired, usual_ends
from pflow.io._text.numerals import is_number

_LONG = 10
"""A table with over this many rows for each column has the shape of a list."""

_PLACEHOLDERS = re.compile(r"[VX]|(?i:col|column|var|field|unnamed)[\W_]*")
"""What programs put before the numbers of columns that have no names."""


def has_two_sides(table: Table) -> bool:
    """Whether the first column and the header both list nodes, with a number for each pair.

    Read as edges, such a table would have its numbers taken for nodes.
    """
    corner, *labels = table.layout.header or [""]
    names = table.layout.column(0)
    if len(labels) < 2 or not all(labels) or len(names) < len(table.layout.sample) or not names:
        return False
    if not is_unique(table, 0) or not all(_is_mostly_numbers(table, column) for column in (1, 2)):
        return False
    is_series = _is_series(labels[:3])
    if usual_ends([corner, *labels]) and not (is_series and len(labels) > 2):
        return False
    if is_series and len(labels) > 2 and not any(map(is_number, names)):
        return True
    if any(pair.names_nodes or not is_series for pair in paired([corner, *labels])):
        return False
    if corner and not names_rows(corner) and not re.search(r"[\\/]", corner):
        return not any(map(is_number, names)) and _is_no_bipartite_list(table, labels)
    is_long = len(table) > _LONG * len(labels)
    if any(map(is_number, names)):
        # The first column may be pandas' index, or the ids of the edges.
        is_odd = has_fractions_or_times(table, (1,)) or (is_series and len(labels) > 2)
        return not corner and is_odd and not is_long and not is_linked(table, (1, 2))
    has_measure = any(label.lower() in MEANINGS or is_quantity(label) for label in labels)
    if names_rows(corner):
        return not is_linked(table, (1, 2)) and _is_no_bipartite_list(table, labels)
    return not (is_linked(table, (1, 2)) and (is_long or has_measure) and not is_series)


def _is_no_bipartite_list(table: Table, labels: Sequence[str]) -> bool:
    """Whether names beside numbers are unlikely to be a list such as `user,item,rating`."""
    if _is_series(labels[:3]) or has_fractions_or_times(table, (1,)):
        return True
    if names_rows(labels[0]) or names_node(labels[0]) or len(table) > _LONG * len(labels):
        return False
    if len(table) < 2 or labels[1].lower() in MEANINGS or is_quantity(labels[1]):
        return False
    return len(labels) > 2 or is_unique(table, 1)


def _is_series(labels: Sequence[str]) -> bool:
    """Whether the labels are one word with different numbers, as S1, S2 and S3 are."""
    stems = {label.rstrip("0123456789") for label in labels}
    if len(stems) > 1 or not all(label[-1].isdigit() for label in labels):
        return False
    stem = stems.pop()
    return bool(stem) and not _PLACEHOLDERS.fullmatch(stem)


def _is_mostly_numbers(table: Table, column: int) -> bool:
    """A dash, or an M for a very large cost, may stand where there is no route."""
    cells = [cell for cell in table.layout.column(column) if cell not in ("-", "M", "x", "NA")]
    return 2 * sum(map(is_number, cells)) > len(cells) or not cells
