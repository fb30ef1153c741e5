"""Fits in threads, as Dask's default scheduler runs them. Also a script, for a fresh process."""

import contextlib
import faulthandler
import json
import os
import subprocess
import sys
import tempfile
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import bayes_evt as be

MONTHS = pd.date_range("1980", periods=240, freq="MS", name="date")
RNG = np.random.default_rng(3)
LOSS = pd.Series(10 + 15 * RNG.pareto(5, 240), MONTHS, name="loss")
RETURNS = RNG.standard_t(5, 400) * np.repeat([1, 2, 1, 3], 100)
COVARIATES = pd.DataFrame({"x": RNG.normal(size=240), "site": ["a", "b"] * 120}, MONTHS)
GROUPS = pd.DataFrame({"loss": LOSS.to_numpy(), "site": np.repeat([*"abcd"], 60)})
DAY_FIRST = pd.Series(LOSS.to_numpy(), (MONTHS + pd.Timedelta(days=14)).strftime("%d/%m/%Y"))
FEW_DRAWS = {"draws": 100, "chains": 2}


def outputs(fit):
    return json.dumps(fit.to_dict()), str(fit)


def fitted(y, sampler, **options):
    return lambda: outputs(be.fit(y, sampler=sampler, **FEW_DRAWS, **options))


def report():
    with tempfile.TemporaryDirectory() as folder:
        fit = be.fit(LOSS, sampler="direct", **FEW_DRAWS)
        return fit.report(Path(folder, "report.html")).read_text(encoding="utf-8")


def jobs():
    kinds = {
        "peaks over threshold": (LOSS, {}),
        "maxima": (LOSS, {"maxima": "year"}),
        "declustered": (LOSS, {"decluster": "auto"}),
        "censored": (LOSS.clip(upper=24), {"censored": LOSS > 24, "truncated_at": 0 * LOSS + 10}),
        "history": (LOSS, {"history": be.History(60, 60, [70])}),
        "bound": (LOSS, {"bound": 100}),
        "garch": (RETURNS, {"volatility": "garch"}),
        "dates as text": (DAY_FIRST, {}),
    }
    nonstationary = {"covariates": COVARIATES, "maxima": True}
    return {
        "location": fitted(LOSS, "nuts", location="x + site", **nonstationary),
        "another location": fitted(LOSS, "nuts", location="I(x > 0) + C(site)", **nonstationary),
        "report": report,
        "the same report": report,
        "pooled": lambda: outputs(be.fit_pooled(GROUPS, column="loss", by="site", **FEW_DRAWS)),
        "many": lambda: repr(be.fit_many(GROUPS, column="loss", by="site", draws=100).to_dict()),
        **{
            f"{name} by {sampler}": fitted(y, sampler, **options)
            for name, (y, options) in kinds.items()
            for sampler in ("direct", "nuts")
        },
    }


def in_threads(work):
    with ThreadPoolExecutor(4) as pool:
        return dict(zip(work, pool.map(lambda job: job(), work.values()), strict=True))


def settings():
    import matplotlib

    return {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}


def main():
    # This limit is shorter than the test's, so that a deadlock shows these threads' stacks.
    faulthandler.dump_traceback_later(420, exit=True)
    # SciPy adds two filters of its own when it is imported, by whomever.
    import scipy.sparse
    import scipy.special  # noqa: F401

    warnings.filterwarnings("ignore", r"\[[a-z_]+\] ", UserWarning)
    work, filters, style = jobs(), list(warnings.filters), settings()
    assert not {"arch", "arviz", "formulaic", "numba", "nutpie", "pymc"} & set(sys.modules)
    first = in_threads(work)
    assert warnings.filters == filters, [f for f in warnings.filters if f not in filters]
    assert settings() == style
    serial = {name: job() for name, job in work.items()}
    assert [name for name in work if first[name] != serial[name]] == []
    again = in_threads(work)
    assert warnings.filters == filters, [f for f in warnings.filters if f not in filters]
    assert settings() == style
    assert [name for name in work if again[name] != serial[name]] == []


def test_fits_in_threads_give_the_serial_results_and_leave_the_process_as_it_was(tmp_path):
    """First with the imports and compilations inside the threads, then with those done."""
    environment = os.environ | {"BAYES_EVT_CACHE": str(tmp_path)}
    run = subprocess.run(
        [sys.executable, __file__], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    # One numcodecs release, which nutpie imports, shows this notice whatever the filters say.
    lines = [line for line in run.stderr.splitlines() if "crc32c usage is deprecated" not in line]
    assert [line for line in lines if "Warning" in line] == []


def test_a_cached_property_that_waits_for_the_lock_holds_up_no_other_instance():
    from bayes_evt._utils.caching import cached_property
    from bayes_evt._utils.process_state import exclusive

    is_computing = threading.Event()

    class Owner:
        def __init__(self, needs_lock):
            self.needs_lock = needs_lock

        @cached_property
        def value(self):
            is_computing.set()
            with exclusive() if self.needs_lock else contextlib.nullcontext():
                return object()

    first, second = Owner(needs_lock=True), Owner(needs_lock=False)
    with ThreadPoolExecutor(2) as pool, exclusive():
        waiting = pool.submit(lambda: first.value)
        assert is_computing.wait(30)
        assert pool.submit(lambda: second.value).result(30) is second.value
    assert waiting.result() is first.value


def test_silence_in_one_thread_hides_no_warning_of_another():
    from bayes_evt._utils.process_state import silenced

    with warnings.catch_warnings(record=True, action="always") as caught:
        with silenced():
            copied = list(warnings.filters)  # as pandas would, in another thread
            warnings.warn("ours", stacklevel=1)
            other = threading.Thread(target=warnings.warn, args=["the user's"])
            other.start()
            other.join()
        warnings.filters[:] = copied
        warnings.warn("later", stacklevel=1)
    assert [str(warning.message) for warning in caught] == ["the user's", "later"]


def test_the_library_never_swaps_the_warning_filters():
    package = Path(be.__file__).parent
    users = [p for p in package.rglob("*.py") if "catch_warnings" in p.read_text(encoding="utf-8")]
    assert users == [package / "_cli" / "__init__.py"]


if __name__ == "__main__":
    main()
