"""Independent tasks on one prepared graph, spread over cores or a Dask cluster by joblib."""

import itertools
import pickle
import sys
import tempfile
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

from pflow.errors import InputError, held_warnings, warn

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_Report = tuple[Any, list[tuple[str, type[Warning]]]]
"""A task's outcome and its warnings."""
_Reports = Generator[_Report, None, None]

_AHEAD_BYTES = 2**27


def check_n_jobs(n_jobs: int | None) -> None:
    whole = isinstance(n_jobs, Integral) and not isinstance(n_jobs, bool)
    if n_jobs is not None and (not whole or n_jobs == 0):
        raise InputError(f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}")


@contextmanager
def cluster(address: str, timeout: float = 10) -> Iterator[None]:
    """Run the batches and `classify` calls of a `with` block on a Dask cluster.

    Every worker needs the same pflow. Dask exchanges pickles, so use only a cluster that you trust.

    Args:
        address: The scheduler's address, such as "tcp://scheduler:8786".
        timeout: The seconds to wait for the scheduler, and again for its first worker.

    Returns:
        A context manager, which connects on entry and disconnects on exit.

    Raises:
        ImportError: Dask, which is the extra `cluster`, is not installed.
        InputError: No scheduler answers at the address, or it has no workers.

    Example:
        >>> import networkx as nx, pflow
        >>> from distributed import LocalCluster
        >>> here = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
        >>> with LocalCluster(n_workers=1, **here) as local, cluster(local.scheduler_address):
        ...     results = pflow.min_norm_flows(nx.path_graph(3), [{0: -2, 2: 2}], p=4)
        >>> results[0].flow
        array([2., 2.])
    """
    import joblib

    try:
        from distributed import Client
    except ImportError as error:
        raise ImportError(
            'a cluster needs Dask: run pip install ".[cluster]" in the pflow clone'
        ) from error
    try:
        client = Client(address, timeout=timeout)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address!r} has no workers") from None
        with joblib.parallel_config(backend="dask"):
            yield


def map_shared(
    function: Callable[[Shared, Item], Outcome],
    shared: Shared,
    items: Iterable[Item],
    n_jobs: int | None,
) -> Iterator[Outcome]:
    """function(shared, item) for each item, lazily and in order, with joblib's current backend.

    `shared` goes to each worker once, and the workers' warnings are raised again here.
    """
    check_n_jobs(n_jobs)
    # Nobody can have configured joblib without importing it.
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        return (function(shared, item) for item in items)
    return _spread(function, shared, iter(items), n_jobs)


def _spread(
    function: Callable[[Shared, Item], Outcome],
    shared: Shared,
    items: Iterator[Item],
    n_jobs: int | None,
) -> Iterator[Outcome]:
    import joblib

    backend, configured = joblib.parallel.get_active_backend()
    n_jobs = n_jobs or configured or backend.default_n_jobs
    workers = backend.effective_n_jobs(n_jobs)
    if hasattr(backend, "client"):
        reports = _on_dask(backend.client, function, shared, items, workers)
    elif workers > 1:
        reports = _on_joblib(backend, function, shared, items, workers)
    else:
        reports = (_run(function, shared, item) for item in items)
    with closing(reports):
        for outcome, held in reports:
            for message, category in held:
                warn(message, category)
            yield outcome


def _window(payload: bytes, workers: int) -> int:
    """How many tasks may run ahead of the caller. An outcome is no larger than the graph."""
    return max(workers, 1) * min(max(_AHEAD_BYTES // len(payload), 2), 128)


def _on_dask(
    client: Any, function: Callable[..., Any], shared: Any, items: Iterator[Any], workers: int
) -> _Reports:
    """joblib would scatter large arguments, which then die with their worker. The scheduler
    keeps a submitted task's recipe, so it can make the graph again when a worker is lost."""
    payload = pickle.dumps(shared, pickle.HIGHEST_PROTOCOL)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        parcel = client.submit(pickle.loads, payload, pure=False)
    pending: deque[Any] = deque()
    for item in items:
        # As bytes, an item cannot be mistaken for one of Dask's own tasks or keys.
        pending.append(client.submit(_run_sent, function, parcel, pickle.dumps(item), pure=False))
        if len(pending) >= _window(payload, workers):
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _on_joblib(
    backend: Any, function: Callable[..., Any], shared: Any, items: Iterator[Any], workers: int
) -> _Reports:
    from joblib.parallel import LokyBackend, MultiprocessingBackend

    from pflow._runtime.pool import Pool

    payload, run = pickle.dumps(shared, pickle.HIGHEST_PROTOCOL), _run
    streams = backend.supports_return_generator
    with tempfile.TemporaryDirectory(prefix="pflow-") as folder:
        if isinstance(backend, LokyBackend | MultiprocessingBackend):
            shared, run = Path(folder, "shared.pickle"), _run_stored
            shared.write_bytes(payload)
        size = _window(payload, workers)
        del payload
        with Pool(workers, return_as="generator" if streams else "list") as pool:
            while window := list(itertools.islice(items, size)):
                yield from pool.stream(run, [(function, shared, item) for item in window])


def _run(function: Callable[..., Any], shared: Any, item: Any) -> _Report:
    with held_warnings() as held:
        return function(shared, item), held


def _run_sent(function: Callable[..., Any], shared: Any, item: bytes) -> _Report:
    return _run(function, shared, pickle.loads(item))


def _run_stored(function: Callable[..., Any], shared: Any, item: Any) -> _Report:
    return _run(function, _load(shared), item)


@lru_cache(maxsize=1)
def _load(path: Path) -> Any:
    return pickle.loads(path.read_bytes())
