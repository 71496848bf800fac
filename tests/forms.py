"""Makes kernels run in one form, whatever the rule would choose."""

from functools import partial

from pflow._runtime.jit import Kernels

_choose = Kernels.choose


def force(monkeypatch, *, compiled):
    def in_python(kernels, function, edges):
        return partial(kernels._in_python, function)

    monkeypatch.setattr(Kernels, "eager", compiled)
    monkeypatch.setattr(Kernels, "choose", _choose if compiled else in_python)
