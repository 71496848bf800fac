"""What networkx, igraph, SciPy, Cytoscape and D3 write is read as the graph that they meant."""

import gzip
import io
import json
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from pflow import InputError, InputWarning
from pflow.io import read_graph
from tests.io import samples
from tests.io.shapes import listed

W = np.array([[0, 5, 0, 0], [5, 0, 7, 0], [0, 7, 0, 0], [0, 0, 0, 0]])


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def npz(save=np.savez, *matrix, **arrays):
    buffer = io.BytesIO()
    save(buffer, *matrix, **arrays)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["g.sif", "download"])
@pytest.mark.parametrize("mark", [" ", "\t"])
def test_sif(read, name, mark):
    graph = read("a pp b c\nb pd d\ne\nb pd a\na pp b\n".replace(" ", mark), name)
    assert graph.nodes == list("abcde")
    assert listed(graph, "interaction") == [("a", "b", "pp|pd"), ("a", "c", "pp"), ("b", "d", "pd")]


def test_sif_with_tabs_has_spaces_in_its_names(read):
    text = "source\tinteraction\ttarget\ngene A\tbinds to\tgene B\t\ngene C\t\t\n"
    graph = read(text, "g.sif")
    assert (graph.nodes, graph.edges) == (["gene A", "gene B", "gene C"], [("gene A", "gene B")])
    with pytest.raises(InputError, match="line 2: other lines are split at tabs"):
        read("a\tpp\tb\nb pp c\n", "g.sif")
    with pytest.raises(InputError, match="line 2: expected a node, a relation"):
        read("a pp b\nb c\n", "g.sif")


def test_sif_with_other_relations(read):
    assert read("node1 typeA node2\nnode0\n", "g.sif").edges == [("node1", "node2")]
    assert read("a activates b\nb activates c\n").edges == [("a", "b"), ("b", "c")]
    weighted = "a pp b 0.5\nb pd c 2\n"
    with pytest.raises(InputError, match="may hold weights"):
        read(weighted, "g.sif")
    assert read(weighted, format="edgelist", ends=("1", "3")).edges == [("a", "b"), ("b", "c")]


@pytest.mark.parametrize("format", ["sif", "lgl", "adjlist"])
def test_an_empty_file(read, format):
    with pytest.raises(InputError, match="no data"):
        read("\n", f"g.{format}")


@pytest.mark.parametrize(
    ("text", "name", "edges"),
    [
        ("a b\nb c\n", "g.sif", [("a", "b"), ("b", "c")]),
        ("a b 1\nb c 2\n", "g.sif", [("a", "b"), ("b", "c")]),
        ("a pp 1\nb pp 2\n", "g", [("a", "pp"), ("b", "pp")]),
        ("# edges\n1 2\n2 3\n", "g", [(1, 2), (2, 3)]),
        ("# north\n1 2\n# south\n2 3\n", "g", [(1, 2), (2, 3)]),
        ("# a\na b\n# b\nb c\n", "g", [("a", "b"), ("b", "c")]),
    ],
)
def test_edge_lists_stay_edge_lists(read, text, name, edges):
    assert read(text, name).edges == edges


@pytest.mark.parametrize("name", ["g.lgl", "download"])
def test_lgl(read, name):
    graph = read("# a\nb 2\nc 1\n# b\nc 4\n", name)
    assert listed(graph, "weight") == [("a", "b", 2), ("a", "c", 1), ("b", "c", 4)]
    graph = read("# 0\n1\n2\n# 1\n2\n# 7\n", name)
    assert (graph.nodes, graph.edges) == ([0, 1, 2, 7], [(0, 1), (0, 2), (1, 2)])


def test_lgl_that_may_be_an_edge_list(read):
    text = "# 0\n1 2\n2 1\n# 1\n2 4\n"
    with pytest.raises(InputError, match="format='lgl' or format='edgelist'"):
        read(text)
    assert listed(read(text, format="lgl"), "weight") == [(0, 1, 2), (0, 2, 1), (1, 2, 4)]


@pytest.mark.parametrize(
    "text",
    [
        "a b c\nb c d\nc d e\n",
        "a,b,c\nb, c, d\nc,d,e,\n",
        "a: b c\nb: c d # two\nc: d e\n",
        "a b c\nb a c d\nc a b d e\nd b c\ne c\n",
    ],
)
def test_adjacency_lists(read, text):
    graph = read(text, "g.adjlist")
    assert (graph.nodes, list(map("".join, graph.edges))) == (
        list("abcde"),
        ["ab", "ac", "bc", "bd", "cd", "ce"],
    )


