import os
import signal
from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.checks", "tests.network_checks")
# A background job ignores Ctrl-C, and would pass that on to the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def corpus():
    """A folder of public data that may not be redistributed with pflow."""
    folder = os.environ.get("PFLOW_CORPUS")
    if not folder:
        pytest.skip("PFLOW_CORPUS is not set")
    return Path(folder)


@pytest.fixture(params=["auto", "approx-chol", "amg", "cholesky"])
def solver(request):
    return request.param
