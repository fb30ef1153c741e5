"""What the plots share: colours, safe labels, and axes that can show skewed values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from .._risk.measure import RiskMeasure
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.formatting import printable

COLOURS = {"posterior": "#1f63a8", "pwme": "#d55e00", "empirical": "#00855f"}
BLUE, ORANGE, PURPLE, GREY = COLOURS["posterior"], COLOURS["pwme"], "#8e4a9e", "#777777"
SHAPE = "tail shape, gamma"
SIZE = (4.8, 3.4)


def axes(ax: Axes | None) -> Axes:
    """The given axes, or new ones, in the common style."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=SIZE, layout="constrained")[1]
    return tidy(ax)


def tidy(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e8e8e8", lw=0.6)
    ax.set_axisbelow(True)
    return ax


def label(text: object, longest: int = 42) -> str:
    """Text from the user, with control characters escaped, cut to `longest` characters."""
    escaped = printable(text)
    return escaped if len(escaped) <= longest else escaped[: longest - 1] + "…"


def quantity(posterior: Posterior, what: RiskMeasure | str | None = None) -> str:
    """An axis label with units: for a risk measure, a named quantity, or by default the data."""
    sample = posterior.data.sample
    name = what.units(posterior.data) if isinstance(what, RiskMeasure) else sample.units
    units = f" ({label(name, 16)})" if name else ""
    return str(what or label(sample.name or "value", 38 - len(units))) + units


def draws_of(posterior: Posterior, risk_measure: RiskMeasure | None) -> Array:
    """The draws of the risk measure, or of gamma if it is None."""
    return posterior.draws["gamma"] if risk_measure is None else risk_measure.draws(posterior)


def finish(ax: Axes, x: str, y: str, columns: int = 3) -> Axes:
    """Name the axes, and put the legend above them, where it covers nothing."""
    if ax.get_xscale() == "function":
        x += ", compressed scale"
    if ax.get_yscale() == "function":
        y += "\ncompressed scale"
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    if ax.get_legend_handles_labels()[0]:
        spacing: dict[str, Any] = {"handlelength": 1.4, "columnspacing": 1.1, "borderaxespad": 0.1}
        place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
        ax.legend(ncols=columns, frameon=False, fontsize="small", **place, **spacing)
    return ax


def _tick_text(value: float, _: Any = None) -> str:
    return f"{value:,.10g}" if not value or 1e-4 <= abs(value) < 1e8 else f"{value:.8g}"


def percent_tick(value: float, _: Any = None) -> str:
    return f"{_tick_text(100 * value)}%"


def log_axis(ax: Axes) -> None:
    """A logarithmic x axis with plain numbers."""
    ax.set_xscale("log")
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3) if high < 200 * low else (1,), numticks=6))
    ax.xaxis.set_major_formatter(FuncFormatter(_tick_text))
    ax.xaxis.set_minor_locator(NullLocator())


class Scale:
    """An axis for values from `low` to `high`, most of which lie near `middle`.

    If one side reaches over five times as far as the other, the axis is compressed by
    arcsinh((x - origin) / width). That acts like a logarithm, but allows any sign or offset.
    """

    def __init__(
        self, low: float, middle: float, high: float, is_probability: bool = False
    ) -> None:
        if not low < high:
            low, high = low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10
        near, far = sorted((middle - low, high - middle))
        self.is_probability = is_probability
        if is_probability:  # most of whose draws may be 0, or all but 0
            low, high, near = max(low, 0), min(high, 1), max(near, far / 100)
        self.compressed = far > 5 * near > 0
        self.origin = low if middle - low < high - middle else high
        self.width = near if self.compressed else high - low
        ends = self.forward(np.array([low, high]))
        self.limits = self.inverse(ends + np.array([-0.04, 0.04]) * np.ptp(ends))

    @classmethod
    def of(cls, values: Any, middle: float, what: RiskMeasure | None = None) -> Scale:
        """The axis for these values, in percent if they are of a measure that is a probability."""
        finite = np.concatenate([np.ravel(value) for value in values])
        finite = finite[np.isfinite(finite)]
        return cls(finite.min(), middle, finite.max(), bool(what and what.is_probability))

    def forward(self, x: Array) -> Array:
        t = (x - self.origin) / self.width
        return np.arcsinh(t) if self.compressed else t

    def inverse(self, t: Array) -> Array:
        return self.origin + self.width * (np.sinh(np.clip(t, -600, 600)) if self.compressed else t)

    def evenly_spaced(self, n: int) -> Array:
        """n values that are evenly spaced on the screen."""
        first, last = self.forward(self.limits)
        return self.inverse(np.linspace(first, last, n))

    def _ticks(self, n: int) -> list[float]:
        """The roundest number in each of n stretches that lie well apart."""
        edges, ticks = self.evenly_spaced(2 * n + 1), []
        for low, high in zip(edges[:-1:2], edges[1::2], strict=True):
            top = np.floor(np.log10(max(abs(low), abs(high))))
            steps = (f * 10.0**p for p in np.arange(top, top - 16, -1) for f in (10, 5, 2))
            step = next((s for s in steps if np.ceil(low / s) * s <= high), high - low)
            ticks.append(float(np.ceil(low / step) * step) + 0.0)
        return ticks

    def apply(self, ax: Axes, name: str) -> None:
        """Set the scale, ticks and limits of the axis "x" or "y"."""
        axis = getattr(ax, f"{name}axis")
        longest = max(len(_tick_text(tick)) for tick in self._ticks(5))
        tick_count = 6 if name == "y" else 5 if longest < 8 else 3
        if self.compressed:
            getattr(ax, f"set_{name}scale")("function", functions=(self.forward, self.inverse))
            axis.set_ticks(self._ticks(tick_count))
        else:
            axis.set_major_locator(MaxNLocator(tick_count + 1, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(FuncFormatter(percent_tick if self.is_probability else _tick_text))
        getattr(ax, f"set_{name}lim")(*self.limits)


def band(ax: Axes, x: Any, intervals: Array, colour: str, name: str, **line: Any) -> None:
    """A line with a shaded band. `intervals` has the columns median, lower and upper."""
    ax.fill_between(x, intervals[:, 1], intervals[:, 2], color=colour, alpha=0.17, lw=0)
    ax.plot(x, intervals[:, 0], color=colour, label=name, **line)


def whiskers(ax: Axes, y: Any, intervals: Array, colour: str, name: str | None) -> None:
    """Horizontal intervals with a dot. `intervals` has the columns median, lower and upper."""
    ax.hlines(y, intervals[:, 1], intervals[:, 2], color=colour, lw=2)
    ax.plot(intervals[:, 0], y, "o", color=colour, ms=5, label=name)


def name_rows(ax: Axes, names: Sequence[object]) -> None:
    ax.set_yticks(range(len(names)), [label(name, 24) for name in names], parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
