"""Which two columns of a table are the ends of its edges.

Their names say so, or else they are the first two. Where the values contradict that, two readings
remain, and the user chooses.
"""

import re
from collections.abc import Collection
from dataclasses import replace

from pflow._inputs.edge_numbers import MEANINGS
from pflow._inputs.roles.ends import mixed, paired, usual_ends
from pflow._inputs.roles.titles import IDENTIFIERS, is_identifier, is_quantity, simplified
from pflow.errors import InputError, option
from pflow.io._tables.tables import Table
from pflow.io._text import numerals

Ends = tuple[int, int]

_NEVER_ENDS = {*MEANINGS, *IDENTIFIERS, "type", "cost"}
_ROW_NAME = re.compile(
    r"(?:edge|link|line|arc|branch|pipe|row)(?:id|no|nr|name)?|index|idx|n[or]|[sgu]?uid|fid|objectid|unnamed0"
)
_LONG = 20
"""From so many rows on, whole numbers are unlikely to look like ends by chance."""


def find_ends(table: Table, titles: list[str]) -> Ends:
    """The two columns of the ends. Among arcs, their names may yet put the second first."""
    plain = [column for column in table.used_columns() if titles[column] not in _NEVER_ENDS]
    if table.layout.header is None:
        return _by_place(table, titles, table.used_columns())
    if len(plain) > 2 and not _is_times(table, plain[1]):
        plain = plain[_is_times(table, plain[0]) :]
    if len(plain) > 2 and _is_saved_index(table, titles):
        plain = plain[1:]
    if usual := usual_ends(titles):
        return _unless_a_span(table, titles, usual, [c for c in plain if c < min(usual)])
    named = _by_paired_names(table, titles, plain) or _by_mixed_words(table, titles, plain)
    return named or _by_place(table, titles, plain)


def with_index_named(table: Table) -> Table:
    """The table with names for its nameless first columns, if those hold the ends.

    pandas writes an index so. One level usually numbers the rows, and stays nameless. Two are
    usually the ends, and a third of words, such as a line's circuit, tells parallel edges apart.
    """
    header, named = table.layout.header, table.used_columns()
    if header is None or usual_ends(header):
        return table
    index = [column for column in range(named[0]) if table.layout.column(column)]
    if not index or not _holds_ends(table, index, [c for c in named if header[c]]):
        return table
    names = list(header)
    for column in index:
        names[column] = f"column{column + 1}"
    if len(index) == 3 and _is_words(table, index[2]) and "key" not in map(str.lower, header):
        names[index[2]] = "key"
    return replace(table, layout=replace(table.layout, header=names))


def _holds_ends(table: Table, index: list[int], named: list[int]) -> bool:
    """Whether the ends start in the `index` columns, and not among the `named` ones."""
    header = table.layout.header or []
    if any(pair.names_nodes for pair in paired(header)):
        return False
    plain = [column for column in named if header[column].lower() not in _NEVER_ENDS]
    has_rival = len(plain) > 1 and is_linked(table, (plain[0], plain[1]))
    if len(index) == 1:
        if not plain or has_rival or not _is_words(table, index[0]):
            return False
        return is_linked(table, (index[0], plain[0]))
    if is_linked(table, (index[0], index[1])):
        return True
    if _is_words(table, index[0]) and _is_words(table, index[1]):
        return not (has_rival and _is_words(table, plain[0]))
    has_words = len(plain) > 1 and _is_words(table, plain[0]) and _is_words(table, plain[1])
    return not has_rival and not has_words


def row_identifier(table: Table, titles: list[str], ends: Collection[int]) -> str | None:
    """The first column, if it is no end and has a different id on every row.

    The nameless numbers of pandas and R only count rows, except in a table of power lines.
    """
    if table.layout.header is None or not ends or min(ends) == 0 or not is_unique(table, 0):
        return None
    cells = table.layout.column(0)
    if not any(map(numerals.is_number, cells)):
        return None if not cells or _is_times(table, 0) else titles[0]
    if table.layout.header[0]:
        return titles[0] if names_rows(titles[0]) and titles[0] != "unnamed: 0" else None
    return titles[0] if all("bus" in titles[end] for end in ends) else None


