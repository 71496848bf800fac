"""Start-up from the shell, the first jobs after installing, and a batch on two workers."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import pflow
from benchmarks import instances
from benchmarks.harness import isolated, print_table, timed
from benchmarks.jobs import Record, laplacian_solve
from tests.checks import check_flow


def _python(*arguments: str) -> float:
    """With bytecode cached, as it is for the libraries and for an installed pflow."""
    command, env = [sys.executable, *arguments], os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    return timed(lambda: subprocess.run(command, env=env, check=True, capture_output=True), 7)[1]


def start_up() -> None:
    graph = instances.graph("2-D grid", 1000)
    with tempfile.TemporaryDirectory() as folder:
        edges, labels = str(Path(folder, "edges.txt")), Path(folder, "labels.txt")
        table = np.column_stack([graph.tails, graph.heads, graph.attributes["capacity"]])
        np.savetxt(edges, table, fmt="%d %d %.4f")
        labels.write_text("".join(f"{50 * label} {label}\n" for label in range(10)))
        ends = "--source", "0", "--target", "500"
        commands = [
            ("flow", "-p", "4", edges, *ends),
            ("flow", "-p", "inf", edges, *ends, "--capacity", "3"),
            ("voltages", "-p", "4", edges, *ends),
            ("interpolate", "-p", "4", edges, str(labels)),
            ("interpolate", "-p", "100", edges, str(labels), "--capacity", "3"),
            ("interpolate", "-p", "inf", edges, str(labels), "--length", "3"),
            ("classify", "-p", "2", edges, str(labels)),
            ("classify", "-p", "inf", edges, str(labels), "--length", "3"),
        ]
        unit = _python("-c", "import scipy.sparse.linalg, networkx")
        times = {" ".join(command[:3]): _python("-m", "pflow", *command) for command in commands}
    rows = [[f"`pflow {name}`", seconds, seconds / unit] for name, seconds in times.items()]
    imports = ["`import scipy.sparse.linalg, networkx`", unit, 1.0]
    print_table(["1,000 edges, from the shell", "seconds", "ratio"], [imports, *rows])


_FIRST_JOBS = """
import sys, time, pflow
from benchmarks import instances
graph, p = instances.graph(sys.argv[1], 20_000), float(sys.argv[2])
demand, labels = instances.spread_demand(graph), instances.labels(graph)
for job, data in (pflow.min_norm_flow, demand), (pflow.interpolate, labels):
    start = time.perf_counter()
    assert job(graph, data, p=p).converged
    print(time.perf_counter() - start)
"""


def first_use() -> None:
    """A flow and then a labeling in a new process, with an empty cache and with a full one."""
    unit, rows = isolated(laplacian_solve, "2-D grid", 10**6)["seconds"], []
    with tempfile.TemporaryDirectory() as folder:

        def run(cache: str, *arguments: str) -> list[float]:
            env = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, cache))}
            output = subprocess.check_output([sys.executable, "-c", *arguments], env=env)
            return [float(line) for line in output.split()]

        compiling = timed(lambda: run("full", "import pflow; pflow.precompile()"))[1]
        for family, p in ("2-D grid", "4"), ("kNN", "4"), ("2-D grid", "8"), ("2-D grid", "32"):
            empty, full = (run(cache, _FIRST_JOBS, family, p) for cache in (family + p, "full"))
            rows.append([family, p, *empty, sum(empty) / unit, sum(full)])
    header = ["20,000 edges", "p", "first flow, s", "first labeling, s", "both, in solves"]
    print_table([*header, "both with a full cache, s"], rows)
    print(f"A million-edge Laplacian solve takes {unit:.2f} s, and precompile {compiling:.1f} s.\n")


def batch(count: int, n_jobs: int) -> Record:
    """The time includes starting the workers."""
    graph = instances.graph("2-D grid", 20_000)
    demands = np.random.default_rng(0).normal(size=(count, len(graph.nodes)))
    demands -= demands.mean(axis=1, keepdims=True)
    pflow.precompile()
    results, seconds = timed(lambda: pflow.min_norm_flows(graph, demands, p=4, n_jobs=n_jobs))
    for result, demand in zip(results[::50], demands[::50], strict=True):
        check_flow(result, graph, demand, p=4)
    return {"seconds": seconds}


if __name__ == "__main__":
    start_up()
    first_use()
    one, two = (isolated(batch, 1200, n_jobs)["seconds"] for n_jobs in (1, 2))
    print_table(
        ["batch", "one worker, s", "two, s", "speed-up"],
        [["1,200 demands on 20,000 edges, p = 4", one, two, one / two]],
    )
