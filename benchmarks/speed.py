"""Flows and labelings beside CVXPY, other peers and one Laplacian solve.

python -m benchmarks.speed [TABLE ...] [EDGES]

EDGES is the size of the graphs in `everything` and `cores`.
"""

import math
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from benchmarks import jobs
from benchmarks.harness import ROOT, corpus, geometric_mean, isolated, machine, print_table
from benchmarks.instances import PLAIN
from benchmarks.jobs import Record

EXPONENTS = (1.1, 1.5, 4, 8, 32)
SIZES = (10**4, 10**5, 10**6, 10**7)
LARGE = ("2-D grid", "3-D grid", "attachment")
VARIED = ("2-D grid", "photograph", "graded mesh", "hubs in communities")


@cache
def ours(name: str, edges: int, job: str, p: float, solver: str = "auto") -> Record:
    return isolated(jobs.with_pflow, name, edges, job, p, solver, seconds=max(120, edges / 5000))


@cache
def laplacian(name: str, edges: int) -> Record:
    return isolated(jobs.laplacian_solve, name, edges, seconds=600)


def _seconds(record: Record) -> float:
    return record.get("seconds", float("nan"))


def _brief(record: Record, unit: float = 1.0) -> str:
    if "failed" in record:
        return record["failed"]
    mark = "" if record["converged"] else " ✗"
    return f"{record['seconds'] / unit:.3g} ({record['solves']}){mark}"


def _bytes(record: Record) -> float | str:
    return record.get("failed") or record["bytes_per_edge"]


def _real() -> list[tuple[str, int]]:
    return [(name, 0) for name in jobs.REAL] if corpus() else []


def cvxpy() -> None:
    """Flows on about 20,000 edges, beside CVXPY with Clarabel."""
    rows = []
    for name in "2-D grid", "attachment", "kNN":
        for p in 1.5, 8:
            own, peer = (
                ours(name, 20_000, "flow", p),
                isolated(jobs.with_cvxpy, name, 20_000, "flow", p),
            )
            excess = f"{peer['norm'] / own['norm'] - 1:.0e}" if "norm" in peer else peer["failed"]
            rows.append(
                [name, p, _brief(own), _seconds(peer), excess, _seconds(peer) / _seconds(own)]
            )
    rows.append(["geometric mean", *[""] * 4, geometric_mean(row[-1] for row in rows)])
    print_table(
        ["graph", "p", "pflow, s (solves)", "CVXPY, s", "its norm/ours − 1", "speed-up"], rows
    )


def million() -> None:
    """Flows on a million edges, beside one Laplacian solve."""
    rows = []
    for name in LARGE:
        for p in 1.5, 4, 8:
            own, unit = ours(name, 10**6, "flow", p), _seconds(laplacian(name, 10**6))
            rows.append(
                [name, p, _brief(own), own.get("bytes_per_edge"), unit, _seconds(own) / unit]
            )
    rows.append(["geometric mean", *[""] * 4, geometric_mean(row[-1] for row in rows)])
    print_table(["graph", "p", "pflow, s (solves)", "bytes an edge", "Laplacian, s", "ratio"], rows)


def everything(edges: int = 10**6) -> None:
    """Flows and default labelings, in Laplacian solves' time (solves). ✗ marks a miss."""
    ratios: list[float] = []
    kinds = "flow", "flow, pair", "labels, xtol", "ten labels"

    def row(job: str, name: str) -> list[Any]:
        records = [ours(name, edges, job, p) for p in EXPONENTS]
        unit = _seconds(laplacian(name, edges))
        ratios.extend(_seconds(record) / unit for record in records)
        peak = max(record.get("bytes_per_edge", 0.0) for record in records)
        return [job, name, unit, *(_brief(record, unit) for record in records), peak]

    print_table(
        ["job", "graph", "Laplacian, s", *(f"p = {p:g}" for p in EXPONENTS), "bytes an edge"],
        (row(job, name) for job in kinds for name in VARIED),
    )
    print(f"Geometric mean {geometric_mean(ratios):.3g}, worst {max(ratios):.3g}.\n")


