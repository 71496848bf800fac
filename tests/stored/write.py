"""Write what a released commit stores, for later versions to be tested against.

Check out the commit, and run `PYTHONPATH=CHECKOUT python tests/stored/write.py VERSION`. Version 1
is commit 5cd32d4, and version 2 is commit 809a2d1. Each stores the cases of the earlier ones too.
The pickles refer to no library but NumPy, and the JSON files hold plain values.
"""

import argparse
import dataclasses
import inspect
import json
import os
import pickle
import pkgutil
import sys
import typing
from pathlib import Path

import networkx as nx
import numpy as np

import pflow
import pflow.plot
import pflow.sklearn
from pflow.cli import main
from pflow.cli.parser import build_parser
from pflow.sklearn import LpRegressor, PLaplaceClassifier

INPUTS = {
    "roads.csv": "from,to,capacity,miles\nAyr,Perth,3,90\nPerth,Wick,2,210\nAyr,Wick,6,310\n"
    'Wick,"=Ünst, N",9,150\n',
    "places.csv": 'node,x,y\nAyr,0,0\nPerth,1,1\nWick,1,3\n"=Ünst, N",2,4\n',
    "demand.csv": "node,demand\nAyr,-3\nPerth,1\nWick,2\n",
    "trips.csv": "origin,destination,amount\nAyr,Wick,2\nAyr,Perth,1\nPerth,Wick,4\n",
    "values.csv": "node,value\nAyr,1\nWick,5\n",
    "labels.csv": "node,label\nAyr,south\nWick,north\n",
    "houses.csv": "rooms,age,price\n1,30,10\n2,10,21\n3,25,28\n4,5,45\n5,40,47\n",
}
COMMANDS = {
    "flow": "flow roads.csv -p 4 --demand demand.csv --positions places.csv",
    "congestion": "flow roads.csv -p inf --source Ayr --target Wick",
    "origins": "flow roads.csv -p 3 --length miles --demand trips.csv --origin all",
    "voltages": "voltages roads.csv -p 3 --resistance miles --source Ayr --target Wick",
    "interpolate": "interpolate roads.csv values.csv -p 4",
    "classify": "classify roads.csv labels.csv --model laplace -p 2 --no-refine",
    "regress": "regress houses.csv --response price -p 3",
    "info": "info roads.csv",
}
INPUTS_2 = {
    "arcs.csv": "from,to,cost,capacity\nAyr,Perth,1,2\nPerth,Wick,2,5\nAyr,Wick,7,4\n"
    "Wick,Ayr,1,3\n",
    "heights.csv": 'node,potential\nAyr,0\n"=Ünst, N",600\n',
    "colours.csv": "node,red,blue\nAyr,1,0\nWick,0.25,0.5\n",
}
COMMANDS_2 = {
    "directed_flow": "flow arcs.csv --directed -p 3 --unweighted --upper capacity "
    "--demand demand.csv",
    "mincost": "mincost arcs.csv --demand demand.csv",
    "undirected_mincost": "mincost roads.csv --undirected --cost miles --resistance 2.0 "
    "--fixed heights.csv",
    "maxflow": "maxflow arcs.csv --source Ayr --target Wick",
    "undirected_maxflow": "maxflow roads.csv --undirected --source Ayr --target Wick",
    "vectors": "interpolate roads.csv colours.csv -p 3",
    "smooth": "smooth roads.csv values.csv -p 2 --fidelity 20",
    "cluster": "cluster roads.csv --seed-nodes Perth --volume 12",
}
SUFFIXES = {"origins": "csv json", "regress": "csv json", "info": "json"}
DOCUMENTED = [
    "pflow.algorithms.refinement.refine",
    "pflow.io.close_zones",
    "pflow.io.read_graph",
    "pflow.parallel.cluster",
    "pflow.problems.regression.Constraints",
    "pflow.problems.regression.MinNormProblem",
]
POINTS = [[0.0, 0.0], [0.1, 0.2], [0.3, 0.1], [2.0, 2.1], [2.2, 2.0], [2.1, 2.3]]
NEW_POINTS = [[0.2, 0.1], [1.9, 2.2]]
WEIGHTS = np.exp(-np.square(np.subtract.outer(range(6), range(6))))


