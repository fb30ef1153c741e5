"""Trends by `fit_many` against each station's own NUTS fit, on US summer maxima.

BAYES_EVT_REFERENCE_DATA=FOLDER python benchmarks/grid_trends.py [STATIONS]

The gaps hold the Monte Carlo error of both methods. NUTS's share of it is printed beside them.
"""

from __future__ import annotations

import os
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import silence_warnings

import bayes_evt as be

FOLDER = Path(os.environ.get("BAYES_EVT_REFERENCE_DATA", "."))
OPTIONS = {"maxima": True, "location": "year"}
PERIOD, YEAR = 100, 2010
PROBS = (0.5, 0.05, 0.95)


def together(table: pd.DataFrame):
    return be.fit_many(
        table, column="tmax_f", by="site", return_period=PERIOD, at={"year": YEAR}, **OPTIONS
    )


def alone(station: pd.DataFrame) -> tuple[float, np.ndarray]:
    """The time of `fit` alone, and its draws by (trend or level, chain, draw)."""
    start = time.perf_counter()
    fit = be.fit(station["tmax_f"], covariates=station[["year"]], progress=False, **OPTIONS)
    elapsed = time.perf_counter() - start
    level = fit.at(year=YEAR).return_level(PERIOD)
    trend = fit.idata.posterior["location_year"].to_numpy()
    return elapsed, np.array([trend, level.to_numpy().reshape(trend.shape)])


def main(n_stations: int | None) -> None:
    silence_warnings()
    table = pd.read_csv(FOLDER / "ushcn_summer_max.csv", dtype={"site": str})
    sites = np.unique(table["site"])
    sites = sites[np.unique(np.linspace(0, sites.size - 1, n_stations or sites.size).astype(int))]
    table = table[table["site"].isin(sites)]
    stations = [station for _, station in table.groupby("site")]
    together(stations[0]), alone(stations[0])  # imports and compilation are not timed

    start = time.perf_counter()
    result = together(table)
    ours = time.perf_counter() - start
    times, draws = map(np.array, zip(*map(alone, stations), strict=True))

    estimates = np.stack([result["location_year"], result["return_level"].squeeze("period")], 1)
    sd = draws.std(axis=(2, 3))
    gaps = np.abs(estimates - np.moveaxis(np.quantile(draws, PROBS, axis=(2, 3)), 0, -1))
    gaps /= sd[..., None]
    # Half the gap between two pairs of chains is distributed as the error of all four.
    halves = [np.median(draws[:, :, chains], axis=(2, 3)) for chains in (slice(2), slice(2, 4))]
    noise = np.abs(halves[0] - halves[1]) / 2 / sd
    print(f"{sites.size} stations. Gaps to NUTS in posterior standard deviations (typical, worst):")
    print(
        "| | Medians (target 0.2) | NUTS's own error | Ends of the 90% interval |",
        "|---" * 4 + "|",
        sep="\n",
    )
    for i, name in enumerate(("Trend", f"{PERIOD}-year level in {YEAR}")):
        columns = gaps[:, i, 0], noise[:, i], gaps[:, i, 1:]
        print(f"| {name} | {' | '.join(f'{np.median(x):.3f}, {x.max():.3f}' for x in columns)} |")
    print(
        f"Fitted: {int((result['status'] == 'ok').sum())}. Fell back to NUTS: "
        f"{float((result['method'] == 'nuts').mean()):.1%}. Largest Pareto k: "
        f"{float(result['pareto_k'].max()):.2f}. Least ESS: {float(result['ess'].min()):.0f}."
    )
    print(
        f"fit_many: {ours:.1f} s, {1e3 * ours / sites.size:.0f} ms a station. NUTS: "
        f"{times.sum():.1f} s. Ratio: {ours / times.sum():.3f} (target 0.1)."
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else None)
