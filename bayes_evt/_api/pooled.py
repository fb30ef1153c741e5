"""`fit_pooled`: a hierarchical model that partially pools several series' tails."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd
import xarray as xr

from .._data.arrow import type_name
from .._data.history import History
from .._data.threshold import Threshold
from .._diagnostics.diagnostics import Diagnostics, GroupDiagnostics, PooledDiagnostics
from .._models.model import Model
from .._models.model_files import ModelLike
from .._models.specification import Specification
from .._models.tail_distribution import MEASURES
from .._output import inference_data, saved_fit, text
from .._output.summary import Request, naming_group, pooled_summary
from .._risk import covariate_effects, var_cvar
from .._risk.decision import Decision
from .._risk.measure import notices_of
from .._risk.return_level import ReturnLevel, at_periods
from .._sampling.pooled import PooledPosterior
from .._sampling.posterior import Posterior
from .._utils.arguments import check_alphas, resolve_alias
from .._utils.caching import cached_property
from .._utils.datasets import as_dataset
from .._utils.errors import InputError, Notice, Notices, emit_warnings, suggestion
from .._utils.files import PathLike
from .._utils.progress import Progress, working
from .fit_result import Fit
from .pooled_groups import pooled_posterior

if TYPE_CHECKING:
    import pymc as pm


def fit_pooled(
    frame: Any,
    column: Any = None,
    by: Any = None,
    *,
    share: str = "shape",
    pair_by: Any = None,
    model: ModelLike = "default",
    threshold: float | Threshold | None = None,
    tail: str = "upper",
    draws: int = 1000,
    chains: int = 4,
    seed: int | None = 0,
    decluster: Any = None,
    units: str | None = None,
    per_year: float | None = None,
    bound: float | None = None,
    maxima: bool | str = False,
    censored: Any = None,
    right_censored: Any = None,
    left_censored: Any = None,
    truncated_at: Any = None,
    history: Mapping[Any, History | Sequence[History]] | None = None,
    location: str | None = None,
    scale: str | None = None,
    rate: str | None = None,
    scaling: str | None = None,
    covariates: Any = None,
    volatility: Any = None,
    priors: Mapping[str, Any] | None = None,
    progress: Progress = None,
) -> PooledFit:
    """Fit a long table's groups together, by NUTS on a hierarchical PyMC model.

    The groups' shapes are partially pooled: they come from a common distribution, whose centre has
    the model's prior on gamma and whose spread is estimated. Where the groups share dates or
    seeds, the intervals allow for their dependence. A group that cannot be fitted is left out and
    named in a warning, and so is named any group that does not belong with the rest.

    Parameters
    ----------
    frame
        A pandas or Polars DataFrame or an Arrow table, with one row for each value. Dates come
        from a pandas index, or from the others' one date column.
    column, by
        The names of the values' column and of the groups'. With only two columns, `by` is enough.
    share
        "shape", or "shape+scale" to pool the scale too, relative to each group's size. For maxima
        the size is the GEV's location, which gives the index-flood model and needs values with a
        true zero. For exceedances it is the body's mean distance from the threshold.
    pair_by
        For values without dates, the column of the seeds, years or other labels that the groups
        share. By default it is one named year, date, time, seed or run. With none of these, the
        groups are taken as independent.
    model, threshold, tail, draws, chains, seed, decluster, units, per_year, bound, maxima
        As in `fit`, for every group.
    censored, right_censored, left_censored, truncated_at
        As in `fit`. What has an entry for each value is a column's name, or has one for each row.
    volatility
        "garch", which is fitted to each group.
    history
        A mapping from a group's label to its `History`, or to a list of them.
    location, scale, rate, scaling, covariates
        As in `fit`. The formulas find their columns in `frame`, or in `covariates`. Each effect is
        one for all the groups.
    priors
        As in `fit`. The one on "gamma" is for the centre of the groups' shapes.
    progress
        As in `fit`.

    Returns
    -------
    PooledFit
        A mapping from each group's label to its `Fit`.
    """
    with working("Fitting", progress):
        specification = Specification.of(
            model,
            threshold=threshold,
            tail=tail,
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
        return fit_pooled_specified(
            specification, frame, column, by, share=share, pair_by=pair_by, history=history
        )


def fit_pooled_specified(
    specification: Specification, frame: Any, column: Any, by: Any, **pooling: Any
) -> PooledFit:
    """`fit_pooled`, from a validated specification. `pooling` is share, pair_by and history."""
    return PooledFit(pooled_posterior(specification, frame, column, by, **pooling))


class _GroupFit(Fit):
    """One group of a pooled fit. It cannot be saved or refitted on its own."""

    _diagnostics: GroupDiagnostics

    def __init__(self, diagnostics: GroupDiagnostics, origin: Path | None) -> None:
        super().__init__(diagnostics.posterior, diagnostics.pooled.pool.versions, origin)
        self._diagnostics = diagnostics

    def _with_posterior(self, posterior: Posterior) -> Fit:
        return _GroupFit(self._diagnostics.of(posterior), self._origin)

    def _with_pooling(self, decision: Decision) -> Decision:
        pool = self._diagnostics.pooled.pool.pool
        taken = "allowing for their dependence" if pool.dependence else "taken as independent"
        remark = f"It rests on {len(pool.groups):,} pooled groups, {taken}."
        return replace(
            decision,
            warnings=(*decision.warnings, *self._diagnostics.pooling_notices),
            _remark=f"{decision._remark} {remark}".lstrip(),
        )

    def _refuse(self, *args: Any, **options: Any) -> NoReturn:
        raise InputError(
            "This is one group of a pooled fit. Save the pooled fit, and plan with a separate fit "
            "of the group."
        )

    save = plan = _refuse  # type: ignore[assignment]


class PooledFit(Mapping[Any, Fit]):
    """The posterior of several groups. Get one from `fit_pooled` or `load`.

    ``pooled[label]`` is one group's `Fit`.
    """

    def __init__(self, contents: PooledPosterior, origin: Path | None = None) -> None:
        self._pool, self._diagnostics, self._origin = contents, PooledDiagnostics(contents), origin
        self._fits = {
            label: _GroupFit(diagnostics, origin)
            for label, diagnostics in self._diagnostics.members.items()
        }

    def __getitem__(self, label: Any) -> Fit:
        """A number finds a label that was read from a file as text."""
        for key in (label, str(label)):
            if key in self._fits:
                return self._fits[key]
        raise KeyError(f"There is no group {label!r}. {suggestion(label, map(str, self._fits))}")

    def __iter__(self) -> Iterator[Any]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    # Compare by identity, as a Fit does, and not by content, as a Mapping would.
    __eq__, __hash__ = object.__eq__, object.__hash__  # type: ignore[assignment]

    @property
    def model(self) -> Model:
        """The priors and the threshold rule that every group was fitted with."""
        return self._pool.first.model

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The worst r_hat, ess_bulk and ess_tail over all parameters, and the divergences."""
        return self._diagnostics.convergence

    @cached_property
    def warnings(self) -> list[Notice]:
        """One for each code, naming the groups. ``pooled[label].warnings`` has the details."""
        return Notices(self._diagnostics.notices([]))

    @cached_property
    def pymc_model(self) -> pm.Model:
        """The hierarchical PyMC model of all the groups, with their data. Built on first use."""
        with working("Building the PyMC model"):
            from .._sampling.user_model import pymc_model_of

            return pymc_model_of(self._pool)

    @cached_property
    def idata(self) -> Any:
        """The draws for ArviZ, with the hyperparameters, such as `gamma_centre`."""
        return self.to_idata(inference_data.default_groups([*self._pool.members.values()]))

    def to_idata(self, groups: Sequence[str] = inference_data.GROUPS) -> Any:
        """`idata` with further groups. `log_prior` holds the hyperpriors.

        Parameters
        ----------
        groups
            As in `Fit.to_idata`.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            Whichever the installed ArviZ takes.
        """
        with working("Preparing the draws for ArviZ"):
            pool, log_prior = self._pool, inference_data.pooled_log_priors(self._pool)
            return inference_data.build(
                [*pool.members.values()], pool.draws, log_prior, groups, group=[*self]
            )

    def at(self, **covariates: Any) -> PooledFit:
        """The same fit, with every group's results conditional on these values of the covariates.

        Parameters
        ----------
        **covariates
            As in `Fit.at`.

        Returns
        -------
        PooledFit
            It shares its draws with this one.
        """
        members = {
            label: covariate_effects.at_covariates(member, covariates)
            for label, member in self._pool.members.items()
        }
        conditioned = PooledFit(replace(self._pool, members=members), self._origin)
        emit_warnings(
            conditioned._diagnostics.summarise_notices(
                lambda one: covariate_effects.extrapolation_notices(
                    one.posterior.data.nonstationary
                )
            )
        )
        return conditioned

    def return_level(
        self, period: Any = None, per_year: float | None = None, *, return_period: Any = None
    ) -> xr.DataArray:
        """Draws of each group's return level, which is exceeded once in `period` years on average.

        Parameters
        ----------
        period, return_period, per_year
            As in `Fit.return_level`.

        Returns
        -------
        xarray.DataArray
            By (chain, draw, group), and by `period` for a list.
        """
        period = resolve_alias(return_period, period, "return_period", "period")
        measures, draws = at_periods(period, per_year) or [ReturnLevel()], []
        for label, member in self._pool.members.items():
            with naming_group(label):
                draws.append(np.stack([measure.draws(member) for measure in measures], axis=-1))
        emit_warnings(
            self._diagnostics.summarise_notices(
                lambda group: [n for measure in measures for n in measure.warnings(group.posterior)]
            )
        )
        labels = {"group": list(self), "period": [measure.period for measure in measures]}
        array = as_dataset({"return_level": np.stack(draws, axis=2)}, **labels)["return_level"]
        return array if np.ndim(period) else array.isel(period=0)

    def risk(self, alpha: Any = 0.01) -> xr.Dataset:
        """Posterior draws of value at risk (VaR), expected shortfall (CVaR) and rho, by group.

        Parameters
        ----------
        alpha
            The tail probability, such as 0.01 for the 99% VaR, or a list of them.

        Returns
        -------
        xarray.Dataset
            `VaR`, `CVaR` and `rho`, by (chain, draw, group, alpha).
        """
        alphas = check_alphas(alpha)
        risks = [var_cvar.risk_draws(member, alphas) for member in self._pool.members.values()]
        measures = var_cvar.at_alphas(alphas)

        def group_notices(group: Diagnostics) -> list[Notice]:
            return [notice for measure in measures for notice in measure.warnings(group.posterior)]

        emit_warnings(self._diagnostics.summarise_notices(group_notices))
        draws = {name: np.stack([risk[name] for risk in risks], axis=2) for name in MEASURES}
        return as_dataset(draws, group=list(self), alpha=alphas)

    def summary(self, alpha: Any = 0.01, prob: float = 0.9) -> pd.DataFrame:
        """Every group's `Fit.summary` in one table.

        Parameters
        ----------
        alpha
            The tail probability, such as 0.01 for the 99% VaR, or a list of them.
        prob
            The probability of each credible interval.

        Returns
        -------
        pandas.DataFrame
            `median`, `lower`, `upper`, `pwme` and `empirical`, by (group, measure, alpha).
        """
        alphas = check_alphas(alpha)
        rows = {
            (label, *key): row
            for label, member in self._pool.members.items()
            for key, row in var_cvar.risk_table(member, alphas, prob).items()
        }
        measures = var_cvar.at_alphas(alphas)
        emit_warnings(
            self._diagnostics.summarise_notices(lambda group: notices_of(group.posterior, measures))
        )
        index = pd.MultiIndex.from_tuples(rows, names=["group", "measure", "alpha"])
        return pd.DataFrame(list(rows.values()), index)

    def to_dict(
        self,
        alpha: Any = 0.01,
        prob: float = 0.9,
        *,
        return_period: Any = (),
        level: Any = (),
        per_year: float | None = None,
    ) -> dict[str, Any]:
        """What `bayes-evt fit --by COLUMN --pool --json` prints.

        Parameters
        ----------
        alpha
            The tail probability, such as 0.01 for the 99% VaR, or a list of them.
        prob
            The probability of each credible interval.
        return_period, level, per_year
            As in `Fit.to_dict`, for every group.

        Returns
        -------
        dict
            Plain Python, with each group's figures under `groups`.
        """
        request = Request.of(alpha, prob, return_period, level, per_year=per_year)
        with working("Summarising the fit"):
            return pooled_summary(self._diagnostics, request)

    def report(
        self,
        path: PathLike,
        alpha: Any = 0.01,
        prob: float = 0.9,
        *,
        units: str | None = None,
        return_period: Any = (),
        level: Any = (),
        per_year: float | None = None,
        comparison: pd.DataFrame | None = None,
    ) -> Path:
        """Write one self-contained HTML file, with pooled against separate fits, and the checks.

        For maxima it is a regional report, which leads with each group's design level: by default
        the 100-year one.

        Parameters
        ----------
        path
            The file to write.
        alpha, prob, return_period, level, per_year
            As in `to_dict`.
        units
            The data's units, in place of the fit's.
        comparison
            The result of `compare`, which then leads the report.

        Returns
        -------
        pathlib.Path
            The file's path.
        """
        request = Request.of(alpha, prob, return_period, level, per_year=per_year)
        diagnostics = PooledDiagnostics(self._pool.in_units(units)) if units else self._diagnostics
        input_files = [self._origin, self._pool.first.data.sample.source]
        with working("Writing the report"):
            from .._output.report_pooled import write_report

            return write_report(diagnostics, path, input_files, request, comparison)

    def save(self, path: PathLike) -> None:
        """Write the draws, data and model to one NetCDF file, whole or not at all.

        Parameters
        ----------
        path
            The file to write, which `load` opens.
        """
        with working("Saving the fit"):
            saved_fit.write(self._pool, self._pool.versions, path)

    def _default_summary(self) -> dict[str, Any]:
        return self.to_dict(min(map(var_cvar.reachable_alpha, self._pool.members.values())))

    def __getstate__(self) -> dict[str, Any]:
        """A PyMC model does not pickle, so a copy builds its own."""
        return {name: value for name, value in vars(self).items() if name != "pymc_model"}

    def __repr__(self) -> str:
        return text.pooled_text(self._default_summary(), with_warnings=True)

    def _repr_html_(self) -> str:
        return text.pooled_html(self._default_summary())


def pooled_diagnostics_of(pooled: PooledFit) -> PooledDiagnostics:
    """The diagnostics inside a user's `PooledFit`, which is what the lower layers work with."""
    if not isinstance(pooled, PooledFit):
        raise InputError(
            f"Expected a PooledFit, as be.fit_pooled gives, not a {type_name(pooled)}."
        )
    return pooled._diagnostics
