"""A vector for each node: every column is a job of its own, and the results are put together."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pflow._numeric.arrays import Floats
from pflow.errors import InputError, message_of

Solved = TypeVar("Solved")


def by_column(
    values: Floats,
    solve: Callable[[Floats, int], Solved],
    totals: Callable[[list[Solved]], dict[str, Any]],
) -> Solved:
    """The result for numbers, or for vectors that of all columns, with the fields of `totals`."""
    if values.ndim == 1:
        return solve(values, 0)
    results: list[Any] = []
    for index, column in enumerate(values.T):
        try:
            results.append(solve(np.ascontiguousarray(column), index))
        except InputError as error:
            raise type(error)(f"column {index}: " + message_of(error)) from None
    found = np.column_stack([result.values for result in results])
    flow = np.column_stack([result.flow for result in results])
    return replace(  # type: ignore[no-any-return]
        max(results, key=lambda result: result.solves),
        values=found,
        flow=flow,
        gap=max(result.gap for result in results),
        xerror=max((each.xerror for each in results if each.xerror is not None), default=None),
        converged=all(result.converged for result in results),
        history=tuple(step for result in results for step in result.history),
        stages=tuple(stage for result in results for stage in result.stages),
        columns=tuple(
            replace(result, values=found[:, i], flow=flow[:, i]) for i, result in enumerate(results)
        ),
        **totals(results),
    )
