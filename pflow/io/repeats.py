"""Merge the entries of a file that are one edge: repeated pairs, and opposite arcs."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pflow._inputs.edge_numbers import MEANINGS
from pflow._numeric.arrays import Bools, Floats, Ints
from pflow.errors import InputError
from pflow.io._formats.listing import Listing
from pflow.io._text.source import Source

DUPLICATES = ("keep", "sum", "mean", "min", "max", "first")

IDENTIFIERS = frozenset({"id", "key", "label", "edge label", "edge_id", "edge id", "networkx_key"})
"""Attributes that name an entry and measure nothing, so that two entries may differ in them."""

_PART = 2**18
"""Entries handled at a time, where all at once would raise the peak memory."""

_REDUCERS = {"sum": np.add, "mean": np.add, "min": np.fmin, "max": np.fmax}


@dataclass
class Merge:
    """Which entries of a listing stay, and why the others went.

    Attributes:
        kept: For each entry, whether it stays.
        attributes: Of all the entries, with the merged numbers on those that stay.
        repeats: How many entries were merged into an earlier one of the same pair.
        two_way: How many pairs of opposite arcs became one edge.
        one_way: How many arcs stay edges of their own.
    """

    kept: Bools
    attributes: dict[str, NDArray[Any]] = field(repr=False)
    repeats: int = 0
    two_way: int = 0
    one_way: int = 0


def merge(source: Source, listing: Listing, duplicates: str | None) -> Merge:
    """Apply the rule for repeats, and warn of what the file's author may not expect."""
    result = Merge(np.ones(len(listing.tails), dtype=bool), dict(listing.attributes))
    directed = np.broadcast_to(listing.directed, listing.tails.shape)
    arcs = directed & (listing.tails != listing.heads)
    if duplicates is None:
        shared = _sharing_a_pair(listing)
        if directed.any():
            _pair_opposite_arcs(listing, shared[arcs[shared]], result)
            shared = shared[~directed[shared]]
        if listing.is_edge_list:
            _drop_repeats(source, listing, shared, result)
    elif duplicates != "keep":
        _reduce(listing, _sharing_a_pair(listing), duplicates, result)
    result.one_way = int((arcs & result.kept).sum()) - result.two_way
    if result.one_way:
        why = " with no equal opposite arc" if duplicates is None else ""
        source.warn(
            f"direction is ignored: {result.one_way} arc{'s' * (result.one_way > 1)}{why} can "
            "carry flow both ways, each as an edge of its own"
        )
    return result


def _pairs(listing: Listing, entries: Ints | None = None) -> Ints:
    """One number for each unordered pair of ends."""
    pairs = np.empty(len(listing.tails if entries is None else entries), dtype=np.int64)
    for start in range(0, len(pairs), _PART):
        part = slice(start, start + _PART)
        chosen = part if entries is None else entries[part]
        tails, heads = listing.tails[chosen].astype(np.int64), listing.heads[chosen]
        pairs[part] = np.minimum(tails, heads) * len(listing.nodes) + np.maximum(tails, heads)
    return pairs


def _sharing_a_pair(listing: Listing) -> Ints:
    """Entries in order of pair, then of place: all that share a pair, and perhaps a few more."""
    pairs = _pairs(listing)
    pairs.sort()
    suspect = np.zeros(len(listing.nodes), dtype=bool)
    suspect[pairs[1:][pairs[1:] == pairs[:-1]] // max(len(listing.nodes), 1)] = True
    del pairs
    entries = np.flatnonzero(suspect[np.minimum(listing.tails, listing.heads)]).astype(np.int32)
    return entries[np.argsort(_pairs(listing, entries), kind="stable")]


def _numbers(listing: Listing, entries: Ints) -> dict[str, Floats]:
    """The measurements of some entries, with NaN where there is none."""
    result = {}
    for name, values in listing.attributes.items():
        part = values[entries]
        if part.dtype == object:
            part = np.array([x if _is_number(x) else np.nan for x in part], dtype=np.float64)
            if np.isnan(part).all():
                continue
        if name.lower() not in IDENTIFIERS:
            result[name] = part.astype(np.float64, copy=False)
    return result


def _is_number(value: Any) -> bool:
    return isinstance(value, float) or (type(value) is int and abs(value) < 1e308)


def _changes(values: NDArray[Any]) -> Bools:
    """Where an entry differs from the one before. Two NaNs are equal."""
    result = np.ones(len(values), dtype=bool)
    result[1:] = values[1:] != values[:-1]
    if values.dtype.kind == "f":
        result[1:] &= ~(np.isnan(values[1:]) & np.isnan(values[:-1]))
    return result


def _drop_repeats(source: Source, listing: Listing, entries: Ints, result: Merge) -> None:
    repeated = ~_changes(_pairs(listing, entries))
    for name, values in _numbers(listing, entries).items():
        if (clashes := np.flatnonzero(repeated & _changes(values))).size:
            at = clashes[np.argmin(entries[clashes])]
            raise _disagreement(source, listing, name, entries[at - 1], entries[at])
    result.kept[entries[repeated]] = False
    result.repeats = count = int(repeated.sum())
    if count:
        source.warn(
            f"{count} line{'s repeat' if count > 1 else ' repeats'} an earlier pair, in either "
            "direction, and each pair is one edge; duplicates='keep' keeps them all"
        )


def _disagreement(source: Source, listing: Listing, name: str, one: int, two: int) -> InputError:
    where = "two entries"
    if listing.line is not None:
        where = f"line {listing.line(one)} and line {listing.line(two)}"
    ends = listing.nodes[listing.tails[one]], listing.nodes[listing.heads[one]]
    first, second = listing.attributes[name][[one, two]].tolist()
    return source.error(
        f"{where} both join {ends[0]!r} and {ends[1]!r}, with {name} {first!r} and {second!r}; "
        f"settle it with duplicates={'|'.join(DUPLICATES)}"
    )


def _pair_opposite_arcs(listing: Listing, entries: Ints, result: Merge) -> None:
    """Among arcs with the same ends and numbers, the k-th one way pairs with the k-th back."""
    keys = [_pairs(listing, entries), *_numbers(listing, entries).values()]
    backward = listing.tails[entries] > listing.heads[entries]
    order = np.lexsort([backward, *keys[::-1]])
    entries, backward = entries[order], backward[order]
    starts = np.logical_or.reduce([_changes(key[order]) for key in keys])
    group = np.cumsum(starts) - 1
    forwards = np.bincount(group, weights=~backward).astype(np.intp)
    rank = np.arange(len(entries)) - np.flatnonzero(starts)[group] - forwards[group]
    back = np.flatnonzero(backward & (rank < forwards[group]))
    result.kept[np.maximum(entries[back], entries[back - forwards[group[back]]])] = False
    result.two_way = len(back)


def _reduce(listing: Listing, entries: Ints, rule: str, result: Merge) -> None:
    """Make one edge of all the entries of a pair."""
    starts = _changes(_pairs(listing, entries))
    result.kept[entries[~starts]] = False
    result.repeats = int((~starts).sum())
    if rule == "first" or not result.repeats:
        return
    numbers, bounds = _numbers(listing, entries), np.flatnonzero(starts)
    if rule == "sum" and not numbers and not result.attributes.keys() & MEANINGS:
        result.attributes["weight"] = np.ones(len(listing.tails))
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
