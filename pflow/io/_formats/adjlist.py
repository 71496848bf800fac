"""Adjacency lists: a node and its neighbours on each line, or networkx's multi-line form.

networkx's readers reorder edges, cut names at a `#`, and fail on the tuples that it writes.
"""

import re
from collections.abc import Iterator

from pflow.errors import InputError, message_of, option
from pflow.io._formats.shared.dicts import parse_dict
from pflow.io._formats.shared.numbered import whole_number
from pflow.io._formats.shared.raw import RawGraph, Records, Request, data_lines
from pflow.io._text.numerals import is_plain
from pflow.io._text.options import WHITESPACE
from pflow.io._text.source import Source, excerpt

_TUPLE = r"\((?:[^()]|\([^()]*+\))*+\)"
_Lines = list[tuple[int, str]]


def read(source: Source, request: Request) -> RawGraph:
    """Read a graph. Undirected, an edge may be listed at one of its ends or at both."""
    records, lines = Records(source), data_lines(source)
    if any(text.endswith("}") and "{" in text[1:] for _, text in lines):
        _add_blocks(source, records, iter(lines))
    else:
        for (line, _), (node, *neighbours) in zip(lines, _names(source, lines), strict=True):
            records.mention(node, *neighbours)
            for neighbour in neighbours:
                records.add_edge(node, neighbour, {}, False, line)
    records.merge_reverses(request)
    return records.graph(None)


def _names(source: Source, lines: _Lines) -> list[list[str]]:
    """The names on each line. Between tabs, commas or semicolons they may hold spaces."""
    texts = [text for _, text in lines]
    if "#" in source.options.comments:
        texts = [re.split(r"\s#\s", text, maxsplit=1)[0] for text in texts]
    given = source.options.delimiter
    bare = re.sub(_TUPLE, "", "\n".join(texts))
    mark = given or next((mark for mark in "\t,;" if mark in bare), WHITESPACE)
    if mark != ":" and all(re.match(r"[^\s:]++\s*+:(?:\s|$)", text) for text in texts):
        texts = [text.replace(":", mark, 1) for text in texts]
    rows = _split(texts, r"\s" if mark == WHITESPACE else re.escape(mark))
    heads = {row[0] for row in rows}
    spaced = [name for row in rows for name in row if " " in name and name[0] != "("]
    if given or not spaced or heads.issuperset(name for row in rows for name in row[1:]):
        return rows
    rows = _split(texts, r"\s,;")
    if all(is_plain(name) for row in rows for name in row):
        return rows
    raise source.error(
        f"{excerpt(spaced[0])} may be one name or several: say what parts the names with "
        + option("delimiter")
    )


def _split(texts: list[str], marks: str) -> list[list[str]]:
    name = re.compile(rf'\s*+(?:({_TUPLE}|"[^"]++")(?![^\s{marks}])|([^{marks}]++))')
    return [
        [whole.strip('"') or word.strip() for whole, word in name.findall(text)] or [text]
        for text in texts
    ]


def _add_blocks(source: Source, records: Records, lines: Iterator[tuple[int, str]]) -> None:
    """Each node has a line with its degree, then a line for each neighbour with a dict."""
    for start, text in lines:
        found = re.fullmatch(r"(.*\S)\W([0-9]+)", text)
        if found is None:
            raise source.error(f"expected a node and its degree, not {excerpt(text)}", start)
        records.mention(node := found[1])
        for _ in range(whole_number(source, found[2], "a degree", start)):
            line, text = next(lines, (start, ""))
            name, brace, rest = text.partition("{")
            if len(name) < 2 or not brace:
                message = f"{excerpt(node)} declares {found[2]} neighbours, each with a dict"
                raise source.error(message, line)
            try:
                row = parse_dict(brace + rest)
            except InputError as error:
                raise source.error(message_of(error), line) from None
            records.mention(neighbour := name[:-1].rstrip())
            records.add_edge(node, neighbour, row, False, line)
