"""What a pooled fit of a region gives, and what its output says."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import codes

import bayes_evt as be


@pytest.fixture(scope="module")
def region():
    """Six sites, of which F has three times the others' relative spread."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"site": np.repeat([*"ABCDEF"], 30), "year": np.tile(range(1991, 2021), 6)}
    )
    spread = np.where(table["site"] == "F", 0.45, 0.15)
    table["flow"] = np.repeat([40, 55, 90, 120, 200, 310], 30) * rng.gumbel(1, spread)
    return be.fit_pooled(table, "flow", "site", maxima=True, share="shape+scale", units="m3/s")


def test_return_levels_are_each_sites_gev_quantiles(region):
    levels, draws = region.return_level([10, 100]), region["B"].idata.posterior
    assert levels.dims == ("chain", "draw", "group", "period")
    assert region.return_level(return_period=10).dims == ("chain", "draw", "group")
    expected = stats.genextreme.ppf(0.99, -draws["gamma"], draws["location"], draws["scale"])
    np.testing.assert_allclose(levels.sel(group="B", period=100), expected, rtol=1e-6)
    group = region.to_dict(return_period=100, level=100)["groups"][1]
    assert group["return_levels"][0]["median"] == pytest.approx(np.median(expected))
    chances = stats.genextreme.sf(100, -draws["gamma"], draws["location"], draws["scale"])
    assert group["levels"][0]["probability"] == pytest.approx(chances.mean(), rel=1e-3)


def test_the_output_says_what_was_assumed(region, pooled):
    for result in (region, region["A"]):
        for output in (" ".join(repr(result).split()), result._repr_html_()):
            for words in ("index-flood", "true zero", "Matched by year", "taken as maxima"):
                assert words in output
    assert "taken as independent" in " ".join(repr(pooled).split())
    assert pooled.to_dict()["dependence"] is None
    summary = json.loads(json.dumps(region.to_dict(), allow_nan=False))
    assert (summary["share"], summary["dependence"]["shared"]) == ("shape+scale", 30)
    assert region["A"].to_dict()["pooling"]["group"] == "A"


def test_the_site_that_does_not_belong_is_named_wherever_it_is_used(region):
    assert {"heterogeneous", "discordant"} <= codes(region) & codes(region["F"])
    assert "discordant" not in codes(region["A"])
    assert region.to_dict()["heterogeneity"]["discordant"] == ["F"]
    with pytest.warns(UserWarning, match="discordant|heterogeneous"):
        decision = region["F"].decide(5000, "return_level", return_period=50)
    assert "discordant" in codes(decision)
    assert "6 pooled groups" in str(decision)


def test_the_regional_report_leads_with_the_design_levels(region, tmp_path):
    page = region.report(tmp_path / "region.html").read_text("utf-8")
    order = ["100-year level runs from", "F (discordant)", "Growth curve", "belong together"]
    places = [page.index(words) for words in order]
    assert places == sorted(places)


def test_a_groups_report_says_that_it_is_pooled_and_tries_no_unpooled_priors(pooled, tmp_path):
    page = pooled["site 1"].report(tmp_path / "one.html", units="EUR").read_text("utf-8")
    assert "of a pooled fit" in page
    assert "What does pooling change?" in page
    assert "by prior" not in page
    names = be.plots.prior_sensitivity(pooled["site 1"]).get_yticklabels()[1:]
    assert all("alone" in name.get_text() for name in names)
