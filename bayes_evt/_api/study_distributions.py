"""The distributions that a study samples, and their exact risks."""

from __future__ import annotations

import ast
import numbers
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import integrate, stats

from .._data.arrow import is_arrow
from .._data.sample import as_sample
from .._diagnostics.ties_and_missing import missing_values
from .._risk.empirical import empirical_risk
from .._utils.arguments import as_list
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice, emit_warnings, suggestion
from .._utils.formatting import percent

PAPER_DISTRIBUTIONS = {
    "Pareto(2)": stats.pareto(2),
    "t(5)": stats.t(5),
    "Exponential": stats.expon(),
    "Gumbel": stats.gumbel_r(),
    "Uniform": stats.uniform(),
    "Beta(1,2)": stats.beta(1, 2),
}


class Population:
    """Observed values, sampled with replacement: the truth is their empirical distribution."""

    def __init__(self, values: Any) -> None:
        sample = as_sample(values)
        emit_warnings(missing_values(sample))
        self.values = sample.losses

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        return random_state.choice(self.values, size)

    def notices(self, name: str, alpha: float) -> list[Notice]:
        if alpha * self.values.size >= 10:
            return []
        message = (
            f"{name} has {self.values.size:,} values, so its worst {percent(alpha)} holds under "
            "10. Its own risks then say little of the real tail, and so does this study. Use at "
            f"least {10 / alpha:,.0f} values, or a larger alpha."
        )
        return [Notice("small_population", message)]

    def risk(self, alpha: float) -> dict[str, float]:
        empirical, mean = empirical_risk(self.values, alpha), self.values.mean()
        var, cvar = empirical["VaR"], empirical["CVaR"]
        rho = alpha * (cvar - mean) if var >= mean else np.maximum(self.values - mean, 0).mean()
        return {"VaR": float(var), "CVaR": float(cvar), "rho": float(rho)}


def _is_population(distribution: Any) -> bool:
    if isinstance(distribution, list | tuple):
        return bool(distribution) and isinstance(distribution[0], numbers.Real)
    return (
        is_arrow(distribution)
        or getattr(getattr(distribution, "dtype", None), "kind", "O") in "iuf"
    )


def _is_continuous(distribution: Any) -> bool:
    has_methods = all(hasattr(distribution, method) for method in ("rvs", "isf", "mean"))
    return has_methods and not hasattr(distribution, "pmf")


def as_distributions(argument: Any) -> dict[str, Any]:
    """The first argument of `study`, as SciPy distributions and `Population`s by name."""
    if argument is None:
        return dict(PAPER_DISTRIBUTIONS)
    entries = argument if isinstance(argument, Mapping) else _by_name(argument)
    distributions = {
        str(name): parse_distribution(entry) if isinstance(entry, str) else entry
        for name, entry in entries.items()
    }
    for name, distribution in distributions.items():
        if _is_population(distribution):
            distributions[name] = Population(distribution)
        elif not _is_continuous(distribution):
            raise InputError(
                f"{name} is not a continuous distribution, such as scipy.stats.lognorm(1)."
            )
        elif not np.isfinite(distribution.mean()):
            raise InputError(f"{name} has no finite mean, and so no CVaR. Check its parameters.")
    if not distributions:
        raise InputError("No distribution was given. Give one such as 'lognorm(1)'.")
    return distributions


def _by_name(argument: Any) -> dict[str, Any]:
    entries = [argument] if _is_population(argument) else as_list(argument)
    by_name = {_name(entry): entry for entry in entries}
    if sum(map(_is_population, by_name.values())) < sum(map(_is_population, entries)):
        raise InputError('The populations need different names. Give them as {"a": values}.')
    return by_name


def _name(distribution: Any) -> str:
    if isinstance(distribution, str):
        return distribution
    if _is_population(distribution):
        return str(getattr(distribution, "name", None) or "population")
    if not hasattr(distribution, "dist"):
        return str(distribution)
    arguments = [
        *map(str, distribution.args),
        *(f"{key}={value}" for key, value in distribution.kwds.items()),
    ]
    return f"{distribution.dist.name}({', '.join(arguments)})"


def parse_distribution(text: str) -> Any:
    """A SciPy distribution from text such as "lognorm(1, scale=2)". The text is never executed."""
    if text in PAPER_DISTRIBUTIONS:
        return PAPER_DISTRIBUTIONS[text]
    name = text.partition("(")[0].strip()
    if not isinstance(getattr(stats, name, None), stats.rv_continuous):
        names = [n for n in dir(stats) if isinstance(getattr(stats, n), stats.rv_continuous)]
        raise InputError(
            f"SciPy has no continuous distribution {name!r}. {suggestion(name, names)}"
        )
    family = getattr(stats, name)
    try:
        call: Any = ast.parse(text.strip() if "(" in text else f"{name}()", mode="eval").body
        keywords = {key.arg: float(ast.literal_eval(key.value)) for key in call.keywords}
        return family(*(float(ast.literal_eval(value)) for value in call.args), **keywords)
    except (SyntaxError, ValueError, TypeError, AttributeError):
        raise InputError(
            f"Cannot read the distribution {text!r}. Write {name}({family.shapes or ''}) with "
            "numbers."
        ) from None


def true_risk(distribution: Any, alpha: float) -> dict[str, float]:
    """The exact VaR, CVaR and rho, by quadrature of the inverse survival function isf.

    CVaR = (1 / alpha) * integral of isf(t) over 0 < t < alpha. The substitution
    h = log(alpha / t) removes the pole at t = 0: CVaR = integral of isf(alpha e^-h) e^-h, h > 0.
    """
    if isinstance(distribution, Population):
        return distribution.risk(alpha)
    mu = float(distribution.mean())

    def tail_mean(floor: float) -> float:
        def integrand(h: float) -> float:
            return max(float(distribution.isf(alpha * np.exp(-h))), floor) * np.exp(-h)

        # For some distributions isf overflows far out, where a light tail adds nothing anyway.
        end = next((h for h in (200, 60, 30) if abs(integrand(h)) < np.inf), 25)
        return float(integrate.quad(integrand, 0, end, points=[1, 5, 20], limit=200)[0])

    var, cvar = float(distribution.isf(alpha)), tail_mean(-np.inf)
    return {"VaR": var, "CVaR": cvar, "rho": alpha * ((cvar if var >= mu else tail_mean(mu)) - mu)}


def run_generator(seed: int, name: str, *indices: int) -> np.random.Generator:
    """A generator that depends only on its arguments, and not on the workers or the other cells."""
    return np.random.default_rng([seed, zlib.crc32(name.encode()), *indices])
