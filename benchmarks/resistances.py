"""All pairs' effective resistances, beside networkx: python -m benchmarks.resistances"""

import itertools

import networkx as nx

import pflow
from benchmarks.harness import isolated, machine, print_table, timed

GRAPHS = {
    "2-D grid": lambda: nx.convert_node_labels_to_integers(nx.grid_2d_graph(25, 40)),
    "attachment": lambda: nx.barabasi_albert_graph(1000, 5, seed=0),
    "small world": lambda: nx.connected_watts_strogatz_graph(1000, 10, 0.1, seed=0),
}


def compare(family: str) -> dict[str, float]:
    G = GRAPHS[family]()
    pairs = list(itertools.combinations(G, 2))
    ours, seconds = timed(lambda: pflow.p_resistances(G, pairs, p=2), 3)
    theirs, peer = timed(lambda: nx.resistance_distance(G), 3)
    error = max(abs(value / theirs[a][b] - 1) for (a, b), value in zip(pairs, ours, strict=True))
    return {"pflow": seconds, "networkx": peer, "ratio": seconds / peer, "difference": error}


if __name__ == "__main__":
    print(machine() + "\n\nAll 499,500 pairs of 1,000 nodes at p = 2.\n")
    rows = ([family, *list(isolated(compare, family).values())[:4]] for family in GRAPHS)
    print_table(["graph", "pflow, s", "networkx, s", "ratio", "greatest difference"], rows)