def write_answers(inputs, command_lines):
    Path("answers").mkdir(exist_ok=True)
    for name, text in inputs.items():
        Path(name).write_text(text, encoding="utf-8")
    commands = {}
    for name, command in command_lines.items():
        for suffix in SUFFIXES.get(name, "csv json graphml gexf").split():
            commands[f"{name}.{suffix}"] = command
            assert main([*command.split(), "-o", f"answers/{name}.{suffix}"]) == 0
    write_json("commands.json", commands)


def objects():
    roads = pflow.read_graph("roads.csv")
    multi = nx.MultiGraph([((0, 0), "b", "old", {"weight": 2.0}), ((0, 0), "b", "new", {})])
    multi.add_edges_from([("b", 3), (3, 3)])
    multi.add_node("b", colour="red")
    ends, y = {"source": "Ayr", "target": "Wick"}, [0, -1, -1, -1, -1, 1]
    keyed = pflow.min_norm_flow(multi, source=(0, 0), target=3, p=3)
    return {
        "graph": roads,
        "numbered_graph": pflow.Graph.from_edges([0, 1], [1, 2], directed=[1, 0], length=[2, 3]),
        "multigraph": keyed.graph,
        "flow": pflow.min_norm_flow(roads, **ends, p=4, length="miles"),
        "multigraph_flow": keyed,
        "congestion": pflow.min_norm_flow(roads, **ends, p=np.inf),
        "batch_flow": pflow.min_norm_flows(roads, [{"Ayr": -2, "Perth": 2}], p=2)[0],
        "voltages": pflow.min_norm_voltages(roads, **ends, p=3, resistance="miles"),
        "values": pflow.interpolate(roads, {"Ayr": 1, "Wick": 5}, p=4),
        "lipschitz": pflow.interpolate(roads, {"Ayr": 1, "Wick": 5}, p=np.inf, length="miles"),
        "classes": pflow.classify(roads, {"Ayr": "south", "Wick": "north"}),
        "regression": pflow.regress(POINTS, range(6), p=3),
        "min_norm": pflow.min_norm([[1.0, 4.0]], [9.0], p=3),
        "regressor": LpRegressor(p=3).fit(POINTS, range(6)),
        "knn_classifier": PLaplaceClassifier(n_neighbors=3).fit(POINTS, y),
        "rbf_classifier": PLaplaceClassifier("rbf", gamma=0.5, p=3).fit(POINTS, y),
        "precomputed_classifier": PLaplaceClassifier("precomputed").fit(WEIGHTS, y),
    }


def objects_2():
    roads, arcs = pflow.read_graph("roads.csv"), pflow.read_graph("arcs.csv", directed=True)
    demand, colours = {"Ayr": -3, "Perth": 1, "Wick": 2}, {"Ayr": [1, 0], "Wick": [0.25, 0.5]}
    multi = nx.MultiDiGraph(
        [("a", "b", "old", {"capacity": 2}), ("a", "b", "new", {"capacity": 1})]
    )
    targets = [[1.0, 0.0], *[[np.nan, np.nan]] * 4, [3.0, 2.0]]
    return {
        "directed_graph": arcs,
        "directed_multigraph": pflow.max_flow(multi, "a", "b").graph,
        "graph_with_rows": pflow.Graph("abc", [0, 1], [1, 2], rows=["x", "y"]),
        "grid": pflow.grid_graph((2, 2), image=[[0.0, 0.1], [0.2, 0.1]]),
        "directed_flow": pflow.min_norm_flow(arcs, demand, p=np.inf, capacity="capacity"),
        "cost": pflow.min_cost_flow(arcs, demand),
        "fixed_cost": pflow.min_cost_flow(roads, resistance="miles", fixed={"Ayr": 0, "Wick": 400}),
        "max_flow": pflow.max_flow(multi, "a", "b"),
        "vectors": pflow.interpolate(roads, colours, p=2),
        "smooth": pflow.smooth(roads, {"Ayr": 1, "Wick": 5}, p=2, fidelity=20),
        "smooth_vectors": pflow.smooth(roads, colours, p=2, fidelity=20),
        "integer_classes": pflow.classify(roads, {"Ayr": 3, "Wick": 7}, alpha=0.2),
        "cluster": pflow.local_cluster(roads, "Perth", volume=12),
        "interpolator": pflow.sklearn.PLaplaceRegressor(n_neighbors=3).fit(POINTS, targets),
    }


