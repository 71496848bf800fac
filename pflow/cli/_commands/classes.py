"""`pflow classify`."""

from argparse import BooleanOptionalAction, Namespace
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from pflow.cli import _answers, _console, _flags, _inputs
from pflow.cli._answers import Output
from pflow.cli._outlet import Outlet
from pflow.errors import InputError
from pflow.io._data.nodetables import read_labels
from pflow.io._text import numerals


def declare(commands: Any) -> None:
    parser = _flags.command(
        commands,
        "classify GRAPH LABELS [-p P]",
        classify,
        "Give every node a class from a few labels. The answer is node,label, and is empty where "
        "no label reaches.",
        "pflow classify citations.txt topics.csv -o all_topics.csv",
        "pflow classify citations.txt noisy_topics.csv --alpha 0.9",
    )
    _flags.add_exponent(parser, "the exponent, from 1 to inf (default: chosen)", required=False)
    _flags.add_graph(parser)
    parser.add_argument("labels", metavar="LABELS", help="node,label; an empty label is unknown")
    add = parser.add_argument_group("the model").add_argument
    add("--model", default="auto", metavar="NAME", help="auto, laplace, centered or poisson")
    add("--class-priors", metavar="CLASS=SHARE,...", help="the expected share of each class")
    add("--refine", action=BooleanOptionalAction, help="move borders towards sparse cuts")
    text = "how far to doubt the labels, from 0, which holds them (the default), to below 1"
    add("--alpha", type=float, default=0.0, metavar="A", help=text)
    _flags.add_workers(parser, "the classes")
    _flags.add_graph_job(parser, "LABELS", xtol=True)


def classify(args: Namespace) -> bool:
    from pflow import classification

    outlet, options = Outlet(args), _inputs.solver_keywords(args)
    graph, meaning, numbers = _inputs.graph_and_meaning(args)
    source = _inputs.data_source(args, args.labels)
    labels = read_labels(source, graph, args.column, args.node_column)
    if args.class_priors is not None:
        options["class_priors"] = _priors(args.class_priors, labels)
    options |= meaning | {
        key: getattr(args, key) for key in ("p", "xtol", "model", "refine", "alpha")
    }
    with _inputs.workers(args) as n_jobs, _console.solving(args.tol) as callback:
        result = classification.classify(graph, labels, n_jobs=n_jobs, callback=callback, **options)
    return outlet.deliver(_answer(result, _answers.graph_line(graph, numbers)))


def _priors(text: str, labels: Mapping[Hashable, Hashable]) -> Any:
    """Shares by class from `a=0.2,b=0.8`, or in the order of the classes from `0.2,0.8`."""
    classes = {str(name): name for name in labels.values()}
    parts = [part.rpartition("=") for part in text.split(",")]
    shares = [numerals.parse(share) for _, _, share in parts]
    names = [name.strip() for name, sign, _ in parts if sign]
    if None in shares or len(set(names)) not in (0, len(parts)):
        raise InputError(f"--class-priors takes CLASS=SHARE,CLASS=SHARE,..., not {text!r}")
    if not names:
        return shares
    return {classes.get(name, name): share for name, share in zip(names, shares, strict=True)}


def _answer(result: Any, opening: str) -> Output:
    graph, labels = result.graph, result.labels.tolist()
    names = "p", "model", "refined", "gap", "converged", "solves", "classes", "labels", "scores"
    fields = {name: getattr(result, name) for name in (*names, "alpha", "corrected")}
    fields |= {"stages": list(map(vars, result.stages))}
    given = f"{_answers.count(int(np.sum(result.labeled)), 'label')} given, of "
    given += f"{len(result.classes)} class{'es' * (len(result.classes) != 1)}"
    given += f"; {np.sum(result.corrected)} corrected" * bool(result.alpha)
    model = f"model {result.model}{', refined' * result.refined}, p = {result.p:.15g}"
    return Output(
        result,
        ["node", "label"],
        lambda cell: zip(map(cell, graph.nodes), map(cell, labels), strict=True),
        fields | _answers.meaning_fields(result.edge_numbers),
        [opening, given, f"{model}: worst {_answers.verdict(result)}"],
        graph,
        on_nodes={"label": labels} | ({"corrected": result.corrected} if result.alpha else {}),
    )
