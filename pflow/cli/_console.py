"""What the command says on standard error: summaries, warnings, errors and progress."""

import logging
import math
import os
import shlex
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from pflow.errors import ConvergenceWarning, InputWarning, Message, Option, message_of
from pflow.results import Step

Item = TypeVar("Item")

_FLAGS = {"p": "-p", "n_jobs": "--jobs"}


def for_the_shell(problem: str | BaseException) -> str:
    """The text of a message, an error or a warning, with its options as flags.

    >>> from pflow.errors import option
    >>> for_the_shell("give " + option("capacity", "lanes") + ", or " + option("weight", None))
    'give --capacity lanes, or --unweighted'
    """
    return (Message(problem) if isinstance(problem, str) else message_of(problem)).spell(_as_flag)


def _as_flag(option: Option) -> str:
    name, value = option.name, option.value
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if name == "weight" and value is None:
        return "--unweighted"
    if name == "directed" and value is False:
        return "--undirected"
    if value is ... or value is True:
        return flag
    if value is False:
        return flag.replace("--", "--no-")
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    word = "none" if value is None else "tab" if value == "\t" else str(value)
    return f"{flag}{'=' if word.startswith('-') else ' '}{shlex.quote(word)}"


def printable(text: object) -> str:
    """Text on one line, with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def say(line: str) -> None:
    """Print one line on standard error, above the progress bar if there is one."""
    with suppress(OSError):
        if _on_terminal() and "tqdm" in sys.modules:
            sys.modules["tqdm"].tqdm.write(printable(line), file=sys.stderr)
        elif sys.stderr is not None:
            print(printable(line), file=sys.stderr, flush=True)


def complain(kind: str, problem: str | BaseException) -> None:
    say(f"pflow: {kind}: {' '.join(for_the_shell(problem).splitlines())}")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"pflow: {record.getMessage()}")


@contextmanager
def reporting() -> Iterator[None]:
    """Show each distinct warning, and the logger's notices, as one line."""
    logger, handler, seen = logging.getLogger("pflow"), _Notices(), set()

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            complain("warning", message)

    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.simplefilter("always", ConvergenceWarning)
            warnings.showwarning = show
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


@contextmanager
def solving(tol: float) -> Iterator[Callable[[Step], None] | None]:
    """On a terminal, a callback that fills a bar as the gap's digits approach the tolerance's."""
    if not _on_terminal():
        yield None
        return
    shape = "solving {percentage:3.0f}%|{bar:30}| {elapsed}{postfix}"
    with _bar(total=1.0, bar_format=shape, miniters=0, mininterval=0) as bar:

        def advance(step: Step) -> None:
            done = min(math.log(max(step.gap, tol)) / math.log(tol), 1.0)
            bar.set_postfix_str(f"solve {step.solves}, gap {step.gap:.1e}", refresh=False)
            bar.update(max(done, 0.0) - bar.n)

        yield advance


@contextmanager
def counting(items: Iterable[Item], total: int, unit: str) -> Iterator[Iterable[Item]]:
    """The items, with a bar that counts them on a terminal."""
    if not _on_terminal():
        yield items
        return
    with _bar(iterable=items, total=total, unit=f" {unit}") as bar:
        yield bar


def _bar(**options: Any) -> Any:
    from tqdm import tqdm

    # Some terminals report a size of zero, in which tqdm would draw nothing.
    columns = rows = 0
    with suppress(OSError):
        columns, rows = os.get_terminal_size(sys.stderr.fileno())
    size = {"ncols": (columns or 80) - 1, "nrows": rows or 24}
    return tqdm(file=sys.stderr, leave=False, **size, **options)
