"""TNTP road networks and their trip tables."""

import re
from collections.abc import Iterator
from itertools import chain, takewhile
from statistics import median_high

import numpy as np

from pflow._numeric.arrays import Floats
from pflow.io._formats.shared.numbered import (
    NumberLines,
    check_count,
    positions,
    real_number,
    whole_number,
)
from pflow.io._formats.shared.raw import RawGraph, Request, numbered_nodes
from pflow.io._names import number_integers
from pflow.io._text.source import Source, excerpt

COLUMNS = ["init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power"]
COLUMNS += ["speed", "toll", "link_type"]

_TRAVEL_TIME_COLUMNS = ("capacity", "free_flow_time", "b", "power")
_TAG = re.compile(r"<([^>]*)>(.*)")
_USUAL_WORDS = {"capacity": "capacity", "length": "length", "fftt": "free_flow_time"}
_USUAL_WORDS |= {"speed_limit": "speed", "type": "link_type"}
_TAIL, _HEAD = "init|initial|tail|from|start|source|a", "term|terminal|head|to|end|target|b"
_ENDS = [re.compile(rf"(?!b$)(?:{words})(?:_?node)?(?:_?id)?") for words in (_TAIL, _HEAD)]
_PHRASE = re.compile(
    rf"\b(?:(?:{_TAIL}|{_HEAD}) +node(?: +id)?|speed +limit|link +(?:type|id)"
    r"|free[ -]+flow(?: +travel)? +(?:time|speed))\b"
)


class _Body:
    """A TNTP file: its lines of data, and what its metadata and comments have said so far."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.tags: dict[str, tuple[int, str]] = {}
        self.comments: list[str] = []

    def __iter__(self) -> Iterator[tuple[int, str]]:
        for number, line in self._source.lines():
            if line.startswith("<") and (tag := _TAG.match(line)):
                self.tags[" ".join(tag[1].upper().split())] = number, tag[2].strip()
            elif line.startswith("~"):
                self.comments.append(line[1:])
            elif line:
                yield number, line.partition("~")[0]

    def count(self, tag: str) -> int | None:
        if tag not in self.tags:
            return None
        line, text = self.tags[tag]
        return whole_number(self._source, text.partition("~")[0].strip(), f"<{tag}>", line)

    def number(self, tag: str) -> float | None:
        """The number after a tag, or None if the tag is absent or empty."""
        line, text = self.tags.get(tag, (0, ""))
        text = text.partition("~")[0].strip(" \t;")
        return real_number(self._source, text, line) if text else None


def is_trip_table(head: str) -> bool:
    return (
        re.search(r"(?i)(?:^|[\r\n])[ \t]*+origin[ \t]++[0-9]+\s++(?:[0-9]+\s*+:|origin)", head)
        is not None
    )


def read(source: Source, request: Request) -> RawGraph:
    """Read a network. The node attribute `through` is false for the zones closed to traffic."""
    if is_trip_table(source.head):
        raise source.error(
            "this is a trip table: it gives the demand, and the graph is the _net file"
        )
    body, links = _Body(source), NumberLines(source)
    rows = [(line, data) for line, text in body if (data := text.replace(";", " ")).strip()]
    width = max(2, median_high(len(text.split()) for _, text in rows)) if rows else len(COLUMNS)
    for line, text in rows:
        links.add(_words(text, width), line)
    declared = body.count("NUMBER OF LINKS")
    if declared is None and not links:
        raise source.error("there are no links")
    check_count(source, len(links) if declared is None else declared, len(links), "links")
    titles = _titles(source, body.comments, width)
    table = links.table(width, "as on the other lines")
    ends = _end_columns(titles) or [0, 1]
    raw = _with_nodes(source, body, table[:, ends], links)
    raw.attributes = {name: table[:, at] for at, name in enumerate(titles) if at not in ends}
    raw.columns = titles
    _check_empty_cells(source, titles, table, links, request)
    for name in "toll_factor", "distance_factor":
        if (factor := body.number(name.replace("_", " ").upper())) is not None:
            raw.graph_attributes[name] = factor
    _mark_zones(raw, body.count("FIRST THRU NODE") or 1)
    return raw


def _words(text: str, expected: int) -> list[str]:
    """The numbers of a link. One that is left out between two tabs is NaN."""
    words = text.split()
    if len(words) < expected and len(cells := text.strip().split("\t")) == expected:
        return [cell.strip() or "nan" for cell in cells]
    return words


def _check_empty_cells(
    source: Source, titles: list[str], table: Floats, links: NumberLines, request: Request
) -> None:
    """Published files have empty cells, so one is an error only in a column that is needed."""
    for column in np.flatnonzero(np.isnan(table).any(axis=0)):
        name, line = titles[column], links.lines[np.isnan(table[:, column]).argmax()]
        if name in request.needed or str(column + 1) in request.needed:
            raise source.error(f"this link has no {name}", line)
        if name in _TRAVEL_TIME_COLUMNS:
            source.warn(f"this link has no {name}, so no job can use that column", line)


def _titles(source: Source, comments: list[str], width: int) -> list[str]:
    """The columns as the comment above them names them, or else in the format's usual order."""
    readings = [names for comment in reversed(comments) for names in _readings(comment)]
    fitting = [names for names in readings if len(names) == len(set(names)) == width]
    candidates = chain(
        filter(_end_columns, fitting),
        (COLUMNS[:2] + names[2 - width :] for names in readings if _ends_as_usual(names, width)),
        (names for names in fitting if {"capacity", "length"} & set(names[2:])),
    )
    titles = next(candidates, None) or _first_titles(source, readings, width)
    return [*titles, *(f"column{n}" for n in range(len(titles) + 1, width + 1))][:width]


