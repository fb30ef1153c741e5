"""From a PyMC model to machine code, in seconds.

PyTensor's own Numba back end compiles each operation apart, which for our models is some 300
compilations. Here the model's log density and gradient become one function of plain loops. An
operation with no exact rule raises NotImplementedError, and the caller falls back to nutpie's own
compilation.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ..._utils.arrays import Array
from ..._utils.compat import silenced_imports
from ..._utils.process_state import exclusive
from . import cache
from .layout import Layout, Long
from .source import translate


def compile_density(
    build: Callable[[dict[str, Array]], Any],
    inputs: Mapping[str, Array],
    long: Mapping[str, Long],
    kept: Iterable[str],
    cache_key: str | None,
) -> tuple[Any, Layout]:
    """The function that `source.py` describes, for the PyMC model `build(inputs)`.

    `cache_key` must decide what `build` does. With None, the model is translated on every call,
    and only the machine code is reused.
    """
    layout = Layout(inputs, long)

    def make_source() -> str:
        with silenced_imports():
            import pytensor

        # In any other mode, PyMC's checks of shapes would go through a compiler.
        with exclusive(), pytensor.config.change_flags(mode="FAST_COMPILE"):
            return translate(build(layout.stand_ins()), layout, list(kept))

    if cache_key is None:
        source = make_source()
        return cache.compiled(source, lambda: source), layout
    shapes = {name: value.shape for name, value in layout.stand_ins().items()}
    return cache.compiled(f"{cache_key} {shapes}", make_source), layout
