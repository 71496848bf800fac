"""Hostile files are refused, and no bytes give anything but a graph or an InputError."""

import bz2
import gzip
import os
import random
import tracemalloc

import pytest
import scipy.sparse as sp

from pflow import Graph, InputError, InputWarning
from pflow.io import read_graph
from pflow.io._data.datatable import read_observations
from pflow.io._data.demands import read_demand
from pflow.io._data.nodetables import read_labels, read_values
from pflow.io._data.positions import with_positions
from pflow.io._text import limits
from pflow.io._text.source import Source
from tests.io.samples import SAMPLES, TRIPS
from tests.io.shapes import outcome
from tests.io.test_tables import GRAPH, KINDS, workbook
from tests.io.test_writers import W, npz

HUGE_HEADERS = [
    "p sp {n} 1\na 1 2 3\n",
    "p max {n} 1\nn 1 s\nn 2 t\na 1 2 3\n",
    "p sp 2 {n}\na 1 2 3\n",
    "{n} 1\n2\n1\n",
    "2 1 10 {n}\n1 2\n1 1\n",
    "%%MatrixMarket matrix coordinate real general\n{n} {n} 1\n1 2 3\n",
    "%%MatrixMarket matrix coordinate real general\n2 2 {n}\n1 2 3\n",
    "%%MatrixMarket matrix array real general\n{n} {n}\n1\n",
    "*Vertices {n}\n1 a\n*Edges\n1 2\n",
    "<NUMBER OF NODES> {n}\n1 2 3 4 ;\n",
]


@pytest.mark.parametrize("n", [10**9, 10**12, 10**25])
@pytest.mark.parametrize("text", HUGE_HEADERS)
def test_a_huge_claim_allocates_nothing(read, text, n):
    import scipy.io  # noqa: F401

    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"declares|limit"):
            read(text.format(n=n), "g.graph")
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("root", ["graphml", "gexf"])
@pytest.mark.parametrize("entity", ['"lol"', 'SYSTEM "secret.txt"'])
def test_entities_are_not_expanded(read, root, entity):
    text = f'<!DOCTYPE g [<!ENTITY e {entity}>]><{root}><graph><node id="&e;"/></graph></{root}>'
    with pytest.raises(InputError, match="entities"):
        read(text)


@pytest.mark.parametrize(
    ("start", "level"), [("<graphml>", "<a>"), ("graph [", " a ["), ('{"nodes":', "[")]
)
def test_deep_nesting(read, start, level):
    with pytest.raises(InputError, match="nesting is over the limit"):
        read(start + level * 100_000)


@pytest.mark.parametrize("value", ["[" * 5000 + "]" * 5000, "-" * 50_000 + "1", "9**9**9**9"])
def test_attribute_dicts_are_not_evaluated(read, value):
    with pytest.raises(InputError, match="line 1"):
        read(f"a b {{'weight': {value}}}\n")


def test_long_lines_and_open_quotes(read):
    with pytest.raises(InputError, match=r"line 2: .*over the limit"):
        read("a b\nb " + "c" * (limits.MAX_LINE + 2**20))
    with pytest.raises(InputError, match=r"line 2: a quote"):
        read('a,b\n"b,c\n' + "c,d\n" * 100_000)


def test_a_file_that_unpacks_without_end(read):
    with pytest.raises(InputError, match="unpacks to more than"):
        read(bz2.compress(b"1 2\n" * 2**18) * 4000)


def mutated(rng, data):
    data = bytearray(data)
    scraps = b'" , ; \t \n \r # - . 0 -1 1e999 nan inf 99999999999999999999 [ ] < > & { } \xff \0 :'
    for _ in range(rng.choice([1, 1, 2, 5])):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        scrap = rng.choice(
            [b"", b" ", rng.randbytes(1), data[other : other + 20], *scraps.split(b" ")]
        )
        data[start : start + rng.choice([0, 1, 1, 3, 30, 300])] = scrap
    return bytes(data)


NUMBERED = Graph(range(1, 5), [0], [1])
TARGETS = [
    (text.encode(), lambda path, f=f: read_graph(path, format=f))
    for f, (text, _) in SAMPLES.items()
]
TARGETS += [
    (text.encode(), lambda path, rule=rule: read_graph(path, duplicates=rule))
    for rule in (None, "mean")
    for text in [
        *(text for text, _ in SAMPLES.values()),
        KINDS["edges"][0],
        "1 2 3\n2 3 4\n2 1 3\n",
        "a b {'weight': 2, 'c': [1]}\nb a {}\n",
        "p min 3 2\nn 1 6\nn 3 -6\na 1 2 0 4 9\na 2 1 1 5 8\n",
        "%%MatrixMarket matrix array real general\n2 2\n1\n-1\n-1\n1\n",
        "*Vertices 3 1\n*Matrix\n0 4\n*Arcslist\n1 2 3\n",
    ]
]
TARGETS += [
    (data, lambda path, f=f, d=directed: read_graph(path, format=f, directed=d))
    for directed in (False, True)
    for f, data in [
        ("sif", b"a pp b c\nb pd d\ne\n"),
        ("lgl", b"# a\nb 2\nc 1\n# b\nc 4\n"),
        ("adjlist", b"a b c\nb c (1, 2)\nc\n"),
        ("adjlist", b"a 2\nb {}\nc {'weight': 2}\nb 0\n"),
        ("json", b'{"nodes": [{"name": "a"}, {"name": 1}], "links": [{"source": 0, "target": 1}]}'),
        ("json", b'{"nodes": [{"id": 1}], "adjacency": [[{"id": 1, "weight": 2}]], "directed": 0}'),
        ("json", b'[{"data": {"id": "a"}}, {"data": {"source": "a", "target": "a"}}]'),
        ("npz", npz(sp.save_npz, sp.csr_array(W))),
    ]
]
TARGETS += [
    (gzip.compress(b"a b\nb c\n", mtime=0), read_graph),
    (workbook(KINDS["edges"][0]), read_graph),
    (TRIPS.encode(), lambda path: read_demand(Source(path), NUMBERED)),
    (KINDS["trips"][0].encode(), lambda path: read_demand(Source(path), GRAPH)),
    (KINDS["demands"][0].encode(), lambda path: read_demand(Source(path), GRAPH)),
    (KINDS["values"][0].encode(), lambda path: read_values(Source(path), GRAPH)),
    (KINDS["labels"][0].encode(), lambda path: read_labels(Source(path), GRAPH)),
    (KINDS["positions"][0].encode(), lambda path: with_positions(GRAPH, Source(path))),
    (KINDS["regression"][0].encode(), lambda path: read_observations(Source(path), "size")),
]


@pytest.mark.parametrize("target", range(len(TARGETS)))
def test_any_bytes_are_read_or_refused(save, target):
    """PFLOW_FUZZ sets the number of files for each reader, for a longer run."""
    rng, (data, reader) = random.Random(target), TARGETS[target]
    for _ in range(int(os.environ.get("PFLOW_FUZZ", "60"))):
        path = save(mutated(rng, data))
        result, caught = outcome(lambda path=path: reader(path))
        assert result is not None
        assert [w.message for w in caught if w.category is not InputWarning] == []