def test_an_adjacency_list_with_two_kinds_of_space(read):
    assert read("1\t2 3\n2\t3\n", "g.adjlist").edges == [(1, 2), (1, 3), (2, 3)]
    with pytest.raises(InputError, match=r"'b c' may be one name or several.*delimiter="):
        read("a\tb c\n", "g.adjlist")
    assert read("a\tb c\n", "g.adjlist", delimiter="tab").edges == [("a", "b c")]


def json_writer(convert, **options):
    return lambda G, path: path.write_text(json.dumps(convert(G, **options)))


def node_link_data(G, edges):
    """networkx 3.4 renamed the keyword that names the list of edges."""
    keyword = "link" if nx.__version__.startswith("3.3") else "edges"
    return nx.node_link_data(G, **{keyword: edges})


NETWORKX = {
    "adjlist": nx.write_adjlist,
    "adjlist with tabs": lambda G, path: nx.write_adjlist(G, path, delimiter="\t"),
    "multiline": nx.write_multiline_adjlist,
    "edges": json_writer(node_link_data, edges="edges"),
    "links": json_writer(node_link_data, edges="links"),
    "adjacency": json_writer(nx.adjacency_data),
    "cytoscape": json_writer(nx.cytoscape_data),
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("name", [int, "n{}".format, lambda number: divmod(number, 3)])
@pytest.mark.parametrize("writer", NETWORKX)
def test_networkx(tmp_path, writer, name, kind):
    G, rng = kind(), np.random.default_rng(0)
    G.add_nodes_from(map(name, rng.permutation(8).tolist()))
    G.add_weighted_edges_from(
        (name(u), name(v), w + 1) for u, v, w in rng.integers(6, size=(25, 3)).tolist()
    )
    NETWORKX[writer](G, tmp_path / "g")
    graph = read_graph(tmp_path / "g", directed=G.is_directed())
    assert sorted(map(str, graph.nodes)) == sorted(map(str, G))
    width = 2 if "adjlist" in writer else 3
    found = graph.edges if width == 2 else listed(graph, "weight")
    assert [(str(u), str(v), *w) for u, v, *w in found] == [
        (str(u), str(v), w)[:width] for u, v, w in G.edges(data="weight")
    ]


@pytest.mark.parametrize("format", ["gml", "graphml", "pajek", "lgl", "ncol"])
def test_igraph(tmp_path, format):
    igraph = pytest.importorskip("igraph")
    names = ["2", "0", "1"] if format in ("lgl", "ncol") else ['say "hi"', "it's é", "a & b"]
    made = igraph.Graph([(0, 1), (1, 2)], edge_attrs={"weight": [1.5, 2]})
    # Before version 1, igraph takes the names in a Pajek file from the attribute "id".
    made.vs["id" if format == "pajek" and igraph.__version__.startswith("0.") else "name"] = names
    made.write(str(tmp_path / f"g.{format}"), format)
    graph = read_graph(tmp_path / f"g.{format}", names="name" if "ml" in format else None)
    assert {(frozenset(map(str, ends)), w) for *ends, w in listed(graph, "weight")} == {
        (frozenset(names[:2]), 1.5),
        (frozenset(names[1:]), 2),
    }


@pytest.mark.parametrize(
    ("nodes", "ends"),
    [
        ([{"id": "a"}, {"id": "b"}, {"id": "c"}], "abc"),
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], "abc"),
        ([{"name": "a"}, {"name": "b"}, {"name": "c"}], [0, 1, 2]),
        ([{"id": "c"}, {"id": "b"}, {"id": "a"}], [2, 1, 0]),
        ([{"id": "a"}, {"id": "b"}, {"id": "c"}], [{"id": x, "x": 0.5} for x in "abc"]),
        (["a", "b", "c"], "abc"),
        ([], "abc"),
    ],
)
def test_d3(read, nodes, ends):
    links = [{"source": ends[i], "target": ends[i + 1], "value": 5 + i} for i in (0, 1)]
    graph = read(json.dumps({"nodes": nodes, "links": links}))
    assert listed(graph, "value") == [("a", "b", 5), ("b", "c", 6)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "z"}]}, "ends at 'z'"),
        ({"nodes": [{"name": "a"}], "links": [{"source": 0, "target": 1}]}, "ends at '1'"),
        ({"nodes": [{"name": "a"}], "links": [{"source": "a", "target": "0"}]}, "ends at '0'"),
        ({"nodes": [{"id": "a"}], "links": [{"source": "a"}]}, "edge number 1 lacks"),
        ({"type": "FeatureCollection"}, "holds no graph"),
    ],
)
def test_json_that_is_no_graph(read, content, message):
    with pytest.raises(InputError, match=message):
        read(json.dumps(content))


