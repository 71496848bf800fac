"""Kernels have the same bits in both forms, compile when it pays, and survive a bad cache."""

import math
import os
import pty
import subprocess
import sys

import numpy as np
import pytest

import pflow
from pflow._lipschitz import lex_search, pointwise
from pflow._lipschitz.lex import KERNELS
from pflow._runtime.jit import Kernels
from pflow.linear.laplacian import elimination_kernels
from pflow.linear.laplacian.elimination import Elimination
from pflow.linear.network.cycles import cancel_circulations
from pflow.linear.network.edges import Network, components
from tests.forms import force
from tests.graphs import FAMILIES, random_graph, random_labels, spread_demand


def in_both_forms(monkeypatch, job):
    results = []
    for compiled in True, False:
        force(monkeypatch, compiled=compiled)
        results.append([array.tobytes() for array in job()])
    assert results[0] == results[1]


@pytest.mark.parametrize("orders", [0, 12])
@pytest.mark.parametrize("family", FAMILIES)
def test_flows_and_labelings_have_the_same_bits(family, orders, monkeypatch):
    graph = random_graph(family, 60 if family == "barbell" else 500, 1, orders)
    monkeypatch.setattr(pointwise, "_DIRECT_BELOW", 0)

    def job():
        flow = pflow.min_norm_flow(graph, spread_demand(graph, 0), p=3, solver="multigrid")
        labeling = pflow.interpolate(graph, random_labels(graph, 6, 0), p=4 + orders)
        return flow.flow, flow.potentials, labeling.values, labeling.flow

    in_both_forms(monkeypatch, job)


@pytest.mark.parametrize("seed", range(12))
def test_a_multigraph_with_ties_and_any_range_has_the_same_bits(seed, monkeypatch):
    random, size = np.random.default_rng(seed), 300
    tails = np.append(np.arange(1, size), random.integers(1, size, 400 * seed))
    network = Network(tails, (tails * random.random(len(tails))).astype(int), size)
    weights = random.integers(-3, 3, len(tails)) * [0.0, 1.0, 40.0, 700.0][seed % 4]
    targets = random.normal(size=len(tails))

    def job():
        graph = pflow.Graph.from_edges(network.tails, network.heads, weight=np.exp(weights / 300))
        return (
            (factor := Elimination(network, weights.copy(), seed)).fit(targets.copy()),
            factor.refit(np.append(targets[: size - 1], 0.0)),
            pflow.min_norm_flow(graph, source=0, target=9, p=3, solver="multigrid").flow,
            components(network.tails[::9], network.heads[::9], size),
        )

    in_both_forms(monkeypatch, job)


def test_an_elimination_that_outgrows_its_room_has_the_same_bits(monkeypatch):
    tails, heads = np.triu_indices(40, 1)
    network, empty = Network(tails, heads, 40), np.empty

    def cramped(shape, dtype=float):
        return empty(50 if dtype is elimination_kernels.SLOT and shape > 500 else shape, dtype)

    def job():
        return [Elimination(network, np.sin(tails + heads), 0).fit(np.cos(tails * heads))]

    job()
    monkeypatch.setattr("pflow.linear.laplacian.elimination.np", _With(empty=cramped))
    in_both_forms(monkeypatch, job)


class _With:
    """NumPy with some functions replaced."""

    def __init__(self, **replaced):
        vars(self).update(replaced)

    def __getattr__(self, name):
        return getattr(np, name)


@pytest.mark.parametrize("compiled", [True, False])
def test_a_circulation_is_cancelled(compiled, monkeypatch):
    force(monkeypatch, compiled=compiled)
    triangle = Network(np.arange(3), np.array([1, 2, 0]), 3)
    assert cancel_circulations(triangle, np.array([6.0, 5, 5]), np.copy).tolist() == [1, 0, 0]


