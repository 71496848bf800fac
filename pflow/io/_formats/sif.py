"""SIF, Cytoscape's simple interaction format: a node, a relation and its targets on each line."""

import re
from collections.abc import Sequence

from pflow.errors import option
from pflow.io._formats.raw import RawGraph, Records, Request, data_lines
from pflow.io._text.numerals import is_plain
from pflow.io._text.source import Source, excerpt

_USUAL_RELATION = re.compile(
    r"pp|pd|pr|rc|cr|gl|pm|mp|interacts[ _-]with|in-complex-with|neighbor-of|reacts-with"
    r"|controls-[a-z-]+|catalysis-precedes|chemical-affects|consumption-controlled-by"
    r"|used-to-produce"
)
_HEADER = re.compile(
    r"(?i)(?:source|from|src|\w+[_ ]?1|\w+[_ ]a)\n(?:interaction|relation|type|edge)[\w ]*\n"
    r"(?:target|to|dst|\w+[_ ]?2|\w+[_ ]b)"
)


def is_sif(lines: Sequence[str], is_named: bool) -> bool:
    """Whether a file that starts with these lines is SIF, and not an edge list."""
    has_tabs = any("\t" in line for line in lines)
    lines = [line for line in lines if line[0] not in "#%"]
    rows = [_cells(line, has_tabs) for line in lines[: None if is_named else 100]]
    if is_named:
        is_weighted = all(len(r) == 3 and is_plain(r[2]) and not is_plain(r[0]) for r in rows)
        return not is_weighted and any(len(row) != 2 for row in rows)
    related = [row for row in rows if len(row) > 1]
    if not all(len(row) > 2 and _USUAL_RELATION.fullmatch(row[1]) for row in related):
        return False
    # In `a pp 2.5` the relation is a node, and the target its weight.
    return any(is_plain(row[0]) or not is_plain(row[2]) for row in related)


def read(source: Source, request: Request) -> RawGraph:
    """Read a network. All the relations of a pair are one edge's attribute `interaction`."""
    rows, records = _rows(source), Records(source)
    edges: dict[tuple[str, str], dict[str, str]] = {}
    for line, (node, *rest) in rows:
        records.mention(node, *rest[1:])
        for target in rest[1:]:
            pair = (target, node) if request.directed is False and target < node else (node, target)
            if request.duplicates is not None or pair not in edges:
                edges[pair] = {"interaction": rest[0]}
                records.add_edge(node, target, edges[pair], False, line)
            elif rest[0] not in edges[pair]["interaction"].split("|"):
                edges[pair]["interaction"] += f"|{rest[0]}"
    return records.graph(None)


def _rows(source: Source) -> list[tuple[int, list[str]]]:
    lines = list(data_lines(source))
    has_tabs = any("\t" in text for _, text in lines)
    rows = [(line, _cells(text, has_tabs)) for line, text in lines]
    if rows and _HEADER.fullmatch("\n".join(cell[:50] for cell in rows[0][1][:3])):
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


def _cells(text: str, has_tabs: bool) -> list[str]:
    """Names may hold spaces if the file has any tab."""
    cells = map(str.strip, text.split("\t" if has_tabs else None))
    return [cell[1:-1] if re.fullmatch(r'"[^"]+"', cell) else cell for cell in cells if cell]
