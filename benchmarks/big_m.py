"""How often big-M costs keep `min_cost_flow` from converging: python -m benchmarks.big_m [COUNT]

In each network, 15% of the arcs cost M and the others from 1 to 100. The figures are counts of
problems and of solves, so a busy machine does not change them.
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import pflow
from benchmarks import instances
from benchmarks.harness import machine, print_table
from pflow._numeric.arrays import Floats, Ints

PRICES = 100.0, 1e6, 1e9, 1e12, 1e18
LAWS = {
    "linear": (0.0, [2.0], 0),
    "quadratic": (1.0, [2.0], 0),
    "p from 1.5 to 5, some arcs linear": (0.6, [1.5, 2.0, 3.0, 5.0], 0),
    "p from 1.1 to 12, numbers over six orders": (0.6, [1.1, 2.0, 5.0, 12.0], 6),
}
"""The share of the arcs with a resistance, their exponents, and the orders of magnitude."""


def _solve(
    tails: Ints, heads: Ints, demand: Floats, price: float, seed: int, **numbers: Any
) -> pflow.CostResult:
    rng = np.random.default_rng(seed)
    cost = np.where(rng.random(len(tails)) < 0.15, price, rng.uniform(1, 100, len(tails)))
    graph = pflow.Graph.from_edges(tails, heads, nodes=len(demand), directed=True)
    return pflow.min_cost_flow(graph, demand, cost=cost, **numbers)


def _small(law: str, price: float, seed: int) -> pflow.CostResult:
    """Solve a random network of up to 40 nodes, whose demands are those of a random flow."""
    (share, exponents, orders), rng = LAWS[law], np.random.default_rng([seed, 1])
    size = int(rng.integers(4, 41))
    tails, heads = rng.integers(0, size, (2, count := int(rng.integers(size, 5 * size))))
    spread = 10 ** rng.uniform(-orders / 2, orders / 2, (3, count))
    flow, room, resistance = rng.uniform(0.5, 2, (3, count)) * spread
    flow *= (rng.random(count) < 0.5) & (tails != heads)
    numbers = {
        "upper": np.where(rng.random(count) < 0.5, flow + room, np.inf),
        "resistance": resistance * (rng.random(count) < share),
        "p": rng.choice(exponents, count),
    }
    demand = np.bincount(heads, flow, size) - np.bincount(tails, flow, size)
    return _solve(tails, heads, demand, price, seed, **numbers)


def stalls(count: int) -> Iterator[list[Any]]:
    for law in LAWS:
        results = ([_small(law, price, seed) for seed in range(count)] for price in PRICES)
        yield [law, *(sum(not result.converged for result in each) for each in results)]


def grids() -> Iterator[list[Any]]:
    ends = instances.FAMILIES["2-D grid"](60_000)
    tails, heads, rng = np.append(*ends), np.append(*ends[::-1]), np.random.default_rng(0)
    size, resistance = int(tails.max()) + 1, rng.lognormal(size=len(tails))
    for name, pairs in ("at 20 nodes", 10), ("at every node", size // 2):
        demand = rng.permutation(np.repeat([-5.0, 5.0, 0.0], [pairs, pairs, size - 2 * pairs]))
        results = (_solve(tails, heads, demand, M, 1, resistance=resistance) for M in PRICES)
        yield [name, *(r.solves if r.converged else f"stalls at {r.gap:.0e}" for r in results)]


def main(count: int) -> None:
    print(machine() + "\n")
    warnings.simplefilter("ignore", pflow.ConvergenceWarning)
    prices = [f"M = {price:g}" for price in PRICES]
    print_table([f"stalls in {count} small networks", *prices], stalls(count))
    print_table(["solves on a grid of 120,000 arcs, with demands", *prices], grids())


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
