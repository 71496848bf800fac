"""`pflow regress`."""

from argparse import Namespace
from typing import Any

import numpy as np

from pflow.cli import _answers, _console, _flags, _inputs
from pflow.cli._answers import Output
from pflow.cli._outlet import Outlet
from pflow.errors import InputError
from pflow.io._data.datatable import read_observations
from pflow.io._output import number_cells


def declare(commands: Any) -> None:
    parser = _flags.command(
        commands,
        "regress TABLE --response COLUMN -p P",
        regress,
        "Fit a linear model with the least p-norm of residuals. p = 1 is least absolute "
        "deviations, p = 2 least squares, and p = inf minimax. The answer is term,coefficient.",
        "pflow regress houses.csv --response price -p 1",
    )
    add = parser.add_argument
    add("table", metavar="TABLE", help="a row for each observation, or - for standard input")
    add("--response", required=True, metavar="COLUMN", help="the column to predict")
    _flags.add_exponent(parser)
    text = "the columns to predict it from (default: all the others)"
    add("--predictors", type=_flags.comma_separated, metavar="COL,...", help=text)
    add("--no-intercept", action="store_true", help="fit no constant term")
    _flags.add_output(parser, graph=False)
    _flags.add_solver(parser, graph=False)
    _flags.add_text(parser)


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