def _unless_a_span(table: Table, titles: list[str], usual: Ends, before: list[int]) -> Ends:
    """After two other columns, a bare start and end, or from and to, may be a span of time."""
    word = simplified(titles[usual[0]])
    if len(before) < 2 or word not in ("start", "from"):
        return usual
    left = titles[: min(usual)]
    named = usual_ends(left) or next((p[:2] for p in paired(left) if p.names_nodes), None)
    rival = named or (before[0], before[1])
    is_likely = named is not None or (is_linked(table, rival) and not names_rows(titles[rival[0]]))
    if has_fractions_or_times(table, usual):
        if is_likely:
            return rival
    elif not is_likely or (is_linked(table, usual) and not (named and word == "start")):
        return usual
    raise _two_readings(table, titles, rival, usual)


def _by_paired_names(table: Table, titles: list[str], plain: list[int]) -> Ends | None:
    """Names such as bus0 and bus1, unless the first two columns are plainly ends themselves."""
    pairs = [pair for pair in paired(titles) if not has_fractions_or_times(table, pair[:2])]
    for pair in pairs:
        if set(pair[:2]) == set(plain[:2]):
            return pair[:2]
    if not pairs:
        return None
    pair = min(pairs, key=lambda pair: (not pair.names_nodes, _has_gaps(table, pair[:2])))
    named = pair.tail, pair.head
    if len(plain) < 2 or set(named) & set(plain[:2]):
        return named
    first = plain[0], plain[1]
    if names_rows(titles[first[0]]) or not is_linked(table, first):
        return named if pair.names_nodes or is_linked(table, named) else None
    if pair.names_nodes and is_linked(table, named):
        raise _two_readings(table, titles, first, named)
    return None


def _by_mixed_words(table: Table, titles: list[str], plain: list[int]) -> Ends | None:
    """Names such as sink and source, from the left, unless the first two columns are ends."""
    pairs = [(min(pair[:2]), max(pair[:2])) for pair in mixed(titles)]
    pairs = [pair for pair in pairs if not has_fractions_or_times(table, pair)]
    if not pairs or len(plain) < 2:
        return None
    first = plain[0], plain[1]
    if first in pairs or is_linked(table, first):
        return None
    named = max(pairs, key=lambda pair: is_linked(table, pair))
    if is_linked(table, named) or names_rows(titles[first[0]]) or is_unique(table, first[0]):
        return named
    one, other = (option("ends", (titles[tail], titles[head])) for tail, head in (first, named))
    table.source.warn("the ends are taken to be " + one + ", but may be " + other)
    return None


def _by_place(table: Table, titles: list[str], columns: list[int]) -> Ends:
    """The first two columns, or the next two after one that is called, and is, an identifier."""
    if len(columns) < 2:
        raise table.source.error(
            f"no two of the columns {', '.join(map(repr, titles[:50]))} are plainly the ends of "
            "the edges: call them source and target, or give " + option("ends")
        )
    first, title = (columns[0], columns[1]), simplified(titles[columns[0]])
    if len(columns) < 3 or len(table) < 2 or (table.splitter and table.splitter.dicts):
        return first
    second = columns[1], columns[2]
    may_be_end = not (table.layout.header and is_quantity(titles[second[1]]))
    if may_be_end and not has_fractions_or_times(table, second[1:]) and is_unique(table, first[0]):
        is_row_name = _ROW_NAME.fullmatch(title) is not None
        if is_linked(table, second) and (is_row_name or _is_outdone(table, first, second)):
            if is_row_name or title == "name":
                return second
            raise _two_readings(table, titles, first, second)
        if is_row_name and not _overlap(table, second) < _overlap(table, first):
            raise _two_readings(table, titles, first, second)
    if not table.layout.header and _follow_a_clock(table, first, second):
        raise _two_readings(table, titles, first, second)
    words = [c for c in columns[:8] if _is_words(table, c)]
    rivals = [(a, b) for a in words for b in words if a < b and (a, b) != first]
    if rivals and not _overlap(table, first):
        for rival in (rival for rival in rivals if is_linked(table, rival)):
            raise _two_readings(table, titles, first, rival)
    return first


