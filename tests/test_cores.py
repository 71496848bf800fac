"""Work that threads share gives the same bits for any number of them, and in either form."""

import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pflow
from benchmarks import instances
from pflow._numeric import series
from pflow._runtime import cores
from pflow.algorithms import chord
from pflow.linear.laplacian import cg, level
from pflow.linear.laplacian.multigrid import Multigrid
from pflow.linear.network import order
from pflow.linear.network.edges import Network
from tests import checks
from tests.forms import force


@pytest.fixture
def in_miniature(monkeypatch):
    """Ten thousand edges are treated as a million are."""
    monkeypatch.setattr(cores, "_SHARE", 1000)
    monkeypatch.setattr(cores, "_PIECE", 3777)
    monkeypatch.setattr(level, "_PART", 700)
    monkeypatch.setattr(level, "_BRIDGES", 0.2)
    monkeypatch.setattr(order, "_FROM", 0)
    monkeypatch.setattr(chord, "_PATCH_FROM", 0)
    monkeypatch.setattr(cg, "_SKIP_FROM", 0)


@pytest.mark.usefixtures("in_miniature")
@pytest.mark.parametrize(("family", "p"), [("2-D grid", 12), ("graded mesh", 1.3)])
def test_threads_and_forms_change_no_bit(family, p, monkeypatch):
    graph, answers = instances.graph(family, 10_000), set()
    demand, labels = instances.spread_demand(graph), instances.labels(graph)
    for threads, compiled in (2, True), (5, True), (1, False):
        monkeypatch.setattr(cores, "_allowed", lambda threads=threads: threads)
        force(monkeypatch, compiled=compiled)
        flow = pflow.min_norm_flow(graph, demand, p=p)
        labeling = pflow.interpolate(graph, labels, p=p, xtol=None)
        arrays = flow.flow, flow.potentials, labeling.values, labeling.flow
        answers.add(b"".join(array.tobytes() for array in arrays))
    assert len(answers) == 1
    assert flow.solver == labeling.solver == "multigrid"
    checks.check_flow(flow, graph, demand, p=p)


@pytest.mark.usefixtures("in_miniature")
@pytest.mark.parametrize("family", ["2-D grid", "graded mesh"])
def test_a_level_in_parts_multiplies_exactly_and_smooths_symmetrically(family):
    graph, random = instances.graph(family, 3000), np.random.default_rng(0)
    network = Network(graph.tails, graph.heads, len(graph.nodes))
    conductance = 10 ** random.uniform(-3, 3, len(graph.tails))
    starts, lower, edge = network.rows
    assert len(level.cut(starts, lower)[0]) > 2
    assert (network.renumbering is not None) == (family == "graded mesh")
    x, y = random.normal(size=(2, network.size)) * (np.arange(network.size) < network.size - 1)
    rows, B = (starts, lower, conductance[edge]), graph.incidence_matrix()
    image, energy = Multigrid(rows, network.renumbering).multiply(x)
    assert image[:-1] == pytest.approx((B.T @ (conductance * (B @ x)))[:-1])
    assert energy == pytest.approx(conductance @ (B @ x) ** 2)
    parts = level.Level(rows)
    assert x @ parts.ascend(parts.descend(y)) == pytest.approx(y @ parts.ascend(parts.descend(x)))


@pytest.mark.parametrize("exponent", [-0.97, 1e-3, 0.5, 1.0, 7.3, 31.0, 4999.0])
def test_the_power_by_series_is_the_power(exponent):
    x = np.append(1.0, np.exp(-(np.geomspace(1e-12, 200, 5000)) / max(abs(exponent), 1)))
    logarithm = series.log2(x) * exponent
    error = np.abs(series.exp2(logarithm) / x**exponent - 1)
    assert (error <= 4e-16 * (1 + np.abs(logarithm))).all()


def test_an_error_in_any_thread_is_raised_and_no_thread_is_left(monkeypatch):
    monkeypatch.setattr(cores, "_allowed", lambda: 3)
    with pytest.raises(ZeroDivisionError):
        cores.in_shares(lambda at: 1 / (at.stop - 10**6), 10**6)
    for thread in cores._HELPERS._threads:
        thread.join(60)
        assert not thread.is_alive()


def test_work_is_shared_again_after_the_helpers_have_ended(monkeypatch):
    monkeypatch.setattr(cores, "_allowed", lambda: 2)
    monkeypatch.setattr(cores, "_HELPERS", cores._Helpers())
    meeting = threading.Barrier(2, timeout=60)
    for _ in range(2):
        assert set(cores.side_by_side(meeting.wait, meeting.wait, 10**6)) == {0, 1}
        cores._HELPERS._threads[0].join(60)


def test_the_caller_does_all_if_there_is_no_thread_to_be_had(monkeypatch):
    def refuse(thread):
        raise RuntimeError

    monkeypatch.setattr(cores, "_allowed", lambda: 2)
    monkeypatch.setattr(cores, "_HELPERS", cores._Helpers())
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert cores.side_by_side(lambda: 1, lambda: 2, 10**6) == (1, 2)


def test_a_worker_takes_one_core_unless_its_pool_gives_it_more(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    for name in "OMP_NUM_THREADS", "NUMBA_NUM_THREADS":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(multiprocessing, "parent_process", lambda: None)
    assert cores._allowed() == 8
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(cores._allowed).result() == 1
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    assert cores._allowed() == 1
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    assert cores._allowed() == 4
