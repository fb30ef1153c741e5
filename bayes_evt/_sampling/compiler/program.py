"""Scalar statements, and their order as Python source. Each has a number, and is made once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class _Step(NamedTuple):
    text: str  # with {0}, {1}, ... for its inputs, and {result} for itself
    inputs: tuple[int, ...]
    varies: bool  # with the index i of a loop
    stage: int  # the number of loops that must run, one after another, before it is known
    loop: str = ""  # the length of the loop that works it out
    start: str = ""  # its value before that loop


class Program:
    def __init__(self) -> None:
        self._steps: list[_Step] = []
        self._numbers: dict[_Step, int] = {}
        self.zero, self.one = self.literal(0), self.literal(1)

    def _add(self, step: _Step) -> int:
        if step not in self._numbers:
            self._numbers[step] = len(self._steps)
            self._steps.append(step)
        return self._numbers[step]

    def literal(self, value: float) -> int:
        return self._add(_Step(repr(float(value)), (), False, 0))

    def value(self, text: str, *inputs: int, varies: bool = False) -> int:
        steps = [self._steps[i] for i in inputs]
        stage = max((step.stage for step in steps), default=0)
        return self._add(_Step(text, inputs, varies or any(s.varies for s in steps), stage))

    def looped(self, length: str, start: str, statement: str, *inputs: int) -> int:
        """What a statement makes of `start`, once it has run for each i."""
        stage = 1 + max(self._steps[i].stage for i in inputs)
        return self._add(_Step(statement, inputs, False, stage, length, start))

    def _needs(self, wanted: Iterable[int], within_loop: bool) -> list[int]:
        needed, waiting = set(), list(wanted)
        while waiting:
            number = waiting.pop()
            if number not in needed and (self._steps[number].varies or not within_loop):
                needed.add(number)
                waiting += self._steps[number].inputs
        return sorted(needed)

    def _line(self, number: int, loop_number: int = 0) -> str:
        """Return a step as a line of source.

        Several loops may work out the same step. Each gives it another name, because Numba is slow
        to analyse a variable that is assigned in several places.
        """

        def name(i: int) -> str:
            return f"v{i}_{loop_number}" if self._steps[i].varies else f"v{i}"

        step = self._steps[number]
        text = step.text.format(*map(name, step.inputs), result=name(number))
        return text if step.loop else f"{name(number)} = {text}"

    def lines(self, wanted: Sequence[int]) -> list[str]:
        """Loops of one stage and length are merged, so they share what they work out."""
        steps, lines = {n: self._steps[n] for n in self._needs(wanted, False)}, []
        loop_number = 0
        for stage in range(max(step.stage for step in steps.values()) + 1):
            now = {n: step for n, step in steps.items() if step.stage == stage}
            for length in sorted({step.loop for step in now.values()} - {""}):
                loop_number += 1
                results = [n for n, step in now.items() if step.loop == length]
                body = self._needs((i for n in results for i in steps[n].inputs), True)
                lines += [f"v{n} = {steps[n].start}" for n in results]
                lines.append(f"for i in range({length}):")
                lines += [f"    {self._line(n, loop_number)}" for n in (*body, *results)]
            lines += [self._line(n) for n, step in now.items() if not (step.loop or step.varies)]
        return lines
