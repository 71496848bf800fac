"""The paper's claims about the oracle, the two potentials and the maintained inverse.

Every scaled problem here meets the hypotheses: m^(−1/p) ≤ t ≤ 1, and some feasible Δ has
γ_p(t, Δ) ≤ 1.
"""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.linalg import eigvalsh

from pflow.algorithms.mwu import Parameters, ScaledProblem, gamma_solver, oracle
from pflow.algorithms.smoothed import gamma, gamma_slope
from pflow.linear.matrix.inverse import MaintainedInverse, Maintainer, low_rank_update
from pflow.regression import min_norm, regress
from tests.checks import p_norm
from tests.regression_checks import check_min_norm, check_regression
from tests.subspaces import random_space, space_of

EXPONENTS = [2.5, 3, 4, 8]


def tight(space, p, t, g, witness):
    """The scaled problem with the largest c that this element of S proves to be allowed."""
    low, high = 0.0, 1 / np.abs(witness).max()
    for _ in range(30):
        middle = (low + high) / 2
        low, high = (middle, high) if gamma(t, middle * witness, p).sum() <= 1 else (low, middle)
    return ScaledProblem(space, p, t, g, low * (g @ witness))


def random_problem(p, seed, m=120):
    (space, A), rng = random_space(30, m, seed), np.random.default_rng(seed)
    t, g = m ** (-(rng.random(m) ** 0.3) / p), rng.standard_t(2, m)
    witness = oracle(ScaledProblem(space, p, t, g, 1.0), np.full(m, -np.inf)).step
    return tight(space, p, t, g, witness), A


def shortcut_problem(p, m=100_000):
    """Least squares puts half of g·Δ on the first entry; the p-norm wants an even spread."""
    g = np.r_[math.sqrt(m), np.ones(m - 1)]
    space = space_of(np.zeros((0, m)), np.zeros(0))
    return tight(space, p, np.full(m, m ** (-1 / p)), g, np.ones(m))


def run(scaled):
    """The states, and Φ before the first step and after each."""
    states = list(gamma_solver(scaled))
    t = len(scaled.t) ** (1 / scaled.p) * scaled.t
    potentials = [gamma(t, np.exp(state.log_weights), scaled.p).sum() for state in states]
    return states, [0.0, *potentials]


def energy(reply):
    return reply.resistances @ reply.step**2


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("seed", range(4))
def test_the_oracle_guarantees(p, seed):
    scaled, A = random_problem(p, seed)
    m, rng = len(scaled.t), np.random.default_rng(seed)
    t, w = m ** (1 / p) * scaled.t, rng.lognormal(seed - 2, 1, m)
    reply, ties = oracle(scaled, np.log(w)), np.r_[A, [scaled.g]]
    r, wanted = t ** (p - 2) + w ** (p - 2), np.r_[np.zeros(len(A)), scaled.c]
    expected = np.linalg.lstsq(ties / np.sqrt(r), wanted)[0] / np.sqrt(r)
    assert reply.step == pytest.approx(expected, abs=1e-9)
    assert reply.step @ reply.step <= energy(reply) <= m ** (1 - 2 / p) + p_norm(w, p) ** (p - 2)
    total = gamma(t, w, p).sum()
    bound = p * total ** (1 - 1 / p) + p * m ** (1 / 2 - 1 / p) * total**0.5
    assert np.abs(reply.step) @ gamma_slope(t, w, p) <= bound


@pytest.mark.parametrize("p", EXPONENTS)
@pytest.mark.parametrize("seed", range(4))
def test_flow_steps_grow_both_potentials_within_their_bounds(p, seed):
    scaled, A = random_problem(p, seed)
    m, parameters = len(scaled.t), Parameters.of(len(scaled.t), p)
    alpha, tau = parameters.step, parameters.norm**p
    assert alpha**p * tau <= alpha * m ** (1 - 1 / p)
    states, potentials = run(scaled)
    assert (len(states), states[-1].width_steps) == (math.ceil(m ** ((p - 2) / (3 * p - 2))), 0)
    for before, after in pairwise(potentials):
        assert before < after <= (max(before, m) ** (1 / p) + p**2 * 2**p * alpha) ** p
    energies = [energy(state.reply) for state in states]
    assert energies == sorted(energies)
    assert energies[0] >= (scaled.c / np.linalg.norm(np.r_[A, [scaled.g]], 2)) ** 2
    assert (energies <= m ** (1 - 2 / p) + np.array(potentials[:-1]) ** (1 - 2 / p)).all()
    answer = states[-1].answer
    assert np.r_[A, [scaled.g]] @ answer == pytest.approx(np.r_[np.zeros(len(A)), scaled.c])
    assert gamma(scaled.t, answer, p).sum() <= potentials[-1] / m * (1 + 1e-12) <= 2