def test_cytoscape(read):
    nodes = [
        {"data": {"id": str(n), "SUID": n, "name": x}, "position": {"x": n, "y": 0.5}}
        for n, x in [(61, "TP53"), (62, "MDM2")]
    ]
    edges = [
        {"data": {"id": str(n), "SUID": n, "source": u, "target": v, "Weight": 3}}
        for n, u, v in [(70, "61", "62"), (71, "62", "61")]
    ]
    for content in {"data": {}, "elements": {"nodes": nodes, "edges": edges}}, edges + nodes:
        graph = read(json.dumps(content), "g.cyjs", names="name")
        assert listed(graph, "weight") == [("TP53", "MDM2", 3)]
        assert graph.node_attributes["x"].tolist() == [61, 62]


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
@pytest.mark.parametrize("matrix", [W, np.diag(W.sum(axis=0)) - W, W.astype(np.uint8)])
def test_npz(read, layout, matrix):
    graph = read(npz(sp.save_npz, sp.coo_array(matrix).asformat(layout)), "download")
    assert list(graph.nodes) == [0, 1, 2, 3]
    assert sorted(listed(graph, "weight")) == [(1, 0, 5), (2, 1, 7)]


CSR = {"format": b"csr", "shape": (2, 2), "data": [1, 1], "indices": [1, 0], "indptr": [0, 1, 2]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"data": np.array([1, None])}, "pickled objects"),
        ({"indices": [1, 10**9]}, "damaged"),
        ({"indptr": [0, 10**9, 0]}, "damaged"),
        ({"data": [1j, 1]}, "not a graph"),
        ({"shape": (2, 3)}, "not square"),
        ({"format": b"coo", "row": [0, 1], "col": [1, 0], "shape": (10**12,) * 2}, "limit"),
        ({"format": b"dia", "data": [[1]], "offsets": [1], "shape": (10**12,) * 2}, "limit"),
        ({"more": np.zeros(2**23)}, "unpacks to more"),
    ],
)
def test_a_bad_npz(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(npz(np.savez_compressed, **CSR | changes))


def test_an_npz_that_holds_something_else(read):
    with pytest.raises(InputError, match=r"arrays 'W', and not a matrix from scipy"):
        read(npz(W=W))
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    )
    with pytest.raises(InputError, match="declares the shape"):
        read(zipped({"format.npy": header.getvalue()}))


@pytest.mark.parametrize(
    "others",
    [["README"], ["readme.html"], ["d/ReadMe.txt", "LICENSE", "paper.pdf"], ["d/roads.txt"]],
)
def test_a_zip_of_a_graph_and_its_readme(read, others):
    members = dict.fromkeys(others, "About these data") | {"d/roads.gml": samples.GML}
    assert read(zipped(members), "g.zip").edges == [(1, 2), (2, 3), (1, 3)]
    with pytest.raises(InputError, match="unpack the one that you want"):
        read(zipped(members | {"rail.txt": "1 2"}), "g.zip")


def test_packed_twice(read):
    content = npz(sp.save_npz, sp.csr_array(W))
    for packed in gzip.compress(content), zipped({"README": "", "g.npz": content}):
        assert read(packed).edges == [(1, 0), (2, 1)]


@pytest.mark.parametrize("dtype", [np.uint64, np.int8, np.float32])
def test_matrix_market_fields(tmp_path, dtype):
    scipy.io.mmwrite(tmp_path / "g.mtx", sp.coo_array(W.astype(dtype)))
    assert listed(read_graph(tmp_path / "g.mtx"), "weight") == [(2, 1, 5), (3, 2, 7)]


