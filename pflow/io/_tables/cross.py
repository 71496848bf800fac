"""Tell a cross table, such as the costs from plants to stores, from a list of edges."""

import re
from collections.abc import Sequence

from pflow.io._tables.ends import has_fractions_or_times, is_linked, is_unique, names_rows
from pflow.io._tables.tables import Table
from pflow.io._tables.titles import has_quantity_word, names_node, paired, usual_ends
from pflow.io._text.numerals import is_number

_LONG = 10
"""A table with over this many rows for each column has the shape of a list."""

_EDGE = re.compile("edge|link|line|arc|branch|pipe")
"""What starts the name of a first column that lists edges, and not nodes."""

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
    is_long = len(table) > _LONG * len(labels)
    if any(map(is_number, names)):
        # Numbers down the side are usually pandas' index, or the ids of the edges.
        is_odd = has_fractions_or_times(table, (1,)) or (is_series and len(labels) > 2)
        is_list = bool(corner) or _names_ends(labels) or is_long or is_linked(table, (1, 2))
        return is_odd and not is_list
    if is_series and len(labels) > 2:
        # PyPSA's links have the columns name, bus0, bus1 and bus2.
        return not (names_rows(corner) and labels[0].lower().startswith(("bus", "node")))
    if _names_ends([corner, *labels]) or (names_rows(corner) and _EDGE.match(corner.lower())):
        return False
    if has_fractions_or_times(table, (1,)):
        return True
    if is_linked(table, (1, 2)) and (is_long or names_rows(corner) or "capacity" in labels):
        return False
    if is_series:
        return True
    # A transport table may end in each plant's capacity, but has no other quantity.
    if any(has_quantity_word(label) and label.lower() != "capacity" for label in labels[2:]):
        return False
    if not corner or re.search(r"[\\/]", corner):
        return True
    return not is_long and not _is_bipartite_list(table, labels)


def _names_ends(titles: Sequence[str]) -> bool:
    """Whether two of the titles are ends, as bus0 and bus1 are, but not Store1 and Store2."""
    return usual_ends(titles) is not None or any(
        pair.names_nodes or not _is_series([titles[pair.tail], titles[pair.head]])
        for pair in paired(titles)
    )


def _is_bipartite_list(table: Table, labels: Sequence[str]) -> bool:
    """Whether names beside numbers may well be a short list such as `user,item,rating`."""
    if len(table) < 2 or names_rows(labels[0]) or names_node(labels[0]):
        return True
    return has_quantity_word(labels[1]) or (len(labels) == 2 and not is_unique(table, 1))


def _is_series(labels: Sequence[str]) -> bool:
    """Whether the labels are one word with different numbers or letters, as S1 and S2 are."""
    stems = {re.sub(r"\d+$|.$", "", label) for label in labels}
    return len(stems) == 1 and "" not in stems and not _PLACEHOLDERS.fullmatch(stems.pop())


def _is_mostly_numbers(table: Table, column: int) -> bool:
    """A dash, or an M for a very large cost, may stand where there is no route."""
    cells = [cell for cell in table.layout.column(column) if cell not in ("-", "M", "x", "NA")]
    return 2 * sum(map(is_number, cells)) > len(cells) or not cells
