"""The covariate values that a computed result of `fit_many` is for, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._data.covariates import season_in_words

if TYPE_CHECKING:
    import xarray as xr


def covariate_phrases(result: xr.Dataset) -> list[str]:
    """Such as "for year = 2050", for each covariate. They hold for the series that were fitted."""
    arrays = [array for array in result.data_vars.values() if "covariate" in array.attrs]
    fitted = result["status"].to_numpy() == "ok" if arrays else False
    return [_phrase(array, array.to_numpy()[fitted]) for array in arrays]


def _phrase(array: xr.DataArray, values: np.ndarray) -> str:
    name, is_number = array.attrs["covariate"], values.dtype.kind == "f"
    fixed = values[~np.isnan(values) if is_number else values != ""]
    if not fixed.size:
        over = "the seasons of a year" if name == "season" else f"each record's values of {name}"
        return f"averaged over {over}"
    if name == "season" and is_number:
        return f"for {season_in_words(float(fixed[0]))}, as if it lasted all year"
    if is_number:
        text = " to ".join(dict.fromkeys(f"{end:.6g}" for end in (fixed.min(), fixed.max())))
    else:
        text = " or ".join(np.unique(fixed))
    phrase = f"for {name} = {text}"
    if array.attrs["chosen"] != "as given":
        phrase += ", each record's last"
    if averaged := values.size - fixed.size:
        phrase += f", but averaged over it in {averaged:,} series where it has no trend"
    return phrase
