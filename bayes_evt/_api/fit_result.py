"""`Fit`, the result of `fit`. Its methods call `_risk`, `_diagnostics` and `_output`."""

from __future__ import annotations

from collections.abc import Sequence
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._diagnostics.diagnostics import Diagnostics
from .._models.model import Model
from .._output import inference_data, saved_fit, text
from .._output.summary import Request, fit_summary
from .._risk import annual_total as annual
from .._risk import covariate_effects, design_life, planning, predictive, var_cvar
from .._risk import extremal_index as extremal
from .._risk.decision import Decision, decide
from .._risk.layer import Layer
from .._risk.measure import RiskMeasure, notices_of
from .._risk.predictive import simulation_notices
from .._risk.registry import measure_from
from .._risk.return_level import ReturnLevel, at_periods, year_notices, yearly_count
from .._risk.tail_probability import TailProbability
from .._sampling.posterior import Posterior
from .._sampling.posterior import versions as running_versions
from .._utils.arguments import as_list, check_alphas, finite, positive, resolve_alias
from .._utils.caching import cached_property
from .._utils.datasets import as_dataset
from .._utils.errors import InputError, Notice, emit_warnings
from .._utils.files import PathLike
from .._utils.progress import Progress, working

if TYPE_CHECKING:
    import pandas as pd
    import pymc as pm
    import xarray as xr


