"""Speed and memory of `fit_many`, on simulated series of 50 values.

python benchmarks/many.py [ratios] [growth] [memory] [agreement] [workers] [scale]

With no name, it runs the first three, in about three minutes. The last two take many minutes.
"""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import dask
import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
from common import main, peak_megabytes, seconds
from distributed import Client, LocalCluster
from scipy import stats

import bayes_evt as be


def series(n: int, chunk: int = 2500, seed: int = 0) -> xr.DataArray:
    values = da.random.default_rng(seed).pareto(5, (n, 50), chunks=(chunk, 50))
    return xr.DataArray(values, dims=("site", "time"))


def _cpu_seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def _one_turn(data: xr.DataArray, maxima: bool, n_peer: int) -> tuple[float, float]:
    """Seconds a series, for `fit_many` and then for SciPy on the first few of the same series."""
    ours = _cpu_seconds(partial(be.fit_many, maxima=maxima), data) / len(data)
    samples, fit = list(data[:n_peer].to_numpy()), stats.genextreme.fit
    if not maxima:  # SciPy is given the excesses, and fits only the shape and the scale
        thresholds = be.fit_many(data[:n_peer])["threshold"].to_numpy()
        samples = [y[y > s] - s for y, s in zip(samples, thresholds, strict=True)]
        fit = partial(stats.genpareto.fit, floc=0)
    return ours, sum(_cpu_seconds(fit, sample) for sample in samples) / n_peer


def ratios(turns: int = 6, n: int = 1200, n_peer: int = 60) -> None:
    """The time a series, with all its checks, against SciPy's maximum likelihood estimate.

    The methods take turns, so that a drift in the machine's speed falls on all alike. The Pareto
    values are a hard case as maxima for both: a quarter of them need a refit for low outliers.
    """

    def one_round(seed: int, n: int, n_peer: int) -> dict[str, tuple[float, float]]:
        pareto = series(n, seed=seed).compute()
        gev = pareto.copy(data=stats.genextreme.rvs(-0.1, 3, size=pareto.shape, random_state=seed))
        return {
            "Exceedances, against genpareto.fit": _one_turn(pareto, False, n_peer),
            "The same values as maxima, against genextreme.fit": _one_turn(
                pareto[: n // 3], True, n_peer // 3
            ),
            "GEV maxima, against genextreme.fit": _one_turn(gev[: n // 3], True, n_peer // 3),
        }

    one_round(turns, 30, 3)  # for the imports
    rounds = [one_round(seed, n, n_peer) for seed in range(turns)]
    for name in rounds[0]:
        times = 1e3 * np.array([one[name] for one in rounds])
        (ours, peer), by_turn = times.mean(axis=0), times[:, 1] / times[:, 0]
        print(
            f"{name}: {ours:.2f} ms a series, SciPy {peer:.1f} ms, {peer / ours:.1f} times as fast "
            f"({by_turn.min():.1f} to {by_turn.max():.1f} by turn)"
        )


def _long_table(n: int, layout: str) -> pd.DataFrame:
    """Return n groups of 50 values, in one of the layouts that `growth` names."""
    rng, size = np.random.default_rng(0), 50 * n
    table = pd.DataFrame({"site": np.repeat(np.arange(n), 50), "loss": rng.pareto(5, size)})
    hours = pd.date_range("1950", periods=size, freq="h")
    if layout == "undated":
        return table
    if layout == "the same dates":
        return table.set_axis(hours[np.arange(size) % 50])
    if layout == "scattered through one record":
        table["site"] = rng.permutation(table["site"])
    return table.set_axis(hours)


def growth(n: int = 500, turns: int = 3) -> None:
    """Print the time of ten times the series. The two sizes take turns."""

    def work(layout: str, size: int) -> Callable[[], object]:
        if layout == "an array":
            return partial(be.fit_many, series(size).compute())
        return partial(be.fit_many, _long_table(size, layout), by="site")

    dated = ("the same dates", "stretches of one record", "scattered through one record")
    for layout in ("an array", "undated", *dated):
        work(layout, 30)()  # for the imports
        sizes = work(layout, n), work(layout, 10 * n)
        small, large = np.mean([[*map(_cpu_seconds, sizes)] for _ in range(turns)], axis=0)
        print(
            f"{layout.capitalize()}: {n:,} series {small:.2f} s, {10 * n:,} series {large:.2f} s, "
            f"{large / small:.1f} times"
        )


def memory(sizes: tuple[int, int] = (2000, 20_000), chunk: int = 500) -> None:
    """The peak memory of one Dask worker, at two sizes with one size of chunk."""
    for n in sizes:
        print(f"{n:,} series in chunks of {chunk:,}: {_on_a_cluster(n, 1, chunk, 30)[1]:.0f} MB")


def agreement() -> None:
    """The gaps between the quantiles of `fit_many` and those of long single fits."""
    data = series(200).compute()
    rows = data.to_numpy()
    probs, gaps = np.array([0.5, 0.05, 0.95]), []
    for i in range(200):  # by rejection, with other random numbers
        exact = be.fit(rows[i], sampler="direct", draws=10_000, seed=i + 1).risk()["CVaR"]
        points = be.fit_many(data[i], seed=1000 + i)["CVaR"].to_numpy()
        gaps.append((exact.to_numpy().reshape(-1, 1) <= points).mean(axis=0) - probs)
    scores = gaps / np.sqrt(probs * (1 - probs) * (1 / 2000 + 1 / 40_000))
    print(
        f"Gaps to single fits, in standard errors: mean {scores.mean():.2f}, sd {scores.std():.2f}"
    )


def _on_a_cluster(
    n: int, size: int, chunk: int = 2500, n_warm: int = 10_000
) -> tuple[float, float]:
    """Seconds to fit n series and write them to Zarr, and a worker's peak memory."""
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=size, **options) as cluster,
        Client(cluster) as client,
        tempfile.TemporaryDirectory() as folder,
    ):
        be.fit_many(series(n_warm)).compute()  # so that the workers have done their imports
        duration = seconds(
            lambda: be.fit_many(series(n, chunk)).to_zarr(folder, consolidated=False), 1, False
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
    main(ratios, growth, memory, *([agreement, workers, scale] if sys.argv[1:] else []))