def test_a_division_by_zero_gives_what_machine_code_does():
    reach = np.zeros(1, lex_search.REACH)
    search = lex_search.Search(*[np.zeros(1)] * 8, reach, reach, np.zeros(1), np.zeros(1))
    assert math.isnan(KERNELS._in_python(lex_search._slope_through, search, 0))


# One kernel, on as many edges as the rule is told of. Prints how it ran, and its result.
JOB = """
import logging, sys, numpy as np
from pflow.linear.network import edges, kernels
if "log" in sys.argv:
    logging.basicConfig(); logging.getLogger("pflow").setLevel(logging.INFO)
for _ in range(int(sys.argv[2])):
    drops = edges.PASSES.choose(kernels.drops, int(sys.argv[1]))
result, ends = np.zeros(1), np.arange(2, dtype=np.int32)
drops(ends[:1], ends[1:], np.array([1.0, 4.0]), result)
print("compiled" if "numba" in sys.modules else "python", result[0])
"""


def run(cache, edges=10**6, calls=1, before="", flag="log", **streams):
    command = [sys.executable, "-c", before + JOB, str(edges), str(calls), flag]
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    done = subprocess.run(command, env=env, text=True, timeout=200, **streams)
    assert done.returncode == 0, done.stderr
    assert done.stdout.endswith(" 3.0\n")
    return done.stdout.split()[0], done.stderr


def test_a_kernel_is_compiled_once_the_work_repays_it_and_loaded_sooner(tmp_path):
    assert run(tmp_path, 20_000) == ("python", "")
    assert "compiling" in run(tmp_path, 1000, calls=10**5)[1]
    assert run(tmp_path, 20_000) == ("compiled", "")
    assert run(tmp_path, 1000) == ("python", "")


def test_a_script_that_is_run_again_and_again_comes_to_compile(tmp_path):
    assert [run(tmp_path, 100_000)[0] for _ in range(2)] == ["python", "compiled"]


def test_a_terminal_is_told_of_the_wait_and_a_pipe_is_not(tmp_path):
    screen, terminal = pty.openpty()
    run(tmp_path / "one", flag="", stderr=terminal)
    os.close(terminal)
    assert os.read(screen, 1000).startswith(b"pflow: compiling")
    os.close(screen)
    assert run(tmp_path / "two", flag="") == ("compiled", "")


def flip_a_byte(content):
    return content[:2000] + bytes([content[2000] ^ 1]) + content[2001:]


def test_a_damaged_cache_heals(tmp_path):
    run(tmp_path)
    for suffix, damage in [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:30] + b"garbage"),
        ("nbc", lambda content: content[:500]),
        ("nbc", flip_a_byte),
    ]:
        (file,) = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
        assert "compiling" in run(tmp_path)[1]
    assert run(tmp_path) == ("compiled", "")


def test_a_full_disk_is_explained_and_stops_nothing(tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    assert "set NUMBA_CACHE_DIR" in run(tmp_path, before=limit)[1]
    assert not list(tmp_path.rglob("*.tmp.*"))


def test_a_folder_that_cannot_be_written_to_is_still_read(tmp_path):
    run(tmp_path)
    assert run(tmp_path, before="import os; os.access = lambda *_: False") == ("compiled", "")


def test_a_job_runs_without_numba(tmp_path):
    assert run(tmp_path, before="import sys; sys.modules['numba'] = None")[1] == ""
    assert run(tmp_path, before="import os; os.environ['NUMBA_DISABLE_JIT'] = '1'")[1] == ""


def test_after_precompile_the_smallest_job_is_compiled(monkeypatch):
    monkeypatch.setattr(Kernels, "eager", False)
    pflow.precompile()
    monkeypatch.delattr(Kernels, "_in_python")
    graph = pflow.Graph.from_edges([0, 1], [1, 2])
    assert pflow.interpolate(graph, {0: 0, 2: 1}, p=math.inf).values.tolist() == [0, 0.5, 1]
