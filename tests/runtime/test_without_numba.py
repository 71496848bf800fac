"""Where numba cannot load or compile, a job warns once and gives the same bits in Python."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest

import pflow
from pflow._lipschitz import lex_search
from pflow._lipschitz.lex import KERNELS
from pflow._runtime.jit import Kernels
from pflow.linear.network import edges, kernels

JOB = """
import resource, sys, warnings
import pflow
from pflow._runtime.jit import Kernels

def job():
    return pflow.interpolate(pflow.grid_graph((9, 9)), {{0: 0, 50: 1}}, p=float("inf")).values

def leave(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20,) * 2)

def fail(*arguments, **keywords):
    raise error

class BrokenImport:
    def find_spec(self, name, *arguments):
        if name == "llvmlite":
            fail()

job()
{fault}
Kernels.eager = True
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    job()
    print(job().tobytes().hex())
for warning in caught:
    print(warning.category.__name__, warning.message)
"""


def assert_runs_in_python(fault, cause, tmp_path):
    command = [sys.executable, "-c", JOB.format(fault=fault)]
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=200)
    assert (done.returncode, done.stderr) == (0, "")
    values, warning = done.stdout.splitlines()
    expected = pflow.interpolate(pflow.grid_graph((9, 9)), {0: 0, 50: 1}, p=math.inf).values
    assert values == expected.tobytes().hex()
    assert warning.startswith(f"RuntimeWarning numba cannot be used ({cause}")


@pytest.mark.parametrize("error", ["OSError", "MemoryError", "ImportError", "SystemError"])
def test_numba_cannot_be_imported(error, tmp_path):
    fault = f"error = {error}('broken'); sys.meta_path.insert(0, BrokenImport())"
    assert_runs_in_python(fault, f"{error}: broken)", tmp_path)


@pytest.mark.parametrize("error", ["OSError", "MemoryError", "RuntimeError"])
def test_numba_cannot_compile(error, tmp_path):
    fault = f"error = {error}(); import numba; numba.core.compiler.compile_extra = fail"
    assert_runs_in_python(fault, f"{error})", tmp_path)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the size of the process from /proc")
@pytest.mark.parametrize("fault", ["leave(100)", "leave(200)", "import numba; leave(30)"])
def test_the_address_space_is_limited(fault, tmp_path):
    assert_runs_in_python(fault, "MemoryError", tmp_path)


def test_an_error_of_a_running_kernel_reaches_the_caller():
    def kernel(*arguments):
        raise MemoryError

    with pytest.raises(MemoryError):
        edges.PASSES._in_machine_code(kernels.drops, kernel)
    assert not Kernels._unavailable


def test_a_division_by_zero_gives_what_machine_code_would(monkeypatch):
    monkeypatch.setattr(Kernels, "_unavailable", True)
    reach = np.zeros(1, lex_search.REACH)
    search = lex_search.Search(*[np.zeros(1)] * 8, reach, reach, np.zeros(1), np.zeros(1))
    assert math.isnan(KERNELS._in_python(lex_search._slope_through, search, 0))

    def divide(values, by):
        values[0] /= values[1]
        values[2] = 1.0 / by

    values = np.array([-1.0, 0.0, 5.0])
    KERNELS._in_python(divide, values, 0.0)
    assert values.tolist() == [-math.inf, 0, math.inf]
