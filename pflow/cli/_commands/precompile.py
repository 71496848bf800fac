"""`pflow compile`."""

from argparse import Namespace
from typing import Any

import pflow
from pflow.cli import _console, _flags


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
    if not args.quiet:
        _console.say("the kernels are compiled")
    return True
