"""Ctrl-C in the command's own process."""

import signal
import threading
from collections.abc import Callable
from types import FrameType

_RETRY_SECONDS = 0.05


def on_ctrl_c(handler: Callable[[int, FrameType | None], object] | None) -> None:
    """Set the handler, or ignore Ctrl-C from now on. A background job goes on ignoring it."""
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, handler or signal.SIG_IGN)


def unwind(number: int, frame: FrameType | None) -> None:
    """Raise KeyboardInterrupt, so that drafts are removed and workers stopped.

    It waits for an import to end: a library that is loading may swallow the exception, or turn
    it into an ImportError.
    """
    while frame is not None and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    if frame is None:
        raise KeyboardInterrupt
    retry = threading.Timer(_RETRY_SECONDS, _send_again, [number, threading.get_ident()])
    retry.daemon = True
    retry.start()


def _send_again(number: int, thread: int) -> None:
    if hasattr(signal, "pthread_kill"):
        # Only a signal to the main thread itself ends a read that it is waiting in.
        signal.pthread_kill(thread, number)
    else:
        signal.raise_signal(number)