def _ends_as_usual(names: list[str], width: int) -> bool:
    """Whether the usual names, in any order, follow several words that must name the ends."""
    first, rest = set(names[: 2 - width]), set(names[2 - width :]) & set(COLUMNS[2:])
    return len(names) > width > 3 and len(rest) == width - 2 and first.isdisjoint(COLUMNS[2:5])


def _first_titles(source: Source, readings: list[list[str]], width: int) -> list[str]:
    """The usual order, unless a comment that does not fit the rows starts in another."""
    for names in readings:
        known = list(dict.fromkeys(takewhile(COLUMNS[2:].__contains__, names[2:])))
        if _end_columns(names) == [0, 1] and known != COLUMNS[2 : 2 + len(known)]:
            source.warn(
                f"the comment does not name {width} columns, and they are taken to start with "
                f"{', '.join([*names[:2], *known][:width])}"
            )
            return names[:2] + known
    return COLUMNS


def _readings(comment: str) -> Iterator[list[str]]:
    """The names in a comment: split at tabs, at spaces outside the usual phrases, and so on."""
    text = re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[;~]", " ", comment.lower()).strip()
    text = re.sub(r"[^\S\t]", " ", text)
    joined = _PHRASE.sub(lambda found: re.sub(r"[\s-]+", "_", found[0]), text)
    for cells in (
        text.split("\t"),
        re.split(r"[\s,|]+", joined),
        re.split(r"\s\s+|[,|]", text),
        text.split(),
    ):
        names = ["_".join(cell.split()) for cell in cells if cell.strip()]
        yield [_USUAL_WORDS.get(name, name) for name in names]


def _end_columns(names: list[str]) -> list[int] | None:
    """Where the names put the two ends, which must be among the first three columns."""
    found = [[at for at, name in enumerate(names[:3]) if end.fullmatch(name)] for end in _ENDS]
    return [found[0][0], found[1][0]] if all(found) else None


def _with_nodes(source: Source, body: _Body, ends: np.ndarray, links: NumberLines) -> RawGraph:
    """The nodes are 1 to the declared count, or the numbers in use if those go beyond it."""
    count = body.count("NUMBER OF NODES")
    if count is not None:
        nodes = numbered_nodes(source, count, len(links), body.tags["NUMBER OF NODES"][0])
    if count is not None and ((ends >= 1) & (ends <= count)).all():
        tails, heads = positions(source, ends, count, links.lines).T
        return RawGraph(nodes, tails, heads, directed=True, line=links.lines.__getitem__)
    for row in np.flatnonzero(~((np.abs(ends) < 2**53) & (ends == np.floor(ends))).all(1))[:1]:
        raise source.error("a link starts with two whole numbers, its ends", links.lines[row])
    used, (tails, heads) = number_integers(*ends.astype(np.int64).T)
    if count is not None and len(used) > count:
        check_count(source, count, len(used), "nodes")
    return RawGraph(used, tails, heads, directed=True, line=links.lines.__getitem__)


def _mark_zones(raw: RawGraph, first_through: int) -> None:
    through = np.asarray(raw.nodes) >= min(first_through, 2**53)
    if first_through > 1 and not through.all():
        raw.node_attributes["through"] = through
        raw.notes.append(
            f"the {(~through).sum()} zones below node {first_through} are closed to traffic "
            "unless they have demand, and routes can cut through those that have"
        )


def trips(source: Source) -> Iterator[tuple[int, str, str | None, float]]:
    """The line, origin, destination and amount of each trip. Each origin starts with a None."""
    source.has_names = False
    body, origin, total = _Body(source), None, 0.0
    for line, text in body:
        if found := re.match(r"(?i)origin\s*([^\s:;]+)", text):
            origin, text = found[1], text[found.end() :]
            yield line, origin, None, 0.0
        for entry in filter(str.strip, text.split(";")):
            destination, colon, amount = entry.partition(":")
            if origin is None or not colon:
                message = f"expected 'Origin N' or 'destination : amount;', not {excerpt(entry)}"
                raise source.error(message, line)
            total += (value := real_number(source, amount.strip(), line))
            yield line, origin, destination.strip(), value
    if "TOTAL OD FLOW" in body.tags:
        line, text = body.tags["TOTAL OD FLOW"]
        if abs(real_number(source, text, line) - total) > 1e-3 * total:
            source.warn(f"the declared total is {text}, but the trips add up to {total:.10g}", line)
