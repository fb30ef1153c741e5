"""The rows of the likelihood with their covariates."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Positions
from . import regression, row_tables
from .nonstationary import Nonstationary
from .rows import Rows, concatenate
from .tail_data import TailData

_NON_EXCEEDANCE_GROUPS = 512  # or more, if grouping would lose more than this share of a variance:
_LOSS = 1e-3


class Tables(NamedTuple):
    fitted: Rows
    others: Rows | None
    historical: Rows | None
    cases: Rows | None  # the covariates of the historical rows, equally many cases for each


def tables_of(data: Nonstationary) -> Tables:
    fitted = with_covariates(data.fitted_rows, data, data.positions)
    fitted = unconditional_rows(data) if data.models_rate else fitted
    return Tables(fitted, _other_rows(data), *_history(data))


def unconditional_rows(data: TailData) -> Rows:
    """The exceedances' rows, not conditional on their being exceedances."""
    points, origin = data.sample.censoring.truncation_points, data.stationary.threshold
    truncation = None if points is None else points[data.positions] - origin
    rows = _with_body(data.fitted_rows._replace(truncation=truncation), data, data.positions)
    return with_covariates(rows._replace(body_above_lower=None), data, data.positions)


def non_exceedances(data: TailData, indices: Any = None) -> tuple[Rows, Positions, Positions]:
    """Their rows, their positions, and a label that nearly equal rows share.

    By default they are those that the sampler needs.
    """
    if indices is None:
        indices = data.unfitted if data.models_rate else data.stationary.undecided
    thresholds = data.all_thresholds[indices]
    rows = row_tables.non_exceedance_rows(data, indices, thresholds, data.stationary.threshold)
    possible = rows.lower < rows.upper  # all but a cluster's lesser values, if truncated there
    rows, indices = rows.take(possible), indices[possible]
    rows = with_covariates(_with_body(rows, data, indices), data, indices)
    if not data.threshold_moves and not data.sample.censoring.any:
        rows = rows._replace(scale=None)  # which cannot bear on them
    # The groups depend on the covariates and not on their priors, so refits share them.
    columns = rows.columns
    columns |= {part: e.x[indices] for part, e in data.effects.items() if part in columns}
    columns["log_time"] = data.log_time[indices]
    features = np.hstack([column.reshape(rows.size, -1) for column in columns.values()])
    is_finite = np.isfinite(features)
    features = np.where(is_finite, features, 0.0)
    features /= np.maximum(features.std(axis=0), 1e-12 * np.abs(features).max(axis=0) + 1e-300)
    labels = regression.groups(features, _NON_EXCEEDANCE_GROUPS, _LOSS)
    kinds = np.column_stack([labels, is_finite])  # only rows with the same infinite limits merge
    return rows, indices, np.unique(kinds, axis=0, return_inverse=True)[1].ravel()


def _other_rows(data: Nonstationary) -> Rows | None:
    origin = data.detrended.threshold
    if not data.has_threshold:
        censored = row_tables.censored_maxima_rows(data.detrended, data.unfitted, origin)
        recorded = row_tables.recorded_block_row(data, origin)
        return concatenate(
            with_covariates(censored, data, data.unfitted),
            recorded and with_covariates(recorded[0], data, recorded[1]),
        )
    if not (data.models_rate or data.detrended.undecided.size):
        return None
    rows, _, labels = non_exceedances(data)
    return group_means(rows, labels)


def group_means(rows: Rows, labels: Positions) -> Rows:
    """One row for each label, with the sum of the weights."""
    means = {
        name: regression.means(column.reshape(rows.size, -1), labels).reshape(-1, *column.shape[1:])
        for name, column in rows.columns.items()
    }
    return Rows(**means)._replace(weight=np.bincount(labels, rows.weight))


def with_covariates(rows: Rows, data: TailData, indices: Any) -> Rows:
    columns = {part: effects.in_scores[indices] for part, effects in data.effects.items()}
    if data.models_rate and data.log_time.any():
        columns.setdefault("rate", np.zeros((rows.size, 1)))[:, 0] += data.log_time[indices]
    return rows._replace(**columns)


def _with_body(rows: Rows, data: TailData, indices: Any) -> Rows:
    detrended = data.stationary
    thresholds = data.all_thresholds[indices] - detrended.threshold
    rows = row_tables.with_body_shares(rows, detrended, indices, thresholds)
    if rows.threshold is None or not data.threshold_moves:
        return rows
    limits = np.column_stack(row_tables.body_limits(detrended, indices))
    return rows._replace(
        body_slopes=row_tables.body_slopes(detrended, limits, "scaling" in data.effects)
    )


def _history(data: Nonstationary) -> tuple[Rows | None, Rows | None]:
    """A historical value's year is unknown, so its intensity is averaged over its period."""
    tables, case_tables, n_rows = [], [], 0
    for period, (cases, weights) in zip(data.sample.history, data.historical_cases, strict=True):
        threshold = float(np.max(data.rough_outcome(cases, data.detrended.threshold)))
        rows = row_tables.historical_rows(data, period, threshold, data.detrended.threshold)
        row, case = np.divmod(np.arange(rows.size * weights.size), weights.size)
        columns = {part: data.effects[part].scores_design(x)[case] for part, x in cases.items()}
        case_tables.append(Rows(rows.lower[row], weight=weights[case], row=n_rows + row, **columns))
        tables.append(rows)
        n_rows += rows.size
    return concatenate(*tables), concatenate(*case_tables)
