"""Progress shows on long work to a person who is watching, and leaves nothing behind."""

import io
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from support import long_table, losses, quick

import bayes_evt as be
from bayes_evt._sampling import nuts
from bayes_evt._utils import progress
from bayes_evt._utils.progress import paused, working

ERASE = "\r\x1b[2K"


class Screen(io.StringIO):
    """A standard error that a test can wait on."""

    def __init__(self, is_terminal):
        super().__init__()
        self.is_terminal, self.written = is_terminal, threading.Condition()

    def isatty(self):
        return self.is_terminal

    def write(self, text):
        with self.written:
            self.written.notify_all()
            return super().write(text)

    def shows(self, text):
        with self.written:
            return self.written.wait_for(lambda: text in self.getvalue(), 30)


@pytest.fixture
def screen(monkeypatch):
    """Gives a function that replaces standard error. All work counts as long, unless it says so."""

    def install(is_terminal=True, delay=0):
        monkeypatch.setenv("TERM", "xterm")
        monkeypatch.setenv("COLUMNS", "100")
        monkeypatch.setattr(progress, "DELAY_SECONDS", delay)
        monkeypatch.setattr("multiprocessing.parent_process", lambda: None)
        monkeypatch.setattr(sys, "stderr", Screen(is_terminal))
        return sys.stderr

    return install


def is_drawing():
    return any(thread.name == "bayes-evt progress" for thread in threading.enumerate())


def test_a_terminal_shows_the_outer_count_and_the_inner_step(screen):
    terminal, stdout = screen(), sys.stdout
    with working("Refitting") as advance:
        advance(3, 4)
        with working("Sampling") as inner:
            inner(1, 10)
            assert terminal.shows("Refitting: sampling")
            assert "75%" in terminal.getvalue().rpartition("Refitting: sampling")[2]
            assert (sys.stdout, sys.stderr) == (stdout, terminal)
        with paused():
            assert terminal.getvalue().endswith(ERASE)
    assert terminal.getvalue().endswith(ERASE)
    assert "\n" not in terminal.getvalue()


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_erases_the_line_and_stops_the_thread(screen, error):
    terminal = screen()
    with pytest.raises(error), working("Fitting"), working("Sampling"):
        raise error
    assert terminal.getvalue().endswith(ERASE)
    assert not is_drawing()


def test_nothing_shows_in_a_pipe_in_a_worker_on_short_work_or_if_refused(screen, monkeypatch):
    for options, setting in [({"is_terminal": False}, None), ({"delay": 3600}, None), ({}, False)]:
        stream = screen(**options)
        with working("Fitting", setting), working("Sampling") as advance:
            advance(1, 2)
        assert stream.getvalue() == ""
    stream = screen()
    monkeypatch.setattr("multiprocessing.parent_process", object)
    with working("Fitting"):
        assert stream.getvalue() == ""


def test_a_small_direct_fit_starts_no_thread(screen, monkeypatch):
    terminal = screen()
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("A thread was started."))
    repr(quick(losses()))
    assert terminal.getvalue() == ""


def test_threads_share_one_line(screen):
    terminal, all_working = screen(), threading.Barrier(4)

    def work(_):
        with working("Fitting"):
            all_working.wait(30)
            drawing = [t for t in threading.enumerate() if t.name == "bayes-evt progress"]
            all_working.wait(30)
            return len(drawing)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(4))) == [1] * 4
    assert terminal.getvalue().endswith(ERASE)
    assert not is_drawing()


def test_a_closed_stream_does_not_stop_the_work(screen):
    screen().close()
    assert quick(losses(), progress=True).m == len(losses())


def test_a_notebook_gets_one_output_which_is_emptied(screen, monkeypatch):
    stream, bundles = screen(is_terminal=False), []

    def display(bundle, raw, display_id):
        bundles.append(bundle)
        return SimpleNamespace(update=lambda bundle, raw: bundles.append(bundle))

    shell = SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=display))
    with working("Fitting"):
        assert "<progress" in bundles[0]["text/html"]
    assert (bundles[-1], stream.getvalue()) == ({}, "")


CALLS = {
    "fit": lambda **option: quick(losses(), **option),
    "fit_many": lambda **option: be.fit_many(
        xr.DataArray(np.tile(losses(), (2, 1)), dims=("site", "time")), draws=100, **option
    ),
    "plan": lambda **option: quick(losses()).plan(10, runs=2, **option),
    "backtest": lambda **option: be.backtest(losses(), 40, 0.05, every=10, **option),
    "study": lambda **option: be.study(["expon()"], 20, "default", runs=2, resamples=0, **option),
}


@pytest.mark.filterwarnings(r"ignore:\[")
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_every_function_takes_the_same_settings(call, screen):
    terminal, counts = screen(), []
    call(progress=False)
    call(progress=lambda *count: counts.append(count))
    assert terminal.getvalue() == ""
    assert counts[-1][0] == counts[-1][1] > 0
    pipe = screen(is_terminal=False, delay=3600)
    call(progress=True)
    assert pipe.getvalue().splitlines()[0].endswith(" 0:00")
    assert "\x1b" not in pipe.getvalue()
    for bad in ("yes", 1, np.array([True, False])):
        with pytest.raises(be.InputError, match="progress must be True, False or a function"):
            call(progress=bad)


def test_a_lazy_array_says_that_it_has_no_progress(caplog):
    pytest.importorskip("dask.array")
    be.fit_many(xr.DataArray([losses()], dims=("site", "time")).chunk(), progress=True)
    assert "the array is lazy" in caplog.text


@pytest.mark.parametrize(
    "fit",
    [
        lambda **options: be.fit(losses(), **options),
        lambda **options: be.fit_pooled(long_table(), by="site", **options),
    ],
    ids=["fit", "fit_pooled"],
)
def test_nuts_counts_its_draws_in_the_callers_thread(fit):
    counts, threads = [], set()

    def record(done, total):
        counts.append((done, total))
        threads.add(threading.current_thread())

    watched = fit(draws=300, chains=2, progress=record)
    done, total = counts[-1]
    assert done == total
    assert total % (2 * (400 + 300)) == 0
    assert counts == sorted(set(counts))
    assert threads == {threading.current_thread()}
    assert watched.summary().equals(fit(draws=300, chains=2).summary())


def test_an_error_in_the_callback_is_not_taken_for_a_failure_to_compile(monkeypatch):
    monkeypatch.setattr(nuts, "compile_stock", lambda _: pytest.fail("It was compiled again."))
    with pytest.raises(ZeroDivisionError):
        be.fit(losses(), draws=300, chains=2, progress=lambda done, total: 1 / 0)
