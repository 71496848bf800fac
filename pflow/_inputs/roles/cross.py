"""Tell a cross table, such as the costs from plants to stores, from a list of edges.

Both can have a name for each row and nothing but numbers after it. The header of a list names
different fields, and that of a cross table names things of one kind. Where the names do not show
which it is, the numbers may: the ends of edges are ordered, or unlike the other columns.
"""

import re
from collections.abc import Callable, Sequence

import numpy as np

from pflow._inputs.roles.ends import paired, usual_ends
from pflow._inputs.roles.titles import is_identifier, names_field, names_node, simplified
from pflow._numeric.arrays import Floats

_LONG = 10
"""A table with over this many rows for each column has the shape of a list."""

_EDGE = (
    "(?:edge|link|line|arc|branch|pipe|road|street|route|segment|seg|section|cable|wire|resistor"
    "|connection|bond|tie|reach|lane|leg|trip|row|pair)s?(?:id|no|nr|name)?"
)
"""What the rows of a list of edges, or the column of their names, are called."""

_EDGE_CODE = "[elr]"
"""What starts short names of edges, such as e1 and L2. Other things are named so too."""

_SENDER = "(?:plant|factory|factories|warehouse|depot|supplier|mill|origin|from|cost|worker)s?"
"""What the rows of a transport or assignment table, or its corner, are called."""

_PLACEHOLDER = re.compile(r"[VX]|(?i:col|column|var|field|unnamed)[\W_]*")
"""What programs put before the numbers of columns that have no names."""

_END = re.compile(r"(?i:bus|node|vertex|end|id|atom)[\W_]*|[nv]")
"""What lists put before the numbers of their ends. PyPSA's links have three buses."""

_MARGINS = ("capacity", "supply", "demand", "total", "fixed cost")
"""What a transport table may have in its last column."""


def is_cross_table(
    corner: str,
    labels: Sequence[str],
    names: Sequence[str],
    numbers: Floats,
    warn: Callable[[str], None],
) -> bool:
    """Whether the rows and the columns both stand for nodes, with a number for each pair.

    Args:
        corner: The title over the rows' names, which may be empty.
        labels: The titles of the other columns, of which there are at least two.
        names: The names of the first rows.
        numbers: The other cells of those rows, with NaN for any that is no number.
        warn: Is told if the table is taken for a list, though it could as well be a cross table.
    """
    if len(set(names)) < len(names) or not names:
        return False
    corner = "" if corner.lower() in ("index", "unnamed: 0") else corner.lower()
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    # Numbers or times down the side are usually pandas' index, or the ids of the edges.
    is_numbered = any(re.fullmatch(r"-?\d[-+\d.:/ T]*", name) for name in names)
    if re.fullmatch(_EDGE, simplified(corner)) or _start_with(_EDGE, names):
        return False
    stem = _stem(labels[:3]) if len(labels) > 2 else None
    # A series can hold node1 and node2, or I and J, without their being ends.
    may_hold_ends = stem is not None and (not stem or bool(_END.fullmatch(stem)))
    if usual_ends([corner, *labels], short=not may_hold_ends) or _has_pair_of_ends(labels, stem):
        return False
    if stem is not None:
        if not may_hold_ends:
            return not (is_numbered and _are_ends(numbers))
        is_list = is_numbered or _start_with(_EDGE_CODE, names) or labels[0] == "bus0"
        return not is_list and not (_are_ends(numbers) and _is_simple(numbers))
    if np.isnan(numbers[:, 2:]).all(axis=0).any() and len(names) > 1:
        return False  # A column of words describes edges.
    if (numbers[:, 0] % 1 > 0).any() and (_stem(labels[:2]) or not names_field(labels[0])):
        return not (is_numbered and corner)
    if is_numbered or _PLACEHOLDER.fullmatch(re.sub(r"\d+$", "", labels[0])):
        return False
    margin = labels[-1].lower() if len(labels) > 2 and labels[-1].lower() in _MARGINS else ""
    are_peers = _are_peers(corner, labels[:-1] if margin else labels, names, numbers, margin)
    if are_peers is None and not _could_be_connected(numbers):
        warn(
            "the table is read as a list of edges, though it may be a matrix whose rows and "
            "columns have different labels; if it is a list, call its ends 'source' and 'target'"
        )
    return bool(are_peers)


