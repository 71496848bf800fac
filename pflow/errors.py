"""What pflow raises and warns."""

import inspect
import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from networkx import NetworkXUnbounded, NetworkXUnfeasible


@dataclass(frozen=True)
class Option:
    """A keyword that a message advises. A `value` of `...` leaves the value to the user."""

    name: str
    value: object = ...

    def __str__(self) -> str:
        return f"{self.name}={'' if self.value is ... else repr(self.value)}"


class Message(str):
    """Text that remembers the options in it, so that the command line can name its own flags.

    `+` keeps them. An f-string gives plain text.

    >>> message = "choose one with " + option("capacity", "lanes")
    >>> message, message.spell(lambda found: f"--{found.name} {found.value}")
    ("choose one with capacity='lanes'", 'choose one with --capacity lanes')
    """

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> "Message":
        self = super().__new__(cls, "".join(map(str, parts)))
        self.parts = tuple(
            piece for part in parts for piece in (part.parts if isinstance(part, cls) else [part])
        )
        return self

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __reduce__(self) -> tuple[type, tuple[str | Option, ...]]:
        return Message, self.parts

    def spell(self, write: Callable[[Option], str]) -> str:
        """The text, with each option as `write` gives it."""
        return "".join(write(part) if isinstance(part, Option) else part for part in self.parts)


def option(name: str, value: object = ...) -> Message:
    """A keyword for a message: `name=`, or `name=value`."""
    return Message(Option(name, value))


def message_of(problem: BaseException) -> Message:
    """An error's or a warning's text, with its options."""
    first = problem.args[0] if len(problem.args) == 1 else None
    return first if isinstance(first, Message) else Message(str(problem))


class InputError(ValueError):
    """The input is wrong. The message names the cause and the place."""


class InfeasibleError(InputError, NetworkXUnfeasible):
    """No answer meets the demands, labels or constraints.

    Attributes:
        nodes: For a flow, the proof: a set of nodes, none of them fixed, whose demand the edges
            into and out of it cannot meet. Otherwise empty.
    """

    def __init__(self, *args: object, nodes: Iterable[Hashable] = ()) -> None:
        super().__init__(*args)
        self.nodes = set(nodes)


class UnboundedError(InputError, NetworkXUnbounded):
    """The cost has no least value.

    Attributes:
        cycle: The proof: edges, as in `G.edges` and in order, around which any amount can flow at
            a negative cost. It may enter one fixed node and go on from another.
    """

    def __init__(self, *args: object, cycle: Iterable[tuple[Hashable, ...]] = ()) -> None:
        super().__init__(*args)
        self.cycle = list(cycle)


class InputWarning(UserWarning):
    """The input was used, in a way that its author may not expect."""


class ConvergenceWarning(UserWarning):
    """A tolerance was missed. The result is feasible, and its gap says how good it is."""


_held: ContextVar[list[tuple[str, type[Warning]]] | None] = ContextVar("held", default=None)


@contextmanager
def held_warnings() -> Iterator[list[tuple[str, type[Warning]]]]:
    """Collect what this thread passes to `warn`, for the caller to raise where it belongs."""
    held: list[tuple[str, type[Warning]]] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Warn at the line that called into pflow."""
    if (held := _held.get()) is not None:
        held.append((message, category))
        return
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
