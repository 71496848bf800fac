"""Runs a regression that has been posed."""

from functools import partial

from pflow._inputs.options import Settings
from pflow._plan.driver import Job
from pflow._plan.stages import close_gap
from pflow.linear.matrix.inverse import MAINTAIN_FROM
from pflow.problems.base import Iterate
from pflow.problems.regression import RegressionProblem
from pflow.results import RegressionResult


def solve_regression(
    problem: RegressionProblem, p: float, settings: Settings, maintain_from: int = MAINTAIN_FROM
) -> RegressionResult:
    """`min_norm` or `regress`, for a problem that has been posed."""
    job, certify = Job(problem, p, settings), partial(problem.certify, p=p)
    if settings.method == "mwu":
        problem.maintain_inverse(maintain_from)
    fits = not certify(Iterate(problem.start, 0 * problem.start, 0.0, 0.0)).gap
    answer = close_gap(job, p, certify, settings, solved=fits)
    x, dual, multipliers = answer.vectors
    summary = job.finish(answer, job.stages[-1])
    return RegressionResult(**vars(summary), x=x, dual=dual, multipliers=multipliers)
