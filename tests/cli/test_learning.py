"""`pflow smooth`, `pflow cluster`, several columns of values, and labels that may be wrong."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from pflow import read_graph

PATH = "a b\nb c\nc d\n"
COLOURS = "node,name,red,=green\na,first,0,9\nd,last,3,3\n"


@pytest.fixture
def barbell(pflow):
    G = nx.relabel_nodes(nx.barbell_graph(5, 0), {1: "Doe, J"})
    Path("g.csv").write_text("from,to\n" + "".join(f'"{u}","{v}"\n' for u, v in G.edges))
    return pflow


def test_total_variation_keeps_a_jump(pflow):
    run = pflow("smooth g.txt v.txt -p 1", g_txt=PATH, v_txt="a 0.1\nb -0.1\nc 4.1\nd 3.9\n")
    assert run.rows[0] == ["node", "value"]
    assert run.numbers == pytest.approx([0.5, 0.5, 3.5, 3.5], abs=1e-4)
    answer = pflow("smooth g.txt v.txt -p 1 --json").json
    x, y = np.array(answer["values"]), np.array([0.1, -0.1, 4.1, 3.9])
    assert answer["objective"] == pytest.approx(np.abs(np.diff(x)).sum() + ((x - y) ** 2).sum() / 2)
    assert answer["lower_bound"] == pytest.approx(answer["objective"])


@pytest.mark.parametrize(
    ("flags", "table", "ends"),
    [
        ("", "node,value\na,0\nb,3\n", [1, 2]),
        ("--fidelity 2", "node,value\na,0\nb,3\n", [0.75, 2.25]),
        ("--fidelity inf", "node,value\na,0\nb,3\n", [0, 3]),
        ("--fidelity 4 --loss 1", "node,value\na,0\nb,3\n", [0, 3]),
        ("", "node,Fidelity,reading\na,inf,0\nb,2,3\n", [0, 2]),
        ("--fidelity 1", "node,fidelity,reading\na,inf,0\nb,2,3\n", [1, 2]),
        ("--fidelity trust", "node,value,trust\na,0,inf\nb,3,2\n", [0, 2]),
    ],
)
def test_fidelity_and_loss(pflow, flags, table, ends):
    run = pflow(f"smooth g.txt v.csv -p 2 {flags}", g_txt="a b\n", v_csv=table)
    assert run.rows[0] == ["node", "value"]
    assert run.numbers == pytest.approx(ends, abs=1e-4)


@pytest.mark.parametrize("command", ["interpolate", "smooth --fidelity inf"])
def test_several_columns_keep_their_names(pflow, command):
    command += " g.txt v.csv -p 3"
    run = pflow(command, "--plot", "a.svg", g_txt=PATH + "x y\n", v_csv=COLOURS)
    assert run.rows[0] == ["node", "red", "'=green"]
    assert np.allclose(np.array(run.rows[1:5])[:, 1:].astype(float).T, [[0, 1, 2, 3], [9, 7, 5, 3]])
    assert run.rows[5] == ["x", "", ""]
    assert "=green" in Path("a.svg").read_text()
    answer = pflow(command, "--json").json
    assert (answer["columns"], answer["values"][4]) == (["red", "=green"], [None, None])
    assert pflow(command, "--column", "red").rows[0] == ["node", "value"]
    pflow(command, "-o", "a.graphml")
    written = nx.read_graphml("a.graphml").nodes["b"]
    assert written == pytest.approx({"red": 1, "=green": 7}, abs=1e-4)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_vectors_read_back(pflow, suffix):
    first = pflow("interpolate g.txt v.csv -p 3", g_txt=PATH + "x y\n", v_csv=COLOURS)
    pflow(f"interpolate g.txt v.csv -p 3 -o a.{suffix}")
    again = pflow(f"interpolate g.txt a.{suffix} -p 2")
    assert again.rows[1:] == first.rows[1:]
    assert suffix == "json" or again.rows[0] == first.rows[0]


@pytest.mark.parametrize(
    ("command", "table", "words"),
    [
        ("smooth -p inf", "a,1\n", "finite"),
        ("smooth -p 2 --fidelity -1", "a,1\n", "cannot be negative"),
        ("smooth -p 2 --fidelity trust", "node,value\na,1\n", "no column 'trust'"),
        ("smooth -p 2", "node,value,fidelity\na,1,1\nb,2,high\n", "line 3"),
        ("smooth -p 2", "node,value,fidelity\na,1,1\nb,2,\n", "node 'b' has a value, but no"),
        ("interpolate -p 2", "node,x,y\na,1,1\nb,2,\n", "node 'b'"),
    ],
)
def test_bad_values_are_named(pflow, command, table, words):
    run = pflow(command, "g.txt", "v.csv", g_txt=PATH, v_csv=table)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


@pytest.mark.parametrize("seeds", ["0", "0, 2", "Doe, J", '0,"Doe, J"'])
def test_a_cluster_is_one_bell(barbell, seeds):
    run = barbell("cluster g.csv --volume 15 --seed-nodes", seeds)
    assert {row[0] for row in run.rows[1:]} == {"0", "Doe, J", "2", "3", "4"}
    assert run.numbers == sorted(run.numbers, reverse=True)
    assert "volume 21, conductance 0.047619" in run.err


def test_a_cluster_in_the_other_formats(barbell):
    command = "cluster g.csv --volume 15 --seed-nodes 9 -p 2"
    answer = barbell(command, "--json").json
    assert (set(answer["nodes"]), answer["conductance"]) == (set("56789"), pytest.approx(1 / 21))
    assert (answer["mass"], len(answer["edges"])) == ({"9": 30}, len(answer["flow"]))
    for suffix in "graphml", "gexf":
        assert barbell(command, "-o", f"a.{suffix}", "--plot", "a.png").code == 0
        assert read_graph(f"a.{suffix}").node_attributes["cluster"].tolist() == [0] * 5 + [1] * 5
    barbell(command, "-o", "a.json")
    assert read_graph("a.json").edges == list(map(tuple, answer["edges"]))


def test_a_bad_seed_or_volume(barbell):
    assert "node '77' is not in" in barbell("cluster g.csv --volume 5 --seed-nodes 0,77").err
    assert barbell("cluster g.csv --volume 500 --seed-nodes 0").code == 4
    assert barbell("cluster g.csv --volume 5 --seed-nodes ,").code == 2


def test_alpha_corrects_a_label(barbell):
    labels = "node,label\n0,a\n2,a\n3,b\n4,a\n5,b\n7,b\n8,b\n"
    command = "classify g.csv l.csv"
    assert barbell(command, l_csv=labels).rows[4] == ["3", "b"]
    run = barbell(command, "--alpha", 0.9, "--json")
    assert run.json["labels"] == ["a"] * 5 + ["b"] * 5
    assert np.flatnonzero(run.json["corrected"]).tolist() == [3]
    assert "1 corrected" in run.err
    assert "--alpha" in barbell(command, "--alpha", 1).err
