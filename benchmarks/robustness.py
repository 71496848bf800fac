"""The classifier under any kernel, wrong labels and other networks: python -m benchmarks.robustness

A network is a GML file with the classes in `gt`, a folder with edges.csv and target.csv, or a
Facebook100 .mat file, whose classes are the years with 50 students or more.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp
from sklearn import datasets
from sklearn.preprocessing import scale
from sklearn.semi_supervised import LabelSpreading

from benchmarks.accuracy import METHODS, draw, largest_component, unweighted
from benchmarks.harness import machine, print_table
from pflow import read_graph
from pflow._numeric.arrays import Floats, Ints
from pflow.sklearn import PLaplaceClassifier

KERNELS = {
    "digits": (340, 40, (0.001, 0.003, 0.01, 0.05, 0.25)),
    "wine": (178, 12, (0.03, 0.1, 0.5, 3, 20)),
    "breast_cancer": (250, 20, (0.01, 0.1, 0.5, 2, 10)),
}
"""For each of scikit-learn's data sets: the points, the labels and the values of gamma."""


def _sample(name: str, size: int, labels: int, seed: int) -> tuple[Floats, Ints, Ints]:
    X, truth = getattr(datasets, f"load_{name}")(return_X_y=True)
    rows = np.random.default_rng(seed).permutation(len(truth))[:size]
    y = np.where(np.arange(size) < labels, truth[rows], -1)
    return (X if name == "digits" else scale(X))[rows], truth[rows], y


def _right(model: Any, X: Floats, truth: Ints, y: Ints) -> float:
    return 100 * (model.fit(X, y).transduction_ == truth)[y == -1].mean()


def kernels(draws: int) -> Iterator[list[Any]]:
    for name, (size, labels, gammas) in KERNELS.items():
        samples, cells = [_sample(name, size, labels, seed) for seed in range(draws)], []
        for gamma in gammas:
            models = PLaplaceClassifier("rbf", gamma=gamma), LabelSpreading(gamma=gamma)
            ours, theirs = (np.mean([_right(m, *sample) for sample in samples]) for m in models)
            cells.append(f"{gamma:g}: {ours:.0f} / {theirs:.0f}")
        yield [f"{name}, {size} points, {labels} labels", *cells]


def wrong_labels(draws: int) -> Iterator[list[Any]]:
    models = {f"alpha={alpha}": PLaplaceClassifier(alpha=alpha) for alpha in (0, 0.8, 0.9, 0.99)}
    models["LabelSpreading, alpha=0.9"] = LabelSpreading(
        "knn", n_neighbors=10, alpha=0.9, max_iter=1000
    )
    for name, model in models.items():
        rows = []
        for seed in range(draws):
            X, truth, y = _sample("digits", 1797, 200, seed)
            y[:40] = (y[:40] + np.random.default_rng([1, seed]).integers(1, 10, 40)) % 10
            score, right = _right(model, X, truth, y), model.transduction_ == truth
            rows.append([score, 100 * right[:40].mean(), 100 * (1 - right[40:200].mean())])
        yield [name, *(f"{mean:.1f}" for mean in np.mean(rows, axis=0))]


def _read(path: Path) -> tuple[sp.csr_matrix, Ints]:
    if path.suffix == ".mat":
        school = scipy.io.loadmat(path)
        year = school["local_info"][:, 5]
        keep = (year > 0) & (np.bincount(year)[year] >= 50)
        return sp.csr_matrix(school["A"], dtype=float)[keep][:, keep], year[keep]
    if path.is_dir():
        files = path / "edges.csv", path / "target.csv"
        edges, classes = (np.loadtxt(file, int, delimiter=",", skiprows=1) for file in files)
        return unweighted(edges, len(classes)), classes[np.argsort(classes[:, 0]), 1]
    graph = read_graph(path)
    edges = np.column_stack([graph.tails, graph.heads])
    return unweighted(edges, len(graph.nodes)), graph.node_attributes["gt"].astype(str)


def networks(paths: list[Path], draws: int) -> Iterator[list[Any]]:
    for path in paths:
        (weights, truth), cells = largest_component(*_read(path)), []
        for per_class, count in (1, draws), (5, max(draws // 4, 1)):
            scores = []
            for nodes in (draw(truth, per_class, seed) for seed in range(count)):
                found = (
                    METHODS[name](weights, nodes, truth[nodes]) for name in ("pflow", "Poisson")
                )
                scores.append([100 * np.delete(labels == truth, nodes).mean() for labels in found])
            ours, theirs = np.mean(scores, axis=0)
            cells += [f"{ours:.1f}", f"{ours - theirs:+.1f}"]
        yield [path.stem, len(truth), int(truth.max()) + 1, *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", type=Path)
    parser.add_argument("--draws", type=int)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print(machine(), end="\n\n")
    if arguments.networks:
        header = ["graph", "nodes", "classes", "1 label", "lead", "5 labels", "lead"]
        print_table(header, networks(arguments.networks, arguments.draws or 20))
        return
    print("gamma: % right for pflow / LabelSpreading\n")
    print_table(["data", "wide", "", "", "", "narrow"], kernels(arguments.draws or 5))
    header = ["model", "unlabeled right, %", "wrong labels corrected, %", "right labels spoilt, %"]
    print_table(header, wrong_labels(arguments.draws or 10))


if __name__ == "__main__":
    main()
