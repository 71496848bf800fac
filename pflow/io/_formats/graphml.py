"""GraphML. networkx's reader and writer reorder edges and swap their ends, which a flow's
sign depends on, and its reader refuses mixed graphs and leaves defaults out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from numpy.typing import NDArray

from pflow.graph import Graph
from pflow.io._formats.shared import markup
from pflow.io._formats.shared.raw import RawGraph, Records
from pflow.io._text.source import Source, excerpt

_INFINITY = "Infinity"
"""GraphML defines its types as Java's, which do not accept XML Schema's INF."""


@dataclass(frozen=True)
class _Key:
    name: str
    kind: str
    domain: str
    default: Any


def read(source: Source) -> RawGraph:
    records, graph = Records(source), None
    keys: dict[str | None, list[_Key]] = {}
    for element, parent, line in markup.elements(
        source, {"key", "node", "edge", "hyperedge", "graph"}
    ):
        if element.tag == "key":
            keys.setdefault(element.get("id"), []).append(_key(source, element, line))
        elif element.tag == "graph":
            if parent.tag == "graphml":
                if graph is not None:
                    raise source.error("a second graph starts here, and a file must hold one", line)
                graph = element
        elif element.tag == "hyperedge":
            raise source.error("a hyperedge is not an edge between two nodes", line)
        elif element.tag == "node":
            records.add_node(element.get("id"), _data(source, element, keys, line), line)
        else:
            usual = "true" if parent.get("edgedefault") == "directed" else "false"
            directed = element.get("directed", usual) in ("true", "1")
            row = _data(source, element, keys, line)
            records.add_edge(*markup.original_ends(element.attrib, row), row, directed, line)
    if graph is None:
        raise source.error("there is no <graph> inside <graphml>")
    return records.graph(graph.get("edgedefault") == "directed")


def _key(source: Source, element: Element, line: int) -> _Key:
    kind, default = element.get("attr.type", "string"), element.findtext("default")
    name = element.get("attr.name", element.get("id", ""))
    value = None if default is None else markup.parse_value(source, default, kind, line)
    return _Key(name, kind, element.get("for", "all"), value)


def _data(
    source: Source, element: Element, keys: Mapping[str | None, list[_Key]], line: int
) -> dict[str, Any]:
    domains = (element.tag, "all")
    mine = {name: key for name, alike in keys.items() for key in alike if key.domain in domains}
    row = {key.name: key.default for key in mine.values() if key.default is not None}
    for data in element.iterfind("data"):
        name = data.get("key", "")
        if name not in keys:
            raise source.error(f"no <key> declares {excerpt(name)}", line)
        key = mine.get(name, keys[name][0])
        if len(data) == 0:
            row[key.name] = markup.parse_value(source, data.text or "", key.kind, line)
        elif label := data.findtext(f".//{markup.FOREIGN}NodeLabel", "").strip():
            row.setdefault("label", label)
    return row


def write(graph: Graph, flows: Sequence[str] = ()) -> Iterator[str]:
    """The text of a file. `flows` names the attributes whose sign follows an edge's ends."""
    graph, marks = markup.in_node_order(graph, flows)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for domain, columns in ("node", graph.node_attributes), ("edge", graph.attributes):
        for number, (name, values) in enumerate(columns.items()):
            yield (
                f'  <key id="{domain}{number}" for="{domain}" attr.name="{markup.escape(name)}" '
                f'attr.type="{markup.type_of(values)}"/>\n'
            )
    yield f'  <graph edgedefault="{markup.edge_type(graph)}">\n'
    names = list(map(markup.escape, graph.nodes))
    for name, data in zip(names, _rows("node", graph.node_attributes), strict=False):
        yield f'    <node id="{name}">{data}</node>\n'
    needs_ids = markup.has_clashing_keys(graph, "key")
    edges = graph.tails.tolist(), graph.heads.tolist(), _rows("edge", graph.attributes), marks
    for number, (tail, head, data, mark) in enumerate(zip(*edges, strict=False)):
        start = f'edge id="e{number}"' if needs_ids else "edge"
        yield f'    <{start} source="{names[tail]}" target="{names[head]}">{data}{mark}</edge>\n'
    yield "  </graph>\n</graphml>\n"


def _rows(domain: str, columns: Mapping[str, NDArray[Any]]) -> Iterator[str]:
    return markup.rows(columns, f'<data key="{domain}{{}}">{{}}</data>', _INFINITY)
