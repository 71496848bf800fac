"""The answers that a release wrote are read back whole, and its commands write the same."""

import csv
import json
import shutil
from pathlib import Path

import networkx as nx
import pytest

import pflow
from pflow.cli import main
from tests.stored.release import FOLDER, stored

COMMANDS = stored("commands.json")
FLOWS = {"flow", "congestion", "directed_flow", "mincost", "maxflow"}
FLOWS |= {"undirected_mincost", "undirected_maxflow"}
EFFORT = {"gap", "solves", "history", "method", "solver", "stages", "xerror"}
"""How an answer was reached may change, so only the presence of these keys is compared."""


def answers(*suffixes, stems=None):
    """Run a test on each version's stored answers that have these suffixes and stems."""
    cases = [
        (version, name)
        for version, name in COMMANDS
        if Path(name).suffix in suffixes and (stems is None or Path(name).stem in stems)
    ]
    return pytest.mark.parametrize(("version", "name"), cases)


@pytest.fixture(autouse=True)
def folder(version, tmp_path, monkeypatch):
    shutil.copytree(FOLDER / version, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def cell(text):
    try:
        return float(text)
    except ValueError:
        return text


def contents(path):
    """A file as the standard library or networkx reads it."""
    path = Path(path)
    if path.suffix == ".json":
        return json.loads(path.read_text(encoding="utf-8"))
    if path.suffix == ".csv":
        rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        return [list(map(cell, row)) for row in rows]
    return by_name((nx.read_gexf if path.suffix == ".gexf" else nx.read_graphml)(path))


def by_name(G):
    edges = {(u, v): without(data, "id") for u, v, data in G.edges(data=True)}
    nodes = {node: without(data, "viz") for node, data in G.nodes(data=True)}
    for node, data in nodes.items():
        if data.get("label") == node:
            del data["label"]
    return {"directed": G.is_directed(), "nodes": nodes, "edges": edges, "order": list(G.edges)}


def without(data, key):
    return {name: value for name, value in data.items() if name != key}


def assert_covers(new, old, tolerance):
    if isinstance(old, dict):
        assert old.keys() <= new.keys()
        for key in old.keys() - EFFORT:
            assert_covers(new[key], old[key], tolerance)
        for key in "history", "stages":
            if old.get(key):
                assert all(entry.keys() >= old[key][0].keys() for entry in new[key])
    elif isinstance(old, list):
        for new_item, old_item in zip(new, old, strict=True):
            assert_covers(new_item, old_item, tolerance)
    else:
        assert new == (pytest.approx(old, tolerance, tolerance) if type(old) is float else old)


@answers(".csv", ".json", ".graphml", ".gexf")
def test_a_command_writes_the_same_columns_keys_and_numbers(version, name):
    assert main([*COMMANDS[version, name].split(), "-o", f"new.{name}"]) == 0
    # A gap of 1e-8 fixes the entries of an answer to about its square root.
    assert_covers(contents(f"new.{name}"), contents(f"answers/{name}"), 1e-3)


@answers(".graphml", ".gexf")
def test_a_graph_file_opens_whole(name):
    old = contents(f"answers/{name}")
    graph = pflow.read_graph(f"answers/{name}", directed=old["directed"])
    assert_covers(by_name(graph.to_networkx()), old, 0)


@answers(".csv", ".json", stems=FLOWS)
def test_a_flow_opens_as_a_graph(name):
    old = contents(f"answers/{Path(name).stem}.json")
    graph = pflow.read_graph(f"answers/{name}", directed=old.get("directed", False))
    assert list(map(list, graph.edges)) == old["edges"]
    assert graph.attributes["flow"].tolist() == old["flow"]


@answers(".json", stems={"origins", "voltages", "interpolate", "classify", "vectors", "smooth"})
def test_any_json_answer_opens_as_its_graph(name):
    graph, old = pflow.read_graph(f"answers/{name}"), contents(f"answers/{name}")
    assert (list(graph.nodes), list(map(list, graph.edges))) == (old["nodes"], old["edges"])


@answers(".json", stems={"cluster"})
def test_a_cluster_opens_as_the_edges_of_its_flow(name):
    graph, old = pflow.read_graph(f"answers/{name}"), contents(f"answers/{name}")
    assert list(map(list, graph.edges)) == old["edges"]


@answers(".csv", ".json", stems={"voltages", "interpolate", "classify", "vectors", "smooth"})
def test_values_and_labels_serve_as_input(name):
    stem = Path(name).stem
    command, key = ("classify", "labels") if stem == "classify" else ("interpolate", "values")
    assert main([command, "roads.csv", f"answers/{name}", "-p", "2", "-o", "a.json"]) == 0
    assert contents("a.json")[key] == contents(f"answers/{stem}.json")[key]
