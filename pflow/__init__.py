"""Certified p-norm flows, voltages, regression and Lipschitz learning on graphs.

Every name loads on first use, so that the command can catch Ctrl-C before NumPy is imported.
`pflow.plot` and `pflow.sklearn` need the extras of the same names.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pflow._api import *  # noqa: F403

__version__ = "0.1.0"

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module
        from importlib.util import find_spec

        if name.isidentifier() and not name.startswith("__") and find_spec(f"pflow.{name}"):
            return import_module(f"pflow.{name}")
        if name == "__all__" or not name.startswith("_"):
            api = import_module("pflow._api")
            globals().update({key: getattr(api, key) for key in [*api.__all__, "__all__"]})
        if name not in globals():
            raise AttributeError(f"module 'pflow' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
