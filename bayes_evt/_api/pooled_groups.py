"""From a long table to the groups of a pooled fit, and to their posterior."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._data.groups import Groups
from .._data.shared_occasions import occasions_from_dates
from .._models.model import tabulated_priors
from .._models.pool import SHARES, Pool, body_size, with_shared_effects
from .._models.preprocessing import checked_sample, select_tail
from .._models.specification import CENSORING_ARGUMENTS, Specification
from .._models.tail_data import TailData
from .._sampling.pooled import PooledPosterior, sample_pooled
from .._utils.arguments import one_of
from .._utils.errors import InputError, UnusableSeries, suggestion
from ..priors import Reciprocal

_OCCASION_NAMES = ("year", "date", "time", "seed", "run")


def pooled_posterior(
    specification: Specification,
    frame: Any,
    column: Any,
    by: Any,
    *,
    share: str = "shape",
    pair_by: Any = None,
    history: Mapping[Any, Any] | None = None,
) -> PooledPosterior:
    """The specification's row options may name columns. `history` is by the groups' labels."""
    share, model = one_of("share", share, SHARES), specification.model
    if share != "shape" and (model.g_s != Reciprocal() or "scale" in tabulated_priors(model)):
        raise InputError(
            "A shared scale is learnt from the groups, so it takes no prior of yours. Leave out "
            'that prior, or give share="shape".'
        )
    others = [pair_by, *specification.variables, *specification.rows]
    groups = Groups(frame, column, by, also_used=[name for name in others if isinstance(name, str)])
    specification.settings.check_size(len(groups))
    tails, rows, skipped = _fit_tails(
        specification, groups, _histories(specification, history, groups)
    )
    if len(tails) < 2:
        detail = f" These could not be fitted: {', '.join(skipped[:10])}." if skipped else ""
        raise InputError(f"Pooling needs at least 2 groups, but there are {len(tails)}.{detail}")
    if share != "shape":
        _check_sizes(tails)
    tails = with_shared_effects(tails)
    occasions, name = _occasions(groups, tails, rows, pair_by, by)
    pool = Pool([*tails.values()], share, occasions, name, is_paired=pair_by is not None)
    return sample_pooled(pool, [*tails], model, specification.settings, str(by), skipped)


def _histories(specification: Specification, history: Any, groups: Groups) -> dict[Any, Any]:
    if specification.data_options.history or not isinstance(history, Mapping | None):
        raise InputError(
            "A history belongs to one group. Give a dict by the groups' labels, as in "
            f"history={{{groups.labels.tolist()[0]!r}: be.History(...)}}."
        )
    by_text = {str(label): label for label in groups.labels.tolist()}
    for label in history or {}:
        if str(label) not in by_text:
            raise InputError(
                f"The history is for {label!r}, which is no group. {suggestion(label, by_text)}"
            )
    return {by_text[str(label)]: periods for label, periods in (history or {}).items()}


def _fit_tails(
    specification: Specification, groups: Groups, histories: dict[Any, Any]
) -> tuple[dict[Any, TailData], dict[Any, Any], list[str]]:
    """By label, each group's data and its rows that have a value; and the groups left out."""
    columns, tails, kept_rows, skipped, retry = _row_columns(specification, groups), {}, {}, [], {}
    by_group = zip(groups.labels.tolist(), groups.series(), groups.rows, strict=True)
    for label, (_, series), rows in by_group:
        options = {
            name: entries.iloc[rows].set_axis(series.index) for name, entries in columns.items()
        }
        of_group = specification.with_rows(**options)
        if label in histories:
            of_group = of_group.with_history(histories[label])
        if not isinstance(label, str | int | float):
            label = str(label)  # a saved fit can hold no other type of label
        try:
            retry[label] = of_group, checked_sample(of_group, series)
            tails[label] = select_tail(*retry[label])
        except UnusableSeries as error:
            if label in histories:  # whose faults would otherwise only drop the group
                raise InputError(f"Group {label!r}: {error}") from error
            skipped.append(f"{label} ({error.status})")
        except InputError as error:
            raise InputError(f"Group {label!r}: {error}") from error
        else:
            kept_rows[label] = rows[~np.isnan(groups.values[rows])]
    harmonics = [
        data.nonstationary.design.n_harmonics for data in tails.values() if data.nonstationary
    ]
    if len(set(harmonics)) > 1:
        tails = {label: select_tail(*retry[label], min(harmonics)) for label in tails}
    return tails, kept_rows, skipped