def _has_pair_of_ends(labels: Sequence[str], series: str | None) -> bool:
    """Whether two labels are ends, as bus0 and bus1 are, but not Store1 and Store2 on their own.

    `series` is the stem of the first three labels, if they have one.
    """
    for pair in paired(labels):
        stem = _stem([labels[pair.tail], labels[pair.head]])
        if stem is None or (stem != series and (_END.fullmatch(stem) or pair.tail > 0)):
            return True
    return False


def _are_peers(
    corner: str, labels: Sequence[str], names: Sequence[str], numbers: Floats, margin: str
) -> bool | None:
    """Whether labels that are no series of three name things of one kind. None if nothing tells.

    `margin` is the title of a last column of totals, which is not among the labels.
    """
    sends = re.fullmatch(rf"{_SENDER}|.*[\\/].*", corner) or _start_with(_SENDER, names)
    is_transport = bool(sends) or margin in ("supply", "demand")
    # The labels may start with one word, as cost_denver and cost_miami do.
    start, *others = {re.split(r"[\W_]", label)[0] for label in labels}
    if not others and (len(labels) > 2 or is_transport or names_field(start)):
        return True
    stem = _stem(labels[:2])
    if _are_ends(numbers) or (len(labels) > 2 if stem else any(map(names_field, labels))):
        return False
    if is_transport:
        return True
    are_words = all(len(label) > 2 for label in labels)
    # Capitals suggest the names of places or people.
    has_capitals = all(label[0].isupper() for label in labels)
    is_long = len(names) > _LONG * len(labels)
    if len(labels) > 2 and are_words and (has_capitals or len(labels) > 3):
        return True
    if _start_with(_EDGE_CODE, names) or (is_long and corner):
        return False
    if len(labels) == 2:
        has_ids = corner != "name" and is_identifier(corner)
        is_likely = has_capitals and not has_ids and (not names_node(stem) if stem else are_words)
    else:
        is_likely = are_words and corner in ("", "name") and not (is_long and _is_simple(numbers))
    return True if is_likely else None


def _stem(labels: Sequence[str]) -> str | None:
    """The word that labels such as S1 and S2, or StoreA and StoreB, have in common."""
    if all(len(label) == 1 for label in labels) and not "ABC".startswith("".join(labels)):
        return "" if "".join(labels).isdecimal() else None
    found = [re.fullmatch(r"(.*?)(?:\d+|(?<=[\W_])[a-z]|(?<![A-Z])[A-Z])", x) for x in labels]
    stems = {match[1] if match else None for match in found}
    stem = stems.pop() if len(stems) == 1 else None
    return None if stem is None or _PLACEHOLDER.fullmatch(stem) else stem


def _start_with(pattern: str, names: Sequence[str]) -> bool:
    """Whether all the names are such a word and a number, as `pipe 7` and `L12` are."""
    return all(re.match(rf"(?:{pattern})[\W_]*\d", name, re.IGNORECASE) for name in names)


def _is_simple(numbers: Floats) -> bool:
    """Whether the first two columns, read as ends, give no loop and no arc twice."""
    pairs = numbers[:, :2]
    return bool((pairs[:, 0] != pairs[:, 1]).all()) and len(np.unique(pairs, axis=0)) == len(pairs)


def _could_be_connected(numbers: Floats) -> bool:
    """Whether the first two columns give a simple graph with enough edges to join its nodes."""
    return _is_simple(numbers) and len(np.unique(numbers[:, :2])) <= len(numbers) + 1


def _are_ends(numbers: Floats) -> bool:
    """Whether the first two columns have a pattern that costs would seldom have by chance."""
    if len(numbers) < 3 or not (numbers[:, 0] % 1 == 0).all():
        return False
    # Whole numbers stand beside a column of fractions.
    if (numbers[:, 1:] % 1 > 0).all(axis=0).any():
        return True
    if len(numbers) < 5:
        return False
    for ends in numbers[:, :2].T:
        # The column is sorted, or has each number of a range once, as the children in a tree do.
        is_sorted = len(ends) > 5 and (np.diff(ends) >= 0).all()
        if is_sorted or (ends.min() <= 2 and (np.diff(np.sort(ends)) == 1).all()):
            return True
    return False
