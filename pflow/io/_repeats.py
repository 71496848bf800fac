"""Merge the entries of a file that are one edge: repeated pairs, and opposite arcs."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._inputs.edge_numbers import MEANINGS
from pflow._inputs.roles.titles import IDENTIFIERS, is_identifier
from pflow._numeric.arrays import Bools, Floats, Ints
from pflow.errors import InputError, option
from pflow.io._formats.edgelist.ids import why_parallel
from pflow.io._formats.shared.raw import RawGraph
from pflow.io._text.source import Source

DUPLICATES = ("keep", "sum", "mean", "min", "max", "first")

_ROUNDING = 1e-9
"""Two numbers this close, relatively, are the same, unless both are whole."""

_PART = 2**18
"""Entries handled at a time, where all at once would raise the peak memory."""

_REDUCERS = {"sum": np.add, "mean": np.add, "min": np.fmin, "max": np.fmax}
_KEEPS_DIRECTION = "; " + option("directed", True) + " keeps the direction, for flows and voltages"


@dataclass
class Merge:
    """Which entries of a file stay, and why the others went.

    Attributes:
        kept: For each entry, whether it stays.
        attributes: Of all the entries, with the merged numbers on those that stay.
        repeats: How many entries were merged into an earlier one of the same pair.
        two_way: How many pairs of opposite arcs became one edge.
        one_way: How many arcs lost their direction.
    """

    kept: Bools
    attributes: dict[str, NDArray[Any]] = field(repr=False)
    repeats: int = 0
    two_way: int = 0
    one_way: int = 0


def merge(source: Source, raw: RawGraph, duplicates: str | None, directed: bool = False) -> Merge:
    """Apply the rule for repeats. For a `directed` graph, opposite arcs never merge."""
    result = Merge(np.ones(len(raw.tails), dtype=bool), dict(raw.attributes))
    is_arc = np.broadcast_to(np.asarray(raw.directed, dtype=bool), raw.tails.shape)
    shared = _sharing_a_pair(raw) if duplicates != "keep" else np.zeros(0, dtype=np.int32)
    arcs, edges = shared[is_arc[shared]], shared[~is_arc[shared]]
    if directed:
        arcs, starts = _runs(raw, arcs, ordered=True)
    if duplicates is None:
        if not directed:
            result.two_way = _pair_opposites(raw, arcs, result)
        elif raw.is_edge_list and not starts.all() and not why_parallel(raw, arcs):
            source.warn(
                f"{_lines_repeat(int((~starts).sum()))} an earlier arc, and each is an arc of its "
                "own; " + option("duplicates", "first") + " keeps one"
            )
        if raw.is_edge_list:
            _drop_repeats(source, raw, edges, result)
    elif directed:
        _reduce(raw, arcs, starts, duplicates, result)
        _reduce(raw, *_runs(raw, edges), duplicates, result)
    else:
        _reduce(raw, *_runs(raw, shared), duplicates, result)
    if not directed:
        result.one_way = int((is_arc & (raw.tails != raw.heads) & result.kept).sum())
        result.one_way -= result.two_way
    if result.one_way:
        why = " with no equal opposite arc" if duplicates is None else ""
        source.warn(
            f"direction is ignored: {result.one_way} arc{'s' * (result.one_way > 1)}{why} can "
            "carry flow both ways, each as an edge of its own; "
            + option("directed", True)
            + " keeps it, for flows and voltages"
        )
    return result


def _pairs(raw: RawGraph, entries: Ints | None = None) -> Ints:
    """One number for each unordered pair of ends."""
    pairs = np.empty(len(raw.tails if entries is None else entries), dtype=np.int64)
    for start in range(0, len(pairs), _PART):
        part = slice(start, start + _PART)
        chosen = part if entries is None else entries[part]
        tails, heads = raw.tails[chosen].astype(np.int64), raw.heads[chosen]
        pairs[part] = np.minimum(tails, heads) * len(raw.nodes) + np.maximum(tails, heads)
    return pairs


def _sharing_a_pair(raw: RawGraph) -> Ints:
    """Entries in order of pair, then of place: all that share a pair, and perhaps a few more."""
    pairs = _pairs(raw)
    pairs.sort()
    suspect = np.zeros(len(raw.nodes), dtype=bool)
    suspect[pairs[1:][pairs[1:] == pairs[:-1]] // max(len(raw.nodes), 1)] = True
    del pairs
    entries = np.flatnonzero(suspect[np.minimum(raw.tails, raw.heads)]).astype(np.int32)
    return entries[np.argsort(_pairs(raw, entries), kind="stable")]


def _runs(raw: RawGraph, entries: Ints, *, ordered: bool = False) -> tuple[Ints, Bools]:
    """Entries that are in order of pair, and where each pair, or each ordered pair, starts."""
    if not ordered:
        return entries, _changes(_pairs(raw, entries))
    entries = entries[np.lexsort([raw.tails[entries], _pairs(raw, entries)])]
    return entries, _changes(raw.tails[entries]) | _changes(raw.heads[entries])


def _numbers(raw: RawGraph, entries: Ints) -> dict[str, Floats]:
    """The numeric attributes of some entries, with NaN where there is none."""
    result = {}
    for name, values in raw.attributes.items():
        part = values[entries]
        if part.dtype == object:
            part = np.array([x if _is_number(x) else np.nan for x in part], dtype=np.float64)
            if np.isnan(part).all():
                continue
        if name.lower() not in IDENTIFIERS:
            result[name] = part.astype(np.float64, copy=False)
    return result


def _measures(raw: RawGraph, entries: Ints) -> dict[str, Floats]:
    """The numbers in which two entries must agree to be one edge."""
    # OSMnx gives the two directions of one street opposite slopes and bearings.
    signed = ("bearing", "grade") if "osmid" in raw.attributes else ()
    skipped, numbers = {*signed, getattr(raw, "identifier", None)}, _numbers(raw, entries).items()
    return {name: x for name, x in numbers if not is_identifier(name) and name not in skipped}


def _is_number(value: Any) -> bool:
    return isinstance(value, float) or (type(value) is int and abs(value) < 1e308)


def _changes(values: NDArray[Any]) -> Bools:
    """Where an entry differs from the one before, by more than rounding. Two NaNs are equal."""
    result = np.ones(len(values), dtype=bool)
    result[1:] = values[1:] != values[:-1]
    if values.dtype.kind == "f":
        with np.errstate(all="ignore"):
            close = np.isclose(values[1:], values[:-1], _ROUNDING, 0, equal_nan=True)
        whole = (np.floor(values) == values) & (np.abs(values) < 2**53)
        result[1:] &= ~close | (whole[1:] & whole[:-1])
    return result


def _drop_repeats(source: Source, raw: RawGraph, entries: Ints, result: Merge) -> None:
    repeated = ~_changes(_pairs(raw, entries))
    if not repeated.any():
        return
    if why := why_parallel(raw, entries):
        return _keep_parallel_rows(source, raw, entries, why, result)
    for name, values in _measures(raw, entries).items():
        if (clashes := np.flatnonzero(repeated & _changes(values))).size:
            if why := why_parallel(raw, entries, disagree=True):
                return _keep_parallel_rows(source, raw, entries, why, result)
            at = clashes[np.argmin(entries[clashes])]
            raise _disagreement(source, raw, name, entries[at - 1], entries[at])
    result.kept[entries[repeated]] = False
    result.repeats = int(repeated.sum())
    source.warn(
        f"{_lines_repeat(result.repeats)} an earlier pair, in either direction, and each pair is "
        "one edge; "
        + option("duplicates", "keep")
        + " keeps them all"
        + (_KEEPS_DIRECTION if (repeated & _changes(raw.tails[entries])).any() else "")
    )


def _keep_parallel_rows(
    source: Source, raw: RawGraph, entries: Ints, why: str, result: Merge
) -> None:
    """Each row is an edge, for the reason `why`. Only a row's equal reverse merges."""
    result.repeats = count = _pair_opposites(raw, entries, result)
    if count:
        source.warn(
            f"{_lines_repeat(count)} an earlier line in reverse, and the two are one edge; "
            + option("duplicates", "keep")
            + " keeps them all"
            + _KEEPS_DIRECTION
        )
    if parallel := int((~_changes(_pairs(raw, entries[result.kept[entries]]))).sum()):
        raw.notes.append(f"{why} ({parallel} in all)")


