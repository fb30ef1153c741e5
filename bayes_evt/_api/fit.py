"""The front door: from data and options to a fit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._data.history import History
from .._data.threshold import Threshold
from .._models.model_files import ModelLike, load_model
from .._models.preprocessing import checked_sample, select_tail, tail_as_stated
from .._models.specification import Specification
from .._output import saved_fit
from .._sampling.nuts_inputs import single_problem
from .._sampling.pooled import PooledPosterior
from .._sampling.posterior import OWN, sample_posterior
from .._sampling.user_draws import posterior_from_draws
from .._utils.errors import InputError
from .._utils.files import PathLike, as_path
from .baselines import warned_of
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
    )
    return fit_specified(specification, y)


def fit_specified(specification: Specification, y: Any) -> Fit:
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
    data = select_tail(specification, warned_of(checked_sample(specification, y)))
    problem = single_problem(data, specification.model)
    return problem.build(problem.inputs)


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
    model = load_model("tapered").replace(name=OWN)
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
    (found, versions), origin = saved_fit.read(path), as_path(path).absolute()
    if not isinstance(found, PooledPosterior):
        return Fit(found, versions, origin)
    from .pooled import PooledFit

    return PooledFit(found, origin)
