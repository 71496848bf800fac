"""SIF, Cytoscape's simple interaction format: a node, a relation and its targets on each line."""

import re
from collections import Counter
from collections.abc import Sequence

from pflow.errors import option
from pflow.io._formats.shared.raw import RawGraph, Records, Request, data_lines
from pflow.io._text.numerals import is_plain
from pflow.io._text.source import Source, excerpt

_USUAL_RELATION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|interacts[ _-]with|in-complex-with|neighbor-of|reacts-with"
    r"|controls-[a-z-]+|catalysis-precedes|chemical-affects|consumption-controlled-by"
    r"|used-to-produce"
)
_HEADER = re.compile(
    r"(?i)(?:source|from|src|\w+1|\w+[_ ]a)\n(?:(?:interaction|relation(?:ship)?|edge)(?:[_ ]type)?"
    r"|type)\n(?:target|to|dst|\w+2|\w+[_ ]b)"
)


def is_sif(source: Source, lines: Sequence[str]) -> bool:
    """Whether a file that starts with these lines is SIF, and not an edge list."""
    has_tabs, is_named = any("\t" in line for line in lines), source.suffix == ".sif"
    rows = [_cells(line, has_tabs) for line in lines[:500] if line[0] not in "#%"]
    related = [row for row in rows if len(row) > 1]
    # Numbers after names are weights.
    is_weighted = all(is_plain(row[-1]) for row in related) and not all(
        is_plain(row[0]) for row in related
    )
    widths = set(map(len, related))
    if widths == {2} or (widths == {3} and is_weighted):
        return False
    if not (is_named or (related and 2 not in widths and _has_relations(related))):
        return False
    if widths == {4} and is_weighted:
        raise source.error(
            "the last column may hold weights, which SIF does not have: give "
            + option("format", "sif")
            + " if they are nodes, or else "
            + option("format", "edgelist")
            + " and "
            + option("ends", ("1", "3"))
        )
    return True


def _has_relations(rows: list[list[str]]) -> bool:
    """Whether the second column has Cytoscape's usual words, or a few that are never nodes."""
    relations = Counter(row[1] for row in rows)
    if all(map(_USUAL_RELATION.fullmatch, relations)):
        return True
    sources, targets = {row[0] for row in rows}, {name for row in rows for name in row[2:]}
    return (
        relations[rows[0][1]] > 1
        and len(relations) <= len(rows) / 2
        and all(re.match(r"[^\W\d]", relation) for relation in relations)
        and (sources | targets).isdisjoint(relations)
        and not sources.isdisjoint(row[2] for row in rows)
        and not any(map(is_plain, targets))
    )


def read(source: Source, request: Request) -> RawGraph:
    """Read a network. All the relations of a pair are one edge's attribute `interaction`."""
    rows, records = _rows(source), Records(source)
    relations: dict[tuple[str, str], dict[str, None]] = {}
    edges: dict[tuple[str, str], dict[str, str]] = {}
    for line, (node, *rest) in rows:
        records.mention(node, *rest[1:])
        for target in rest[1:]:
            pair = (target, node) if request.directed is False and target < node else (node, target)
            if request.duplicates is not None or pair not in edges:
                edges[pair] = {"interaction": rest[0]}
                records.add_edge(node, target, edges[pair], False, line)
            else:
                relations.setdefault(pair, {edges[pair]["interaction"]: None})[rest[0]] = None
    for pair, names in relations.items():
        edges[pair]["interaction"] = "|".join(names)
    return records.graph(None)


def _rows(source: Source) -> list[tuple[int, list[str]]]:
    lines = data_lines(source)
    has_tabs = any("\t" in text for _, text in lines)
    rows = [(line, _cells(text, has_tabs)) for line, text in lines]
    if _has_header([cells for _, cells in rows]):
        line, titles = rows.pop(0)
        if len(titles) > 3:
            raise source.error("this is a table, not SIF: give " + option("format", "tsv"), line)
    relations = {cells[1] for _, cells in rows if len(cells) > 2}
    for line, cells in rows:
        if len(cells) == 2:
            message = f"expected a node, a relation and its targets, not {excerpt(' '.join(cells))}"
            raise source.error(message, line)
        if len(cells) == 1 and relations.intersection(cells[0].split()[1:-1]):
            raise source.error("other lines are split at tabs, and this one has none", line)
    return rows


def _has_header(rows: list[list[str]]) -> bool:
    if len(rows) < 2 or not _HEADER.fullmatch("\n".join(cell[:50] for cell in rows[0][:3])):
        return False
    return not any(title in row for row in rows[1:] for title in rows[0][:3])


def _cells(text: str, has_tabs: bool) -> list[str]:
    """Names may hold spaces if the file has any tab."""
    cells = map(str.strip, text.split("\t" if has_tabs else None))
    return [cell[1:-1] if re.fullmatch(r'"[^"]+"', cell) else cell for cell in cells if cell]
