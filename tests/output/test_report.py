"""The report, as headless Chromium shows it on a phone."""

import base64
import json
import os
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from support import CONSTRUCTED, HOSTILE, long_table, losses, quick

import bayes_evt as be

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*FLAGS, "--disable-quic"])


@pytest.fixture
def show(browser):
    """Open a report, and check what must hold for every one."""
    page, faults = browser.new_page(viewport={"width": 390, "height": 844}), []

    def opened(path):
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
        page.on("request", lambda r: r.url in path.as_uri() or faults.append(r.url))
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert faults == []
        return page

    yield opened
    page.close()


def picture_text(page):
    sources = page.eval_on_selector_all("img", "images => images.map(image => image.src)")
    trees = (ElementTree.fromstring(base64.b64decode(s.partition(",")[2])) for s in sources)
    return " ".join(text for tree in trees for text in tree.itertext())


def assert_rounds_to(text, value):
    assert float(text.replace(",", "")) == pytest.approx(value, rel=0.05)


def test_the_page_has_the_figures_of_the_json(cli, show, tmp_path):
    path = tmp_path / "report.html"
    summary = json.loads(cli("demo", "--json", "--return-period", 50, "--report", path).out)
    page = show(path)
    assert json.loads(page.text_content("#facts")) == summary
    for name in ("VaR", "CVaR", "rho"):
        row = page.locator("tr", has_text=re.compile(rf"^{name} at 1%")).first
        shown = re.split(r"\t| to ", row.inner_text())[1:]
        for text, value in zip(shown, summary["risk"][0][name].values(), strict=True):
            assert_rounds_to(text, value)
    lead = re.search(r"about ([\d.]+) mm.* between ([\d.]+) and ([\d.]+)", page.inner_text(".lead"))
    for text, value in zip(
        lead.groups(), [*summary["return_levels"][0].values()][1:], strict=False
    ):
        assert_rounds_to(text, value)
    titles = page.locator("figcaption b").all_inner_texts()
    assert {"Frequency curve.", "Ranks of gamma.", "50-year level by prior.", "Influence."} <= set(
        titles
    )
    assert re.search(r"data hash\s+[0-9a-f]{64}", page.inner_text("main"))


def test_users_text_stays_text_and_warnings_lead(show, tmp_path):
    fit = quick(pd.Series(CONSTRUCTED, name=HOSTILE))
    page = show(fit.report(tmp_path / "report.html", units="$a$ <b>"))
    assert HOSTILE in page.inner_text("h1")
    assert HOSTILE[:25] in picture_text(page)
    assert "($a$ <b>)" in picture_text(page)
    assert page.locator("script").count() == 1
    assert "few_exceedances" in page.inner_text("header")
    assert page.locator(".trust li").first.bounding_box()["y"] < 844
    assert "do not apply" in page.inner_text("main")


@pytest.mark.slow
def test_a_lower_tail_with_every_decision(show, tmp_path):
    fit, other = (quick(100 - losses(seed=seed), tail="lower") for seed in (0, 1))
    sections = {
        "decision": fit.decide(20),
        "plan": fit.plan(limit=20, runs=10),
        "comparison": be.compare({"this": fit, HOSTILE: other}),
    }
    page = show(fit.report(tmp_path / "report.html", **sections))
    assert page.inner_text(".lead").endswith("likely that the CVaR at 1% is at least 20.")
    for sentence in sections["decision"]._details():
        assert page.inner_text("body").count(sentence) == 1
    assert "The lowest 1%" in page.inner_text("header")
    assert {"Which option?", "Is more data worth it?"} <= set(page.locator("h2").all_inner_texts())


# Width and height. The last is what the report's margins of 15 mm leave of both A4 and US Letter.
SCREENS = {"phone": (390, 844), "desktop": (1280, 800), "print": (680, 942)}


def assert_on_every_first_screen(page, *selectors):
    for name, (width, height) in SCREENS.items():
        page.emulate_media(media="print" if name == "print" else "screen")
        page.set_viewport_size({"width": width, "height": height})
        for selector in selectors:
            box = page.locator(selector).first.bounding_box()
            assert box["y"] + box["height"] <= height, (name, selector)
            assert box["x"] + box["width"] <= width, (name, selector)