@pytest.mark.parametrize(
    "body",
    [
        "real symmetric\n3 3 3\n2 1 1\n3 2 4\n2 1 1",
        "real hermitian\n3 3 3\n2 1 3\n3 2 4\n1 2 -1",
        "pattern symmetric\n3 3 3\n2 1\n3 2\n2 1",
        "integer general\n3 3 3\n2 1 1\n1 2 2\n2 1 1",
    ],
)
def test_repeated_entries_add_up_as_in_scipy(save, body):
    path = save(f"%%MatrixMarket matrix coordinate {body}\n")
    with pytest.warns(InputWarning, match="added up; duplicates='first'"):
        graph = read_graph(path)
    found = nx.to_numpy_array(graph.to_networkx())
    assert found[1, 0] == 2
    assert found.tolist() == scipy.io.mmread(path, spmatrix=False).toarray().tolist()


@pytest.mark.parametrize(
    "header",
    [
        "Init node Term node Length Capacity Free Flow Time ;",
        "Init node  Term node  Length (km)  Capacity [veh/h]  Free Flow Time",
        "Init node Term node \tLength \tCapacity \tFree-flow time\t;",
        "Init\u00a0node Term\u00a0node Length Capacity Free\u00a0Flow\u00a0Time",
        "Node A Node B Length Capacity Free Flow Time",
        "Tail Head Length Capacity fftt(min)",
        "From Node, To Node, Length, Capacity, Free Flow Time",
    ],
)
def test_tntp_columns_are_as_named(read, header):
    text = f"<NUMBER OF NODES> 2\n~ note that capacity is estimated\n~ {header}\n1 2 3 400 5 ;\n"
    graph = read(text, directed=True)
    assert listed(graph, "length", "capacity", "free_flow_time") == [(1, 2, 3, 400, 5)]


def test_tntp_with_odd_columns(read):
    text = "<NUMBER OF NODES> 2\n~ {}\n{} ;\n"
    graph = read(text.format("Link id Term node Init node Toll", "9 1 2 3"), directed=True)
    assert listed(graph, "toll") == [(2, 1, 3)]
    header = "Init node Term node Length Capacity Number of lanes"
    with pytest.warns(InputWarning, match="does not name 5 columns"):
        graph = read(text.format(header, "1 2 3 400 2"), directed=True)
    assert listed(graph, "length", "capacity", "column5") == [(1, 2, 3, 400, 2)]


@pytest.mark.parametrize(
    ("written", "label"),
    [
        (r'"say \"hi\""', 'say "hi"'),
        ('"say "hi" now"', 'say "hi" now'),
        ('"say &#34;hi&#34;"', 'say "hi"'),
        ("'New York'", "New York"),
        ("'Martha's Vineyard'", "Martha's Vineyard"),
        ("'s-Hertogenbosch", "'s-Hertogenbosch"),
        ('"C:\\my files\\"', "C:\\my files\\"),
    ],
)
@pytest.mark.parametrize("rest", ["", " 0.5 2 ellipse", ' 0.5 2 font "Times Roman" [1-3]'])
def test_pajek_labels(read, written, label, rest):
    graph = read(f"*Vertices 2\n1 {written}{rest}\n2 b 1 1\n*Edges\n1 2\n")
    assert graph.edges == [(label, "b")]
    assert graph.node_attributes["x"][0] == (0.5 if rest else None)


def test_pajek_times_and_relations(read):
    text = '*Vertices 3\n*Edges :1 "knows"\n1 2 [1-3]\n2 3 4 [2, 5-*]\n*Edges\n1: 1 3 7\n'
    assert listed(read(text), "weight") == [(1, 2, 1), (2, 3, 4), (1, 3, 7)]


@pytest.mark.parametrize(
    "foreign",
    [
        '<data key="d"><x:node xmlns:x="urn:x" id="zz"/></data>',
        '<data key="d"><node id="zz"/><edge source="a" target="a"/></data>',
        '<x:edge xmlns:x="urn:x" source="a" target="a"/><x:data xmlns:x="urn:x" key="q"/>',
        '<x:more xmlns:x="urn:x"><graph><node id="zz"/><hyperedge/></graph></x:more>',
    ],
)
@pytest.mark.parametrize("root", ["graphml", "gexf"])
def test_foreign_xml(read, root, foreign):
    graph = read(f'<{root}><key id="d"/><graph><node id="a">{foreign}</node></graph></{root}>')
    assert (graph.nodes, graph.edges) == (["a"], [])
