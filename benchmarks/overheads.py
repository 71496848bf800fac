"""Start-up from the shell, and a batch on one worker and on two."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import pflow
from benchmarks import instances
from benchmarks.harness import isolated, print_table, timed
from benchmarks.jobs import Record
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


def batch(count: int, n_jobs: int) -> Record:
    """The time includes starting the workers."""
    graph = instances.graph("2-D grid", 20_000)
    demands = np.random.default_rng(0).normal(size=(count, len(graph.nodes)))
    demands -= demands.mean(axis=1, keepdims=True)
    pflow.min_norm_flow(graph, demands[0], p=4)
    results, seconds = timed(lambda: pflow.min_norm_flows(graph, demands, p=4, n_jobs=n_jobs))
    for result, demand in zip(results[::50], demands[::50], strict=True):
        check_flow(result, graph, demand, p=4)
    return {"seconds": seconds}


if __name__ == "__main__":
    start_up()
    one, two = (isolated(batch, 1200, n_jobs)["seconds"] for n_jobs in (1, 2))
    print_table(
        ["batch", "one worker, s", "two, s", "speed-up"],
        [["1,200 demands on 20,000 edges, p = 4", one, two, one / two]],
    )
