"""Speed against peers and yardsticks, as ratios within one run. All data are simulated.

python benchmarks/speed.py [direct] [nuts] [maxima] [process] [large] [reading] [report]
"""

from __future__ import annotations

import compileall
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
from common import COMMAND, main, peak_megabytes, run, seconds

import bayes_evt as be

SEEDS = itertools.count(1)  # every timed direct fit has a new one
REVDBAYES = """
suppressMessages(library(revdbayes))
y <- scan(commandArgs(TRUE)[1], quiet = TRUE)
thresh <- if (commandArgs(TRUE)[2] != "None") as.numeric(commandArgs(TRUE)[2])
model <- if (is.null(thresh)) "gev" else "gp"
prior <- set_prior(prior = "flat", model = model, min_xi = -1, max_xi = 1)
one <- function() {
  start <- Sys.time()
  rpost_rcpp(n = 4000, model = model, prior = prior, thresh = thresh, data = y)
  as.numeric(Sys.time() - start, units = "secs")
}
invisible(one())
cat(median(replicate(15, one())))
"""


def sample(m: int) -> np.ndarray:
    return np.random.default_rng(0).pareto(5, m)


def revdbayes(y: np.ndarray, threshold: float | None) -> float:
    """Seconds for 4,000 draws, or NaN where it is not installed. None fits maxima."""
    if not shutil.which("Rscript"):
        return np.nan
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "y.txt"), Path(folder, "time.R")
        np.savetxt(data, y)
        script.write_text(REVDBAYES)
        try:
            return float(run("Rscript", script, data, repr(threshold)))
        except subprocess.CalledProcessError:
            return np.nan


def direct() -> None:
    for k in (12, 1000, 10_000):
        y = sample(4 * k)
        threshold = float(np.sort(y)[-k - 1])

        def fit(y: np.ndarray = y, threshold: float = threshold) -> be.Fit:
            return be.fit(y, threshold=threshold, sampler="direct", seed=next(SEEDS))

        work = (lambda: fit().risk(), lambda: fit().warnings)
        # In turns, so that a busy moment of the machine falls on all.
        turns = [[revdbayes(y, threshold), *(seconds(w, 101) for w in work)] for _ in range(9)]
        peer, ours, checked = 1e3 * np.median(turns, axis=0)
        print(
            f"k = {k}: revdbayes {peer:.1f} ms; fit + risk {ours:.2f} ms, {peer / ours:.1f} times "
            f"as fast; fit + warnings {checked:.1f} ms"
        )


def nuts() -> None:
    import arviz as az
    from pyextremes import EVA

    y = sample(48)
    fit = be.fit(y)
    ours = fit.diagnostics["ess_bulk"] / seconds(lambda: be.fit(y), 15)
    peer = EVA(pd.Series(y, pd.date_range("2000-01-01", periods=y.size, freq="30D")))
    peer.get_extremes("POT", threshold=fit.threshold, r="1h")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        took = seconds(lambda: peer.fit_model("Emcee", "genpareto"), 1, warm=False)
    trace = peer.model.trace[:, 100:]
    ess = min(az.ess(trace[..., i]) for i in range(trace.shape[-1]))
    print(
        f"{ours:,.0f} effective draws a second; pyextremes {ess:.0f} in {took:.1f} s; "
        f"{ours / (ess / took):.0f} times as many"
    )


def maxima() -> None:
    import arviz as az
    from pyextremes import EVA

    y = np.random.default_rng(0).gumbel(5, 1.5, 60)

    def fit() -> object:
        return be.fit(y, "flat", maxima=True, sampler="direct", seed=next(SEEDS))

    ours, theirs = np.median([(seconds(fit, 51), revdbayes(y, None)) for _ in range(5)], axis=0)
    peer = EVA(pd.Series(y, pd.date_range("1950-07-01", periods=y.size, freq="365D")))
    peer.set_extremes(peer.data, method="BM")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        took = seconds(lambda: peer.fit_model("Emcee", "genextreme"), 1, warm=False)
    trace = peer.model.trace[:, 100:]
    ess = min(az.ess(trace[..., i]) for i in range(trace.shape[-1]))
    print(
        f"60 maxima: {1e3 * ours:.1f} ms, revdbayes {1e3 * theirs:.0f} ms, {theirs / ours:.1f} "
        f"times as fast; {4000 / ours:,.0f} effective draws a second, pyextremes {ess / took:.0f}, "
        f"{4000 / ours / (ess / took):,.0f} times as many"
    )