def _row_columns(specification: Specification, groups: Groups) -> dict[str, Any]:
    """The options that have an entry for each row, as Series or as a DataFrame."""
    frame, columns = groups.frame, {}
    for option in (*CENSORING_ARGUMENTS, "volatility"):
        given = getattr(specification.rows, option)
        if option == "volatility" and given is not None:
            if not isinstance(given, str) or given in frame:
                raise InputError(
                    "Scales of your own need one more for each group's next step, which a table "
                    'cannot hold. Give volatility="garch", or divide the values by their scales.'
                )
        elif isinstance(given, str):
            columns[option] = groups.column(option, given)
        elif np.ndim(given):
            columns[option] = groups.lined_up(option, given)
    if specification.model.covariates:
        table = specification.rows.covariates
        columns["covariates"] = frame if table is None else groups.lined_up("covariates", table)
    return columns


def _check_sizes(tails: dict[Any, TailData]) -> None:
    for label, data in tails.items():
        values = data.sample.values
        if data.has_threshold and not body_size(data) > 0:
            raise InputError(
                f"The scale is shared relative to the spread of the values short of the threshold, "
                f"and group {label!r} has none. Move the threshold further out, or give "
                'share="shape".'
            )
        if not data.has_threshold and (values.min() < 0 or np.quantile(values, 0.3) <= 0):
            raise InputError(
                "The scale of maxima is shared relative to their size, which needs a true zero and "
                f"values above it, as floods have. But group {label!r} has values of "
                f"{values.min():g}. For temperatures, levels above a datum, or many dry years, "
                "give "
                'share="shape".'
            )


def _occasions(
    groups: Groups, tails: dict[Any, TailData], rows: dict[Any, Any], pair_by: Any, by: Any
) -> tuple[list[Any] | None, str]:
    """The labels that the groups' values share, from `pair_by`, their dates or a column's name."""
    dated = [occasions_from_dates(data) for data in tails.values()]
    if all(dated):
        if pair_by is not None:
            raise InputError("These values have dates, which pair them. Leave out pair_by.")
        for label, data in tails.items():
            if not data.has_threshold:
                _check_distinct(label, data.sample.times, "date")
        return [labels for labels, _ in filter(None, dated)], dated[0][1]  # type: ignore[index]
    name = pair_by
    if name is None:
        unused = (name for name in groups.frame if name != by and str(name) != groups.name)
        by_lower_case = {str(name).casefold(): name for name in unused}
        name = next((by_lower_case[n] for n in _OCCASION_NAMES if n in by_lower_case), None)
    if name is None or any(rows[label].size != data.m for label, data in tails.items()):
        return None, ""
    codes, labels = pd.factorize(groups.column("pair_by", name))
    for label, data in tails.items():
        if pair_by is not None and (codes[rows[label]] < 0).any():
            raise InputError(f"Group {label!r} has values with no {name}. Fill that column in.")
        if pair_by is not None or not data.has_threshold:
            known = codes[rows[label]][codes[rows[label]] >= 0]
            _check_distinct(label, np.asarray(labels)[known], str(name))
    codes = np.where(codes < 0, labels.size + np.arange(codes.size), codes)  # shared with no other
    return [codes[rows[label]] for label in tails], str(name)


def _check_distinct(label: Any, occasions: Any, name: str) -> None:
    entries = pd.Series(occasions)
    if (repeated := entries[entries.duplicated()]).size:
        raise InputError(
            f"Group {label!r} has several values for the {name} {repeated.iloc[0]}, so its values "
            "cannot be matched with the other groups'. Keep one value for each."
        )
