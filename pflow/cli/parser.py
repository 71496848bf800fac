"""The parser of the commands and their arguments."""

import argparse
import textwrap
from typing import Any, NoReturn

import pflow
from pflow.cli._commands import classes, cluster, costs, flows, info, precompile, regress, values
from pflow.cli._flags import epilog
from pflow.errors import InputError


class _Formatter(argparse.RawDescriptionHelpFormatter):
    """Wraps prose, and leaves examples as they are typed."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        if "\n" in text:
            return super()._fill_text(text, width, indent)
        wrapper = textwrap.TextWrapper(width, indent, indent, break_on_hyphens=False)
        return wrapper.fill(text)


class _Parser(argparse.ArgumentParser):
    """Reports a usage error in one line, like any other."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, allow_abbrev=False, formatter_class=_Formatter)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="pflow",
        description="Certified flows, voltages, labels and regression.",
        epilog=epilog(
            "pflow info roads.csv",
            "pflow flow roads.csv -p 4 --source Ayr --target Wick",
            "pflow mincost problem.min",
        ),
    )
    parser.add_argument("--version", action="version", version=f"pflow {pflow.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in flows, costs, values, classes, cluster, regress, info, precompile:
        module.declare(commands)
    return parser
