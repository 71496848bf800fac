"""Tell a file's format from its content, and failing that from its name."""

import re
from itertools import islice

from pflow.errors import InputError, message_of, option
from pflow.io._formats import lgl, metis, sif
from pflow.io._text.source import Source, split_lines

_EDGE_LISTS = ("edgelist", "csv", "tsv", "snap", "konect", "xlsx", "parquet")
FORMATS = (
    *_EDGE_LISTS,
    "matrix",
    "tntp",
    "dimacs",
    "metis",
    "mtx",
    "graphml",
    "gml",
    "gexf",
    "pajek",
    "json",
    "npz",
    "sif",
    "lgl",
    "adjlist",
)

ALIASES = {"matrixmarket": "mtx", "matrix-market": "mtx", "whitespace": "snap", "net": "pajek"}
ALIASES |= {"cyjs": "json", "node-link": "json", "ncol": "snap"}

SUFFIXES = {
    ".tntp": "tntp",
    ".mtx": "mtx",
    ".graphml": "graphml",
    ".gml": "gml",
    ".gexf": "gexf",
    ".paj": "pajek",
    ".json": "json",
    ".cyjs": "json",
    ".npz": "npz",
    ".lgl": "lgl",
    ".adjlist": "adjlist",
} | dict.fromkeys((".gr", ".max", ".min", ".dmx", ".dimacs"), "dimacs")

_SAMPLE = 2**14
_METIS_SUFFIXES = (".graph", ".metis", ".mgraph", ".chaco")
_XML_PROLOGUE = r"\s*+(?:(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*+)?>)\s*+)*+"
_GML_PAIR = r'(?!graph\b)[a-zA-Z]\w*+\s++(?:"[^"]*+"|[\w.]++)'
_PAJEK_DATA = r"(?:\*(?:partition|vector|permutation|cluster|hierarchy)\b[^\r\n]*+\s*+)"
_SIGNATURES = {
    "mtx": r"\s*+%+\s*+(?i:matrixmarket)\s",
    "graphml": rf"{_XML_PROLOGUE}<(?:\w+:)?graphml[\s>/]",
    "gexf": rf"{_XML_PROLOGUE}<(?:\w+:)?gexf[\s>/]",
    "tntp": r"\s*+(?:~[^\r\n]*+\s*+)*+<(?i:NUMBER OF|FIRST THRU|TOTAL OD|END OF META)",
    "dimacs": r"\s*+(?:c[^\r\n]*+\s*+)*+p[ \t]+[a-zA-Z]+[ \t]+[0-9]+[ \t]+[0-9]+\s+[acen]\b",
    "pajek": rf"\s*+(?:[%#][^\r\n]*+\s*+)*+(?i:{_PAJEK_DATA}?\*vertices[ \t]+[0-9]|\*network\b)",
    "gml": rf"\s*+(?:(?:#[^\r\n]*+|{_GML_PAIR})\s*+){{0,50}}+graph\s*+\[",
    "json": r'\s*+(?:\[\s*+)?\{\s*+"[^"]*+"\s*+:',
}
_NETWORKX_ADJLIST = r"#[^\r\n]*+\s++# GMT \w{3} \w{3} "


def check_format(name: str) -> str:
    """A format's own name, from any name that it goes by."""
    lower = str(name).lower()
    if ALIASES.get(lower, lower) not in FORMATS:
        raise InputError(option("format") + f" takes one of {', '.join(FORMATS)}, not {name!r}")
    return ALIASES.get(lower, lower)


def signed_format(source: Source) -> str | None:
    """The format that a file's first lines announce, if they do."""
    found = (name for name, mark in _SIGNATURES.items() if re.match(mark, source.head, re.DOTALL))
    return next(found, None)


def detect(source: Source) -> str:
    if source.bytes.is_npz:
        return "npz"
    if source.is_workbook:
        return "xlsx"
    if source.is_parquet:
        return "parquet"
    if name := signed_format(source) or SUFFIXES.get(source.suffix):
        return name
    if source.suffix == ".net" and re.search(r"(?im)^\*vertices\s", source.head):
        return "pajek"
    if re.match(r"\s*+<(?:\?xml|!--|(?i:!doctype|html))", source.head):
        raise source.error("this is XML or a web page, but neither GraphML nor GEXF")
    return _unsigned_format(source)


def _unsigned_format(source: Source) -> str:
    """Among the formats that are only lines of words, an edge list is the last resort."""
    lines = split_lines(source.head[:_SAMPLE])
    if len(source.head) > _SAMPLE:
        lines.pop()
    lines = list(filter(None, map(str.strip, lines)))
    if re.match(_NETWORKX_ADJLIST, source.head):
        return "adjlist"
    if source.suffix not in (".csv", ".edges", ".edgelist", ".ncol"):
        if sif.is_sif(source, lines):
            return "sif"
        if lgl.is_lgl(source, lines):
            return "lgl"
    return "metis" if _is_metis(source) else "edgelist"


def _is_metis(source: Source) -> bool:
    """METIS has no signature, so a file that is not named as one must be valid throughout."""
    lines = (line.split() for line in split_lines(source.head) if not line.lstrip().startswith("%"))
    rows = list(islice(filter(None, lines), 100))
    if not rows or not 2 <= len(rows[0]) <= 4 or not all(map(str.isdecimal, rows[0])):
        return False
    is_named = source.suffix in _METIS_SUFFIXES
    if is_named and len(set(map(len, rows))) > 1:
        return True
    if not is_named and (source.suffix in (".csv", ".tsv", ".edges") or not rows[0][1].strip("0")):
        return False
    try:
        metis.read(source)
    except InputError as error:
        if is_named:
            advice = "; if it is an edge list, give " + option("format", "edgelist")
            raise InputError(message_of(error) + advice) from None
        return False
    return True
