"""Pajek networks. networkx's reader misses lists of neighbours, and mixes arcs with edges."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pflow.io._formats.shared.numbered import (
    NumberLines,
    check_count,
    positions,
    real_number,
    whole_number,
)
from pflow.io._formats.shared.raw import RawGraph, by_attribute, numbered_nodes
from pflow.io._names import typed
from pflow.io._text import numerals
from pflow.io._text.source import Source, excerpt

_LABELS = [
    re.compile(r'"((?:[^"\\]|\\.)*+)"(?!\S)'),
    re.compile(r"'((?:[^'\\]|\\.|'(?=\w))*+)'(?!\S)"),
    # networkx does not escape the quotes in a label.
    re.compile(r'"(.*?)"(?=\s++[-+.0-9]|$)'),
    re.compile(r'"([^"]*+)"'),
    re.compile(r"(\S+)"),
]
_ESCAPE = re.compile(r"""\\(["'\\])|&#34;""")
_RELATION = re.compile(r"^[0-9]++\s*+:")
_TIMES = re.compile(r"(?<!\S)\[[-0-9*,\s]*+\]")
_WORD = re.compile(r'"[^"]*+"|\S++')
_DRAWING_OPTIONS = {"w", "c", "p", "s", "a", "ap", "l", "lp", "lr", "lphi", "lc", "la", "fos"}
_DRAWING_OPTIONS |= {"font", "h1", "h2", "a1", "a2", "k1", "k2"}
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHER_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")


class _Reader:
    """Takes in a file line by line. `first_mode` is the size of one side of a two-mode network."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.section, self.matrix_row = "", 0
        self.count, self.first_mode, self.count_line = -1, 0, 1
        self.vertices: dict[int, dict[str, Any]] = {}
        self.links = NumberLines(source)
        self.rows: list[dict[str, Any]] = []
        self.directed: list[bool] = []
        self.zeros = 0

    def start_section(self, words: list[str], line: int) -> None:
        self.end_section()
        name = words[0][1:].lower()
        if name == "vertices" and self.count < 0 and len(words) > 1:
            sizes = [whole_number(self.source, word, "a count", line) for word in words[1:3]]
            self.count, self.first_mode = [*sizes, 0][:2]
            self.section, self.count_line = name, line
        elif name in _LINKS and self.count >= 0:
            self.section, self.matrix_row = name, 0
        else:
            expected = "*Vertices N" if self.count < 0 else "*Arcs or *Edges, of one network"
            raise self.source.error(f"expected {expected}, not {excerpt(' '.join(words))}", line)

    def end_section(self) -> None:
        if self.section == "matrix":
            check_count(self.source, self.first_mode or self.count, self.matrix_row, "matrix rows")

    def add(self, text: str, line: int) -> None:
        if self.section == "vertices":
            self._add_vertex(text, line)
            return
        words = (_RELATION.sub("", text) if ":" in text else text).split()
        if self.section == "matrix":
            self._add_matrix_row(words, line)
        elif self.section.endswith("list"):
            for word in words[1:]:
                self._link([words[0].lstrip("-"), word.lstrip("-")], {}, line)
        elif self.section in _LINKS:
            self._link(words[:2], self._link_attributes(words[2:], line), line)

    def _add_vertex(self, text: str, line: int) -> None:
        first, *rest = text.split(maxsplit=1)
        number = whole_number(self.source, first, "a vertex's number", line)
        if not 1 <= number <= self.count or number in self.vertices:
            message = f"vertex {number} is listed twice, or is not among 1 to {self.count}"
            raise self.source.error(message, line)
        self.vertices[number] = _vertex(rest[0]) if rest and not _TIMES.fullmatch(rest[0]) else {}

    def _add_matrix_row(self, words: list[str], line: int) -> None:
        self.matrix_row += 1
        if len(words) != self.count - self.first_mode:
            message = f"expected {self.count - self.first_mode} numbers, not {len(words)}"
            raise self.source.error(message, line)
        for column, word in enumerate(words, self.first_mode + 1):
            if weight := real_number(self.source, word, line):
                self._link([str(self.matrix_row), str(column)], {"weight": weight}, line)
            elif column != self.matrix_row:
                self.zeros += 1

    def _link_attributes(self, words: list[str], line: int) -> dict[str, Any]:
        """The weight, if a number comes first, and the keys and values that networkx writes."""
        row: dict[str, Any] = {}
        first = words[0] if words else "["
        if first[0] != "[" and (numerals.is_number(first) or not first[0].isalpha()):
            row["weight"], words = real_number(self.source, first, line), words[1:]
        if len(words) > 1:
            rest = [x.strip('"') for x in _WORD.findall(_TIMES.sub("", " ".join(words)))]
            for key, value in zip(rest[::2], rest[1::2], strict=False):
                if key[:1].isalpha() and key.lower() not in _DRAWING_OPTIONS:
                    row.setdefault(key, float(value) if numerals.is_plain(value) else value)
        return row

    def _link(self, ends: list[str], row: dict[str, Any], line: int) -> None:
        self.links.add(ends, line)
        self.rows.append(row)
        in_square_matrix = self.section == "matrix" and not self.first_mode
        self.directed.append(self.section.startswith("arcs") or in_square_matrix)


def _vertex(text: str) -> dict[str, Any]:
    """The label and the position, from what follows a vertex's number."""
    found = next(filter(None, (label.match(text) for label in _LABELS)))
    label = found[1]
    if found.re in _LABELS[:2]:
        label = _ESCAPE.sub(lambda escape: escape[1] or '"', label)
    place = text[found.end() :].split()[:2]
    if len(place) == 2 and all(map(numerals.is_plain, place)):
        return {"label": label, "x": float(place[0]), "y": float(place[1])}
    return {"label": label}


def _network_lines(source: Source, titles: list[str]) -> Iterator[tuple[int, str]]:
    """The lines that belong to networks. Each network's title is added to `titles` as it starts.

    A project also holds partitions, vectors and the like, each with one *Vertices line of its own.
    """
    in_other_data = has_count = False
    for line, text in source.lines():
        if not text or text[0] in "%#":
            continue
        name = text.split()[0][1:].lower() if text[0] == "*" else None
        if name == "network":
            titles.append(text[len("*network") :].strip())
            in_other_data = False
        elif name in _OTHER_DATA:
            in_other_data, has_count = True, False
        elif in_other_data and (name is None or (name == "vertices" and not has_count)):
            has_count = has_count or name == "vertices"
        else:
            in_other_data = False
            if name is not None and not titles:
                titles.append("")
            yield line, text


def _chosen_lines(source: Source) -> Iterator[tuple[int, str]]:
    """The lines of the only network, or of the one that `sheet` names."""
    titles: list[str] = []
    wanted, found = source.options.sheet, False
    for line, text in _network_lines(source, titles):
        if wanted is None:
            if len(titles) == 1:
                yield line, text
        elif titles and str(wanted).casefold() in (str(len(titles)), titles[-1].casefold()):
            found = True
            yield line, text
    if len(titles) > 1 and not found:
        listed = ", ".join(f"{n} {excerpt(title)}" for n, title in enumerate(titles[:20], 1))
        raise source.error(
            f"the project holds the networks {listed}: choose one with " + source.option("sheet")
        )


def read(source: Source) -> RawGraph:
    """Read a network. Nodes are named by their labels if those tell them apart, else numbered."""
    reader = _Reader(source)
    for line, text in _chosen_lines(source):
        if text.startswith("*"):
            reader.start_section(text.split(), line)
        else:
            reader.add(text, line)
    reader.end_section()
    if reader.count < 0:
        raise source.error("there is no *Vertices line")
    nodes = numbered_nodes(source, reader.count, len(reader.links), reader.count_line)
    ends = reader.links.table(2, "the two ends")
    tails, heads = positions(source, ends, reader.count, reader.links.lines).T
    raw = RawGraph(nodes, tails, heads, by_attribute(source, reader.rows))
    raw.directed = np.array(reader.directed, dtype=bool)
    raw.line = reader.links.lines.__getitem__
    raw.fill_weights()
    raw.record_zeros(reader.zeros)
    if reader.vertices:
        _name_nodes(source, raw, reader.vertices)
    return raw


def _name_nodes(source: Source, raw: RawGraph, vertices: dict[int, dict[str, Any]]) -> None:
    nothing: dict[str, Any] = {}
    rows = [vertices.get(number, nothing) for number in range(1, len(raw.nodes) + 1)]
    raw.node_attributes = by_attribute(source, rows)
    if len({(row.get("x"), row.get("y")) for row in rows}) == 1 < len(rows):
        # networkx puts every vertex at the origin.
        raw.node_attributes = {n: x for n, x in raw.node_attributes.items() if n == "label"}
    labels = {row["label"] for row in vertices.values() if row.get("label")}
    if len(labels) == len(rows):
        raw.nodes = typed(raw.node_attributes.pop("label").tolist())
        raw.notes.append("nodes are named by their labels")
    elif labels:
        raw.notes.append("nodes are named by their numbers, as labels are missing or repeated")
