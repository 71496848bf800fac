"""What a new process sees: light imports, a read-only install, threads, and Ctrl-C."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import pflow

HEAVY = {"numba", "pyamg", "sklearn", "matplotlib", "pyarrow", "pandas", "joblib", "distributed"}
LARGE_JOB = """
import hashlib, logging, networkx as nx, pflow
logging.basicConfig(level=logging.WARNING); logging.getLogger("pflow").setLevel(logging.INFO)
G = nx.grid_2d_graph(280, 280)
result = pflow.min_norm_flow(G, source=(0, 0), target=(99, 90), p=3)
print(result.converged, result.solver, hashlib.sha1(result.flow.tobytes()).hexdigest(), result.gap)
"""


def python(*arguments, cwd=None, **environment):
    command, env = [sys.executable, *arguments], os.environ | environment
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize(
    "arguments",
    [
        ("-c", "import pflow"),
        ("-m", "pflow", "--help"),
        ("-c", "import pflow, networkx as nx; pflow.p_resistance(nx.wheel_graph(500), 1, 9, p=3)"),
        (
            "-c",
            "import pflow, networkx as nx; "
            "pflow.interpolate(nx.grid_2d_graph(6, 6), {(0, 0): 0, (4, 5): 1}, p=float('inf'))",
        ),
    ],
)
def test_small_things_load_no_heavy_package(arguments):
    lines = python("-X", "importtime", *arguments).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "pflow" in loaded
    assert not loaded & HEAVY


def test_an_install_with_nowhere_to_write_still_runs_and_says_why_it_waits(tmp_path):
    # Permissions do not stop root, so a file stands wherever a cache folder would go.
    package = Path(pflow.__file__).parent
    shutil.copytree(package, tmp_path / "pflow", ignore=shutil.ignore_patterns("__pycache__"))
    for marker in list(tmp_path.rglob("__init__.py")):
        marker.with_name("__pycache__").touch()
    blocked = str(tmp_path / "pflow" / "__pycache__")
    places = {"HOME": blocked, "XDG_CACHE_HOME": blocked, "NUMBA_CACHE_DIR": blocked}
    done = python("-c", LARGE_JOB, cwd=tmp_path, **places)
    assert done.stdout.startswith("True multigrid")
    assert done.stderr.count("set NUMBA_CACHE_DIR") == 1


def test_the_number_of_threads_changes_no_bit_and_kernels_compile_once():
    names = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"
    one, two = (python("-c", LARGE_JOB, **dict.fromkeys(names, count)) for count in "12")
    assert one.stdout == two.stdout
    assert "compiling" not in two.stderr


def test_ctrl_c_ends_a_job():
    script = """
import time, networkx as nx, pflow
def announce(step):
    print("solving", flush=True)
    # A signal that arrives just before a sleep does not end it, so the sleeps are short.
    for _ in range(600):
        time.sleep(0.1)
pflow.min_norm_flow(nx.wheel_graph(50), source=1, target=9, p=9, callback=announce)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        assert process.stdout.readline() == "solving\n"
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=50)
    assert (output, errors.splitlines()[-1]) == ("", "KeyboardInterrupt")
