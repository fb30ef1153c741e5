"""The source of one function that gives a PyMC model's log density and its gradient.

    density(gradient, kept, data, places, x) -> log density, gradient

x holds the free variables in the model's order, on their unconstrained scales. The function fills
`gradient`, and `kept` with the variables asked for. `Layout` makes `data` and `places`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .layout import FIRST_LONG, Layout
from .program import Program
from .tracing import Traced, Tracer, length_of

# Numba's analysis takes a time that grows with the number of branches times the number of
# variables. So every branch is a call of `where`, which LLVM inlines afterwards.
_HEAD = """\
import math
from math import inf, nan

import numpy as np
from numba.extending import register_jitable


@register_jitable
def where(condition, if_true, if_false):
    return if_true if condition else if_false


def density(gradient, kept, data, places, x):
"""


def translate(model: Any, layout: Layout, kept: Sequence[str]) -> str:
    """The model must have been built on the layout's stand-ins."""
    import pytensor

    program, known = Program(), {}
    for i, (name, array) in enumerate(layout.stand_ins().items(), layout.axes):
        known[model[name]] = _read(program, "data", f"places[{i}]", array.shape)
    shapes = [variable.type.shape for variable in model.value_vars]
    for variable, start, shape in zip(model.value_vars, _starts(shapes), shapes, strict=False):
        known[variable] = _read(program, "x", start, shape)
    tracer, logp = Tracer(program, known), model.logp()
    results = {
        "gradient": pytensor.grad(logp, model.value_vars),
        "kept": model.replace_rvs_by_values([model[name] for name in kept]),
    }
    total, writes = int(tracer.numbers(logp)), []
    for name, variables in results.items():
        arrays = [tracer.numbers(variable) for variable in variables]
        for start, numbers in zip(_starts([a.shape for a in arrays]), arrays, strict=False):
            writes += _write(program, name, start, numbers)
    lines = [f"n{i} = places[{i}]" for i in range(layout.axes)]
    lines += [*program.lines([total, *writes]), f"return v{total}, gradient"]
    return _HEAD + "".join(f"    {line}\n" for line in lines)


def _starts(shapes: Sequence[tuple[int, ...]]) -> Iterator[str]:
    """Of scalars and vectors that are laid end to end."""
    sizes = (math.prod(shape) for shape in shapes)
    names = (length_of(size) if size >= FIRST_LONG else str(size) for size in sizes)
    return itertools.accumulate(names, "{} + {}".format, initial="0")


def _read(program: Program, array: str, start: str, shape: tuple[int, ...]) -> Traced:
    short = tuple(1 if size >= FIRST_LONG else size for size in shape)
    width, varies = math.prod(short), short != shape
    first = program.value(start)  # so that no loop looks it up again
    row = f" + i * {width}" * varies
    entries = [
        program.value(f"{array}[{{0}}{row} + {j}]", first, varies=varies) for j in range(width)
    ]
    return Traced(np.broadcast_to(np.array(entries, int).reshape(short), shape))


def _write(program: Program, array: str, start: str, numbers: Any) -> list[int]:
    if numbers.size >= FIRST_LONG:
        statement = f"{array}[{start} + i] = {{0}}"
        return [program.looped(length_of(numbers.size), "0", statement, int(numbers[0]))]
    return [
        program.value(f"{array}[{start} + {j}] = {{0}}", int(number))
        for j, number in enumerate(numbers.flat)
    ]
