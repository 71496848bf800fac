"""The `pflow` command."""

import gc
import os
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress

from pflow.cli import console
from pflow.cli.parser import build_parser
from pflow.errors import InfeasibleError, InputError

SOLVED, BAD_INPUT, TOLERANCE_MISSED, INFEASIBLE, INTERRUPTED = 0, 2, 3, 4, 130


def script() -> int:
    """`main`, for a process that does nothing else.

    Searching the libraries' own objects for garbage, as numba loads and again at the exit, can
    take longer than a small job does.
    """
    gc.freeze()
    gc.set_threshold(50_000)
    try:
        return main()
    finally:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    try:
        with console.reporting():
            args = build_parser().parse_args(argv)
            return SOLVED if args.run(args) else TOLERANCE_MISSED
    except InputError as error:
        console.complain("error", str(error))
        return INFEASIBLE if isinstance(error, InfeasibleError) else BAD_INPUT
    except MemoryError:
        console.complain("error", "there is not enough memory for this job")
        return BAD_INPUT
    except BrokenExecutor:
        console.complain("error", "a worker process died, perhaps for lack of memory")
        return BAD_INPUT
    except KeyboardInterrupt:
        console.say("pflow: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return SOLVED
    except OSError as error:
        console.complain("error", str(error))
        return BAD_INPUT
    finally:
        _release_output()


def _release_output() -> None:
    """Drop what a closed pipe or a full disk did not take, so that Python exits quietly."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