@pytest.mark.parametrize("p", [4, 8])
def test_width_steps_raise_the_energy_and_barely_raise_phi(p):
    scaled = shortcut_problem(p)
    parameters = Parameters.of(len(scaled.t), p)
    states, potentials = run(scaled)
    assert states[-1].width_steps > 0
    taken = 0
    for index, (state, following) in enumerate(pairwise(states)):
        r, step, raised = state.reply.resistances, state.reply.step, following.reply.resistances
        gain = np.minimum(1, raised / r - 1) @ (r * step**2) / (2 * energy(state.reply))
        assert energy(following.reply) >= math.exp(gain) * energy(state.reply) * (1 - 1e-12)
        if state.width_steps > taken:
            wide = (np.abs(step) >= parameters.width) & (r <= parameters.resistance)
            assert p_norm(step, p) > parameters.norm
            assert np.array_equal(raised[~wide], r[~wide])
            assert ((raised >= 2 * r) & (raised <= 5 * r * (1 + 1e-12)))[wide].all()
            most = (
                energy(state.reply) / parameters.width**2 * parameters.resistance ** (2 / (p - 2))
            )
            assert potentials[index + 1] - potentials[index] <= p / 2 * 4 ** (p / (p - 2)) * most
        else:
            assert (raised / r <= (1 + parameters.step * np.abs(step)) ** (p - 2)).all()
        taken = state.width_steps
    assert scaled.g @ states[-1].answer == pytest.approx(scaled.c)
    assert p_norm(states[-1].answer, p) < p_norm(states[0].reply.step, p)


@pytest.mark.parametrize("p", [2 + 1e-12, 4])
def test_a_width_step_with_nothing_to_raise_cannot_loop(p):
    scaled, _ = random_problem(p, 0)
    parameters = Parameters(width=0.0, resistance=3.0, step=1.0, norm=0.0, flow_steps=2)
    last = list(gamma_solver(scaled, parameters))[-1]
    assert (last.flow_steps, last.width_steps) == (2, 1)
    assert np.isfinite(last.answer).all()


def orthonormal(m, n):
    return np.linalg.qr(np.random.default_rng(0).normal(size=(m, n)))[0]


@pytest.mark.parametrize("rank", [1, 7, 40])
def test_the_low_rank_update_is_the_new_inverse(rank):
    basis, weights = orthonormal(100, 30), np.ones(100)
    weights[:rank] = np.random.default_rng(rank).lognormal(size=rank)
    updated = low_rank_update(np.eye(30), basis[:rank], weights[:rank] - 1)
    assert updated == pytest.approx(np.linalg.inv(basis.T * weights @ basis), abs=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_maintained_inverse_stays_within_its_factor(sign):
    m, rng = 300, np.random.default_rng(1)
    basis, r, pace = orthonormal(m, 60), np.ones(m), 2 ** -rng.uniform(3.5, 9, m)
    kept, stalest = MaintainedInverse(basis, r), 1.0
    for _ in range(64):
        r = r * (1 + pace * rng.random(m) + 2 * (rng.random(m) < 0.003))
        assert kept.follows(r**sign)
        kept.update(r**sign)
        ratios = r / kept.stale**sign
        stalest = max(stalest, ratios.max())
        assert 1 - 1e-12 <= ratios.min() <= ratios.max() <= 5 * math.log2(m)
        assert kept.inverse @ (basis.T * kept.stale @ basis) == pytest.approx(np.eye(60), abs=1e-9)
        spectrum = eigvalsh(basis.T * r**sign @ basis, np.linalg.inv(kept.inverse)) ** sign
        assert 1 - 1e-9 <= spectrum.min() <= spectrum.max() <= 5 * math.log2(m)
    assert stalest > 2, "the updates are not lazy"
    assert len({rank for rank in kept.ranks if 0 < rank <= 30}) >= 5
    assert not kept.follows(np.ones(m))
    vector = rng.normal(size=m)
    inside, outside = kept.project(r**sign, vector, 1e-10)
    assert r**sign * inside - outside == pytest.approx(vector, abs=1e-7)


@pytest.mark.parametrize("p", [1.15, 8])
@pytest.mark.parametrize("columns", [80, 300])
def test_mwu_updates_the_inverse_on_large_dense_problems(monkeypatch, p, columns):
    ranks, call = [], Maintainer.__call__

    def spy(self, basis, weights):
        project = call(self, basis, weights)
        ranks.extend(self.current.ranks[-1:] if self.current else [])
        return project

    monkeypatch.setattr(Maintainer, "__call__", spy)
    rng = np.random.default_rng(2)
    C, d = rng.normal(size=(400, columns)), rng.normal(size=400)
    check_regression(regress(C, d, p=p, method="mwu"), C, d)
    check_min_norm(min_norm(C.T, d[:columns], p=p, method="mwu"), C.T, d[:columns])
    assert len(set(ranks)) > 2
