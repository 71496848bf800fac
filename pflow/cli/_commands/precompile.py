"""`pflow compile`."""

from argparse import Namespace
from typing import Any

import pflow
from pflow._runtime.jit import Kernels
from pflow.cli import _console, _flags
from pflow.errors import InputError


def declare(commands: Any) -> None:
    parser = _flags.command(
        commands,
        "compile",
        precompile,
        "Compile the kernels ahead of the first large job. The machine code is kept on disk, so "
        "run this once after installing, or while building a container. It changes no answer.",
        "pflow compile",
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="leave out the summary")


def precompile(args: Namespace) -> bool:
    pflow.precompile()
    # Without a working numba, the kernels run in Python and nothing is raised.
    if Kernels.cannot_compile():
        raise InputError(
            "the kernels are not compiled, because numba is not installed, is switched off or "
            "has failed; jobs still run, but large ones take longer"
        )
    if not args.quiet:
        _console.say("the kernels are compiled")
    return True