def process() -> None:
    compileall.compile_dir(Path(be.__file__).parent, quiet=1)  # as pip does for PyMC, or a wheel
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "y.csv")
        np.savetxt(data, sample(48), header="loss", comments="")
        plain = [sys.executable, Path(__file__).with_name("plain_pymc.py"), data]
        work = []
        for command in (plain, [*COMMAND, "fit", data]):
            cache = tempfile.mkdtemp(dir=folder)
            env = os.environ | {"BAYES_EVT_CACHE": cache, "NUMBA_CACHE_DIR": cache}
            env["PYTENSOR_FLAGS"] = f"base_compiledir={cache}"
            work.append(partial(run, *command, env=env))
        first, *rest = [[seconds(w, 1, warm=False) for w in work] for _ in range(6)]  # in turns
        for name, (peer, ours) in {"First run": first, "Later": np.median(rest, axis=0)}.items():
            print(f"{name}: bayes-evt {ours:.1f} s, plain PyMC {peer:.1f} s: {ours / peer:.2f}")
        ours = seconds(lambda: run(*COMMAND, "fit", data, "--sampler", "direct"), 9)
        floor = seconds(lambda: run(sys.executable, "-c", "import xarray, scipy.special"), 9)
        print(f"--sampler direct {ours:.2f} s, bare imports {floor:.2f} s: {ours / floor:.2f}")


def _large(m: int) -> tuple[float, float]:
    y = sample(m)
    return seconds(lambda: be.fit(y, sampler="direct").to_dict()), peak_megabytes()


def large() -> None:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        (one, _), (ten, memory) = pool.map(_large, (10**6, 10**7))
    print(f"1 million {one:.2f} s, 10 million {ten:.2f} s: {ten / one:.1f}; peak {memory:.0f} MB")


def reading() -> None:
    n = 5_000_000
    y, dates = sample(n).round(4), pd.date_range("2000-01-01", periods=n, freq="min")
    sites = np.array(["north", "south", "east", "west"])[np.arange(n) % 4]
    holed = np.where(np.arange(n) % 100, y, np.nan)
    for name, columns, dialect in (
        ("one column", {"loss": y}, {}),
        ("row number, site and value", {"id": np.arange(n), "site": sites, "loss": y}, {}),
        ("dates, which only we parse", {"time": dates, "loss": y}, {}),
        ("1% missing", {"site": sites, "loss": holed}, {}),
        ("decimal commas", {"site": sites, "loss": y}, {"sep": ";", "decimal": ","}),
    ):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "y.csv")
            pd.DataFrame(columns).to_csv(path, index=False, na_rep="NA", **dialect)
            assert np.array_equal(be.read(path), columns["loss"], equal_nan=True)
            readers = partial(be.read, path), partial(pd.read_csv, path, **dialect)
            turns = [[seconds(reader, 1, warm=False) for reader in readers] for _ in range(9)]
            ours, peer = np.median(turns, axis=0)
        print(f"{name}: {ours:.2f} s, pandas.read_csv {peer:.2f} s: {ours / peer:.1f}")


BARE = """
import io, sys, numpy as np, matplotlib.pyplot as plt
for _ in range(int(sys.argv[1])):
    figure, ax = plt.subplots(figsize=(4.8, 3.4), layout="constrained")
    ax.plot(np.random.default_rng(0).random(200))
    ax.set(xlabel="x", ylabel="y")
    figure.savefig(io.BytesIO(), format="svg")
"""


def report() -> None:
    for m, sampler in ((48, "nuts"), (10**6, "direct")):
        with tempfile.TemporaryDirectory() as folder:
            saved, page = Path(folder, "fit.nc"), Path(folder, "report.html")
            be.fit(sample(m), sampler=sampler).save(saved)
            start = time.perf_counter()
            for _ in range(3):
                run(*COMMAND, "report", saved, "-o", page)
            ours, panels = (time.perf_counter() - start) / 3, page.read_text().count("<img")
            bare = seconds(lambda n=panels: run(sys.executable, "-c", BARE, str(n)), 3)
            size = page.stat().st_size / 1e6
        print(
            f"m = {m:,}: {panels} panels, {size:.2f} MB, {ours:.1f} s; "
            f"bare matplotlib {bare:.1f} s: {ours / bare:.1f}"
        )


if __name__ == "__main__":
    main(direct, nuts, maxima, process, large, reading, report)
