"""The former names of `jit`."""

from pflow._runtime.jit import Kernels

Portable = Kernels


def expect(edges: int) -> None:
    """Each `Kernels` has its own `expect`."""
