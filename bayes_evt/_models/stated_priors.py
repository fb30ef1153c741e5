"""The argument `priors`: a user's distributions, by the names of the parameters."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from .._data.formulas import PARTS
from .._utils.errors import InputError, suggestion
from ..priors import GammaPrior, Reciprocal, ScalePrior
from ..priors._table import Table
from ..priors._tabulated import TabulatedScale, TabulatedShape
from ..priors._tabulation import tabulate

GEV_PARAMETERS = ("location", "scale")


def as_shape_prior(prior: Any) -> GammaPrior:
    if isinstance(prior, GammaPrior):
        return prior
    return TabulatedShape(prior if isinstance(prior, Table) else tabulate("gamma", prior, -1, 1))


def as_scale_prior(prior: Any) -> ScalePrior:
    if isinstance(prior, ScalePrior):
        return prior
    return TabulatedScale(prior if isinstance(prior, Table) else tabulate("g_s", prior, 0))


def as_tables(priors: Any) -> dict[str, Table]:
    """The priors on the GEV's location and scale, and on the effects of covariates."""
    tables = {}
    for name, prior in checked_mapping(priors).items():
        if name not in GEV_PARAMETERS and name.partition("_")[0] not in PARTS:
            raise InputError(
                f"There is no parameter {name!r} to put a prior on. "
                f"{suggestion(name, ['gamma', 'g_s', *GEV_PARAMETERS])} Or name the effect of a "
                "covariate, such as 'location_year'."
            )
        prior = getattr(prior, "table", prior)  # from the model of another fit
        if isinstance(prior, Table):
            tables[name] = prior
        elif not (name == "scale" and isinstance(prior, Reciprocal)):  # which is the default
            tables[name] = tabulate(name, prior, *[0] * (name == "scale"))
    return tables


def checked_mapping(priors: Any) -> Mapping[str, Any]:
    if not isinstance(priors, Mapping) or not all(isinstance(name, str) for name in priors):
        raise InputError(
            "priors must be a dict of distributions by the parameters' names, such as "
            f'{{"gamma": scipy.stats.norm(0.1, 0.2)}}, not a {type(priors).__name__}.'
        )
    return priors


def check_names(names: Collection[str], of_maxima: bool, has_formulas: bool) -> None:
    """Refuse a prior on a parameter that the fit lacks. The effects' names are checked later."""
    for name in names:
        if name in GEV_PARAMETERS and not of_maxima:
            raise InputError(
                f"A prior on {name} is for the GEV of block maxima. Exceedances have the shape "
                "'gamma' and the scale 'g_s', and a covariate's effect is named as in "
                f"'{name}_year'."
            )
        if name not in GEV_PARAMETERS and not has_formulas:
            raise InputError(
                f"The model has a prior on {name!r}, the effect of a covariate, but no formula. "
                f'Give one, as in {name.partition("_")[0]}="year".'
            )
