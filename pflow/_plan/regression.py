"""Runs a regression that has been posed."""

from functools import partial

from pflow._inputs.options import Settings
from pflow._plan.choice import choose
from pflow._plan.driver import Progress, drive
from pflow.linear.matrix.inverse import MAINTAIN_FROM
from pflow.problems.base import Iterate
from pflow.problems.regression import RegressionProblem
from pflow.results import RegressionResult


def solve_regression(
    problem: RegressionProblem, p: float, settings: Settings, maintain_from: int = MAINTAIN_FROM
) -> RegressionResult:
    """`min_norm` or `regress`, for a problem that has been posed."""
    progress, certify = Progress(problem, p, settings), partial(problem.certify, p=p)
    if settings.method == "mwu":
        problem.maintain_inverse(maintain_from)

    def in_user_units(point: Iterate) -> tuple[float, float]:
        return point.norm * problem.unit, point.lower_bound * problem.unit

    run = choose(problem, p, settings.method, settings.tol)
    certified = certify(Iterate(problem.start, 0 * problem.start, 0.0, 0.0))
    if certified.gap:
        certified = drive(run, progress, certify, in_user_units)
    x, dual, multipliers = certified.vectors
    summary = progress.finish(certified, run.method)
    return RegressionResult(**vars(summary), x=x, dual=dual, multipliers=multipliers)