class Fit:
    """The posterior of one series' tail. Get one from `fit` or `load`.

    Results are in the data's units and sign. Credible intervals are equal-tailed. Each method
    issues the warnings that concern its result as Python warnings.

    An *outcome* is one observation, one cluster maximum if the data were declustered, or one block
    maximum: see `basis`. The risk measures at a tail probability alpha are:

    - VaR, the value at risk: the level that an outcome exceeds with probability alpha.
    - CVaR, the expected shortfall: the mean of the worst fraction alpha of outcomes.
    - rho, the extremal upper-semideviation: the part of E[max(Y - E[Y], 0)] that is due to those
      outcomes. It is alpha * (CVaR - E[Y]) if VaR >= E[Y].
    """

    def __init__(
        self,
        posterior: Posterior,
        versions: dict[str, str] | None = None,
        origin: Path | None = None,
    ) -> None:
        self._posterior, self._diagnostics = posterior, Diagnostics(posterior)
        self._saved_versions = versions
        self._origin = origin  # the file it was loaded from

    @property
    def m(self) -> int:
        """The number of observations used."""
        return self._posterior.data.m

    @property
    def k(self) -> int:
        """The number of exceedances, of cluster maxima if declustered, or of block maxima.

        It leaves out values that are censored on the side that is not harmful, such as dry years.
        """
        return self._posterior.data.k

    @property
    def threshold(self) -> float:
        """The threshold of the GPD.

        For block maxima, the level that low ones are censored at. If none is, it is the least
        extreme of the maxima and of any history's levels and values.
        """
        return self._posterior.threshold

    @property
    def model(self) -> Model:
        """The priors, the threshold rule and the formulas that the fit used."""
        return self._posterior.model

    @property
    def basis(self) -> str:
        """What probabilities are per: "observation", "event" (a cluster) or "block"."""
        return self._posterior.data.basis

    @property
    def exceedances(self) -> pd.Series:
        """The values that were fitted, by date or else by position among the values used."""
        import pandas as pd

        sample, positions = self._posterior.data.sample, self._posterior.data.positions
        index = positions if sample.times is None else sample.times[positions]
        return pd.Series(sample.values[positions], index, name=sample.name)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """r_hat, ess_bulk, ess_tail and divergences. r_hat is None for independent draws."""
        return self._diagnostics.convergence

    @property
    def predictive_check(self) -> dict[str, float]:
        """Posterior predictive p-values for the exceedances.

        `p_value` is for the whole tail's shape, and 0.01 or less raises the warning `poor_fit`.
        `p_largest` is the probability that the largest of k replicated excesses exceeds the
        largest observed one. A tie, as at a cap, counts as half.
        """
        return self._diagnostics.predictive_check

    @property
    def warnings(self) -> list[Notice]:
        """What to know before trusting the fit. Each has a `code` and a `message`."""
        return self._diagnostics.warnings

    @property
    def extremal_index(self) -> xr.DataArray:
        """Draws of the extremal index, 1 / mean cluster size, from the K-gaps likelihood.

        The attribute `K` is the `decluster` run length in time steps, or else 1.
        """
        posterior = self._posterior
        if obstacle := extremal.why_undefined(posterior.data):
            raise InputError(f"There is no extremal index. {obstacle}")
        array = as_dataset({"extremal_index": extremal.index_draws(posterior)})["extremal_index"]
        return array.assign_attrs(K=extremal.run_length(posterior.data))

    @cached_property
    def pymc_model(self) -> pm.Model:
        """The PyMC model of this fit, with its data, as `build_model` gives. Built on first use."""
        with working("Building the PyMC model"):
            from .._sampling.user_model import pymc_model_of

            return pymc_model_of(self._posterior)

    @cached_property
    def idata(self) -> Any:
        """The draws for ArviZ, with `log_likelihood` unless that would exceed 160 MB."""
        return self.to_idata(inference_data.default_groups([self._posterior]))

    def to_idata(self, groups: Sequence[str] = inference_data.GROUPS) -> Any:
        """`idata` with further groups.

        Parameters
        ----------
        groups
            Any of "log_likelihood", "log_prior", "posterior_predictive", "prior" and
            "prior_predictive"; by default the first three. The last two need proper priors: see
            `priors` in `fit`. On large data the draws are thinned, to keep each group under 160 MB.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            Whichever the installed ArviZ takes.
        """
        posterior = self._posterior
        with working("Preparing the draws for ArviZ"):
            return inference_data.build(
                [posterior], posterior.draws, inference_data.log_priors(posterior), groups
            )

    def at(self, **covariates: Any) -> Fit:
        """The same fit, with its results conditional on these values of the covariates.

        Of the covariates not given, a trend is taken at its last date, and the rest are averaged
        over.

        Parameters
        ----------
        **covariates
            Values by the formulas' names. `year` or `time` takes a year or a date, and `season` a
            month such as "jan".

        Returns
        -------
        Fit
            It shares its draws with this one, so `compare` takes their differences draw by draw.
        """
        posterior = covariate_effects.at_covariates(self._posterior, covariates)
        emit_warnings(covariate_effects.extrapolation_notices(posterior.data.nonstationary))
        return self._with_posterior(posterior)

    def _with_posterior(self, posterior: Posterior) -> Fit:
        return Fit(posterior, self._saved_versions, self._origin)

    def risk(self, alpha: Any = 0.01) -> xr.Dataset:
        """Posterior draws of value at risk (VaR), expected shortfall (CVaR) and rho.

        Parameters
        ----------
        alpha
            The tail probability, such as 0.01 for the 99% VaR, or a list of them.

        Returns
        -------
        xarray.Dataset
            `VaR`, `CVaR` and `rho`, by (chain, draw, alpha).
        """
        alphas = check_alphas(alpha)
        draws = var_cvar.risk_draws(self._posterior, alphas)
        self._warn_of(*var_cvar.at_alphas(alphas))
        return as_dataset(draws, {"basis": self.basis}, alpha=alphas)

    def semideviation(self, lam: float = 1.0) -> xr.Dataset:
        """Draws of the upper-semideviation E[max(Y - E[Y], 0)], and of the mean-semideviation.

        Parameters
        ----------
        lam
            The semideviation's weight, from 0 to 1.

        Returns
        -------
        xarray.Dataset
            `semideviation` and `mean_semideviation`, by (chain, draw). The second is
            mean + lam * semideviation, or mean - lam * semideviation for a lower tail.
        """
        measures = var_cvar.Semideviation(lam=lam), var_cvar.MeanSemideviation(lam=lam)
        draws = {measure.name: measure.draws(self._posterior) for measure in measures}
        self._warn_of(*measures)
        return as_dataset(draws, {"basis": self.basis, "lam": lam})

    def summary(self, alpha: Any = 0.01, prob: float = 0.9) -> pd.DataFrame:
        """The posterior median and credible interval of VaR, CVaR and rho, with point estimates.

        Parameters
        ----------
        alpha
            The tail probability, such as 0.01 for the 99% VaR, or a list of them.
        prob
            The probability of each credible interval.

        Returns
        -------
        pandas.DataFrame
            `median`, `lower`, `upper`, `pwme` and `empirical`, by (measure, alpha).

        Examples
        --------
        >>> fit = be.fit(be.demo_data(), sampler="direct")
        >>> float(fit.summary().loc[("VaR", 0.01), "empirical"])
        55.9
        """
        import pandas as pd

        alphas = check_alphas(alpha)
        rows = var_cvar.risk_table(self._posterior, alphas, prob)
        emit_warnings(notices_of(self._posterior, var_cvar.at_alphas(alphas)))
        index = pd.MultiIndex.from_tuples(rows, names=["measure", "alpha"])
        return pd.DataFrame(list(rows.values()), index)

    def to_dict(
        self,
        alpha: Any = 0.01,
        prob: float = 0.9,
        *,
        return_period: Any = (),
        level: Any = (),
        within: int = 1,
        per_year: float | None = None,
        attachment: float | None = None,
        width: float | None = None,
        annual_total: bool = False,
        simulate: int | None = None,
        during: Any = None,
    ) -> dict[str, Any]:
        """What `bayes-evt fit --json` prints.

        With covariates, the first call refits the model once without each, to compare the fits by
        leave-one-out cross-validation (LOO). The printed fit then shows those comparisons too.

        Parameters
        ----------
        alpha
            The tail probability, such as 0.01 for the 99% VaR, or a list of them.
        prob
            The probability of each credible interval.
        return_period
            A return period in years, or a list of them, to give the return level of.
        level
            A level, or a list of them, to give the exceedance probability and return period of.
        within
            The number of outcomes that such a probability is for.
        per_year
            Observations a year, even if declustered. By default the fit's own, from its `per_year`
            or its dates. With neither it is 365.25, with a warning.
        attachment, width
            A layer to give the expected loss to, as in `layer`.
        annual_total
            Whether to give the VaR and CVaR of a year's total, at each alpha.
        simulate
            A number of independent outcomes to simulate, with the fit's seed. They are not a path.
        during
            A first and a last year, which the exceedance probabilities are then for.

        Returns
        -------
        dict
            Plain Python, with all the warnings that concern these results.
        """
        request = _request_from(locals())
        return fit_summary(self._diagnostics, request)

    def return_level(
        self, period: Any = None, per_year: float | None = None, *, return_period: Any = None
    ) -> xr.DataArray:
        """Draws of the return level, which is exceeded once in `period` years on average.

        Parameters
        ----------
        period, return_period
            The return period in years, or a list of them, under either name.
        per_year
            Observations a year, even if declustered. By default the fit's own, from its `per_year`
            or its dates. With neither it is 365.25, with a warning.

        Returns
        -------
        xarray.DataArray
            By (chain, draw), and by `period` for a list. It has `per_year` as an attribute.

        Examples
        --------
        >>> fit = be.fit(be.demo_data(), sampler="direct")
        >>> fit.return_level([10, 25]).dims
        ('chain', 'draw', 'period')
        """
        period = resolve_alias(return_period, period, "return_period", "period")
        measures = at_periods(period, per_year) or [ReturnLevel()]
        draws = [measure.draws(self._posterior) for measure in measures]
        self._warn_of(*measures)
        count = measures[0].for_data(self._posterior.data).per_year
        periods = [measure.period for measure in measures]
        return _stack_draws("return_level", draws, period, {"per_year": count}, period=periods)

    def return_period(self, level: Any, per_year: float | None = None) -> xr.DataArray:
        """Draws of a level's return period: the mean number of years between its exceedances.

        Parameters
        ----------
        level
            A level, or a list of them.
        per_year
            Observations a year, even if declustered. By default the fit's own, from its `per_year`
            or its dates. With neither it is 365.25, with a warning.

        Returns
        -------
        xarray.DataArray
            By (chain, draw), and by `level` for a list. Infinite beyond the tail's endpoint.
        """
        posterior = self._posterior
        levels = [finite("level", value) for value in as_list(level) or [None]]
        count = yearly_count(posterior.data.sample, per_year)
        draws = [predictive.period_draws(posterior, value, count) for value in levels]
        emit_warnings(year_notices(posterior.data.sample, per_year))
        for value in levels:
            emit_warnings(predictive.level_notices(posterior, value))
        return _stack_draws("return_period", draws, level, {"per_year": count}, level=levels)

    def tail_probability(self, level: Any) -> xr.DataArray:
        """Draws of the probability that one outcome exceeds a level, or reaches it if a bound.

        Parameters
        ----------
        level
            A level, or a list of them. For a lower tail, to exceed it is to fall below it. Short
            of the threshold, the draws have the binomial uncertainty of the count beyond it.

        Returns
        -------
        xarray.DataArray
            By (chain, draw), and by `level` for a list.
        """
        measures = [TailProbability(value) for value in as_list(level) or [None]]
        draws = [measure.draws(self._posterior) for measure in measures]
        self._warn_of(*measures)
        levels = [measure.level for measure in measures]
        return _stack_draws("tail_probability", draws, level, {"basis": self.basis}, level=levels)

    def exceedance_probability(
        self, level: float, n: int = 1, *, within: int | None = None, during: Any = None
    ) -> float:
        """The predictive probability that the next outcome, or any of the next n, exceeds a level.

        Parameters
        ----------
        level
            The level, in the data's units. For a lower tail, to exceed it is to fall below it.
        within, n
            The number of outcomes, under either name.
        during
            In place of that, a design life: its first and last year, as in (2030, 2080).

        Returns
        -------
        float
            The probability, averaged over the posterior.
        """
        n = resolve_alias(within, n, "within", "n", 1)
        if years := Request.of(0.01, 0.9, level=[level], within=n, during=during).years:
            probability = float(
                design_life.exceedance_probability_draws(self._posterior, level, years, None).mean()
            )
            emit_warnings(design_life.notices(self._posterior, years, None))
        else:
            probability = predictive.exceedance_probability(self._posterior, level, n)
            emit_warnings(predictive.fixed_trend_notices(self._posterior, n))
        emit_warnings(predictive.level_notices(self._posterior, level))
        return probability

    def predictive_quantile(self, alpha: float = 0.01) -> float:
        """A quantile of the posterior predictive distribution of the next outcome.

        Parameters
        ----------
        alpha
            The probability that the next outcome exceeds it.

        Returns
        -------
        float
            The quantile. It includes the parameters' uncertainty, and so usually lies further out
            than VaR's posterior median.
        """
        level = predictive.quantile(self._posterior, alpha)
        self._warn_of(var_cvar.VaR(alpha))
        return level

    def layer(self, attachment: float, width: float) -> xr.DataArray:
        """Draws of the expected loss to an excess-of-loss layer, per outcome.

        Parameters
        ----------
        attachment, width
            The layer pays min(max(Y - attachment, 0), width). `width` may be infinite.

        Returns
        -------
        xarray.DataArray
            By (chain, draw). The fair premium is their mean.

        Examples
        --------
        >>> be.fit(be.demo_data(), sampler="direct").layer(50, 30).dims
        ('chain', 'draw')
        """
        layer = Layer(attachment, width)
        array = as_dataset({"layer": layer.draws(self._posterior)})["layer"]
        self._warn_of(layer)
        return array.assign_attrs(basis=self.basis)

    def simulate(self, n: int, seed: int = 0) -> np.ndarray:
        """Posterior predictive outcomes, each from a separate draw of the parameters.

        They are independent, and so are not a path. With `volatility`, each is a draw of the same
        next step, and a warning says so: their sum is not a multi-step forecast.

        Parameters
        ----------
        n
            The number of outcomes.
        seed
            The same seed gives the same outcomes.

        Returns
        -------
        numpy.ndarray
            In the data's units and sign. Short of the threshold they repeat observed values.
        """
        outcomes = predictive.simulate(self._posterior, n, seed)
        emit_warnings(simulation_notices(self._posterior.data.sample))
        return outcomes

    def annual_total(self, alpha: Any = 0.01, per_year: float | None = None) -> xr.Dataset:
        """Draws of the VaR and CVaR of the sum of a year's independent outcomes.

        Parameters
        ----------
        alpha
            The tail probability of the annual total, or a list of them.
        per_year
            Observations a year. By default the fit's own. Their number is fixed if the dates are
            regular, and otherwise Poisson.

        Returns
        -------
        xarray.Dataset
            `VaR` and `CVaR`, by (chain, draw, alpha), and by alpha the `predictive_VaR`, which
            includes parameter uncertainty. The attributes `outcomes` and `count` say how many
            outcomes a year was taken to have, and whether that is "fixed" or "Poisson".
        """
        posterior, alphas = self._posterior, check_alphas(alpha)
        per_year = None if per_year is None else positive("per_year", per_year)
        with working("Summing the year's outcomes"):
            totals = [annual.annual_total(posterior, one_alpha, per_year) for one_alpha in alphas]
        emit_warnings(year_notices(posterior.data.sample, per_year))
        draws = {
            name: np.stack([total.draws[name] for total in totals], axis=-1)
            for name in totals[0].draws
        }
        attrs = {"outcomes": totals[0].outcomes, "count": "fixed" if totals[0].fixed else "Poisson"}
        quantiles = "alpha", [total.predictive_var for total in totals]
        return as_dataset(draws, attrs, alpha=alphas).assign(predictive_VaR=quantiles)

    def decide(
        self,
        limit: float,
        measure: str = "CVaR",
        alpha: float = 0.01,
        confidence: float = 0.9,
        *,
        lam: float = 1.0,
        return_period: float | None = None,
        period: float | None = None,
        per_year: float | None = None,
        attachment: float | None = None,
        width: float | None = None,
        level: float | None = None,
        looks: int = 1,
    ) -> Decision:
        """Decide whether a risk measure is within a limit, from its posterior probability.

        Parameters
        ----------
        limit
            In the data's units. For a lower tail, a limit on a level is a floor. For
            "tail_probability" it is a probability, such as 0.01.
        measure
            "VaR", "CVaR", "rho", "semideviation", "mean_semideviation", "return_level", "layer" or
            "tail_probability".
        alpha
            For the first three: the tail probability.
        confidence
            The posterior probability that either verdict needs. With less it is "undecided".
        lam
            For "mean_semideviation": the semideviation's weight, from 0 to 1.
        return_period, period, per_year
            For "return_level", as in `return_level`. The first two are the same.
        attachment, width
            For "layer", as in `layer`.
        level
            For "tail_probability", as in `tail_probability`.
        looks
            How many times in all you plan to decide on this growing sample. Each look then needs
            more than `confidence`, so that together they err no more often than one would.

        Returns
        -------
        Decision
            The verdict and its probability. Printed, it reads as plain sentences.

        Examples
        --------
        >>> fit = be.fit(be.demo_data(), sampler="direct")
        >>> fit.decide(200, "return_level", return_period=25).verdict
        'within'
        """
        risk_measure = measure_from(measure, locals())
        decision = decide(self._posterior, limit, risk_measure, confidence, looks)
        decision = self._with_pooling(decision)
        self._warn_of(risk_measure)
        emit_warnings(decision.warnings)
        return decision

    def _with_pooling(self, decision: Decision) -> Decision:
        """A group of a pooled fit adds what its verdict assumes."""
        return decision

    def plan(
        self,
        further: Any = None,
        limit: float | None = None,
        measure: str = "CVaR",
        alpha: float = 0.01,
        confidence: float = 0.9,
        *,
        lam: float = 1.0,
        return_period: float | None = None,
        period: float | None = None,
        per_year: float | None = None,
        attachment: float | None = None,
        width: float | None = None,
        level: float | None = None,
        looks: int = 1,
        prob: float = 0.9,
        runs: int = 200,
        seed: int = 0,
        progress: Progress = None,
    ) -> pd.DataFrame:
        """Predict how more data would change a risk measure's credible interval and verdict.

        Parameters
        ----------
        further
            Numbers of further values, or of clusters if declustered; not years. By default 1, 2, 4
            and 9 times those at hand.
        limit, confidence, looks
            As in `decide`. Without a limit there are no verdicts.
        measure, alpha, lam, return_period, period, per_year, attachment, width, level
            As in `decide`.
        prob
            The probability of each credible interval.
        runs, seed
            The number of future data sets, each simulated from one posterior draw and refitted,
            and their seed.
        progress
            As in `fit`. A function is called with the number of runs done and their total.

        Returns
        -------
        pandas.DataFrame
            By `further`: the interval's median `width`, with its 10% and 90% points as
            `width_lower` and `width_upper`; `prob_within`, `prob_exceeds` and `prob_decided`.
        """
        risk_measure = measure_from(measure, locals())
        goal = planning.Goal(risk_measure, limit, confidence, prob, looks)
        with working("Simulating futures", progress) as advance:
            table = planning.plan(self._posterior, further, goal, runs, seed, advance)
        self._warn_of(risk_measure)
        return table

    def report(
        self,
        path: PathLike,
        alpha: Any = 0.01,
        prob: float = 0.9,
        *,
        units: str | None = None,
        return_period: Any = (),
        level: Any = (),
        within: int = 1,
        per_year: float | None = None,
        attachment: float | None = None,
        width: float | None = None,
        annual_total: bool = False,
        simulate: int | None = None,
        decision: Decision | None = None,
        plan: pd.DataFrame | None = None,
        comparison: pd.DataFrame | None = None,
        during: Any = None,
    ) -> Path:
        """Write one self-contained HTML file, which leads with the results that were asked for.

        Parameters
        ----------
        path
            The file to write.
        alpha, prob, return_period, level, within, per_year, during
            As in `to_dict`.
        attachment, width, annual_total, simulate
            Likewise. They get a section of their own.
        units
            The data's units, in place of the fit's.
        decision, plan, comparison
            Results of `decide`, `plan` and `compare`, which get sections of their own.

        Returns
        -------
        pathlib.Path
            The file's path.
        """
        request = _request_from(locals())
        diagnostics = self._diagnostics
        if units:
            diagnostics = diagnostics.of(self._posterior.in_units(units))
        input_files = [self._origin, self._posterior.data.sample.source]
        with working("Writing the report"):
            from .._output.report_fit import Extras, write_report

            extras = Extras(decision, plan, comparison)
            return write_report(diagnostics, path, input_files, request, extras, self._versions)

    def save(self, path: PathLike) -> None:
        """Write the draws, data and model to one NetCDF file, whole or not at all.

        Parameters
        ----------
        path
            The file to write, which `load` opens.
        """
        with working("Saving the fit"):
            saved_fit.write(self._posterior, self._versions, path)

    @property
    def _versions(self) -> dict[str, str]:
        return self._saved_versions or running_versions(self._posterior.settings.sampler)

    def _warn_of(self, *risk_measures: RiskMeasure) -> None:
        """Issue the measures' warnings, each only once."""
        notices = [
            notice for measure in risk_measures for notice in measure.warnings(self._posterior)
        ]
        emit_warnings(dict.fromkeys(notices))

    def _default_summary(self) -> dict[str, Any]:
        """What is printed. It never refits the model."""
        request = Request.of(var_cvar.reachable_alpha(self._posterior), 0.9)
        return fit_summary(self._diagnostics, request, may_refit=False)

    def __getstate__(self) -> dict[str, Any]:
        """A PyMC model does not pickle, so a copy builds its own."""
        return {name: value for name, value in vars(self).items() if name != "pymc_model"}

    def __repr__(self) -> str:
        return text.as_text(self._default_summary(), with_warnings=True)

    def _repr_html_(self) -> str:
        return text.as_html(self._default_summary())


def diagnostics_of(fit: Fit) -> Diagnostics:
    """The diagnostics inside a user's `Fit`, which is what the lower layers work with."""
    if not isinstance(fit, Fit):
        raise InputError(f"Expected a Fit, as be.fit gives, not a {type(fit).__name__}.")
    return fit._diagnostics


def posterior_of(fit: Fit) -> Posterior:
    return diagnostics_of(fit).posterior


def _request_from(arguments: dict[str, Any]) -> Request:
    """The request among a method's `arguments`, its `locals()`."""
    return Request.of(**{name: arguments[name] for name in signature(Request.of).parameters})


def _stack_draws(
    name: str, draws: list, argument: Any, attrs: dict[str, Any], **labels: Any
) -> xr.DataArray:
    """Stack the draws along the one dimension in `labels`, which a scalar `argument` drops."""
    array = as_dataset({name: np.stack(draws, axis=-1)}, **labels)[name].assign_attrs(attrs)
    return array if np.ndim(argument) else array.isel(dict.fromkeys(labels, 0))
