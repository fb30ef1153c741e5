"""The real data that ship with the package. data/README.md gives their source and licence."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

PATH = Path(__file__).parent.parent / "data" / "seattle_rain.csv"


def demo_data(daily: bool = False) -> pd.Series:
    """Seattle's rain in mm, 2012 to 2015, from NOAA (public domain).

    Parameters
    ----------
    daily
        If True, all 1,461 days. By default the maximum of each of the 48 months.

    Returns
    -------
    pandas.Series
        The rain, by date.
    """
    rain = pd.read_csv(PATH, index_col="date", parse_dates=True)["rain_mm"].rename("daily rain")
    if not daily:
        rain = rain.resample("MS").max().rename("Seattle's monthly peak rain")
    rain.attrs["units"] = "mm"
    return rain
