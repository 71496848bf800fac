"""The `pflow` command. This file imports next to nothing, so that Ctrl-C is caught at once."""

import gc
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import NoReturn

SOLVED, BAD_INPUT, TOLERANCE_MISSED, INFEASIBLE, INTERRUPTED = 0, 2, 3, 4, 130


def main(argv: "Sequence[str] | None" = None) -> int:
    """Run one command, and return its exit code."""
    from pflow.cli._run import run

    return run(argv)


def script() -> int:
    """`main`, for a process that does nothing else, and so owns Ctrl-C and the garbage collector.

    Searching the libraries' own objects for garbage, as they load and again at the exit, can
    take longer than a small job does.
    """
    try:
        from pflow.cli._interrupts import on_ctrl_c, unwind

        on_ctrl_c(_quit)
        gc.set_threshold(50_000)
        from pflow.cli._run import run

        gc.freeze()
        on_ctrl_c(unwind)
        try:
            return run(None)
        finally:
            on_ctrl_c(None)
            gc.freeze()
    except KeyboardInterrupt:
        _quit()


def _quit(*_: object) -> "NoReturn":
    """Leave at once, while there is nothing to tidy up."""
    try:
        os.write(2, b"pflow: interrupted\n")
    finally:
        os._exit(INTERRUPTED)
