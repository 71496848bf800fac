"""Regression: beside CVXPY, and the maintained inverse beside factoring afresh.

python -m benchmarks.regression [cvxpy | inverse]
"""

import argparse
import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.harness import geometric_mean, isolated, machine, print_table, timed
from pflow._inputs.options import Settings
from pflow._numeric.arrays import Floats
from pflow._numeric.norms import norm
from pflow._plan.regression import solve_regression
from pflow.linear.matrix.inverse import MAINTAIN_FROM
from pflow.problems.regression import Constraints, FitProblem
from pflow.regression import regress

SHAPES = (1000, 800), (50_000, 30)
EXPONENTS = 1.5, 4, 8, 50
INVERSE_SHAPES = (200, 16), (20_000, 30), (400, 64), (10_000, 100), (800, 200), (2000, 800)


def instance(rows: int, columns: int) -> tuple[Floats, Floats]:
    """A uniform matrix and a standard normal response."""
    rng = np.random.default_rng(0)
    return rng.random((rows, columns)), rng.normal(size=rows)


def by_pflow(rows: int, columns: int, p: float) -> dict[str, Any]:
    C, d = instance(rows, columns)
    result, seconds = timed(lambda: regress(C, d, p=p), repeats=3)
    return {"seconds": seconds, "solves": result.solves, "gap": result.gap, "norm": result.norm}


def by_cvxpy(rows: int, columns: int, p: float) -> dict[str, Any]:
    """With Clarabel at its default tolerance of 1e-8. The time includes CVXPY's compilation."""
    import cvxpy

    C, d = instance(rows, columns)
    x = cvxpy.Variable(columns)
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.pnorm(C @ x - d, p)))  # type: ignore[arg-type]
    warnings.simplefilter("ignore")
    _, seconds = timed(lambda: problem.solve(solver="CLARABEL"))
    return {"seconds": seconds, "norm": norm(C @ np.asarray(x.value) - d, p)}


def by_mwu(rows: int, columns: int, p: float, maintained: bool) -> dict[str, Any]:
    """The iteration alone: the QR before it is the same either way."""
    C, d = instance(rows, columns)
    best = math.inf
    for _ in range(3):
        problem = FitProblem(C, d, Constraints(C[:0], d[:0]))
        arguments = problem, p, Settings(method="mwu"), 1 if maintained else rows
        result, seconds = timed(partial(solve_regression, *arguments))
        best = min(best, seconds)
    return {"seconds": best, "solves": result.solves}


def beside_cvxpy(cap: float) -> None:
    speedups: list[float] = []

    def table() -> Iterator[list[Any]]:
        for rows, columns in SHAPES:
            for p in EXPONENTS:
                ours = isolated(by_pflow, rows, columns, p)
                theirs = isolated(by_cvxpy, rows, columns, p, seconds=cap)
                row = [f"{rows:,} × {columns}", p, ours["solves"], ours["gap"], ours["seconds"]]
                if "failed" in theirs:
                    capped = theirs["failed"].startswith("over")
                    least = f"over {cap / ours['seconds']:.0f}" if capped else ""
                    yield [*row, theirs["failed"], "", least]
                    continue
                speedups.append(theirs["seconds"] / ours["seconds"])
                yield [*row, theirs["seconds"], theirs["norm"] / ours["norm"] - 1, speedups[-1]]

    header = "matrix", "p", "solves", "gap", "pflow s", "CVXPY s", "its norm's excess", "speed-up"
    print_table(header, table())
    print(f"Geometric mean of the speed-ups where CVXPY finished: {geometric_mean(speedups):.0f}\n")


def inverse_rows() -> Iterator[list[Any]]:
    for rows, columns in INVERSE_SHAPES:
        for p in 1.5, 4, 8:
            afresh, kept = (isolated(by_mwu, rows, columns, p, way) for way in (False, True))
            times = afresh["seconds"], kept["seconds"], afresh["seconds"] / kept["seconds"]
            default = "maintained" if min(columns, rows - columns) >= MAINTAIN_FROM else "afresh"
            yield [f"{rows:,} × {columns}", p, kept["solves"], *times, default]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=("cvxpy", "inverse"), help="default: both")
    parser.add_argument("--cap", type=float, default=120, help="seconds for each CVXPY run")
    arguments = parser.parse_args()
    print(machine(), end="\n\n")
    if arguments.part != "inverse":
        beside_cvxpy(arguments.cap)
    if arguments.part != "cvxpy":
        header = "matrix", "p", "solves", "afresh s", "maintained s", "speed-up", "default"
        print_table(header, inverse_rows())


if __name__ == "__main__":
    main()
