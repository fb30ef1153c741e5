"""Running a PyTensor graph on arrays that hold statements in place of numbers.

An operation that only moves entries about needs no rule here: PyTensor itself does it, to the
statements' numbers. Along a long axis every entry is the same statement, which depends on i.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .layout import FIRST_LONG
from .program import Program

_FORMS = {
    **{name: f"math.{name.lower()}({{0}})" for name in ("Exp", "Expm1", "Log", "Log1p", "Sqrt")},
    **{"Cos": "math.cos({0})", "Sin": "math.sin({0})", "ArcTan": "math.atan({0})"},
    **{"Neg": "-{0}", "Abs": "abs({0})", "Sign": "np.sign({0})", "Sqr": "{0} * {0}"},
    **{"Add": "{0} + {1}", "Sub": "{0} - {1}", "Mul": "{0} * {1}", "TrueDiv": "{0} / {1}"},
    **{"LT": "{0} < {1}", "LE": "{0} <= {1}", "GT": "{0} > {1}", "GE": "{0} >= {1}"},
    **{"EQ": "{0} == {1}", "NEQ": "{0} != {1}", "Invert": "{0} == 0"},
    **{"AND": "({0} != 0) & ({1} != 0)", "OR": "({0} != 0) | ({1} != 0)"},
    **{"Maximum": "max({0}, {1})", "Minimum": "min({0}, {1})", "Clip": "min(max({0}, {1}), {2})"},
    "Pow": "{0} ** {1}",
    "Switch": "where({0}, {1}, {2})",
    "Sigmoid": "1 / (1 + math.exp(-{0}))",
    "Softplus": "max({0}, 0.0) + math.log1p(math.exp(-abs({0})))",
}
_STARTS = {"Add": "0.0", "AND": "True", "Maximum": "-inf", "Minimum": "inf"}
_FORMS |= {"Trunc": "np.trunc({0})"}
_LOGICAL = ("AND", "OR", "Invert")  # bitwise in PyTensor, so their forms hold for booleans only
_PASS_ON = ("SpecifyShape", "ViewOp", "ScalarFromTensor", "TensorFromScalar", "DisconnectedGrad")
_CHECKS = ("CheckParameterValue", "CheckAndRaise", "Assert")
_MOVES = ("DimShuffle", "Subtensor", "Alloc", "Reshape")


class Traced(NamedTuple):
    numbers: Any  # of statements, as an integer array


def length_of(size: int) -> str:
    """The name in the source of a long axis' true length."""
    return f"n{size - FIRST_LONG}"


def _short(numbers: Any) -> Any:
    return numbers[tuple(slice(1 if size >= FIRST_LONG else None) for size in numbers.shape)]


def _broadcast(*arrays: Any) -> tuple[Any, ...]:
    """Read-only views. `np.broadcast_arrays` fails on some of PyTensor's constants."""
    shape = np.broadcast_shapes(*map(np.shape, arrays))
    return tuple(np.broadcast_to(array, shape) for array in arrays)


def _each(work: Callable[..., int], *arrays: Any) -> Any:
    arrays = _broadcast(*arrays)
    short = np.vectorize(work, otypes=[int])(*map(_short, arrays))
    return np.broadcast_to(short, arrays[0].shape)


