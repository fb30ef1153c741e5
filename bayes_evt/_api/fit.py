"""`fit`, and the other ways to a posterior: `build_model`, `from_draws` and `load`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Sized
from typing import TYPE_CHECKING, Any

from .._data.history import History
from .._data.threshold import Threshold
from .._diagnostics.tail_and_prior import prior_truncated
from .._models.model_files import ModelLike, load_model
from .._models.preprocessing import checked_sample, select_tail, tail_as_stated
from .._models.specification import Specification
from .._output import saved_fit
from .._sampling.pooled import PooledPosterior
from .._sampling.posterior import USER_DRAWS, sample_posterior
from .._sampling.user_draws import posterior_from_draws
from .._sampling.user_model import model_for_user
from .._utils.errors import InputError, emit_warnings
from .._utils.files import PathLike, as_path
from .._utils.progress import Progress, is_quick, working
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
    history: History | Sequence[History] | None = None,
    location: str | None = None,
    scale: str | None = None,
    rate: str | None = None,
    covariates: Any = None,
    volatility: Any = None,
    right_censored: Any = None,
    left_censored: Any = None,
    scaling: str | None = None,
    priors: Mapping[str, Any] | None = None,
    progress: Progress = None,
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
        A value in the data's units, or a `Threshold`. It replaces the model's. With `maxima`,
        those short of it are censored there, so that low outliers do not bend the fitted tail.
        Maxima of zero, as in dry years, are censored even without it.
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
    right_censored
        For each value, whether the true value is at least the recorded one, whichever tail is
        harmful: a claim at its policy limit, or a unit still running when a life test ends.
    left_censored
        For each value, whether the true value is at most the recorded one, whichever tail is
        harmful: a reading under a detection limit.
    censored
        For each value, whether the true value lies beyond the recorded one in the harmful
        direction. That is "at least" on an upper tail, but "at most" on a lower tail, so the
        suspended units of a life test need `right_censored`.
    truncated_at
        A truncation point, or one for each value, short of which the value would not have been
        recorded, as with a deductible.
    history
        A `History`, or a list of them: the exceedances of a perception threshold in a period
        outside the record, each exact or known as an interval. With a trend, each needs a `start`.
    location, scale, rate
        Formulas, such as "year + soi" or "season", for a nonstationary model: the covariates of
        the location, of the scale, and of the rate at which a fixed threshold is exceeded. `rate`
        follows `scale` unless it is given; "1" makes it constant. Dates supply `time` and `season`.
    scaling
        A formula whose covariates x multiply the whole distribution by exp(b·x), as inflation
        does to claims. Its effects are reported in percent per unit. Censored values and
        truncation points stay as they were recorded, in the money of their day.
    covariates
        A DataFrame of the formulas' columns, with a row for each value.
    volatility
        "garch", or a scale for each value and then one for the next step. The tail is fitted to
        the standardized values, and the results are conditional forecasts for that step.
    priors
        Your own priors, in the data's units, by parameter: "gamma", "g_s", an effect such as
        "location_year", and with `maxima`, "location" and "scale". Each is a PyMC `.dist()`, a
        PreliZ distribution, a frozen SciPy distribution or one from `bayes_evt.priors`, and
        replaces the model's. It is truncated where it passes the parameter's limits.
    progress
        By default, work that takes over 2 seconds shows its progress in a terminal or a notebook,
        and never in a pipe or a file. True shows it at once, wherever standard error goes, and
        False never does. A function is called instead, with the number of draws done and their
        total. NUTS counts its tuning too, and its total grows if divergences make it sample again.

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
    with working("Fitting", progress, quick=priors is None):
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
            priors=priors,
        )
        return fit_specified(specification, y, progress)


def fit_specified(specification: Specification, y: Any, progress: Progress = None) -> Fit:
    """`fit`, from a specification that is already validated."""
    settings = specification.settings
    is_direct, n_draws = settings.sampler == "direct", settings.chains * settings.draws
    n_values = len(y) if isinstance(y, Sized) and getattr(y, "ndim", 1) != 0 else 0
    with working("Fitting", progress, quick=is_direct and is_quick(n_values, n_draws)) as advance:
        data = select_tail(specification, checked_sample(specification, y))
        posterior = sample_posterior(data, specification.model, settings)
        if is_direct:
            advance(n_draws, n_draws)
    return Fit(posterior)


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
    right_censored: Any = None,
    left_censored: Any = None,
    truncated_at: Any = None,
    history: History | Sequence[History] | None = None,
    units: str | None = None,
    bound: float | None = None,
    location: str | None = None,
    scale: str | None = None,
    rate: str | None = None,
    scaling: str | None = None,
    covariates: Any = None,
    volatility: Any = None,
    priors: Mapping[str, Any] | None = None,
) -> pm.Model:
    """The PyMC model that `fit` samples, for `pm.sample` or to extend.

    Parameters
    ----------
    y, model, threshold, tail, decluster, per_year, maxima, history, bound, priors
        As in `fit`.
    units
        As in `fit`. They are only a label, so the model is the same without them.
    censored, right_censored, left_censored, truncated_at
        As in `fit`.
    location, scale, rate, scaling, covariates, volatility
        As in `fit`.

    Returns
    -------
    pymc.Model
        Its free variables are named as in `Fit.idata`: `gamma`, `g_s` and `zeta`, or for maxima
        `gamma`, `location` and `scale`, and each covariate's effect. Its one observed variable,
        `excess`, has k entries. The log likelihood of each holds an exceedance, its rate term and
        a share of the non-exceedances.

    Notes
    -----
    The default priors on `g_s`, and for maxima on `location` and `scale`, are improper, so
    `pm.sample_prior_predictive` needs proper ones in `priors`. For a model of your own, use
    `GenPareto` and `from_draws`.
    """
    with working("Building the PyMC model"):
        specification = Specification.of(
            model,
            threshold=threshold,
            tail=tail,
            decluster=decluster,
            per_year=per_year,
            maxima=maxima,
            censored=censored,
            truncated_at=truncated_at,
            right_censored=right_censored,
            left_censored=left_censored,
            history=history,
            units=units,
            bound=bound,
            location=location,
            scale=scale,
            rate=rate,
            scaling=scaling,
            covariates=covariates,
            volatility=volatility,
            priors=priors,
        )
        data = select_tail(specification, warn_of_dropped_values(checked_sample(specification, y)))
        emit_warnings(prior_truncated(specification.model))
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

    The mean is drawn here, as in `fit`, and so is the probability of exceeding the threshold,
    unless the trace holds it as `zeta`. Plans, and the report's refits at other thresholds, use the
    priors of the model "tapered".

    Parameters
    ----------
    y
        All the values, not only the exceedances.
    trace
        The result of `pm.sample`, or a dict of arrays by (chain, draw), with `gamma` and `g_s`, or
        with `xi` and `sigma` as in pymc-extras. With those, the observed values may be the excesses
        or the values past the threshold, and a `mu` must be 0 or the threshold to match. For a
        lower tail, negate both.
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
    with working("Loading the fit"):
        posterior, versions = saved_fit.read(path)
    origin = as_path(path).absolute()
    if not isinstance(posterior, PooledPosterior):
        return Fit(posterior, versions, origin)
    from .pooled import PooledFit

    return PooledFit(posterior, origin)
