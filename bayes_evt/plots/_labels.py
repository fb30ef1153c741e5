"""Labels that the plots share with the text summaries and the report."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .._data.covariates import SEASON

if TYPE_CHECKING:
    import pandas as pd

# The methods that a backtest compares, by their keys in its summary.
METHOD_LABELS = {"posterior": "bayes-evt", "pwme": "PWME", "empirical": "empirical"}


def covariate_label(covariate: str) -> str:
    """The name of a covariate as the user writes it."""
    return "season" if covariate == SEASON else covariate


def further_data_label(plan: pd.DataFrame) -> str:
    """What the rows of the result of `Fit.plan` count, such as "further values"."""
    return f"further {plan.attrs.get('basis', 'value')}s".replace("observations", "values")
