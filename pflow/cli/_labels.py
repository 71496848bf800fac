"""`pflow interpolate` and `pflow classify`."""

from argparse import Namespace
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from pflow._inputs.edge_numbers import edge_numbers
from pflow.cli import _answers, _console, _inputs
from pflow.cli._answers import Outlet, Output
from pflow.errors import InputError
from pflow.graph import Graph
from pflow.io._data.nodetables import read_labels, read_values
from pflow.io._output import number_cells
from pflow.io._text import numerals
from pflow.labeling import interpolation as labeling
from pflow.results import NodeResult


def interpolate(args: Namespace) -> bool:
    outlet = Outlet(args)
    graph, options = _graph_and_options(args)
    values = read_values(_inputs.data_source(args, args.values), graph, args.column)
    with _console.solving(args.tol) as callback:
        result = labeling.interpolate(graph, values, callback=callback, **options)
    return outlet.deliver(values_answer(args, result))


def classify(args: Namespace) -> bool:
    from pflow import classification

    outlet = Outlet(args)
    graph, options = _graph_and_options(args)
    labels = read_labels(_inputs.data_source(args, args.labels), graph, args.column)
    if args.class_priors is not None:
        options["class_priors"] = _priors(args.class_priors, labels)
    options |= {"model": args.model, "refine": args.refine}
    with _inputs.workers(args) as n_jobs, _console.solving(args.tol) as callback:
        result = classification.classify(graph, labels, n_jobs=n_jobs, callback=callback, **options)
    return outlet.deliver(_classes_answer(args, result))


def _graph_and_options(args: Namespace) -> tuple[Graph, dict[str, Any]]:
    options = _inputs.solver_keywords(args) | {"p": args.p, "xtol": args.xtol}
    network = _inputs.load_network(args)
    meaning = _inputs.meaning_keyword(args, network)
    _inputs.warn_of_unused_limits(network, edge_numbers(network.graph, meaning))
    return network.graph, options | meaning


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


def values_answer(args: Namespace, result: NodeResult) -> Output:
    graph = result.graph
    fields = _answers.result_fields(result) | _answers.meaning_fields(result.edge_numbers)
    fields |= {name: getattr(result, name) for name in ("xtol", "xerror", "values", "flow")}
    summary = [_answers.graph_line(args, graph, result.edge_numbers), _answers.result_line(result)]
    if result.xtol is not None and result.xerror is not None:
        summary.append(
            f"each value is within about {result.xerror:.1e} of the label range "
            f"(xtol {result.xtol:g})"
        )
    return Output(
        result,
        ["node", "value"],
        lambda cell: zip(map(cell, graph.nodes), number_cells(result.values), strict=True),
        fields,
        summary,
        graph,
        on_nodes={"value": result.values},
        on_edges={"flow": result.flow},
    )


def _classes_answer(args: Namespace, result: Any) -> Output:
    graph, labels = result.graph, result.labels.tolist()
    names = "p", "model", "refined", "gap", "converged", "solves", "classes", "labels", "scores"
    verdict = "converged" if result.converged else "NOT converged"
    return Output(
        result,
        ["node", "label"],
        lambda cell: zip(map(cell, graph.nodes), map(cell, labels), strict=True),
        {name: getattr(result, name) for name in names}
        | _answers.meaning_fields(result.edge_numbers),
        [
            _answers.graph_line(args, graph, result.edge_numbers),
            f"{_answers.count(int(np.sum(result.labeled)), 'label')} given, of "
            f"{len(result.classes)} class{'es' * (len(result.classes) != 1)}",
            f"model {result.model}{', refined' * result.refined}, p = {result.p:.15g}: worst gap "
            f"{result.gap:.1e}, {verdict} in {_answers.count(result.solves, 'solve')}",
        ],
        graph,
        on_nodes={"label": labels},
    )
