"""The model specification: every option of a fit, validated once.

`fit`, `fit_many`, `fit_pooled`, `build_model`, `from_draws`, `backtest` and the command each make
one, and all that follows reads it.
"""

from __future__ import annotations

import dataclasses
import math
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._data.block_maxima import GIVEN, block_name
from .._data.declustering import duration_seconds
from .._data.formulas import variables
from .._data.history import History
from .._data.sample import DataOptions
from .._data.threshold import Threshold, as_threshold
from .._utils import limits
from .._utils.arguments import check_integer, one_of
from .._utils.errors import InputError
from ..priors import Reciprocal
from . import nonstationary_setup, refusals
from .model import Model, with_priors
from .model_files import ModelLike, load_model
from .pwme import PAPER_THRESHOLD
from .stated_priors import check_names

SAMPLERS = ("nuts", "direct")
CENSORING_ARGUMENTS = ("censored", "right_censored", "left_censored", "truncated_at")


@dataclass(frozen=True)
class SamplerSettings:
    sampler: str
    draws: int
    chains: int
    seed: int

    @classmethod
    def of(cls, sampler: str, draws: int, chains: int, seed: Any) -> SamplerSettings:
        """A seed of None is replaced by a fresh one, which the fit then records."""
        settings = cls(
            one_of("sampler", sampler, SAMPLERS),
            check_integer("draws", draws, 4),
            check_integer("chains", chains, 1),
            secrets.randbits(32) if seed is None else check_integer("seed", seed, 0),
        )
        limits.check_size("The number of chains", settings.chains, limits.CHAINS, "4 are enough.")
        settings.check_size(groups=1)
        return settings

    def check_size(self, groups: int) -> None:
        total = self.draws * self.chains * groups
        limits.check_size("The number of draws in all", total, limits.DRAWS, "Ask for fewer draws.")


class RowOptions(NamedTuple):
    """The options that can hold an entry for each value. They are checked against the data.

    The command states a column's name here, and puts its contents in once the file is read.
    """

    censored: Any = None
    truncated_at: Any = None
    covariates: Any = None
    volatility: Any = None
    right_censored: Any = None
    left_censored: Any = None

    @property
    def has_censoring(self) -> bool:
        return any(getattr(self, name) is not None for name in CENSORING_ARGUMENTS)


