"""The paper's Algorithms 3 and 4: multiplicative weights with width reduction, for p > 2.

They solve the scaled problem, whose optimum is at most 1, to within a factor of O_p(1):

    minimise γ_p(t, Δ) over the Δ in S with g·Δ = c,    where every t ≥ m^(−1/p).

The oracle answers a weighted least-squares problem. A narrow answer joins the average, and adds
its sizes to the weights w (a flow step). A wide one is thrown away, and the resistances of the
entries that made it wide are doubled or more (a width-reduction step).

The weights are kept as logarithms: the factor 4^(1/(p−2)) overflows near p = 2.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pflow._numeric.arrays import Floats
from pflow._numeric.norms import dot, norm
from pflow.linear.bordered import Bordered
from pflow.problems.base import Problem

_ROUNDING = 1e-13
_LOG_STIFFEST = 70.0
"""Resistances stop at e^70. Only a c that is far too large drives them there."""


@dataclass(frozen=True)
class ScaledProblem:
    """The data above, and how accurately to solve its linear systems."""

    space: Problem
    p: float
    t: Floats
    g: Floats
    c: float
    rtol: float = 1e-10


@dataclass(frozen=True)
class Parameters:
    """The constants of Algorithm 4.

    Attributes:
        width: ρ. An entry of Δ this large is wide.
        resistance: β. A width-reduction step leaves greater resistances alone.
        step: α.
        norm: τ^(1/p). A Δ with a greater p-norm calls for a width-reduction step.
        flow_steps: T = m^(1/p)/α.
    """

    width: float
    resistance: float
    step: float
    norm: float
    flow_steps: int

    @classmethod
    def of(cls, m: int, p: float) -> "Parameters":
        """The paper's powers of m, with every hidden factor 1 and T rounded up."""
        exponent = (p - 2) / (3 * p - 2)
        flow_steps = math.ceil(m**exponent)
        return cls(
            width=m ** ((p - 4 + 2 / p) / (3 * p - 2)),
            resistance=m**exponent,
            step=m ** (1 / p) / flow_steps,
            norm=m ** (exponent * (p - 1) / p),
            flow_steps=flow_steps,
        )


@dataclass(frozen=True)
class Reply:
    """What the oracle found.

    Attributes:
        resistances: r.
        step: The Δ in S with g·Δ = c and the least Σ r·Δ², or 0 if there is none.
        shadow: The element of S^⊥ that is nearest to g, in the norm √Σ e²/r.
    """

    resistances: Floats
    step: Floats
    shadow: Floats


@dataclass(frozen=True)
class State:
    """Algorithm 4 after a call to the oracle and the step that followed.

    Attributes:
        log_weights: log w.
        answer: m^(−1/p) times the sum of the αΔ so far. In the last state it is the result.
    """

    reply: Reply
    log_weights: Floats
    answer: Floats
    flow_steps: int
    width_steps: int


def oracle(scaled: ScaledProblem, log_weights: Floats) -> Reply:
    """Algorithm 3: one solve, with r = (m^(1/p)·t)^(p−2) + w^(p−2)."""
    logs = np.stack([_log_threshold(scaled), log_weights])
    resistances = np.exp(np.clip((scaled.p - 2) * logs, -_LOG_STIFFEST, _LOG_STIFFEST)).sum(axis=0)
    bordered = Bordered(scaled.space.factor(resistances), [scaled.g], scaled.rtol)
    # If g is in S^⊥, as on a tree, no Δ exists, and scaling up rounding errors would leave S.
    movable = bordered.schur[0, 0] > _ROUNDING * dot(scaled.g / resistances, scaled.g)
    step = bordered.route(np.array([scaled.c if movable else 0.0]))
    return Reply(resistances, step, -bordered.responses[0][1])


def gamma_solver(scaled: ScaledProblem, parameters: Parameters | None = None) -> Iterator[State]:
    """Algorithm 4, which yields after every call to the oracle."""
    m, p = len(scaled.t), scaled.p
    parameters = parameters or Parameters.of(m, p)
    log_weights, answer = np.full(m, -np.inf), np.zeros(m)
    flow_steps = width_steps = 0
    while flow_steps < parameters.flow_steps:
        reply = oracle(scaled, log_weights)
        size = np.abs(reply.step)
        wide = (size >= parameters.width) & (reply.resistances <= parameters.resistance)
        # With no entry to act on, a width-reduction step would repeat for ever.
        if norm(size, p) > parameters.norm and wide.any():
            raised = np.maximum(_log_threshold(scaled), log_weights) + math.log(4) / (p - 2)
            log_weights, width_steps = np.where(wide, raised, log_weights), width_steps + 1
        else:
            with np.errstate(divide="ignore"):
                log_weights = np.logaddexp(log_weights, np.log(parameters.step * size))
            answer = answer + parameters.step * m ** (-1 / p) * reply.step
            flow_steps += 1
        yield State(reply, log_weights, answer, flow_steps, width_steps)


def _log_threshold(scaled: ScaledProblem) -> Floats:
    """log(m^(1/p)·t)."""
    return np.log(scaled.t) + math.log(len(scaled.t)) / scaled.p
