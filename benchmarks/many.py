"""Speed and memory of `fit_many`, on simulated series of 50 values.

python benchmarks/many.py [each] [workers] [scale]
"""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import dask.array as da
import xarray as xr
from common import main, peak_megabytes, seconds
from distributed import Client, LocalCluster

import bayes_evt as be


def series(n: int) -> xr.DataArray:
    values = da.random.default_rng(0).pareto(5, (n, 50), chunks=(250, 50))
    return xr.DataArray(values, dims=("site", "time"))


def each() -> None:
    data = series(10_000).compute()
    rows = data.to_numpy()[:2000]
    many = seconds(lambda: be.fit_many(data), 1, warm=False) / len(data)
    print(f"fit_many: {1e3 * many:.2f} ms a series, with baselines and warnings")
    for name, ask in {
        "fit + risk": lambda fit: fit.risk(),
        "fit + summary": lambda fit: fit.summary(),
        "fit + summary + warnings": lambda fit: (fit.summary(), fit.warnings),
    }.items():
        one = seconds(lambda a=ask: [a(be.fit(y, sampler="direct")) for y in rows], 1, warm=False)
        print(f"{name}: {1e3 * one / len(rows):.2f} ms; ratio {many * len(rows) / one:.2f}")


def workers() -> None:
    times = []
    for n in (1, 2):
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        with LocalCluster(n_workers=n, **options) as cluster, Client(cluster):
            be.fit_many(series(1000)).compute()  # so that the workers have done their imports
            times.append(seconds(lambda: be.fit_many(series(10_000)).compute(), 1, warm=False))
    print(f"one worker {times[0]:.1f} s, two {times[1]:.1f} s: {times[0] / times[1]:.2f}")


def _alone(n: int) -> tuple[float, float]:
    result = be.fit_many(series(n))
    return seconds(lambda: result.compute(scheduler="synchronous"), 1, warm=False), peak_megabytes()


def scale() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (small, before), (big, after) = pool.map(_alone, (10_000, 100_000))
    print(
        f"10,000 series {small:.0f} s, {before:.0f} MB; 100,000 series {big:.0f} s, {after:.0f} MB"
    )
    print(f"ratio of times: {big / small:.1f}")


if __name__ == "__main__":
    main(each, workers, scale)
