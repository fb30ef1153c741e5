"""The laws that a study samples, and their exact risks."""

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
from .._utils.arguments import listed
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
    """Real values, sampled with replacement, so that the true risks are their own."""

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
        own, mu = empirical_risk(self.values, alpha), self.values.mean()
        rho = (
            alpha * (own["CVaR"] - mu)
            if own["VaR"] >= mu
            else np.maximum(self.values - mu, 0).mean()
        )
        return {"VaR": float(own["VaR"]), "CVaR": float(own["CVaR"]), "rho": float(rho)}


def _is_values(distribution: Any) -> bool:
    if isinstance(distribution, list | tuple):
        return bool(distribution) and isinstance(distribution[0], numbers.Real)
    return (
        is_arrow(distribution)
        or getattr(getattr(distribution, "dtype", None), "kind", "O") in "iuf"
    )


def as_distributions(laws: Any) -> dict[str, Any]:
    if laws is None:
        return dict(PAPER_DISTRIBUTIONS)
    if not isinstance(laws, Mapping):
        given = [laws] if _is_values(laws) else listed(laws)
        laws = {
            distribution if isinstance(distribution, str) else _name(distribution): distribution
            for distribution in given
        }
        if sum(map(_is_values, laws.values())) < sum(map(_is_values, given)):
            raise InputError('The populations need different names. Give them as {"a": values}.')
    found = {
        str(name): parse_distribution(distribution)
        if isinstance(distribution, str)
        else distribution
        for name, distribution in laws.items()
    }
    for name, distribution in found.items():
        if _is_values(distribution):
            found[name] = Population(distribution)
        elif not all(hasattr(distribution, method) for method in ("rvs", "isf", "mean")) or hasattr(
            distribution, "pmf"
        ):
            raise InputError(f"{name} is not a continuous law, such as scipy.stats.lognorm(1).")
        elif not np.isfinite(distribution.mean()):
            raise InputError(f"{name} has no finite mean, and so no CVaR. Check its parameters.")
    if not found:
        raise InputError("No law was given. Give one such as 'lognorm(1)'.")
    return found


def _name(distribution: Any) -> str:
    if _is_values(distribution):
        return str(getattr(distribution, "name", None) or "population")
    if not hasattr(distribution, "dist"):
        return str(distribution)
    arguments = [
        *map(str, distribution.args),
        *(f"{key}={value}" for key, value in distribution.kwds.items()),
    ]
    return f"{distribution.dist.name}({', '.join(arguments)})"


def parse_distribution(text: str) -> Any:
    """A SciPy law from text such as "lognorm(1, scale=2)". The text is never run."""
    if text in PAPER_DISTRIBUTIONS:
        return PAPER_DISTRIBUTIONS[text]
    name = text.partition("(")[0].strip()
    if not isinstance(getattr(stats, name, None), stats.rv_continuous):
        names = [n for n in dir(stats) if isinstance(getattr(stats, n), stats.rv_continuous)]
        raise InputError(f"SciPy has no continuous law {name!r}. {suggestion(name, names)}")
    family = getattr(stats, name)
    try:
        call: Any = ast.parse(text.strip() if "(" in text else f"{name}()", mode="eval").body
        keywords = {key.arg: float(ast.literal_eval(key.value)) for key in call.keywords}
        return family(*(float(ast.literal_eval(value)) for value in call.args), **keywords)
    except (SyntaxError, ValueError, TypeError, AttributeError):
        raise InputError(
            f"Cannot read the law {text!r}. Write {name}({family.shapes or ''}) with numbers."
        ) from None


def true_risk(distribution: Any, alpha: float) -> dict[str, float]:
    """By quadrature of the quantile function, in log(alpha / t) to tame its pole."""
    if isinstance(distribution, Population):
        return distribution.risk(alpha)
    mu = float(distribution.mean())

    def tail_mean(floor: float) -> float:
        def integrand(h: float) -> float:
            return max(float(distribution.isf(alpha * np.exp(-h))), floor) * np.exp(-h)

        # Some quantile functions give out early; by then a light tail has nothing left.
        end = next((h for h in (200, 60, 30) if abs(integrand(h)) < np.inf), 25)
        return float(integrate.quad(integrand, 0, end, points=[1, 5, 20], limit=200)[0])

    var, cvar = float(distribution.isf(alpha)), tail_mean(-np.inf)
    return {"VaR": var, "CVaR": cvar, "rho": alpha * ((cvar if var >= mu else tail_mean(mu)) - mu)}


def stream(seed: int, name: str, *place: int) -> np.random.Generator:
    """Random numbers that depend on the cell alone, not on the workers or the other cells."""
    return np.random.default_rng([seed, zlib.crc32(name.encode()), *place])