def growth() -> None:
    """Jobs at p = 32 on ever larger grids, in Laplacian solves' time (solves)."""

    def row(job: str, name: str) -> list[Any]:
        records = [ours(name, edges, job, 32) for edges in SIZES[1:]]
        units = [_seconds(laplacian(name, edges)) for edges in SIZES[1:]]
        return [job, name, *map(_brief, records, units), _bytes(records[-1])]

    cases = ("flow", "2-D grid"), ("flow", "even grid"), ("labels, xtol", "2-D grid")
    header = ["job", "graph", *(f"{edges:,} edges" for edges in SIZES[1:]), "bytes an edge"]
    print_table(header, (row(*case) for case in cases))


def cores(edges: int = 10**6) -> None:
    """Flows on one thread and on every core: the least seconds of 4 runs. Use an idle machine."""
    count = os.cpu_count() or 1

    def row(name: str, p: float) -> list[Any]:
        runs = [
            isolated(jobs.with_pflow, name, edges, "flow", p, threads=threads)
            for threads in (1, count) * 4
        ]
        assert len({run["norm"] for run in runs}) == 1
        one, many = (min(map(_seconds, runs[first::2])) for first in (0, 1))
        return [name, p, one, many, one / many]

    rows = (row(name, p) for name in VARIED for p in (4, 32))
    print_table(["graph", "p", "one thread", f"{count} threads", "speed-up"], rows)


def sweep() -> None:
    """Solves for p = 4, 4.5, …, 8 on 100,000 edges, each cold and each from the last answer."""
    rows = []
    for job in "flow", "flow, pair", "labels, gap":
        for name in VARIED:
            record = isolated(jobs.sweep, name, 10**5, job)
            rows.append([job, name, *(record[key] for key in ("cold", "warm", "share"))])
    print_table(["job", "graph", "cold", "with `start`", "share"], rows)


def scaling() -> None:
    """Flows at p = 4 as the graph grows. Growth is pflow's factor over the Laplacian solve's."""

    def rows() -> Iterator[list[Any]]:
        for name in PLAIN:
            ratio = None
            for edges in SIZES:
                own, unit = ours(name, edges, "flow", 4), _seconds(laplacian(name, edges))
                before, ratio = ratio, _seconds(own) / unit
                memory = own.get("bytes_per_edge") if edges >= 10**6 else ""
                yield [
                    name,
                    edges,
                    _brief(own),
                    memory,
                    unit,
                    ratio,
                    ratio / before if before else "",
                ]

    header = [
        "graph",
        "edges",
        "pflow, s (solves)",
        "bytes an edge",
        "Laplacian, s",
        "ratio",
        "growth",
    ]
    print_table(header, rows())
    _plot_scaling()


def memory() -> None:
    """Peak bytes an edge of every method, on a 2-D grid of a million edges."""
    powers = 1, 1.001, 1.5, 4, 32, 1000, math.inf
    rows = ([job, *(_bytes(ours("2-D grid", 10**6, job, p)) for p in powers)] for job in jobs.JOBS)
    print_table(["job", *(f"p = {p:g}" for p in powers)], rows)


def _plot_scaling() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 2.9), layout="constrained")
    for ax, name in zip(figure.subplots(1, len(PLAIN), sharey=True), PLAIN, strict=True):
        own = [_seconds(ours(name, edges, "flow", 4)) for edges in SIZES]
        ax.loglog(SIZES, own, "o-", label="pflow, p = 4")
        unit = [_seconds(laplacian(name, edges)) for edges in SIZES]
        ax.loglog(SIZES, unit, "s--", color="grey", label="one Laplacian solve")
        ax.set(title=name, xlabel="edges")
    figure.axes[0].set_ylabel("seconds")
    figure.axes[0].legend(fontsize="small", frameon=False)
    figure.savefig(ROOT / "build" / "scaling.png", dpi=100)