@dataclass(frozen=True)
class Specification:
    model: Model  # with the threshold and the formulas from the arguments merged in
    settings: SamplerSettings
    data_options: DataOptions
    rows: RowOptions
    units: str | None
    block: str | None  # for maxima
    run_length_seconds: float | None  # for declustering
    run_length_chosen: bool  # from each sample's own data

    @classmethod
    def of(
        cls,
        model: ModelLike = "default",
        *,
        threshold: float | Threshold | None = None,
        tail: str = "upper",
        sampler: str = "nuts",
        draws: int = 1000,
        chains: int = 4,
        seed: int | None = 0,
        decluster: Any = None,
        units: str | None = None,
        per_year: float | None = None,
        bound: float | None = None,
        maxima: bool | str = False,
        history: History | Sequence[History] | None = None,
        location: str | None = None,
        scale: str | None = None,
        rate: str | None = None,
        scaling: str | None = None,
        priors: Mapping[str, Any] | None = None,
        takes_covariates: bool = True,
        **rows: Any,
    ) -> Specification:
        """The arguments are those of `fit`. `takes_covariates` says whether the caller does."""
        settings, block = SamplerSettings.of(sampler, draws, chains, seed), block_name(maxima)
        formulas = {"location": location, "scale": scale, "rate": rate, "scaling": scaling}
        model = with_priors(load_model(model), priors)
        model = _with_formulas(model, formulas, bool(block), takes_covariates)
        check_names(model.priors, bool(block), bool(model.covariates))
        if block:
            model = _for_maxima(model)
        if threshold is not None:
            model = dataclasses.replace(model, threshold=as_threshold(threshold))
        automatic = isinstance(decluster, str) and decluster.lower() == "auto"
        run_length = None if automatic or decluster is None else duration_seconds(decluster)
        data_options = DataOptions.of(
            tail, per_year, bound, history, rows.get("censored") is not None
        )
        specification = cls(
            model, settings, data_options, RowOptions(**rows), units, block, run_length, automatic
        )
        specification._check_combinations()
        return specification

    def with_rows(self, **rows: Any) -> Specification:
        return dataclasses.replace(self, rows=self.rows._replace(**rows))

    def with_history(self, history: Any) -> Specification:
        """For one group of a pooled fit."""
        options = self.data_options
        periods = DataOptions.of("upper" if options.sign > 0 else "lower", history=history).history
        changed = dataclasses.replace(
            self, data_options=dataclasses.replace(options, history=periods)
        )
        changed._check_combinations()
        return changed

    @property
    def censoring_arguments(self) -> dict[str, Any]:
        """By name, in the order of the fields of `Censoring`, which refer to the losses."""
        harmful, mild = ("right_censored", "left_censored")[:: self.data_options.sign]
        if self.rows.censored is not None:
            if getattr(self.rows, harmful) is not None:
                raise InputError(f"On this tail, censored means {harmful}. Give only {harmful}.")
            harmful = "censored"
        return {name: getattr(self.rows, name) for name in (harmful, "truncated_at", mild)}

    @property
    def declusters(self) -> bool:
        return self.run_length_chosen or self.run_length_seconds is not None

    @property
    def basis(self) -> str:
        """What one outcome is: a block, a cluster ("event") or an observation."""
        return "block" if self.block else "event" if self.declusters else "observation"

    @property
    def needs_dates(self) -> bool:
        return self.declusters or self.block not in (None, GIVEN)

    @property
    def variables(self) -> list[str]:
        """The names in the formulas."""
        formulas = self.model.covariates.items()
        return list(
            dict.fromkeys(name for part, text in formulas for name in variables(part, text))
        )

    @property
    def _options_in_use(self) -> list[str]:
        in_use = {
            refusals.CENSORING: self.rows.has_censoring,
            "a history": self.data_options.history,
            "maxima": self.block,
            "decluster": self.declusters,
            "covariates": self.model.covariates,
            "a bound": self.data_options.bound < math.inf,
            "volatility": self.rows.volatility is not None,
        }
        return [option for option, used in in_use.items() if used]

    def _check_combinations(self) -> None:
        refusals.refuse_combinations(self._options_in_use)
        if self.settings.sampler == "direct" and self.model.covariates:
            raise InputError(
                "The direct sampler fits two parameters, and so no covariates. Leave out the "
                "sampler, which is then NUTS."
            )
        _ = self.censoring_arguments
        if self.rows.covariates is not None and not self.model.covariates:
            raise InputError('covariates need a formula that uses them, such as location="year".')
        if self.data_options.per_year is not None and self.block not in (None, GIVEN):
            raise InputError(
                f"With maxima by {self.block}, the dates count a year's blocks. Leave out per_year."
            )


def _with_formulas(
    model: Model, formulas: dict[str, str | None], of_maxima: bool, takes_covariates: bool
) -> Model:
    if stated := {part: text for part, text in formulas.items() if text is not None}:
        model = dataclasses.replace(model, covariates=model.covariates | stated)
    model = nonstationary_setup.resolve_formulas(model, of_maxima)
    if model.covariates and not takes_covariates:
        raise InputError(
            f"The model {model.name!r} has covariates, which only fit, fit_many and fit_pooled "
            "take. Use one of those. Without its [covariates], the figures would be an average "
            "over the whole record."
        )
    return model


def _for_maxima(model: Model) -> Model:
    """The model for block maxima. The paper's threshold is a rule for exceedances alone."""
    if model.g_s != Reciprocal():
        raise InputError(
            "Maxima take no prior on g_s, which is for a fit of all the values. Leave out the "
            "prior "
            'on g_s. For one on the GEV\'s scale, give priors={"scale": ...}.'
        )
    is_paper_model = model.threshold == PAPER_THRESHOLD and not (model.draw_zeta or model.draw_mu)
    threshold = Threshold() if is_paper_model else model.threshold
    return dataclasses.replace(model, threshold=threshold, draw_zeta=True, draw_mu=True)