def _lines_repeat(count: int) -> str:
    return f"{count} line{'s repeat' if count > 1 else ' repeats'}"


def _disagreement(source: Source, raw: RawGraph, name: str, one: int, two: int) -> InputError:
    where = "two entries"
    if raw.line is not None:
        where = f"{source.unit} {raw.line(one)} and {source.unit} {raw.line(two)}"
    ends = raw.nodes[raw.tails[one]], raw.nodes[raw.heads[one]]
    first, second = raw.attributes[name][[one, two]].tolist()
    return source.error(
        f"{where} both join {ends[0]!r} and {ends[1]!r}, with {name} {first!r} and {second!r}; "
        "settle it with "
        + option("duplicates")
        + f" ({'|'.join(DUPLICATES)})"
        + (_KEEPS_DIRECTION if raw.tails[one] != raw.tails[two] else "")
    )


def _pair_opposites(raw: RawGraph, entries: Ints, result: Merge) -> int:
    """Among entries with the same ends and numbers, the k-th one way pairs with the k-th back."""
    order, starts = np.arange(len(entries)), _changes(_pairs(raw, entries))
    for values in _measures(raw, entries).values():
        if (_changes(values[order]) & ~starts).any():
            order = order[np.lexsort([values[order], np.cumsum(starts)])]
            starts |= _changes(values[order])
    entries, group = entries[order], np.cumsum(starts) - 1
    backward = raw.tails[entries] > raw.heads[entries]
    order = np.lexsort([entries, backward, group])
    entries, backward = entries[order], backward[order]
    forwards = np.bincount(group, weights=~backward).astype(np.intp)
    rank = np.arange(len(entries)) - np.flatnonzero(starts)[group] - forwards[group]
    back = np.flatnonzero(backward & (rank < forwards[group]))
    result.kept[np.maximum(entries[back], entries[back - forwards[group[back]]])] = False
    return len(back)


def _reduce(raw: RawGraph, entries: Ints, starts: Bools, rule: str, result: Merge) -> None:
    """Make one edge of each run of entries."""
    result.kept[entries[~starts]] = False
    result.repeats += int((~starts).sum())
    if rule == "first" or starts.all():
        return
    numbers, bounds = _numbers(raw, entries), np.flatnonzero(starts)
    if rule == "sum" and not numbers and not raw.attributes.keys() & MEANINGS:
        result.attributes.setdefault("weight", np.ones(len(raw.tails)))
        numbers["weight"] = np.ones(len(entries))
    for name, values in numbers.items():
        if name == "weight" and result.attributes[name].dtype == object:
            values = np.where(np.equal(result.attributes[name][entries], None), 1.0, values)  # type: ignore[call-overload]
        with np.errstate(over="ignore", invalid="ignore"):
            merged = _REDUCERS[rule].reduceat(values, bounds)
        if rule == "mean":
            merged /= np.diff(bounds, append=len(entries))
        column = result.attributes[name]
        column = result.attributes[name] = column.astype(np.result_type(column, np.float64))
        known = ~np.isnan(merged) | (column.dtype != object)
        column[entries[starts][known]] = merged[known]