def exponents() -> None:
    """Every job at every p, up to a million edges: seconds (solves). ✗ marks a missed tolerance."""
    graphs = _real() + [(name, edges) for name in PLAIN for edges in SIZES[:-1]]
    rows = (
        [job, name, ours(name, edges, "flow", 4).get("edges", edges)]
        + [_brief(ours(name, edges, job, p)) for p in EXPONENTS]
        for job in jobs.JOBS
        for name, edges in graphs
    )
    print_table(["job", "graph", "edges", *(f"p = {p:g}" for p in EXPONENTS)], rows)


def largest() -> None:
    """Every job at every p on ten million edges: seconds (solves), and the row's peak memory."""

    def row(job: str, name: str) -> list[Any]:
        # Near p = 1 the default xtol asks for the gap alone, so those cases are the same.
        records = [
            ours(name, SIZES[-1], "labels, gap" if job != "flow" and p == 1.1 else job, p)
            for p in EXPONENTS
        ]
        peak = max(record.get("bytes_per_edge", 0.0) for record in records)
        return [job, name, *map(_brief, records), peak]

    rows = (row(job, name) for job in jobs.JOBS for name in PLAIN)
    print_table(["job", "graph", *(f"p = {p:g}" for p in EXPONENTS), "bytes an edge"], rows)


def peers() -> None:
    """Seconds, and each peer's norm over pflow's, less 1. Peers are stopped after 30 seconds."""

    def cell(own: Record, peer: Any, *case: Any) -> str:
        record = isolated(peer, *case, seconds=30)
        if "failed" in record:
            return record["failed"] if record["failed"].startswith("over") else "fails"
        excess = f" ({record['norm'] / own['norm'] - 1:.0e})" if "norm" in record else ""
        return f"{record['seconds']:.3g}{excess}"

    def rows() -> Iterator[list[Any]]:
        for job in jobs.JOBS[:2]:
            for name, edges in [*_real()[:3], ("2-D grid", 10**4), ("kNN", 10**4)]:
                for p in 1.5, 8:
                    own, case = ours(name, edges, job, p), (name, edges, job, p)
                    row = [cell(own, peer, *case) for peer in (jobs.with_cvxpy, jobs.with_lbfgs)]
                    applies = job != "flow" and p > 2
                    row.append(cell(own, jobs.with_graphlearning, *case) if applies else "")
                    yield [job, name, p, _brief(own), *row]

    print_table(["job", "graph", "p", "pflow", "CVXPY", "L-BFGS-B", "GraphLearning"], rows())


def solvers() -> None:
    """Flows at p = 4 on each back end: seconds (solves)."""
    names = "multigrid", "approx-chol", "amg", "cholesky"
    graphs = [("2-D grid", 2000)] + [(name, 20_000) for name in PLAIN] + [("2-D grid", 10**5)]
    rows = (
        [name, edges, *(_brief(ours(name, edges, "flow", 4, solver)) for solver in names)]
        for name, edges in graphs
    )
    print_table(["graph", "edges", *names], rows)


TABLES: dict[str, Callable[..., None]] = {
    table.__name__: table
    for table in (
        cvxpy,
        million,
        everything,
        growth,
        cores,
        sweep,
        scaling,
        memory,
        exponents,
        peers,
        solvers,
        largest,
    )
}

if __name__ == "__main__":
    sizes = [int(word) for word in sys.argv[1:] if word.isdigit()]
    titles = [word for word in sys.argv[1:] if not word.isdigit()]
    if unknown := set(titles) - set(TABLES):
        sys.exit(f"no table {unknown.pop()!r}; there are {', '.join(TABLES)}")
    print(machine(), end="\n\n")
    for title in titles or TABLES:
        print(TABLES[title].__doc__, end="\n\n")
        TABLES[title](*sizes[:1] if title in ("everything", "cores") else ())
