"""`pflow regress`."""

from argparse import Namespace

import numpy as np

from pflow.cli import _answers, _console, _inputs
from pflow.cli._answers import Outlet, Output
from pflow.errors import InputError
from pflow.io._data.datatable import read_observations
from pflow.io._output import number_cells


def regress(args: Namespace) -> bool:
    from pflow import regression

    outlet, options = Outlet(args, graphs=False), _inputs.solver_keywords(args)
    data = read_observations(_inputs.main_source(args, args.table), args.response, args.predictors)
    terms, design = data.terms, data.predictors
    if not args.no_intercept:
        terms, design = ["intercept", *terms], np.column_stack([np.ones(len(design)), design])
    if not terms:
        raise InputError("with no predictors and no intercept there is nothing to fit")
    with _console.solving(args.tol) as callback:
        result = regression.regress(design, data.response, p=args.p, callback=callback, **options)
    arrays = {"terms": terms, "x": result.x, "dual": result.dual, "multipliers": result.multipliers}
    size = f"{_answers.count(len(design), 'row')}, {_answers.count(len(terms), 'term')}"
    answer = Output(
        result,
        ["term", "coefficient"],
        lambda cell: zip(map(cell, terms), number_cells(result.x), strict=True),
        _answers.result_fields(result) | arrays,
        [size, _answers.result_line(result)],
    )
    return outlet.deliver(answer)
