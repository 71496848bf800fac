"""`pflow compile` fails when it compiles nothing."""

import numba
import pytest

from pflow._runtime.jit import Kernels


@pytest.mark.parametrize("fault", [(Kernels, "_unavailable"), (numba.config, "DISABLE_JIT")])
def test_without_a_working_numba(pflow, monkeypatch, fault):
    monkeypatch.setattr("pflow.precompile", lambda: monkeypatch.setattr(*fault, True))
    run = pflow("compile")
    assert run.code == 2
    assert "the kernels are not compiled" in run.err
    assert "are compiled" not in run.err
