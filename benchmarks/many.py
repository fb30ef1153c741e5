"""Speed and memory of `fit_many`, on simulated series of 50 values.

python benchmarks/many.py [per_series] [workers] [scale]
"""

from __future__ import annotations

import tempfile

import dask
import dask.array as da
import numpy as np
import xarray as xr
from common import main, peak_megabytes, seconds
from distributed import Client, LocalCluster
from scipy import stats

import bayes_evt as be


def series(n: int) -> xr.DataArray:
    values = da.random.default_rng(0).pareto(5, (n, 50), chunks=(2500, 50))
    return xr.DataArray(values, dims=("site", "time"))


def per_series() -> None:
    """The time per series against SciPy's maximum likelihood, and agreement with single fits."""
    data = series(4000).compute()
    rows, results = data.to_numpy(), be.fit_many(data)
    excesses = [y[y > s] - s for y, s in zip(rows, results["threshold"].to_numpy(), strict=True)]
    work = {
        "fit_many": lambda _: be.fit_many(data),
        "of maxima": lambda _: be.fit_many(data, maxima=True),
        "SciPy": lambda i: [stats.genpareto.fit(excess, floc=0) for excess in excesses[i::5]],
    }
    # The methods take turns, five times, so that a busy moment on the machine slows all alike.
    times = [[seconds(lambda w=w, i=i: w(i), 1, False) for w in work.values()] for i in range(5)]
    ours, maxima, peer = 1e3 * np.mean(times, axis=0) * [1, 1, 5] / len(rows)
    print(f"A series: {ours:.2f} ms, SciPy {peer:.1f} ms, {peer / ours:.1f} times as fast")
    print(f"As maxima: {maxima:.2f} ms")
    probs, gaps = np.array([0.5, 0.05, 0.95]), []
    for i in range(200):  # by rejection, with other random numbers
        exact = be.fit(rows[i], sampler="direct", draws=10_000, seed=i + 1).risk()["CVaR"]
        points = be.fit_many(data[i], seed=1000 + i)["CVaR"].to_numpy()
        gaps.append((exact.to_numpy().reshape(-1, 1) <= points).mean(axis=0) - probs)
    scores = gaps / np.sqrt(probs * (1 - probs) * (1 / 2000 + 1 / 40_000))
    print(
        f"Gaps to single fits, in standard errors: mean {scores.mean():.2f}, sd {scores.std():.2f}"
    )


def _on_a_cluster(n: int, size: int) -> tuple[float, float]:
    """Seconds to fit n series and write them to Zarr, and a worker's peak memory."""
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=size, **options) as cluster,
        Client(cluster) as client,
        tempfile.TemporaryDirectory() as folder,
    ):
        be.fit_many(series(10_000)).compute()  # so that the workers have done their imports
        duration = seconds(
            lambda: be.fit_many(series(n)).to_zarr(folder, consolidated=False), 1, False
        )
        assert (xr.open_zarr(folder, consolidated=False)["k"] == 12).sum() == n
        return duration, max(client.run(peak_megabytes).values())


def workers() -> None:
    """The speed-up from a second Dask worker, and from turning off Dask's memory trimming."""
    # First, since a cluster leaves its setting in this process's environment.
    with dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}):
        untrimmed, _ = _on_a_cluster(40_000, 2)
    (one, _), (two, _) = (_on_a_cluster(40_000, size) for size in (1, 2))
    print(f"one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f}")
    print(f"two that keep their freed memory {untrimmed:.1f} s: {two / untrimmed:.2f}")


def scale() -> None:
    """How time and memory grow from 100,000 series to a million."""
    (small, before), (big, after) = (_on_a_cluster(n, 2) for n in (100_000, 1_000_000))
    print(f"100,000 series {small:.0f} s, {before:.0f} MB; a million {big:.0f} s, {after:.0f} MB")
    print(f"ratio of times: {big / small:.1f}")


if __name__ == "__main__":
    main(per_series, workers, scale)
