"""Runs each case in a process of its own, under a time and a memory cap, and prints tables."""

import ctypes
import importlib.metadata
import json
import math
import os
import platform
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

ROOT = Path(__file__).resolve().parent.parent
RECORDS = ROOT / "build" / "benchmarks.jsonl"
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


def isolated(
    function: Callable[..., dict[str, Any]],
    *arguments: Any,
    seconds: float = 300,
    gigabytes: float = 16,
    threads: int = 1,
) -> dict[str, Any]:
    """Call a module-level function in a new process. Arguments and result pass as JSON.

    A case that fails or passes a cap gives {"failed": reason}. Every case is also appended to
    `RECORDS`, with the process's peak memory, the threads and the versions.
    """
    module = sys.modules[function.__module__].__spec__
    assert module is not None, "run benchmarks with python -m"
    request = json.dumps([module.name, function.__name__, arguments, gigabytes])
    try:
        done = subprocess.run(
            [sys.executable, "-m", "benchmarks.harness", request],
            cwd=ROOT,
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, str(threads)),
            capture_output=True,
            text=True,
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        result = {"failed": f"over {seconds:g} s"}
    else:
        reason = (done.stderr.strip().splitlines() or [f"exit {done.returncode}"])[-1][:80]
        result = {"failed": reason} if done.returncode else json.loads(done.stdout.splitlines()[-1])
    case = {"case": f"{module.name}.{function.__name__}", "arguments": arguments}
    RECORDS.parent.mkdir(exist_ok=True)
    with RECORDS.open("a") as records:
        print(json.dumps(case | result | {"threads": threads, "on": machine()}), file=records)
    return result


def timed(call: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The call's result, and the least wall time of some runs."""
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        best = min(best, time.perf_counter() - start)
    return result, best


def processor_time(call: Callable[[], T]) -> tuple[T, float, float]:
    """The call's result, processor time and peak memory. Under a second, the best time of three."""
    start = time.process_time()
    result, memory = with_peak_memory(call)
    best = time.process_time() - start
    for _ in range(2 if best < 1 else 0):
        start = time.process_time()
        call()
        best = min(best, time.process_time() - start)
    return result, best, memory


def with_peak_memory(call: Callable[[], T]) -> tuple[T, float]:
    """The call's result, and how many bytes resident memory rose by at its peak. Linux only."""
    if not Path("/proc/self/clear_refs").exists():
        return call(), math.nan
    # Memory that earlier work freed would otherwise be used again without being counted.
    getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = _status("VmRSS")
    return call(), _status("VmHWM") - before


def _status(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024.0 * int(line.split()[1]) for line in lines if line.startswith(field))


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs)) if logs else math.nan


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a Markdown table, each row as soon as it is ready. Floats get three digits."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(_cell, row)) + " |", flush=True)
    print()


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 100 <= value < 1e9 else f"{value:.3g}"
    return f"{value:,}" if type(value) is int else str(value)


def machine() -> str:
    """The hardware and the versions, in one line."""
    versions = []
    for name in [
        "pflow",
        "numpy",
        "scipy",
        "numba",
        "approx-chol",
        "cvxpy",
        "clarabel",
        "graphlearning",
    ]:
        try:
            versions.append(f"{name} {importlib.metadata.version(name)}")
        except importlib.metadata.PackageNotFoundError:
            continue
    hardware = f"{os.cpu_count()} cores, {platform.machine()}, {platform.system()}"
    return f"{hardware}; Python {platform.python_version()}, {', '.join(versions)}"


def corpus() -> Path | None:
    """The folder of real networks that PFLOW_CORPUS names, if it does."""
    folder = os.environ.get("PFLOW_CORPUS")
    return Path(folder) if folder else None


def _serve(request: str) -> None:
    module, name, arguments, gigabytes = json.loads(request)
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (int(gigabytes * 2**30),) * 2)
    result = getattr(import_module(module), name)(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    result["process_bytes"] = peak if sys.platform == "darwin" else peak * 1024
    print("\n" + json.dumps(result, default=float))


if __name__ == "__main__":
    _serve(sys.argv[1])