def names_rows(title: str) -> bool:
    return is_identifier(title) or _ROW_NAME.fullmatch(simplified(title)) is not None


def is_unique(table: Table, column: int) -> bool:
    cells = table.cells.head(column)
    return len(set(cells)) == len(cells)


def _is_saved_index(table: Table, titles: list[str]) -> bool:
    """Whether the first column is row numbers that pandas has read back and written again."""
    is_nameless = titles[0] == "unnamed: 0" and titles[1] != "unnamed: 1"
    return is_nameless and is_unique(table, 0) and all(map(str.isdecimal, table.layout.column(0)))


def _is_words(table: Table, column: int) -> bool:
    return not any(map(numerals.is_number, table.layout.column(column)))


def _is_times(table: Table, column: int) -> bool:
    return all(map(numerals.is_time, table.layout.column(column) or [""]))


def has_fractions_or_times(table: Table, columns: tuple[int, ...]) -> bool:
    """Whether the columns hold fractions or times, which name no nodes."""
    cells = [cell for column in columns for cell in table.layout.column(column)]
    numbers = [numerals.parse(cell) for cell in cells]
    if None in numbers:
        return all(map(numerals.is_time, cells))
    return any(number is not None and not number.is_integer() for number in numbers)


def _has_gaps(table: Table, ends: Ends) -> bool:
    return any(not {"", "-"}.isdisjoint(table.cells.head(column)) for column in ends)


def _loops(table: Table, ends: Ends) -> int:
    return sum(map(str.__eq__, *map(table.cells.head, ends)))


def _overlap(table: Table, ends: Ends) -> float:
    """The share of the two columns' values that are in both."""
    tails, heads = (set(table.cells.head(column)) - {""} for column in ends)
    return len(tails & heads) / max(len(tails | heads), 1)


def is_linked(table: Table, ends: Ends) -> bool:
    """Whether two columns share their values as ends do: many of them, and seldom in one row."""
    tails, heads = map(table.cells.head, ends)
    if "" in tails or "" in heads or has_fractions_or_times(table, ends):
        return False
    if 50 * _loops(table, ends) > len(tails):
        return False
    is_text = not all(map(numerals.is_number, tails[:50]))
    return _overlap(table, ends) >= (0.02 if is_text else 0.3)


def _is_outdone(table: Table, first: Ends, second: Ends) -> bool:
    """Whether the `first` columns look less like ends than the `second`, which are linked."""
    if table.layout.header is not None:
        rows = list(zip(*map(table.cells.head, first), strict=True))
        is_odd = _loops(table, first) > 0 or len(set(map(frozenset, rows))) < len(rows)
        return is_odd or 1.5 * _overlap(table, first) < _overlap(table, second)
    # With no header the third column is expected to be a weight, and small ones look like nodes.
    if len(table) >= _LONG:
        return _overlap(table, second) > max(_overlap(table, first), 0.4)
    is_text = not any(map(numerals.is_number, table.layout.column(second[1])))
    is_odd = _loops(table, first) > 0 or not _overlap(table, first)
    return is_odd and (is_text or len(table) > 2)


def _follow_a_clock(table: Table, first: Ends, second: Ends) -> bool:
    """Whether a column that is never a node stands before two that share most of their values."""
    is_apart = len(table) >= _LONG and not _overlap(table, first)
    return is_apart and _overlap(table, second) > 0.5 and is_linked(table, second)


def _two_readings(table: Table, titles: list[str], *readings: Ends) -> InputError:
    names = titles if table.layout.header else range(1, len(titles) + 1)
    one, other = (option("ends", (names[tail], names[head])) for tail, head in readings)
    return table.source.error(
        "the names and the values of the columns do not settle which two are the ends of the "
        "edges: give " + one + " or " + other
    )