@pytest.mark.slow
def test_a_verdict_that_rests_on_the_prior_is_on_the_first_screen(show, tmp_path):
    fit = quick((1 - (np.arange(99) * 37 % 99 + 0.5) / 99) ** (-1 / 1.5))  # Pareto's quantiles
    limit = round(float(np.quantile(fit.risk()["CVaR"], 0.925)))
    decision = fit.decide(limit)
    page = show(fit.report(tmp_path / "r.html", units="kEUR", decision=decision))
    assert re.fullmatch(
        rf"Within the limit, with (a warning|warnings): it is {decision.probability:.0%} likely "
        rf"that the CVaR at 1% is at most {limit} kEUR\.",
        page.inner_text(".lead"),
    )
    assert "prior_dependent" in page.locator(".trust.warned li").first.inner_text()
    text = page.inner_text("body")
    assert text.count("one-sided") == text.count("PWME point estimate") == 1
    assert not re.search("The data decide|looks sound|No check raised", text)
    assert_on_every_first_screen(page, ".lead", "p:has-text('one-sided')", ".trust li")


@pytest.mark.slow
def test_a_flood_report_opens_with_the_design_level_and_the_curve(show, tmp_path):
    peaks = 60 - 25 * np.log(-np.log((np.arange(50) * 19 % 50 + 0.5) / 50))  # Gumbel's quantiles
    fit = quick(peaks, maxima=True, history=be.History(150, 170, [(180, 220), 190]))
    page = show(fit.report(tmp_path / "r.html", return_period=[2, 500, 100], units="m³/s"))
    median = re.match(r"The 100-year level is about (\d+) m³/s", page.inner_text(".lead"))[1]
    assert_rounds_to(median, 60 - 25 * np.log(-np.log(0.99)))
    assert page.locator("img").first.get_attribute("alt") == "Frequency curve"
    periods = page.locator("table").first.locator("td:first-child").all_inner_texts()
    assert periods == ["2-year", "100-year", "500-year"]
    assert page.locator("h2").last.inner_text() == "Sampling"
    assert_on_every_first_screen(page, ".lead", ".trust", "img")
    table = page.locator("table").first.bounding_box()
    assert table["y"] + table["height"] <= SCREENS["print"][1]


@pytest.mark.slow
def test_a_pooled_report_has_its_forest_plot(show, tmp_path):
    table = long_table().replace("site 0", "$x_{ <i>$")
    page = show(be.fit_pooled(table, "loss", "site").report(tmp_path / "report.html"))
    for words in ("pooled", "separate", "$x_{ <i>$", "site 3"):
        assert words in picture_text(page)


@pytest.mark.slow
def test_a_comparison_report(cli, show, tmp_path):
    long_table().to_csv(data := tmp_path / "data.csv")
    cli("compare", data, "--by", "site", "--sampler", "direct", "--report", tmp_path / "r.html")
    assert "site 0 is most likely the best" in show(tmp_path / "r.html").inner_text(".lead")


@pytest.mark.slow
def test_a_million_values_make_a_small_file(tmp_path):
    assert quick(losses(10**6)).report(tmp_path / "report.html").stat().st_size < 3e6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("y", "options"),
    [
        (CONSTRUCTED, {"model": "paper"}),
        (CONSTRUCTED[:10], {"draws": 4, "chains": 1}),
        ([0] * 18 + [5, 5], {}),
        (CONSTRUCTED, {"threshold": 0}),
        (losses() * 1e-9 + 1, {}),
        (be.demo_data(daily=True), {"decluster": "48h", "model": "flat"}),
    ],
    ids=["k = 2", "least of all", "two distinct values", "no body", "tiny spread", "declustered"],
)
def test_awkward_fits_have_a_whole_report(tmp_path, y, options):
    text = quick(y, **options).report(tmp_path / "report.html").read_text()
    assert text.count("<img") >= 13
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r'src="[^"]*"', "", text))


@pytest.mark.slow
def test_a_baseline_that_rounds_to_an_end_of_the_interval_is_not_called_outside_it(tmp_path):
    fit = quick(be.demo_data())
    row = fit.summary().loc[("CVaR", 0.01)]
    assert round(row["empirical"]) == round(row["lower"])
    assert (
        "give 56 mm, at the edge of the credible interval"
        in fit.report(tmp_path / "r.html").read_text()
    )
