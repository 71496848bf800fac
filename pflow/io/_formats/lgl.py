"""LGL: a line `# node`, then a line for each of its neighbours, with an optional weight."""

import re
from collections.abc import Sequence

from pflow.errors import option
from pflow.io._formats.shared.numbered import real_number
from pflow.io._formats.shared.raw import RawGraph, Records, Request
from pflow.io._text.numerals import is_plain
from pflow.io._text.source import Source, excerpt

_NODE = re.compile(r"#\s*(\S+)")


def is_lgl(source: Source, lines: Sequence[str]) -> bool:
    """Whether a file that starts with these lines is LGL, and not an edge list with comments."""
    blocks: dict[str, dict[str, list[str]]] = {}
    block = None
    for line in lines:
        name, *weight = line.split()
        if (found := _NODE.fullmatch(line)) and found[1] not in blocks:
            block = blocks[found[1]] = {}
        elif block is None or name in block or len(weight) > 1 or re.search("^[#%]|[,;|]", line):
            return False
        else:
            block[name] = weight
    entries = [entry for block in blocks.values() for entry in block.items()]
    weights = [word for _, weight in entries for word in weight]
    if not entries or not all(map(is_plain, weights)):
        return False
    if len(weights) < len(entries):
        return len(blocks) > 1
    names = {name for name, _ in entries}
    if sum(map(bool, blocks.values())) < 2:
        return len(blocks) > 1 and not names.isdisjoint(blocks) and not any(map(is_plain, names))
    are_numbers = all(map(is_plain, names))
    if are_numbers and not all(map(is_plain, blocks)):
        return False
    if not names.isdisjoint(blocks) and not (are_numbers and all(map(str.isdecimal, weights))):
        return True
    raise source.error(
        "this may be LGL, or an edge list with comments: give "
        + option("format", "lgl")
        + " or "
        + option("format", "edgelist")
    )


def read(source: Source, request: Request) -> RawGraph:
    records, node = Records(source), None
    for line, text in source.lines():
        words = text.split()
        if found := _NODE.fullmatch(text):
            records.mention(node := found[1])
        elif words and (node is None or len(words) > 2 or text[0] == "#"):
            expected = "'# NODE'" + " or 'NEIGHBOUR [WEIGHT]'" * (node is not None)
            raise source.error(f"expected {expected}, not {excerpt(text)}", line)
        elif words:
            records.mention(words[0])
            row = {"weight": real_number(source, words[1], line)} if len(words) > 1 else {}
            records.add_edge(node, words[0], row, False, line)
    if node is None:
        raise source.error("the file has no data")
    records.merge_reverses(request)
    raw = records.graph(None)
    raw.fill_weights()
    return raw
