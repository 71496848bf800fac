"""The paper's Algorithm 2: from the residual problem to scaled problems, one for each bin.

Bin i is the guess that the residual problem's optimum lies between 2^(i−1) and 2^i. It fixes
the linear term g·Δ, and sets the unit in which the remaining γ_p term is at most 1.
"""

import math
from collections.abc import Generator

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import norm
from pflow.algorithms.mwu import ScaledProblem, State, gamma_solver
from pflow.algorithms.smoothed import Residual, safe_step
from pflow.problems.base import Problem


def bins(start: Floats, p: float, epsilon: float) -> range:
    """The i of which one holds the optimum, unless x is within 1 + ε already (Lemma 5.3)."""
    top = p * math.log2(norm(start, p))
    low = top + math.log2(epsilon) - abs(p - 2) / 2 * math.log2(len(start))
    return range(math.floor(low), math.floor(top - math.log2(safe_step(p))) + 2)


def scale_down(space: Problem, residual: Residual, i: int) -> tuple[ScaledProblem, float]:
    """Bin i's scaled problem, and the factor that takes its answer back (Lemma 5.5)."""
    p, m = residual.p, len(residual.x)
    unit = (p / (p - 1)) ** (1 / p) * 2 ** (1 + i / p)
    t = np.clip(np.abs(residual.x) / unit, m ** (-1 / p), 1.0)
    factor = math.sqrt(p / 2) * unit
    return ScaledProblem(space, p, t, residual.gradient, 2.0 ** (i - 1) / factor), factor


def damping(p: float, kappa: float = 1.0) -> float:
    """μ, for p ≥ 2 and scaled problems that are solved to within a factor κ."""
    return 1 / (4 * (p / 2) ** (p / 2) * p * 2 ** (p + 1) / (p - 1) * kappa)


def kappa_approx(
    space: Problem, residual: Residual, candidates: range
) -> Generator[State, None, Floats]:
    """Algorithm 2 as printed. It yields after each call to the oracle, and returns its Δ."""
    p, steps = residual.p, []
    for i in candidates:
        scaled, factor = scale_down(space, residual, i)
        for state in gamma_solver(scaled):
            yield state
        steps.append(damping(p) * factor * state.answer)
    length = safe_step(p)
    return length * min(steps, key=lambda step: norm(residual.x - length * step, p))


def follow_bin(
    space: Problem, x: Floats, g: Floats, p: float, level: float, rtol: float
) -> ScaledProblem:
    """The scaled problem that the working method solves, for a hoped-for decrease `level`.

    A line search follows, so the factors that only make the fixed step safe are left out. So is
    the clip at 1: it hides the curvature of the large entries, and the steps overshoot there.
    """
    unit = level ** (1 / p)
    t = np.maximum(np.abs(x) / unit, len(x) ** (-1 / p))
    return ScaledProblem(space, p, t, g, level / unit, rtol)
