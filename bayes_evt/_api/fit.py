"""`fit`, and the other ways to a posterior: `build_model`, `from_draws` and `load`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._data.history import History
from .._data.threshold import Threshold
from .._models.model_files import ModelLike, load_model
from .._models.preprocessing import checked_sample, select_tail, tail_as_stated
from .._models.specification import Specification
from .._output import saved_fit
from .._sampling.nuts_inputs import model_for_user
from .._sampling.pooled import PooledPosterior
from .._sampling.posterior import USER_DRAWS, sample_posterior
from .._sampling.user_draws import posterior_from_draws
from .._utils.errors import InputError
from .._utils.files import PathLike, as_path
from .baselines import warn_of_dropped_values
from .fit_result import Fit

if TYPE_CHECKING:
    import pymc as pm

    from .pooled import PooledFit


def fit(
    y: Any,
    model: ModelLike = "default",
    threshold: float | Threshold | None = None,
    tail: str = "upper",
    sampler: str = "nuts",
    draws: int = 1000,
    chains: int = 4,
    seed: int | None = 0,
    *,
    decluster: Any = None,
    units: str | None = None,
    per_year: float | None = None,
    bound: float | None = None,
    maxima: bool | str = False,
    censored: Any = None,
    truncated_at: Any = None,
    history: History | None = None,
    location: str | None = None,
    scale: str | None = None,
    rate: str | None = None,
    covariates: Any = None,
    volatility: Any = None,
    right_censored: Any = None,
    left_censored: Any = None,
    scaling: str | None = None,
) -> Fit:
    """Fit a Bayesian extreme value model to one series.

    By default this is a peaks-over-threshold analysis: the excesses over a threshold follow a
    generalized Pareto distribution (GPD) with shape `gamma` and scale `g_s`. With `maxima`, block
    maxima follow a generalized extreme value distribution (GEV).

    Parameters
    ----------
    y
        A list, array, Series or one-dimensional DataArray. Missing values are left out and
        counted in a warning. Dates come from an index of times, periods, date strings or years.
    model
        A name such as "default" or "daily-rainfall", the path of a model file, or a `Model`.
    threshold
        A value in the data's units, or a `Threshold`. It replaces the model's.
    tail
        "upper" if large values are harmful, "lower" if small ones are.
    sampler
        "nuts" samples the PyMC model. "direct" gives independent draws from the same posterior
        in milliseconds, without PyMC.
    draws, chains
        The number of draws in each chain, and the number of chains.
    seed
        The same seed gives the same result. None picks one.
    decluster
        The run length for declustering, such as "48h", or "auto" to choose one from the data. A
        cluster of exceedances ends after that long without one. Only the cluster maxima are then
        fitted, and risk is per cluster (the fit's `basis` is "event").
    units
        The data's units, for tables, plots and reports.
    per_year
        The number of observations a year, in place of what the dates show. It is kept with the
        fit.
    bound
        A physical limit that no outcome can exceed on the harmful side, such as 0 for low flows.
    maxima
        True if the values are block maxima (minima for a lower tail), by default annual ones. Or
        "year", "month", or "year-oct" for a year that starts in October, to extract them from
        dated values. A GEV is then fitted to all the maxima, and risk is per block.
    censored
        For each value, whether it is censored: the true value lies further out in the tail, as
        with a claim at its policy limit.
    truncated_at
        A truncation point, or one for each value, short of which the value would not have been
        recorded, as with a deductible.
    history
        A `History`: the exceedances of a perception threshold in the years before the record.
    location, scale, rate
        Formulas, such as "year + soi" or "season", for a nonstationary model: the covariates of
        the location, of the scale, and of the rate at which a fixed threshold is exceeded. `rate`
        follows `scale` unless it is given; "1" makes it constant. Dates supply `time` and `season`.
    covariates
        A DataFrame of the formulas' columns, with a row for each value.
    volatility
        "garch", or a scale for each value and then one for the next step. The tail is fitted to
        the standardized values, and the results are conditional forecasts for that step.

    Returns
    -------
    Fit
        The posterior, with methods for value at risk, expected shortfall and return levels.

    Raises
    ------
    InputError
        If the data or the options cannot be used. The message gives the cause and the remedy.

    Examples
    --------
    >>> fit = be.fit(be.demo_data(), sampler="direct")
    >>> fit.m, fit.k
    (48, 12)
    """
    specification = Specification.of(
        model,
        threshold=threshold,
        tail=tail,
        sampler=sampler,
        draws=draws,
        chains=chains,
        seed=seed,
        decluster=decluster,
        units=units,
        per_year=per_year,
        bound=bound,
        maxima=maxima,
        censored=censored,
        truncated_at=truncated_at,
        history=history,
        location=location,
        scale=scale,
        rate=rate,
        covariates=covariates,
        volatility=volatility,
        right_censored=right_censored,
        left_censored=left_censored,
        scaling=scaling,
    )
    return fit_specified(specification, y)


def fit_specified(specification: Specification, y: Any) -> Fit:
    """`fit`, from a specification that is already validated."""
    data = select_tail(specification, checked_sample(specification, y))
    return Fit(sample_posterior(data, specification.model, specification.settings))


def build_model(
    y: Any,
    model: ModelLike = "default",
    threshold: float | Threshold | None = None,
    tail: str = "upper",
    *,
    decluster: Any = None,
    per_year: float | None = None,
    maxima: bool | str = False,
    censored: Any = None,
    truncated_at: Any = None,
    history: History | None = None,
) -> pm.Model:
    """The PyMC model that `fit` samples, for `pm.sample` or to extend.

    Parameters
    ----------
    y, model, threshold, tail, decluster, per_year, maxima, censored, truncated_at, history
        As in `fit`.

    Returns
    -------
    pymc.Model
        It has `gamma`, `g_s` in the data's units, and the observed `excess`. `g_s` is a function
        of `gamma` and of the free variable `hazard_offset`, which keeps NUTS off the edge of the
        support. The priors are potentials, so the model has no prior predictive. For a model
        of your own, use `GenPareto` and `from_draws`.
    """
    specification = Specification.of(
        model,
        threshold=threshold,
        tail=tail,
        decluster=decluster,
        per_year=per_year,
        maxima=maxima,
        censored=censored,
        truncated_at=truncated_at,
        history=history,
        takes_covariates=False,
    )
    data = select_tail(specification, warn_of_dropped_values(checked_sample(specification, y)))
    return model_for_user(data, specification.model)


def from_draws(
    y: Any,
    trace: Any,
    threshold: float | Threshold,
    tail: str = "upper",
    *,
    decluster: Any = None,
    units: str | None = None,
    per_year: float | None = None,
    seed: int | None = 0,
) -> Fit:
    """A `Fit` from your own draws of gamma and g_s, with every risk measure and the report.

    The probability of exceeding the threshold and the mean are drawn here, as in `fit`. Plans, and
    the report's refits at other thresholds, use the priors of the model "tapered".

    Parameters
    ----------
    y
        All the values, not only the exceedances.
    trace
        The result of `pm.sample`, or a dict of arrays by (chain, draw), with `gamma` and `g_s`.
    threshold
        The threshold that the draws are for. Exceedances lie strictly beyond it.
    tail, decluster, units, per_year, seed
        As in `fit`.

    Returns
    -------
    Fit
        Its sampler and its model are named "own".
    """
    if threshold is None:
        raise InputError("Give the threshold that the draws are for.")
    model = load_model("tapered").replace(name=USER_DRAWS)
    specification = Specification.of(
        model, threshold=threshold, tail=tail, decluster=decluster, units=units, per_year=per_year
    )
    data = tail_as_stated(specification, checked_sample(specification, y))
    return Fit(posterior_from_draws(data, specification.model, trace, seed))


def load(path: PathLike) -> Fit | PooledFit:
    """Open a saved fit, from any release and under either PyMC generation.

    Parameters
    ----------
    path
        A file written by `save` or `--save`.

    Returns
    -------
    Fit or PooledFit
        Whichever was saved, with the same draws.
    """
    posterior, versions = saved_fit.read(path)
    origin = as_path(path).absolute()
    if not isinstance(posterior, PooledPosterior):
        return Fit(posterior, versions, origin)
    from .pooled import PooledFit

    return PooledFit(posterior, origin)
