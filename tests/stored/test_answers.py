"""The answers that 0.1.0 wrote are read back whole, and its commands still write the same."""

import csv
import json
import shutil
from pathlib import Path

import networkx as nx
import pytest

import pflow
from pflow.cli import main
from tests.stored.release import V1, stored

COMMANDS = stored("commands.json")
GRAPH_FILES = [name for name in COMMANDS if name.endswith((".graphml", ".gexf"))]
EFFORT = {"gap", "solves", "history", "method", "solver", "xerror"}
"""How an answer was reached may change, so only the presence of these keys is compared."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(V1, tmp_path, dirs_exist_ok=True)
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
        for step in new.get("history", []):
            assert step.keys() >= {"solves", "norm", "lower_bound", "gap"}
    elif isinstance(old, list):
        for new_item, old_item in zip(new, old, strict=True):
            assert_covers(new_item, old_item, tolerance)
    else:
        assert new == (pytest.approx(old, tolerance, tolerance) if type(old) is float else old)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_writes_the_same_columns_keys_and_numbers(name):
    assert main([*COMMANDS[name].split(), "-o", f"new.{name}"]) == 0
    # A gap of 1e-8 fixes the entries of an answer to about its square root.
    assert_covers(contents(f"new.{name}"), contents(f"answers/{name}"), 1e-3)


@pytest.mark.parametrize("name", GRAPH_FILES)
def test_a_graph_file_opens_whole(name):
    found = by_name(pflow.read_graph(f"answers/{name}").to_networkx())
    assert_covers(found, contents(f"answers/{name}"), 0)


@pytest.mark.parametrize("name", ["flow.csv", "flow.json", "congestion.csv", "congestion.json"])
def test_a_flow_opens_as_a_graph(name):
    graph, old = pflow.read_graph(f"answers/{name}"), contents(f"answers/{Path(name).stem}.json")
    assert list(map(list, graph.edges)) == old["edges"]
    assert graph.attributes["flow"].tolist() == old["flow"]


@pytest.mark.parametrize("name", ["origins", "voltages", "interpolate", "classify"])
def test_any_json_answer_opens_as_its_graph(name):
    graph, old = pflow.read_graph(f"answers/{name}.json"), contents(f"answers/{name}.json")
    assert (list(graph.nodes), list(map(list, graph.edges))) == (old["nodes"], old["edges"])


@pytest.mark.parametrize("suffix", ["csv", "json"])
@pytest.mark.parametrize("name", ["voltages", "interpolate", "classify"])
def test_values_and_labels_serve_as_input(name, suffix):
    command, key = ("classify", "labels") if name == "classify" else ("interpolate", "values")
    assert main([command, "roads.csv", f"answers/{name}.{suffix}", "-p", "2", "-o", "a.json"]) == 0
    assert contents("a.json")[key] == contents(f"answers/{name}.json")[key]
