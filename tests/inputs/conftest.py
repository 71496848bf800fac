from tests.cli.conftest import pflow

__all__ = ["pflow"]
