"""joblib's workers, for a caller that may stop reading their outcomes at any time."""

import signal
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from multiprocessing import resource_tracker
from typing import Any

from joblib import Parallel, delayed
from joblib.parallel import LokyBackend, get_active_backend

_GRACE_SECONDS = 1.0


class Pool(Parallel):
    """A `Parallel` that sends no more tasks before it stops.

    joblib's own way to stop kills the workers at once. If loky is sending a task at that moment,
    its manager thread looks up the task that it has just dropped, and prints a KeyError.
    """

    stopping = False

    def dispatch_one_batch(self, iterator: Iterator[Any]) -> bool:
        return not self.stopping and super().dispatch_one_batch(iterator)

    def stream(self, function: Callable[..., Any], calls: Iterable[tuple]) -> Iterator[Any]:
        """function(*call) for each call, in order."""
        spawns = isinstance(get_active_backend()[0], LokyBackend)
        with _ctrl_c_blocked() if spawns and hasattr(signal, "pthread_sigmask") else nullcontext():
            outcomes = iter(self(delayed(function)(*call) for call in calls))
        for outcome in outcomes:
            try:
                yield outcome
            except GeneratorExit:
                self._wind_down(outcomes)
                raise

    def _wind_down(self, outcomes: Iterator[Any]) -> None:
        """Let short tasks end. A long one times out, and is killed while nothing is sent."""
        self.stopping = True
        self.timeout = 0 if sys.is_finalizing() else _GRACE_SECONDS
        with suppress(Exception):
            deque(outcomes, maxlen=0)


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Workers started here never hear Ctrl-C, and leave it to the caller to stop them.

    One that heard it during its imports would print a traceback.
    """
    # Starting the tracker unblocks the signal, so it must not start with the first worker.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