class Tracer:
    def __init__(self, program: Program, known: dict[Any, Any]) -> None:
        self._program, self._known = program, known

    def numbers(self, variable: Any) -> Any:
        waiting = [variable]
        while waiting:  # not by recursion, since gradients are deep
            node = waiting[-1].owner
            if waiting[-1] in self._known:
                waiting.pop()
            elif node is None:
                self._known[waiting[-1]] = waiting[-1].data
            elif missing := [v for v in node.inputs if v not in self._known]:
                waiting += missing
            else:
                self._known[waiting[-1]] = self._run(node, [self._known[v] for v in node.inputs])
        return self._as_numbers(self._known[variable])

    def _as_numbers(self, value: Any) -> Any:
        return value.numbers if isinstance(value, Traced) else _each(self._program.literal, value)

    def _run(self, node: Any, values: list[Any]) -> Any:
        op, name = node.op, type(node.op).__name__
        if name in _PASS_ON:
            return values[0]
        if name in _CHECKS:
            return self._checked(op, values[0], values[1:])
        if name in ("Shape", "Shape_i"):
            return _perform(node, [self._as_numbers(values[0])])
        if name == "Elemwise":
            return self._elementwise(type(op.scalar_op).__name__, node, values)
        if (
            hasattr(op, "scalar_op")
            and max(self._as_numbers(values[0]).shape, default=0) >= FIRST_LONG
        ):
            values[0] = Traced(self._as_numbers(values[0]))  # even a sum of ones has no known value
        if not any(isinstance(value, Traced) for value in values):
            return _perform(node, values)
        if name == "MakeVector":
            return Traced(np.array([self._as_numbers(value) for value in values]))
        if name in _MOVES and not any(isinstance(value, Traced) for value in values[1:]):
            return Traced(_perform(node, [values[0].numbers, *values[1:]]).astype(int))
        if hasattr(op, "scalar_op"):
            return Traced(self._reduce(type(op.scalar_op).__name__, values[0].numbers, op.axis))
        if name == "SearchsortedOp" and len(values) == 2:
            search = f"np.searchsorted({{0}}, {{1}}, {op.side!r})"
            among = functools.partial(self._program.value, search, self._stored(values[0].numbers))
            return Traced(_each(among, self._as_numbers(values[1])))
        if name == "GroupMax":
            entries, group, like = map(self._as_numbers, values)
            start, update = f"np.full({length_of(like.size)}, -inf)", "{result}[int({0})]"
            loop = length_of(group.size), start, f"{update} = max({update}, {{1}})"
            maxima = self._program.looped(*loop, group[0], entries[0])
            return Traced(np.full(like.shape, self._program.value("{0}[i]", maxima, varies=True)))
        if "Subtensor" in name and not getattr(op, "set_instead_of_inc", False):
            return Traced(self._indexed(name, node, values))
        raise NotImplementedError(f"There is no rule for PyTensor's {op}.")

    def _checked(self, op: Any, value: Any, conditions: list[Any]) -> Any:
        """As in PyMC, a parameter out of its range gives a log density of -inf."""
        for condition in conditions:
            if not isinstance(condition, Traced) and np.all(condition):
                continue
            if not getattr(op, "can_be_replaced_by_ninf", False):
                raise NotImplementedError(f"There is no rule for PyTensor's {op}.")
            arrays = map(self._as_numbers, (condition, value, -np.inf))
            value = Traced(_each(functools.partial(self._apply, "Switch"), *arrays))
        return value

    def _cast(self, node: Any, value: Traced) -> Traced:
        source, target = np.dtype(node.inputs[0].dtype), np.dtype(node.outputs[0].dtype)
        if np.can_cast(source, target):  # which loses nothing
            return value
        if target == np.bool_:
            test = functools.partial(self._apply, "NEQ")
            return Traced(_each(test, value.numbers, self._program.zero))
        if target == np.int64:
            return Traced(_each(functools.partial(self._apply, "Trunc"), value.numbers))
        raise NotImplementedError(f"There is no rule for a cast from {source} to {target}.")

    def _elementwise(self, name: str, node: Any, values: list[Any]) -> Any:
        if name == "Second":  # the first gives only a shape
            filled = _broadcast(*(getattr(v, "numbers", v) for v in values))[1]
            return Traced(filled) if isinstance(values[1], Traced) else filled
        if not any(isinstance(value, Traced) for value in values):
            with np.errstate(all="ignore"):
                constant = np.vectorize(node.op.scalar_op.impl, [node.outputs[0].dtype])(*values)
            return constant
        if name == "Identity":
            return values[0]
        if name == "Cast":
            return self._cast(node, values[0])
        if name in _LOGICAL and node.outputs[0].dtype != "bool":
            raise NotImplementedError(f"There is no rule for a bitwise {name}.")
        return Traced(_each(functools.partial(self._apply, name), *map(self._as_numbers, values)))

    def _apply(self, name: str, *inputs: int) -> int:
        program, name = self._program, name.removeprefix("Scalar")
        if name not in _FORMS:
            raise NotImplementedError(f"There is no rule for PyTensor's {name}.")
        if name in ("Add", "Mul"):
            neutral = program.zero if name == "Add" else program.one
            if name == "Mul" and program.zero in inputs:
                return program.zero
            rest = [int(i) for i in inputs if i != neutral] or [neutral]
            return functools.reduce(lambda *two: program.value(_FORMS[name], *sorted(two)), rest)
        if name == "Pow" and inputs[1] in (program.one, program.literal(2)):
            return inputs[0] if inputs[1] == program.one else self._apply("Sqr", inputs[0])
        return program.value(_FORMS[name], *map(int, inputs))

    def _reduce(self, name: str, numbers: Any, axes: Sequence[int] | None) -> Any:
        name = name.removeprefix("Scalar")
        for axis in sorted(range(numbers.ndim) if axes is None else axes, reverse=True):
            rows = np.moveaxis(numbers, axis, 0)
            if len(rows) >= FIRST_LONG:
                if name not in _STARTS:
                    raise NotImplementedError(f"There is no rule for a reduction by {name}.")
                update = "{result} = " + _FORMS[name].format("{result}", "{0}")
                loop = length_of(len(rows)), _STARTS[name], update
                numbers = _each(functools.partial(self._program.looped, *loop), rows[0])
            else:
                two = functools.partial(_each, functools.partial(self._apply, name))
                numbers = np.asarray(functools.reduce(two, rows))
        return numbers

    def _stored(self, vector: Any) -> int:
        """A statement that holds a long vector as an array."""
        length = length_of(vector.size)
        return self._program.looped(length, f"np.empty({length})", "{result}[i] = {0}", vector[0])

    def _indexed(self, name: str, node: Any, values: list[Any]) -> Any:
        """Adding to a slice; and picking from a long vector by an index, or adding to it so."""
        program, whole = self._program, self._as_numbers(values[0])
        if name == "IncSubtensor":
            zeros = np.full(whole.shape, program.zero)
            added = _perform(node, [zeros, self._as_numbers(values[1]), *values[2:]]).astype(int)
            return _each(functools.partial(self._apply, "Add"), whole, added)
        if whole.ndim != 1 or whole.size < FIRST_LONG:
            raise NotImplementedError(
                f"There is no rule for PyTensor's {node.op} of a short array."
            )
        index, length = self._as_numbers(values[-1]), length_of(whole.size)
        if "Inc" not in name:
            stored = self._stored(whole)
            return _each(functools.partial(program.value, "{0}[int({1})]", stored), index)
        loop = length_of(index.size), f"np.zeros({length})", "{result}[int({0})] += {1}"
        sums = program.looped(*loop, index[0], self._as_numbers(values[1])[0])
        increment = program.value("{0}[i]", sums, varies=True)
        return np.full(whole.shape, self._apply("Add", whole[0], increment))


def _perform(node: Any, values: list[Any]) -> Any:
    storage: list[list[Any]] = [[None]]
    node.op.perform(node, values, storage)
    return np.asarray(storage[0][0])