def plain(value):
    """As JSON holds it. A mapping is a list of pairs, since its keys need not be text."""
    if isinstance(value, pflow.Graph):
        names = "nodes", "tails", "heads", "edges", "attributes", "node_attributes"
        if hasattr(value, "directed"):
            names += ("directed",)
        keys = {"edge_keys": plain(value.edge_keys())}
        return {name: plain(getattr(value, name)) for name in names} | keys
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, dict):
        return plain(list(value.items()))
    if isinstance(value, set):
        return sorted(value)
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    return [plain(item) for item in value] if isinstance(value, list | tuple | range) else value


def observe(thing, X):
    """What an object's attributes hold, and what its methods return."""
    if hasattr(thing, "fit"):
        fitted = {name: plain(v) for name, v in vars(thing).items() if name.endswith("_")}
        methods = [name for name in ("predict", "predict_proba") if hasattr(thing, name)]
        calls = {name: plain(getattr(thing, name)(X)) for name in methods}
        return {"holds": fitted | thing.get_params(), "X": plain(X), "returns": calls}
    methods = [name for name in ("flow_dict", "to_dict") if hasattr(thing, name)]
    methods += ["bottleneck"] * (hasattr(thing, "bottleneck") and thing.p == np.inf)
    calls = {name: plain(getattr(thing, name)()) for name in methods}
    properties = [name for name in ("meaning", "attribute", "full") if hasattr(thing, name)]
    read = {name: plain(getattr(thing, name)) for name in properties}
    return {"holds": plain(thing) | read, "returns": calls}


def write_pickles(things):
    Path("pickles").mkdir(exist_ok=True)
    seen = {}
    for name, thing in things.items():
        Path(f"pickles/{name}.pickle").write_bytes(pickle.dumps(thing, protocol=4))
        X = WEIGHTS[:2] if name.startswith("precomputed") else NEW_POINTS
        seen[name] = observe(thing, X) | {"type": type(thing).__name__, "repr": repr(thing)}
    write_json("pickles.json", seen)


def parameters(function):
    """Each as [name, kind, whether it has a default], with `**options` spelled out."""
    found = []
    for name, given in inspect.signature(function).parameters.items():
        if given.kind != given.VAR_KEYWORD:
            found.append([name, given.kind.name, given.default is not given.empty])
        elif typing.get_origin(given.annotation) is typing.Unpack:
            [options] = typing.get_args(given.annotation)
            found += [[key, "KEYWORD_ONLY", True] for key in options.__annotations__]
    return found


def members(cls):
    """A class's own members, and those that it inherits from pflow's other classes."""
    found = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("pflow."):
            found.update(vars(base))
    return found


def write_interface():
    modules = pflow, pflow.plot, pflow.sklearn
    paths = [f"{module.__name__}.{name}" for module in modules for name in module.__all__]
    names = {}
    for path in paths + DOCUMENTED:
        thing = pkgutil.resolve_name(path)
        is_class = inspect.isclass(thing)
        names[path] = None if is_class and issubclass(thing, Exception) else parameters(thing)
        for name, member in members(thing).items() if is_class else ():
            if not name.startswith("_") and not name.endswith("_request"):
                is_method = inspect.isfunction(member) or isinstance(member, classmethod)
                names[f"{path}.{name}"] = parameters(getattr(thing, name)) if is_method else None
    write_json("names.json", names)
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    flags = {
        name: {
            flag: [action.nargs != 0, list(action.choices or [])]
            for action in parser._actions
            for flag in action.option_strings
        }
        for name, parser in commands.choices.items()
    }
    write_json("flags.json", flags)


def write_json(path, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    Path(path).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def write(version):
    folder = Path(__file__).parent / f"v{version}"
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    Path(".gitattributes").write_text("* -text\n")
    if version == 1:
        write_answers(INPUTS, COMMANDS)
        write_pickles(objects())
    else:
        write_answers(INPUTS | INPUTS_2, COMMANDS | COMMANDS_2)
        write_pickles(objects() | objects_2())
    write_interface()


if __name__ == "__main__":
    write(int(sys.argv[1]))
