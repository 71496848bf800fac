"""GEXF, Gephi's format, in any version."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any
from xml.etree.ElementTree import Element

from numpy.typing import NDArray

from pflow._numeric.arrays import column
from pflow.graph import Graph
from pflow.io._formats.shared import markup
from pflow.io._formats.shared.raw import RawGraph, Records
from pflow.io._text.source import Source, excerpt

_INFINITY = "INF"
"""GEXF defines its types as XML Schema's."""

_TIMES = frozenset({"start", "end", "startopen", "endopen", "timestamp"})

_Declared = dict[str | None, tuple[str, str, Any]]
"""The title, type and default of each attribute, by its id."""


def read(source: Source) -> RawGraph:
    records, graph = Records(source), None
    declared: dict[str, _Declared] = {"node": {}, "edge": {}}
    edges = []
    for element, parent, line in markup.elements(source, {"attribute", "node", "edge", "graph"}):
        if element.tag == "graph":
            graph = element
        elif element.tag == "attribute":
            domain = declared.setdefault(parent.get("class", "node"), {})
            domain[element.get("id")] = _declaration(source, element, parent, line)
        elif element.tag == "node":
            records.add_node(element.get("id"), _row(source, element, declared["node"], line), line)
        else:
            edges.append((element.attrib, _row(source, element, declared["edge"], line), line))
    if graph is None:
        raise source.error("there is no <graph> inside <gexf>")
    for edge, row, line in edges:
        directed = edge.get("type", graph.get("defaultedgetype")) == "directed"
        records.add_edge(*markup.original_ends(edge, row), row, directed, line)
    if graph.get("mode") == "dynamic":
        source.warn("time is ignored: every node and edge is read, with its last values")
    raw = records.graph(graph.get("defaultedgetype") == "directed")
    raw.fill_weights()
    return raw


def _declaration(
    source: Source, element: Element, group: Element, line: int
) -> tuple[str, str, Any]:
    """An attribute's title, type and default. The dynamic weight overrides the static one.

    The specification reserves the title `weight` for it. Gephi goes by the id, and writes `Weight`.
    """
    kind, default = element.get("type", "string"), element.findtext("default")
    value = None if default is None else markup.parse_value(source, default, kind, line)
    key = element.get("id", "")
    title = element.get("title", key)
    is_dynamic = group.get("class") == "edge" and group.get("mode") == "dynamic"
    if is_dynamic and "weight" in (key.lower(), title.lower()):
        title = "weight"
    return title, kind, value


def _row(source: Source, element: Element, declared: _Declared, line: int) -> dict[str, Any]:
    row = {title: default for title, _, default in declared.values() if default is not None}
    if element.get("label", element.get("id")) != element.get("id"):
        row["label"] = element.get("label")
    numbers = {"weight": element.get("weight")}
    if (position := element.find("position")) is not None:
        numbers |= {axis: position.get(axis) for axis in "xy"}
    for name, text in numbers.items():
        if text is not None:
            row[name] = markup.parse_value(source, text, "double", line)
    for value in element.iterfind("attvalues/attvalue"):
        key = value.get("for", value.get("id", ""))
        if key not in declared and key != "weight":
            raise source.error(f"no <attribute> declares {excerpt(key)}", line)
        title, kind, _ = declared.get(key, ("weight", "double", None))
        if element.tag == "edge" and title.lower() == "weight" and _TIMES & value.attrib.keys():
            title = "weight"
        row[title] = markup.parse_value(source, value.get("value", ""), kind, line)
    return row


def write(
    graph: Graph, flows: Sequence[str] = (), labels: NDArray[Any] | None = None
) -> Iterator[str]:
    """The text of a file.

    Args:
        flows: The edge attributes whose sign follows the order of an edge's ends.
        labels: The text to show on each node. A node that has none shows its name.
    """
    graph, marks = markup.in_node_order(graph, flows)
    columns = {"node": dict(graph.node_attributes), "edge": dict(graph.attributes)}
    if markup.has_clashing_keys(graph, "networkx_key"):
        columns["edge"]["networkx_key"] = column(graph.edge_keys())
    weights = _take(columns["edge"], ["weight"], ' weight="{}"')
    places = _take(columns["node"], ["x", "y"], '<viz:position x="{}" y="{}" z="0.0"/>')
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<gexf xmlns="http://www.gexf.net/1.2draft" '
    yield 'xmlns:viz="http://www.gexf.net/1.2draft/viz" version="1.2">\n'
    yield f'  <graph defaultedgetype="{markup.edge_type(graph)}" mode="static">\n'
    for domain, attributes in columns.items():
        yield from _declarations(domain, attributes)
    names = list(map(markup.escape, graph.nodes))
    yield "    <nodes>\n"
    nodes = names, _texts(labels), _values(columns["node"]), places
    for name, label, values, place in zip(*nodes, strict=False):
        yield f'      <node id="{name}" label="{label or name}">{values}{place}</node>\n'
    yield "    </nodes>\n    <edges>\n"
    edges = graph.tails.tolist(), graph.heads.tolist(), weights, marks
    data = _texts(graph.attributes.get("label")), _values(columns["edge"])
    for number, edge in enumerate(zip(*edges, *data, strict=False)):
        tail, head, weight, mark, label, values = edge
        start = f'edge id="{number}" source="{names[tail]}" target="{names[head]}"{weight}'
        if label:
            start += f' label="{label}"'
        yield f"      <{start}>{values}{mark}</edge>\n"
    yield "    </edges>\n  </graph>\n</gexf>\n"


def _texts(values: NDArray[Any] | None) -> Iterator[str | None]:
    """Each value as XML text, or None where it or the whole column is absent."""
    if values is None:
        return itertools.repeat(None)
    return (markup.format_value(value, _INFINITY) for value in values.tolist())


def _take(columns: dict[str, Any], names: list[str], template: str) -> Iterator[str]:
    """Move numeric columns that GEXF has its own place for out of `columns`, into `template`."""
    if not all(
        name in columns and markup.type_of(columns[name]) in ("double", "long") for name in names
    ):
        return itertools.repeat("")
    texts = [_texts(columns.pop(name)) for name in names]
    return ("" if None in row else template.format(*row) for row in zip(*texts, strict=True))


def _declarations(domain: str, columns: dict[str, Any]) -> Iterator[str]:
    if columns:
        yield f'    <attributes class="{domain}" mode="static">\n'
        for number, (name, values) in enumerate(columns.items()):
            title, kind = markup.escape(name), markup.type_of(values)
            yield f'      <attribute id="{number}" title="{title}" type="{kind}"/>\n'
        yield "    </attributes>\n"


def _values(columns: dict[str, Any]) -> Iterator[str]:
    rows = markup.rows(columns, '<attvalue for="{}" value="{}"/>', _INFINITY)
    return (row and f"<attvalues>{row}</attvalues>" for row in rows)
