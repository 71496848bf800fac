"""Many demands at once: in this process, on local workers, and on a Dask cluster."""

import itertools
import os
import signal
import subprocess
import sys
import threading
import time

import joblib
import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster
from joblib.parallel import LokyBackend

import pflow
from pflow.parallel import cluster, map_shared
from tests.checks import check_flow
from tests.graphs import random_graph, spread_demand

GRAPH = random_graph("grid", 400, 0)
DEMANDS = [spread_demand(GRAPH, seed) for seed in range(40)]


@pytest.fixture(scope="module")
def serial():
    return [pflow.min_norm_flow(GRAPH, demand, p=4) for demand in DEMANDS]


def assert_same(results, serial):
    for result, alone, demand in zip(results, serial, DEMANDS, strict=True):
        check_flow(result, GRAPH, demand, p=4)
        assert result.flow.tobytes() == alone.flow.tobytes()
        assert result.history == alone.history
        assert result.graph is GRAPH


@pytest.mark.parametrize(("backend", "n_jobs"), [("loky", None), ("loky", 2), ("threading", 2)])
def test_a_batch_gives_the_serial_answers_in_order(backend, n_jobs, serial):
    steps = []
    with joblib.parallel_config(backend=backend):
        results = pflow.min_norm_flows(
            GRAPH, iter(DEMANDS), p=4, n_jobs=n_jobs, callback=steps.append
        )
    assert_same(results, serial)
    assert steps == [step for result in serial for step in result.history]


def test_an_infeasible_demand_is_named_before_any_work():
    demands, steps = {"fine": {"a": -1, "b": 1}, "lost": {"a": -1, "d": 1}}, []
    with pytest.raises(pflow.InfeasibleError, match=r"demand 'lost': .* node 'a'"):
        pflow.iter_min_norm_flows(nx.Graph(["ab", "cd"]), demands, p=3, callback=steps.append)
    assert not steps


@pytest.mark.parametrize(
    ("demands", "n_jobs", "message"),
    [("demand", None, "list of demands"), ({0: -1, 1: 1}, None, "mapping"), ([], 0, "n_jobs")],
)
def test_bad_batches_are_refused(demands, n_jobs, message):
    with pytest.raises(pflow.InputError, match=message):
        pflow.min_norm_flows(GRAPH, demands, p=3, n_jobs=n_jobs)


def test_a_workers_warning_reaches_the_caller():
    with pytest.warns(pflow.ConvergenceWarning, match="demand 1: the gap"):
        results = pflow.min_norm_flows(GRAPH, [{}, DEMANDS[0]], p=8, n_jobs=2, max_solves=1)
    assert [result.converged for result in results] == [True, False]


def test_workers_run_only_so_far_ahead_of_the_caller():
    counter = itertools.count()
    results = map_shared(pow, 2, counter, 2)
    assert list(itertools.islice(results, 3)) == [1, 2, 4]
    results.close()
    assert next(counter) <= 256


def test_stopping_early_kills_no_worker_while_tasks_are_being_sent(monkeypatch):
    """loky's manager thread prints a traceback if that happens."""
    aborts = []
    monkeypatch.setattr(LokyBackend, "abort_everything", lambda *_, **__: aborts.append(1))
    list(map_shared(pow, 2, range(100), 2))
    for taken in range(1, 20):
        results = map_shared(pow, 2, range(1000), 2)
        assert list(itertools.islice(results, taken)) == [2**i for i in range(taken)]
        results.close()
    assert not aborts


def test_stopping_early_does_not_wait_for_long_tasks(monkeypatch):
    crashes = []
    monkeypatch.setattr(threading, "excepthook", crashes.append)
    results = map_shared(lambda _, seconds: time.sleep(seconds), None, [0] + [3600] * 9, 2)
    next(results)
    results.close()
    assert not crashes
    assert list(map_shared(pow, 2, range(3), 2)) == [1, 2, 4]


@pytest.mark.skipif(os.name != "posix", reason="needs signal masks")
def test_only_the_caller_hears_ctrl_c():
    program = """
import signal
from pflow.parallel import map_shared
def deaf(*_): return signal.SIGINT in signal.pthread_sigmask(signal.SIG_BLOCK, [])
assert all(map_shared(deaf, None, range(20), 2)) and not deaf()
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.fixture(scope="module")
def scheduler():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", silence_logs=50, **options) as local:
        yield local.scheduler_address


class Counted:
    """Counts how often it is unpickled in each process."""

    arrivals = 0

    def __reduce__(self):
        return _arrive, ()


def _arrive():
    Counted.arrivals += 1
    return Counted()


def _arrivals(shared, item):
    pflow.min_norm_flow(GRAPH, DEMANDS[item], p=4)
    return os.getpid(), Counted.arrivals


def assert_sent_once(reports):
    assert os.getpid() not in dict(reports)
    # The first worker on a cluster unpickles the original, and the others its copy.
    assert {arrivals for _, arrivals in reports} == {1}


def test_local_workers_get_the_graph_once():
    assert_sent_once(list(map_shared(_arrivals, Counted(), range(40), 2)))


def test_a_clusters_workers_get_the_graph_once(scheduler):
    with cluster(scheduler):
        assert_sent_once(list(map_shared(_arrivals, Counted(), range(40), None)))


def test_classify_on_a_cluster_gives_the_serial_scores(scheduler):
    labels = {0: "a", 57: "b", 399: "c"}
    with cluster(scheduler):
        remote = pflow.classify(GRAPH, labels, p=3, model="centered")
    assert np.array_equal(
        remote.scores, pflow.classify(GRAPH, labels, p=3, model="centered").scores
    )


def test_a_batch_survives_the_loss_of_the_worker_that_holds_the_graph(scheduler, serial):
    with Client(scheduler) as client, joblib.parallel_config(backend="dask"):
        pids = client.run(os.getpid)
        stream = pflow.iter_min_norm_flows(GRAPH, DEMANDS, p=4)
        results = [next(stream)]
        holders = next(at for key, at in client.who_has().items() if key.startswith("loads"))
        os.kill(pids[holders[0]], signal.SIGKILL)
        results += stream
    assert_same(results, serial)
