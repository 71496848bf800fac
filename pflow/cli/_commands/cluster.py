"""`pflow cluster`."""

import csv
from argparse import Namespace
from collections.abc import Hashable
from typing import Any

import numpy as np

from pflow.cli import _answers, _console, _flags, _inputs
from pflow.cli._answers import Output
from pflow.cli._outlet import Outlet
from pflow.graph import Graph
from pflow.io._names import NodeFinder


def declare(commands: Any) -> None:
    parser = _flags.command(
        commands,
        "cluster GRAPH --seed-nodes A,B --volume V [-p P]",
        cluster,
        "Find a cluster of low conductance around a few nodes. The answer is node,potential for "
        "the cluster's nodes, from its centre outwards.",
        "pflow cluster friends.txt --seed-nodes 17,42 --volume 2000",
    )
    add = parser.add_argument_group("the cluster").add_argument
    text = 'nodes in the cluster; put a name that has a comma in "double quotes"'
    add("--seed-nodes", required=True, action="append", metavar="A,B", help=text)
    text = "a guess at the sum of its nodes' degrees"
    add("--volume", required=True, type=float, metavar="V", help=text)
    text = "finite and above 1; a greater p lets less through a bottleneck (default: 4)"
    _flags.add_exponent(parser, text, required=False, default=4.0)
    _flags.add_graph(parser)
    _flags.add_graph_job(parser, None)


def cluster(args: Namespace) -> bool:
    from pflow.clustering import local_cluster

    outlet, options = Outlet(args), _inputs.solver_keywords(args) | {"p": args.p}
    graph, meaning, numbers = _inputs.graph_and_meaning(args)
    seeds, options = _seeds(graph, args.seed_nodes), options | meaning
    with _console.solving(args.tol) as callback:
        result = local_cluster(graph, seeds, volume=args.volume, callback=callback, **options)
    return outlet.deliver(_answer(result, _answers.graph_line(graph, numbers)))


def _seeds(graph: Graph, lists: list[str]) -> list[Hashable]:
    finder, names = NodeFinder(graph), list[str]()
    for text in lists:
        if finder.get(text) is not None:
            names.append(text)
        else:
            rows = csv.reader(text.splitlines(), skipinitialspace=True)
            names += [name for row in rows for name in row if name.strip()]
    return list(dict.fromkeys(map(finder.find, names)))


def _answer(result: Any, opening: str) -> Output:
    graph, members = result.graph, list(result.potentials)[: len(result.nodes)]
    ends = zip(graph.tails[result.edges].tolist(), graph.heads[result.edges].tolist(), strict=True)
    names = "conductance", "volume", "potentials", "mass", "flow"
    fields = {"nodes": members, "edges": [(graph.nodes[u], graph.nodes[v]) for u, v in ends]}
    fields |= {name: getattr(result, name) for name in names} | _answers.result_fields(result)
    size = f"{_answers.count(len(members), 'node')} of the {len(result.potentials)} reached"
    found = f"cluster of {size}, volume {result.volume:.10g}, conductance {result.conductance:.6g}"
    flow = np.zeros(len(graph.tails))
    flow[result.edges] = result.flow
    return Output(
        result,
        ["node", "potential"],
        lambda cell: ((cell(node), repr(result.potentials[node])) for node in members),
        fields | _answers.meaning_fields(result.edge_numbers),
        [opening, _answers.result_line(result), found],
        graph,
        on_nodes={
            "cluster": [node in result.nodes for node in graph.nodes],
            "potential": [result.potentials.get(node, 0.0) for node in graph.nodes],
        },
        on_edges={"flow": flow},
    )
