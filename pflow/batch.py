"""Many demands on one graph, which is prepared once."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias, Unpack

from pflow._inputs.edge_numbers import EdgeNumbers, edge_numbers
from pflow._inputs.graphs import GraphLike, as_graph
from pflow._inputs.node_data import NodeData, numbers
from pflow._inputs.options import GraphOptions, Settings, check_p
from pflow.errors import InputError, held_warnings, warn
from pflow.flows.norms import solve_flow
from pflow.parallel import map_shared
from pflow.problems.flow import FlowNetwork
from pflow.results import FlowResult

Demands: TypeAlias = Iterable[NodeData] | Mapping[Any, NodeData]

_COMMON = ("graph", "edge_numbers")


def min_norm_flows(
    G: GraphLike,
    demands: Demands,
    *,
    p: float,
    n_jobs: int | None = None,
    **options: Unpack[GraphOptions],
) -> list[FlowResult]:
    """`min_norm_flow` for each demand, in order. The results do not depend on `n_jobs`.

    Args:
        demands: A list of demands, an array with one in each row, or a mapping from a name,
            which errors and warnings use, to a demand.
        n_jobs: The number of workers, as in joblib: -1 is all cores, and None is one unless
            `joblib.parallel_config` says otherwise. Its backend "dask" uses a cluster.
        options: As for `min_norm_flow`. `callback` hears of each demand's steps once that
            demand is solved.

    Raises:
        InfeasibleError: Some demand cannot be met. All are checked before any is solved.

    >>> import networkx as nx
    >>> results = min_norm_flows(nx.path_graph(3), [{0: -1, 1: 1}, {0: -2, 2: 2}], p=4)
    >>> [result.flow.tolist() for result in results]
    [[1.0, 0.0], [2.0, 2.0]]
    """
    return list(iter_min_norm_flows(G, demands, p=p, n_jobs=n_jobs, **options))


def iter_min_norm_flows(
    G: GraphLike,
    demands: Demands,
    *,
    p: float,
    n_jobs: int | None = None,
    **options: Unpack[GraphOptions],
) -> Iterator[FlowResult]:
    """The same, one result at a time. The call itself checks the input, and solves nothing."""
    graph, p, settings = as_graph(G), check_p(p), Settings.of(options)
    meaning = edge_numbers(graph, options)
    network = FlowNetwork(graph, meaning.scale(p, "flow"))
    named = _named(demands)
    for name, demand in named:
        try:
            network.balance(numbers(graph, demand, "demand")[0])
        except InputError as error:
            raise type(error)(f"demand {name!r}: {error}") from None
    batch = _Batch(network, meaning, p, replace(settings, callback=None))
    return _results(batch, map_shared(_solve, batch, named, n_jobs), settings)


@dataclass(frozen=True)
class _Batch:
    network: FlowNetwork
    meaning: EdgeNumbers
    p: float
    settings: Settings


def _named(demands: Demands) -> list[tuple[Hashable, NodeData]]:
    if isinstance(demands, Mapping):
        return list(demands.items())
    if isinstance(demands, str) or not isinstance(demands, Iterable):
        raise InputError(f"demands must be a list of demands, not {demands!r}")
    return list(enumerate(demands))


def _solve(batch: _Batch, item: tuple[Hashable, NodeData]) -> dict[str, Any]:
    """One result's fields, less those that the caller has and a worker need not send back."""
    demand = numbers(batch.network.contraction.graph, item[1], "demand")[0]
    with held_warnings() as held:
        result = solve_flow(batch.network, batch.meaning, demand, batch.p, batch.settings)
    for message, category in held:
        warn(f"demand {item[0]!r}: {message}", category)
    return {name: value for name, value in vars(result).items() if name not in _COMMON}


def _results(
    batch: _Batch, outcomes: Iterator[dict[str, Any]], settings: Settings
) -> Iterator[FlowResult]:
    graph = batch.network.contraction.graph
    for fields in outcomes:
        if settings.callback is not None:
            for step in fields["history"]:
                settings.callback(step)
        yield FlowResult(**fields, graph=graph, edge_numbers=batch.meaning)
