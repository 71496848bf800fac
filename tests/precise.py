"""The minimiser of a small labeling problem in mpmath, with none of pflow's code."""

import mpmath
import numpy as np

from tests.checks import as_arrays, scales

_SMOOTHING = 1e-14
"""|Δ| is taken as √(Δ² + this²) times the label range, so that flat edges keep some curvature."""


def true_error(result, G, labels, p):
    """How far the values are from the minimiser's, as a share of the label range.

    Damped Newton steps on the energy, with enough digits for it to show the lightest edge. The
    energy is strictly convex, so where they come to rest does not depend on where they start.
    """
    graph, scale = as_arrays(G), scales(G, p, "potential")
    edges = list(zip(graph.tails.tolist(), graph.heads.tolist(), scale.tolist(), strict=True))
    free = [i for i, node in enumerate(graph.nodes) if node not in labels]
    span = max(labels.values()) - min(labels.values())
    with mpmath.workdps(int(60 + p * (15 + np.ptp(np.log10(scale))))):
        start = [mpmath.mpf(value) / span for value in result.values.tolist()]
        edges = [(tail, head, mpmath.mpf(s) ** p) for tail, head, s in edges]
        x = start
        for _ in range(2000):
            step = _newton_step(edges, free, x, mpmath.mpf(p))
            if max(map(abs, step)) < (1e-11 / p if p >= 2 else 1e-20):
                return float(max(abs(a + d - b) for a, d, b in zip(x, step, start, strict=True)))
            x = _descend(edges, x, step, mpmath.mpf(p))
    raise AssertionError("the reference did not converge")


def _energy(edges, x, p):
    return mpmath.fsum(w * ((x[h] - x[t]) ** 2 + _SMOOTHING**2) ** (p / 2) for t, h, w in edges)


def _descend(edges, x, step, p):
    """The best of the steps 1, 1/2, 1/4, ..."""
    before, share, best = _energy(edges, x, p), mpmath.mpf(1), None
    while True:
        moved = [a + share * d for a, d in zip(x, step, strict=True)]
        energy = _energy(edges, moved, p)
        if best is not None and energy >= before:
            return best
        if energy < before:
            best, before = moved, energy
        share /= 2


def _newton_step(edges, free, x, p):
    hessian, force = [{} for _ in x], [0] * len(x)
    for tail, head, weight in edges:
        drop = x[head] - x[tail]
        square = drop**2 + _SMOOTHING**2
        secant = weight * square ** (p / 2 - 1)
        curvature = secant * (1 + (p - 2) * drop**2 / square)
        for u, v, sign in (head, tail, 1), (tail, head, -1):
            force[u] -= sign * secant * drop
            hessian[u][u] = hessian[u].get(u, 0) + curvature
            hessian[u][v] = hessian[u].get(v, 0) - curvature
    return _gauss({u: {v: h for v, h in hessian[u].items() if v in free} for u in free}, force)


def _gauss(rows, force):
    done = []
    while rows:
        pivot = min(rows, key=lambda u: len(rows[u]))
        row = rows.pop(pivot)
        diagonal = row.pop(pivot)
        done.append((pivot, diagonal, row))
        for u in row:
            multiple = rows[u].pop(pivot) / diagonal
            force[u] -= multiple * force[pivot]
            for v, entry in row.items():
                rows[u][v] = rows[u].get(v, 0) - multiple * entry
    step = [0] * len(force)
    for pivot, diagonal, row in reversed(done):
        step[pivot] = (force[pivot] - sum(entry * step[v] for v, entry in row.items())) / diagonal
    return step
