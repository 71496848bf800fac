import errno
import json
import os
import random
from pathlib import Path

import networkx as nx
import pytest

from pflow.io import read_graph
from pflow.io._data.nodetables import read_labels, read_values
from pflow.io._text.source import Source

ROUTES = "flow routes.csv -p 2 --source s --target t"
SCRAPS = [
    *"ab1 \t\r\n,;|\"'#%=+-@<>&{}\\é李",
    "0",
    "1.5",
    "NA",
    "source",
    "\u00a0",
    "\u2028",
    "\ufeff",
]
AWKWARD = [
    "=SUM(A1)",
    "-1",
    "-",
    "'a",
    "''",
    "'-1",
    "#x",
    " a ",
    "01",
    "1",
    "a\r\nb",
    "{}",
    "1 # 2",
]


def awkward_graph(rng):
    """A path with some more edges, parallel ones among them, saved as graph.json."""
    names = {"".join(rng.choices(SCRAPS, k=rng.randint(1, 4))) for _ in range(10)}
    names = sorted(names | {"x", *rng.sample(AWKWARD, 4)})
    rng.shuffle(names)
    edges = [names[i : i + 2] for i in range(len(names) - 1)]
    edges += [rng.choices(names, k=2) for _ in range(6)] + rng.sample(edges, 2)
    graph = {"nodes": names, "edges": edges, "demand": [-1, *[0] * (len(names) - 2), 1]}
    Path("graph.json").write_text(json.dumps(graph))
    return names, list(map(tuple, edges))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("suffix", ["csv", "tsv", "csv.gz", "json", "graphml", "gexf"])
@pytest.mark.filterwarnings("ignore:.*'-' is read as a node")
def test_every_output_reads_back_exactly(pflow, suffix, seed):
    names, edges = awkward_graph(random.Random(seed))
    out = f"out.{suffix}"
    flow = pflow("flow graph.json -p 3 --json").json["flow"]
    assert pflow("flow graph.json -p 3 -o", out).code == 0
    graph = read_graph(out)
    assert (graph.nodes, graph.edges, graph.attributes["flow"].tolist()) == (names, edges, flow)

    values = pflow("voltages graph.json -p 3 --json").json["values"]
    assert pflow("voltages graph.json -p 3 -o", out).code == 0
    assert read_values(Source(out), graph) == dict(zip(names, values, strict=True))

    labels = {"nodes": names, "edges": [], "labels": names[::-1]}
    assert pflow("classify graph.json l.json -o", out, l_json=json.dumps(labels)).code == 0
    assert read_labels(Source(out), graph) == dict(zip(names, names[::-1], strict=True))


def test_a_spreadsheet_runs_nothing(pflow):
    command = "flow g.txt -p 2 --source =1+1 --target @a"
    run = pflow(command, g_txt="=1+1 -2\n-2 +b\n+b @a\n")
    assert [row[:2] for row in run.rows[1:]] == [["'=1+1", "-2"], ["-2", "'+b"], ["'+b", "'@a"]]
    assert pflow(command, "--raw-names").rows[1][0] == "=1+1"
    Path("out.csv").write_text(run.out)
    assert read_graph("out.csv", raw_names=True).nodes[0] == "'=1+1"


@pytest.mark.parametrize(("suffix", "read"), [("graphml", nx.read_graphml), ("gexf", nx.read_gexf)])
def test_other_tools_read_the_graph_formats(pflow, suffix, read):
    command = f"flow g.txt -p 2 --source a --target c --positions xy.csv -o out.{suffix}"
    assert pflow(command, g_txt="a b 2\nb c 2\n", xy_csv="a,0,1\nb,2,3\nc,4,5\n").code == 0
    G = read(f"out.{suffix}")
    assert (G["a"]["b"]["flow"], G["a"]["b"]["weight"]) == (pytest.approx(1), 2)
    assert G.nodes["c"]["potential"] == pytest.approx(0.5)
    assert read_graph(f"out.{suffix}").node_attributes["y"].tolist() == [1, 3, 5]


def test_a_name_that_xml_cannot_hold(pflow):
    run = pflow("flow g.txt -p 2 --source a --target c -o out.gexf", g_txt="a \x01\n\x01 c\n")
    assert (run.code, os.path.exists("out.gexf")) == (2, False)
    assert "control character" in run.err


def test_a_full_disk_leaves_the_old_file_whole(pflow, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("out.csv").write_text("old")
    before = sorted(os.listdir())
    monkeypatch.setattr(os, "fsync", fail)
    run = pflow(ROUTES, "-o", "out.csv")
    assert (run.code, run.err) == (
        2,
        "pflow: error: cannot write out.csv: No space left on device\n",
    )
    assert (Path("out.csv").read_text(), sorted(os.listdir())) == ("old", before)


def test_replacing_keeps_links_and_permissions(pflow):
    Path("real.csv").touch(mode=0o600)
    Path("link.csv").symlink_to("real.csv")
    assert pflow(ROUTES, "-q", "-o", "link.csv").err == ""
    assert Path("real.csv").read_text().startswith("source,target,flow\n")
    assert Path("real.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("routes.csv", "is an input"),
        ("no/out.csv", "no folder"),
        (".", "folder"),
        ("o.xlsx", "gexf"),
    ],
)
def test_a_bad_place_is_refused(pflow, path, words):
    run = pflow(ROUTES, "-o", path)
    assert run.code == 2
    assert words in run.err


@pytest.mark.parametrize(
    "command", [ROUTES, "classify routes.csv v.csv", "interpolate routes.csv v.csv -p 3"]
)
def test_a_picture(pflow, command):
    pytest.importorskip("matplotlib")
    assert pflow(command, "--plot", "out.png", v_csv="s,0\nt,1\n").code == 0
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
