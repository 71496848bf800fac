"""The keywords that the jobs share, and their checks."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from numbers import Integral, Real
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from pflow._inputs.edge_numbers import MEANINGS
from pflow._numeric.arrays import as_float
from pflow.errors import InputError
from pflow.results import Step

METHODS = (
    "auto",
    "chord",
    "mwu",
    "interior-point",
    "dijkstra",
    "maximum-flow",
    "network-simplex",
    "lex",
    "newton",
)
SOLVERS = ("auto", "multigrid", "approx-chol", "amg", "cholesky")


EdgeData: TypeAlias = str | float | ArrayLike | Mapping[Any, Any] | None
Callback: TypeAlias = Callable[[Step], object] | None


class Default(Enum):
    """Marks a keyword that was not given, where None has a meaning of its own."""

    AUTO = "auto"

    def __repr__(self) -> str:
        return "AUTO"


AUTO = Default.AUTO


def meanings(
    weight: EdgeData | Default, resistance: EdgeData, capacity: EdgeData, length: EdgeData
) -> dict[str, Any]:
    """The keywords for an edge's number, as `edge_numbers` takes them."""
    given = dict(zip(MEANINGS, (weight, resistance, capacity, length), strict=True))
    return {name: value for name, value in given.items() if value is not AUTO}


@dataclass(frozen=True)
class Settings:
    """How to solve.

    Attributes:
        tol: The gap to reach.
        method: One of `METHODS`.
        solver: One of `SOLVERS`, the Laplacian back end.
        max_solves: Stop after this many solves. None leaves the limit to the method.
        seed: Seeds the randomised solvers.
        callback: Called with each `Step`. What it raises ends the job and reaches the caller.
    """

    tol: float = 1e-8
    method: str = "auto"
    solver: str = "auto"
    max_solves: int | None = None
    seed: int = 0
    callback: Callback = None

    def __post_init__(self) -> None:
        if not isinstance(self.tol, Real) or not 0 < self.tol < 1:
            raise InputError(f"tol must be a number between 0 and 1, not {self.tol!r}")
        check_choice("method", self.method, METHODS)
        check_choice("solver", self.solver, SOLVERS)
        if self.max_solves is not None:
            check_count("max_solves", self.max_solves, least=1)
        check_count("seed", self.seed, least=0)
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function, not {self.callback!r}")


def check_p(p: Any) -> float:
    """The exponent as a double."""
    if isinstance(p, bool) or not isinstance(p, Real) or not as_float(p, str, "p") >= 1:
        raise InputError(f"p must be a number from 1 to {math.inf}, not {p!r}")
    return float(p)


def check_choice(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_count(name: str, value: Any, *, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
