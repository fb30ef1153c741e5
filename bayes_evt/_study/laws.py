"""The laws that a study samples, and their exact risks."""

from __future__ import annotations

import ast
import numbers
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import integrate, stats

from .._checks.assumptions import missing_values
from .._ground.arguments import listed
from .._ground.arrays import Array
from .._ground.display import percent
from .._ground.errors import InputError, Notice, announce, suggestion
from .._maths.estimators import empirical_risk
from .._record.arrow import is_arrow
from .._record.sample import as_sample

PAPER_LAWS = {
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
        announce(missing_values(sample))
        self.values = sample.costs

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


def _is_values(law: Any) -> bool:
    if isinstance(law, list | tuple):
        return bool(law) and isinstance(law[0], numbers.Real)
    return is_arrow(law) or getattr(getattr(law, "dtype", None), "kind", "O") in "iuf"


def as_laws(laws: Any) -> dict[str, Any]:
    if laws is None:
        return dict(PAPER_LAWS)
    if not isinstance(laws, Mapping):
        given = [laws] if _is_values(laws) else listed(laws)
        laws = {law if isinstance(law, str) else _name(law): law for law in given}
        if sum(map(_is_values, laws.values())) < sum(map(_is_values, given)):
            raise InputError('The populations need different names. Give them as {"a": values}.')
    found = {
        str(name): parse_law(law) if isinstance(law, str) else law for name, law in laws.items()
    }
    for name, law in found.items():
        if _is_values(law):
            found[name] = Population(law)
        elif not all(hasattr(law, method) for method in ("rvs", "isf", "mean")) or hasattr(
            law, "pmf"
        ):
            raise InputError(f"{name} is not a continuous law, such as scipy.stats.lognorm(1).")
        elif not np.isfinite(law.mean()):
            raise InputError(f"{name} has no finite mean, and so no CVaR. Check its parameters.")
    if not found:
        raise InputError("No law was given. Give one such as 'lognorm(1)'.")
    return found


def _name(law: Any) -> str:
    if _is_values(law):
        return str(getattr(law, "name", None) or "population")
    if not hasattr(law, "dist"):
        return str(law)
    arguments = [*map(str, law.args), *(f"{key}={value}" for key, value in law.kwds.items())]
    return f"{law.dist.name}({', '.join(arguments)})"


def parse_law(text: str) -> Any:
    """A SciPy law from text such as "lognorm(1, scale=2)". The text is never run."""
    if text in PAPER_LAWS:
        return PAPER_LAWS[text]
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


def true_risk(law: Any, alpha: float) -> dict[str, float]:
    """By quadrature of the quantile function, in log(alpha / t) to tame its pole."""
    if isinstance(law, Population):
        return law.risk(alpha)
    mu = float(law.mean())

    def tail_mean(floor: float) -> float:
        def integrand(h: float) -> float:
            return max(float(law.isf(alpha * np.exp(-h))), floor) * np.exp(-h)

        # Some quantile functions give out early; by then a light tail has nothing left.
        end = next((h for h in (200, 60, 30) if abs(integrand(h)) < np.inf), 25)
        return float(integrate.quad(integrand, 0, end, points=[1, 5, 20], limit=200)[0])

    var, cvar = float(law.isf(alpha)), tail_mean(-np.inf)
    return {"VaR": var, "CVaR": cvar, "rho": alpha * ((cvar if var >= mu else tail_mean(mu)) - mu)}


def stream(seed: int, name: str, *place: int) -> np.random.Generator:
    """Random numbers that depend on the cell alone, not on the workers or the other cells."""
    return np.random.default_rng([seed, zlib.crc32(name.encode()), *place])
