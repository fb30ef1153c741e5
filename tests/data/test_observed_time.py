"""The observed time, against counts that follow from how each record was made."""

import numpy as np
import pandas as pd
import pytest
from simulated_records import two_steps
from support import codes, losses, quick

import bayes_evt as be

RNG = np.random.default_rng(0)
HOURS = pd.date_range("2015-01-05", periods=24 * 7 * 104, freq="h")
OFFICE = HOURS[(HOURS.day_of_week < 5) & (HOURS.hour >= 9) & (HOURS.hour < 17)]
DAYS = pd.date_range("2000", periods=3653)
WEEKS = 365.25 / 7


def dated(times):
    return pd.Series(losses(len(times)), times)


def observed(y, **options):
    return quick(y, draws=50, **options).to_dict(0.001)["observed"]


def random_subset(times, share):
    return times[RNG.random(len(times)) < share]


def days_after(start, days):
    return pd.Timestamp(start) + pd.to_timedelta(days, "D")


CASES = {
    "daily": (DAYS, 365.25, 0, "daily"),
    "a clock that drifts": (
        HOURS + pd.to_timedelta(RNG.integers(-90, 90, HOURS.size), "s"),
        8766,
        0,
        "hourly",
    ),
    "70% absent": (random_subset(DAYS, 0.3), 365.25, 0.7, "daily"),
    "weekdays": (DAYS[DAYS.day_of_week < 5], 5 * WEEKS, 0, "daily but for some days"),
    "weekdays, a third absent": (
        random_subset(DAYS[DAYS.day_of_week < 5], 0.67),
        5 * WEEKS,
        0.33,
        "daily but",
    ),
    "office hours": (OFFICE, 40 * WEEKS, 0, "hourly but for"),
    "office hours with summer time": (
        OFFICE.tz_localize("America/New_York"),
        40 * WEEKS,
        0,
        "hourly but",
    ),
    "office hours, a fifth absent": (random_subset(OFFICE, 0.8), 40 * WEEKS, 0.2, "hourly but"),
    "daylight, for ten days": (HOURS[:240][HOURS[:240].hour < 12], 12 * 365.25, 0, "hourly but"),
    "three times a day": (HOURS[HOURS.hour.isin([7, 14, 21])], 3 * 365.25, 0, "every 7 hours"),
    "monthly, then daily": (
        pd.date_range("1990", periods=120, freq="MS").append(DAYS[:1461]),
        1581 / 14,
        0,
        "monthly then daily",
    ),
    "finer, then coarser, with a gap": (
        HOURS[:4000].append(HOURS[8000::3]),
        7158 / 13472 * 8766,
        4000 / 17472,
        "hourly then every 3 hours",
    ),
    "each month's worst day": (
        pd.date_range("2000", periods=90, freq="MS")
        + pd.to_timedelta(RNG.integers(0, 28, 90), "D"),
        12,
        0,
        "monthly",
    ),
    "each water year's peak": (
        days_after("1950-10-02", 365.25 * np.arange(50) // 1 + RNG.integers(0, 362, 50)),
        1,
        0,
        "yearly",
    ),
    "every six weeks": (
        pd.date_range("2000", periods=60, freq="42D"),
        WEEKS / 6,
        0,
        "every 6 weeks",
    ),
    "storms in winter only": (
        days_after("2000-12-01", np.sort(365.25 * np.arange(30).repeat(12) + RNG.random(360) * 60)),
        12,
        0,
        "at irregular times",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_year_holds_what_the_record_shows(case):
    times, per_year, missing, pace = CASES[case]
    summary = observed(dated(times))
    assert summary["per_year"] == pytest.approx(per_year, rel=0.03 if "storms" in case else 0.01)
    assert summary["missing"] == pytest.approx(missing, abs=0.03)
    assert summary["pace"].startswith(pace)


def test_blank_rows_settle_what_absent_rows_leave_open():
    y = dated(DAYS).where(RNG.random(DAYS.size) < 0.1)
    summary = observed(y)
    assert (summary["per_year"], summary["missing"]) == (365.25, pytest.approx(y.isna().mean()))
    assert "--per-year" not in summary["text"]


@pytest.mark.parametrize(
    ("share", "interpretation"), [(0.4, "taken as gaps"), (0.12, "to list every event")]
)
def test_a_file_of_some_days_states_its_interpretation_and_names_the_flag(share, interpretation):
    y = dated(random_subset(DAYS, share))
    message = {n.code: n.message for n in quick(y).warnings}["gaps"]
    assert (
        interpretation in message
        and interpretation in observed(y)["text"]
        and "--per-year" in message
    )
    other = y.size / 10 if share > 0.2 else 365.25
    assert quick(y, per_year=other).to_dict(return_period=5)["warnings"] == []


def test_the_count_given_is_kept_with_the_fit(tmp_path):
    quick(losses(), per_year=12).save(tmp_path / "fit.nc")
    fit = be.load(tmp_path / "fit.nc")
    assert fit.return_level(10).equals(quick(losses()).return_level(10, per_year=12))
    assert "5.0 years observed, at 12 values a year as given" in repr(fit)
    assert fit.return_level(10, per_year=4).attrs["per_year"] == 4
    with pytest.raises(be.InputError, match="per_year must be above 0"):
        quick(losses(), per_year=0)


def test_copies_of_rows_are_left_out_only_from_a_regular_record():
    y = dated(DAYS)
    overlapping = quick(pd.concat([y[:2000], y[1500:]]))
    assert overlapping.return_level(10).equals(quick(y).return_level(10))
    assert "Left out 500 repeated rows" in overlapping.warnings[0].message
    claims = dated(days_after("2000", np.sort(RNG.integers(0, 3653, 300))))
    pair = quick(pd.concat([claims, claims.nlargest(1)]))
    assert (pair.m, pair.exceedances.value_counts().max(), codes(pair) & {"repeated_rows"}) == (
        301,
        2,
        set(),
    )
    doubled = quick(pd.concat([claims, claims]))
    assert (doubled.m, "repeated_rows" in codes(doubled)) == (600, True)
    with pytest.warns(UserWarning, match="repeated_rows"):
        assert be.pwme(pd.concat([y, y])) == be.pwme(y)


def test_two_series_under_one_index_are_noticed():
    y = dated(DAYS[:400])
    message = {n.code: n.message for n in quick(pd.concat([y, 2 * y])).warnings}["repeated_rows"]
    assert "every date has 2 values" in message


def test_a_change_of_step_warns_unless_declustered():
    y = dated(CASES["monthly, then daily"][0])
    storms = two_steps(np.random.default_rng(0))
    assert "step_changes" in codes(quick(y)) & codes(quick(storms, threshold=1))
    assert "step_changes" not in codes(quick(storms, threshold=1, decluster="48h"))


def test_a_step_that_misses_storms_warns_even_if_declustered():
    y = dated(DAYS)
    weekly = quick(y[~DAYS.month.isin([12, 1, 2, 3]) | (DAYS.day_of_week == 0)], decluster="24h")
    assert (
        "coarsest in December to March"
        in {n.code: n.message for n in weekly.warnings}["step_changes"]
    )
    brief = dated(HOURS)[(HOURS.year > 2015) | (HOURS.hour % 6 == 0)]  # each storm lasts an hour
    assert "step_changes" in codes(quick(brief, decluster="12h"))


def test_annual_peaks_stay_yearly_with_half_missing_or_a_second_peak():
    rng = np.random.default_rng(1)
    peaks = days_after("1930-10-02", 365.25 * np.arange(80) // 1 + rng.integers(0, 300, 80))
    summary = observed(dated(peaks[np.arange(80) % 9 % 2 == 1]))
    assert (summary["per_year"], summary["missing"]) == (1, pytest.approx(0.55, abs=0.02))
    assert observed(dated(peaks.append(peaks[[40]] + pd.Timedelta(days=30))))["per_year"] == 1


def test_the_other_interpretation_leaves_out_a_long_outage():
    wet = random_subset(DAYS[(DAYS.year < 2003) | (DAYS.year > 2005)], 0.4)
    offered = float(observed(dated(wet))["text"].split()[-1].rstrip("."))
    assert offered == pytest.approx(wet.size / 7, rel=0.02)


def test_overlapping_downloads_of_unlike_precision_are_noticed():
    y = dated(DAYS)
    assert "repeated_rows" in codes(quick(pd.concat([y[:2000].round(1), y[1200:].round(2)])))


def test_every_output_states_the_observed_time(cli, write, tmp_path):
    y = dated(DAYS).rename("flow").rename_axis("date").mask(np.arange(DAYS.size) % 8 == 3)
    table = write(
        pd.concat([y.to_frame().assign(site="a"), (2 * y).to_frame().assign(site="b")]).to_csv()
    )
    one, line = (
        ("--where", "site=a", "--sampler", "direct"),
        "8.8 years observed, daily, 13% missing",
    )
    for arguments in (
        ("fit", *one),
        ("decide", *one, "--limit", 50),
        ("plan", *one, "--runs", 1, "--further", 5),
        ("compare", "--by", "site", "--sampler", "direct"),
    ):
        assert line in " ".join(cli(arguments[0], table, *arguments[1:]).out.split()), arguments
    many = " ".join(cli("fit", table, "--by", "site").out.split())
    assert "8.8 years observed, 365.25 values a year, 13% missing" in many
    fit = quick(y)
    assert line in fit._repr_html_()
    assert line in fit.report(tmp_path / "r.html").read_text().partition("</header>")[0]
