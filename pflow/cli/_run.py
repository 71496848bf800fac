"""Run one command, and turn its outcome into an exit code."""

import os
import sys
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress

from pflow.cli import BAD_INPUT, INFEASIBLE, INTERRUPTED, SOLVED, TOLERANCE_MISSED, _console
from pflow.cli.parser import build_parser
from pflow.errors import InfeasibleError, InputError, UnboundedError


def run(argv: Sequence[str] | None) -> int:
    """Run one command, and return its exit code."""
    try:
        with _console.reporting():
            args = build_parser().parse_args(argv)
            return SOLVED if args.run(args) else TOLERANCE_MISSED
    except InputError as error:
        _console.complain("error", error)
        return INFEASIBLE if isinstance(error, InfeasibleError | UnboundedError) else BAD_INPUT
    except MemoryError:
        _console.complain("error", "there is not enough memory for this job")
        return BAD_INPUT
    except BrokenExecutor:
        _console.complain("error", "a worker process died, perhaps for lack of memory")
        return BAD_INPUT
    except KeyboardInterrupt:
        _console.say("pflow: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return SOLVED
    except OSError as error:
        _console.complain("error", error)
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
