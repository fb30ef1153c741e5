"""The one place that chooses a kind of record: from the options, or from a saved fit."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from functools import partial
from typing import Any

from .._ground.errors import InputError
from .._model.files import ModelLike, load_model
from .._model.model import Model
from .._record.beside import covariate_columns
from .._record.blocks import GIVEN, block_maxima, block_name
from .._record.clusters import information_share
from .._record.formulas import variables
from .._record.rounding import between_steps
from .._record.runs import duration_seconds, gap_from_data, threshold_for_events
from .._record.sample import Reading, Sample
from .._record.seasons import thin_season
from .._record.threshold import Threshold, as_threshold, find_threshold
from .._record.volatility import Volatility
from ..priors import Reciprocal
from . import covarying
from .events import Events
from .incomplete import Incomplete
from .maxima import Maxima
from .observations import Observations
from .record import Record

KINDS: dict[str, type[Record]] = {kind.basis: kind for kind in (Observations, Events, Maxima)}
_PAPER = Threshold(quantile=0.9)

# What to do about each pair of options that cannot be fitted together. To leave out one of the
# two is seldom right: the fit then runs, and answers another question.
_INCOMPLETE = "censored or truncated values"
_KEEP_CENSORING = "Do not leave out censored or truncated_at: that would bias the figures."
_INCOMPLETE_WITH = {
    "maxima": (
        "Without maxima, the same values would get a different model, of their worst few alone. If "
        "you have all the values that the maxima were taken from, fit those, with their censoring "
        "or truncation and without maxima."
    ),
    "decluster": (
        "Keep only the row of each event's peak, with its date and its censoring or truncation, "
        "and fit those rows without decluster."
    ),
}
_COVARIATES_WITH = {
    _INCOMPLETE: (
        f"{_KEEP_CENSORING} Without the formulas, the figures are an average over the whole "
        "record. So fit, without them, only the rows whose covariates are near those of interest, "
        "such as a recent period."
    ),
    "a history": (
        "Leave out the history, and fit the record alone. Do not add the old values to it, and do "
        "not leave out the formulas: that would take the old years to be like today."
    ),
}
_LONG_RUN = "A fit without volatility is of the long run, and not of the next step."
_VOLATILITY_WITH = {
    _INCOMPLETE: f"{_KEEP_CENSORING} So there is no figure for the next step. {_LONG_RUN}",
    "a history": f"For the next step, leave out the history. {_LONG_RUN}",
    "maxima": f"For the next step, fit every step's value, without maxima. {_LONG_RUN}",
    "decluster": (
        f"For the next step, leave out decluster: the volatility explains clusters. {_LONG_RUN}"
    ),
    "covariates": (
        "For the next step, leave out the formulas, and give scales of your own if the covariates "
        f"bear on the spread. {_LONG_RUN}"
    ),
    "a bound": (
        "For the next step, leave out the bound, but only if no value or figure comes near it. "
        f"{_LONG_RUN}"
    ),
}


@dataclass(frozen=True)
class Recipe:
    """How to find the tail of any sample, and what to assume about it."""

    model: Model
    gap_seconds: float | None = None
    gap_chosen: bool = False  # from each sample's own data
    block: str | None = None

    @classmethod
    def of(
        cls,
        model: ModelLike,
        threshold: float | Threshold | None = None,
        decluster: Any = None,
        maxima: Any = False,
        formulas: dict[str, Any] | None = None,
    ) -> Recipe:
        """`formulas` is None for the callers that cannot fit covariates."""
        loaded = load_model(model)
        if given := {part: text for part, text in (formulas or {}).items() if text is not None}:
            loaded = dataclasses.replace(loaded, covariates=loaded.covariates | given)
        loaded = covarying.settled(loaded, bool(block_name(maxima)))
        if formulas is None and loaded.covariates:
            raise InputError(
                f"The model {loaded.name!r} has covariates, which only a fit of one series takes. "
                "Fit each series on its own. Without its [covariates], the figures would be an "
                "average over the whole record."
            )
        if block := block_name(maxima):
            return cls(_for_maxima(loaded, threshold, decluster), block=block)
        if threshold is not None:
            loaded = dataclasses.replace(loaded, threshold=as_threshold(threshold))
        if isinstance(decluster, str) and decluster.lower() == "auto":
            return cls(loaded, gap_chosen=True)
        return cls(loaded, None if decluster is None else duration_seconds(decluster))

    @property
    def basis(self) -> str:
        return (Maxima if self.block else Events if self._declusters else Observations).basis

    @property
    def _declusters(self) -> bool:
        return self.gap_chosen or self.gap_seconds is not None

    @property
    def needs_dates(self) -> bool:
        return self._declusters or self.block not in (None, GIVEN)

    def check(self, marked: bool, per_year: float | None) -> None:
        """Refuse the mixes of options that no kind of record serves."""
        if marked and (self.block or self._declusters):
            other = "maxima" if self.block else "decluster"
            raise InputError(
                f"Censored or truncated values cannot be fitted with {other} yet. "
                f"{_KEEP_CENSORING} {_INCOMPLETE_WITH[other]}"
            )
        if per_year is not None and self.block not in (None, GIVEN):
            raise InputError(
                f"With maxima by {self.block}, the dates count a year's blocks. Leave out per_year."
            )

    @property
    def variables(self) -> list[str]:
        """The names in the formulas."""
        formulas = self.model.covariates.items()
        return list(dict.fromkeys(name for own in formulas for name in variables(*own)))

    def check_changes(self, reading: Reading, marked: bool, volatile: bool) -> None:
        """Likewise, for covariates and volatility."""
        others: dict[str, Any] = {_INCOMPLETE: marked, "a history": reading.history}
        if volatile:
            others |= {"maxima": self.block, "decluster": self._declusters}
            others |= {"covariates": self.model.covariates, "a bound": reading.bound < math.inf}
        for other, used in others.items():
            if used and (volatile or self.model.covariates):
                subject = "Volatility" if volatile else "Covariates"
                remedy = (_VOLATILITY_WITH if volatile else _COVARIATES_WITH)[other]
                raise InputError(f"{subject} cannot be fitted with {other} yet. {remedy}")

    def sample(
        self,
        reading: Reading,
        y: Any,
        units: str | None,
        marks: tuple[Any, Any],
        covariates: Any = None,
        volatility: Any = None,
    ) -> Sample:
        """`marks` are censored and truncated_at."""
        self.check_changes(reading, any(m is not None for m in marks), volatility is not None)
        if covariates is not None and not self.model.covariates:
            raise InputError('covariates need a formula that uses them, such as location="year".')
        if volatility is not None:
            scales = Volatility(volatility, y)
            return scales.rescaled(reading.sample(y, units, beside=scales.columns))
        beside = partial(covariate_columns, y, table=covariates, names=self.variables)
        sample = reading.sample(y, units, *marks, beside if self.variables else None)
        self.check(sample.marks.any, reading.per_year)
        return sample

    def _threshold(self, sample: Sample, gap: float | None) -> float:
        threshold = find_threshold(sample, self.model.threshold)
        if gap and self.model.threshold._automatic:
            threshold = threshold_for_events(sample, threshold, gap)
        return mended(sample, threshold, self.model)

    def record(self, sample: Sample) -> Record:
        blind = self._steady(sample)
        if not self.model.covariates:
            return blind
        settings = blind.settings() | {"worth": 1.0}
        place = partial(self._threshold, gap=settings["decluster_seconds"])
        make = partial(_steady_record, settings=settings, model=self.model)
        return covarying.with_covariates(blind, self.model, place, make)

    def as_stated(self, sample: Sample) -> Record:
        """For draws that were made elsewhere: nothing is moved, weighed or widened."""
        if self.gap_chosen:
            raise InputError("Give the pause that the draws are for, such as 48h, and not auto.")
        settings = {"decluster_seconds": self.gap_seconds, "gap_chosen": False, "worth": 1.0}
        return restore(sample, find_threshold(sample, self.model.threshold), settings, self.model)

    def _steady(self, sample: Sample) -> Record:
        if self.block:
            return Maxima.of(block_maxima(sample, self.block))
        gap, amended = self.gap_seconds, self.model.draw_zeta
        if self.gap_chosen:
            gap = gap_from_data(sample, find_threshold(sample, self.model.threshold))
        threshold = self._threshold(sample, gap)
        settings = {"decluster_seconds": gap, "gap_chosen": self.gap_chosen, "worth": 1.0}
        data = _steady_record(sample, threshold, settings, self.model)
        if self.model.covariates:  # they, not weights, account for the seasons
            return data
        season = thin_season(sample) if amended and not sample.marks.any else None
        if season and (weights := season.weights(sample, data.positions)) is not None:
            sample = dataclasses.replace(sample, weights=weights)
        if amended and data.may_cluster:
            settings["worth"] = information_share(sample, data.positions, season)
        if sample is data.sample and settings["worth"] == 1:
            return data
        return _steady_record(sample, threshold, settings, self.model)


def _for_maxima(model: Model, threshold: Any, decluster: Any) -> Model:
    """Of a model, only the prior on gamma bears on maxima."""
    paper = model.threshold == _PAPER and not (model.draw_zeta or model.draw_mu)
    for fault, what in (
        (threshold is not None or not (paper or model.threshold._automatic), "threshold"),
        (decluster is not None, "decluster"),
        (model.g_s != Reciprocal(), "prior on g_s"),
    ):
        if fault:
            raise InputError(
                f"Maxima take no {what}: each block gives one value, all are fitted, and the prior "
                f"on their scale is 1/scale. Leave out the {what}. It is for a fit of all the "
                "values, and not of their maxima."
            )
    return dataclasses.replace(model, threshold=Threshold(), draw_zeta=True, draw_mu=True)


def mended(sample: Sample, threshold: float, model: Model) -> float:
    """The threshold for rounded values. A model that fixes zeta keeps the paper's."""
    return between_steps(sample.costs, threshold) if model.draw_zeta else threshold


def restore(sample: Sample, threshold: float, settings: dict[str, Any], model: Model) -> Record:
    """The record with this threshold, as a cost, and these `Record.settings`."""
    make = partial(_steady_record, settings=settings, model=model)
    if own := settings.get("covariates"):
        return covarying.restored(make(sample, threshold), model, make, own["threshold"], own)
    return make(sample, threshold)


def _steady_record(
    sample: Sample, threshold: float, settings: dict[str, Any], model: Model
) -> Record:
    if sample.blocks:
        return Maxima.of(sample, threshold)
    flags = {"worth": settings["worth"], "fixed_rate": not model.draw_zeta}
    if gap := settings["decluster_seconds"]:
        return Events.of(sample, threshold, gap, gap_chosen=settings["gap_chosen"], **flags)
    return (Incomplete if sample.marks.any else Observations).of(sample, threshold, **flags)
