"""The front door: from data and options to a fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._ground.errors import InputError
from .._ground.files import PathLike, as_path
from .._kinds.recipe import Recipe
from .._model.files import ModelLike, load_model
from .._posterior import nuts
from .._posterior.inputs import single_problem
from .._posterior.own import own_posterior
from .._posterior.pool import Pool
from .._posterior.posterior import OWN, check_sampler, check_settings, sample_posterior
from .._record.history import History
from .._record.sample import Reading
from .._record.threshold import Threshold
from .._show import store
from .baselines import warned_of
from .fit import Fit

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
) -> Fit:
    """Fit a generalized Pareto tail to the values beyond a threshold.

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
        A pause, such as "48h", that ends an event, or "auto" to choose one from the data. Only
        each event's peak is then fitted, and risk is per event.
    units
        The data's units, for tables, plots and reports.
    per_year
        Observations a year, in place of what the dates show. It is kept with the fit.
    bound
        A level that no outcome can pass on the harmful side, such as 0 for low flows.
    maxima
        True if each value is a block's worst, by default a year's. Or "year", "month", or
        "year-oct" for a year that starts in October, to take them from dated values. All are then
        fitted, by the generalized extreme value law, and risk is per block.
    censored
        For each value, whether the true one lies further out, as under a policy limit.
    truncated_at
        A level, or one for each value, short of which it would not have been recorded.
    history
        A `History` of the years before the record.
    location, scale, rate
        Formulas, such as "year + soi" or "season", for what shifts the tail, what stretches it,
        and how often a fixed threshold is passed. `rate` follows `scale` unless it is given, as
        "1" for none. Dates supply `time` and `season`.
    covariates
        A DataFrame of the formulas' columns, with a row for each value.
    volatility
        "garch", or a scale for each value and then one for the next step. The figures are then
        for that step.

    Returns
    -------
    Fit
        The posterior, which answers questions of risk.

    Raises
    ------
    InputError
        For anything that the user can mend.

    Examples
    --------
    >>> fit = be.fit(be.demo_data(), sampler="direct")
    >>> fit.m, fit.k
    (48, 12)
    """
    settings = check_settings(sampler, draws, chains, seed)
    formulas = {"location": location, "scale": scale, "rate": rate}
    recipe = Recipe.of(model, threshold, decluster, maxima, formulas)
    check_sampler(sampler, recipe.model)
    reading = Reading.of(tail, per_year, bound, history)
    sample = recipe.sample(reading, y, units, (censored, truncated_at), covariates, volatility)
    return Fit(sample_posterior(recipe.record(sample), recipe.model, settings))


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
    recipe = Recipe.of(model, threshold, decluster, maxima)
    reading = Reading.of(tail, per_year, None, history)
    sample = recipe.sample(reading, y, None, (censored, truncated_at))
    problem = single_problem(recipe.record(warned_of(sample)), recipe.model)
    return nuts.build(problem, problem.inputs)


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
    """A `Fit` from your own draws of gamma and g_s, with every question and the report.

    The tail's share and the mean are drawn here, as in `fit`. Plans, and the report's refits at
    other thresholds, use the priors of the model "tapered".

    Parameters
    ----------
    y
        All the values, not only the exceedances.
    trace
        The result of `pm.sample`, or a dict of arrays by (chain, draw), with `gamma` and `g_s`.
    threshold
        The one that the draws are for. Exceedances lie strictly beyond it.
    tail, decluster, units, per_year, seed
        As in `fit`.

    Returns
    -------
    Fit
        Its sampler and its model are named "own".
    """
    if threshold is None:
        raise InputError("Give the threshold that the draws are for.")
    recipe = Recipe.of(load_model("tapered").replace(name=OWN), threshold, decluster)
    data = recipe.as_stated(Reading.of(tail, per_year).sample(y, units))
    return Fit(own_posterior(data, recipe.model, trace, seed))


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
    (found, versions), origin = store.read(path), as_path(path).absolute()
    if not isinstance(found, Pool):
        return Fit(found, versions, origin)
    from .pooled import PooledFit

    return PooledFit(found, origin)
