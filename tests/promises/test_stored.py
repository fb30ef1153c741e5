"""What a release stored opens whole. The figures beside each file are that release's own."""

import json
import tomllib

import h5py
import numpy as np
import pytest
from support import ROOT, quick

import bayes_evt as be
from bayes_evt._output.summary import setup_summary

FIXTURES = ROOT / "tests" / "fixtures"
RELEASE = FIXTURES / "613fc3f"
NOTED = json.loads((RELEASE / "figures.json").read_text())


@pytest.mark.parametrize("name", ["format1-pymc5", "format1-pymc6", "format1-pooled"])
def test_files_of_every_generation_open(name):
    """Each fixture is a fit of simulated data."""
    noted = json.loads((FIXTURES / "figures.json").read_text())[name]
    fit = be.load(FIXTURES / f"{name}.nc")
    np.testing.assert_allclose(fit.summary(), noted, rtol=1e-9)
    assert fit.idata.posterior["gamma"].shape[:2] == (2, 50)


@pytest.mark.parametrize("name", NOTED["fits"])
def test_a_dated_fit_keeps_its_draws_and_figures(name, tmp_path):
    """Each fixture is a fit of the demo's rain."""
    noted = NOTED["fits"][name]
    be.load(RELEASE / name).save(tmp_path / name)
    for fit in (be.load(RELEASE / name), be.load(tmp_path / name)):
        assert repr(fit.model) == noted["model"]
        assert [fit.m, fit.k, fit.threshold, fit.basis] == noted["fitted"]
        assert fit.to_idata(()).posterior["gamma"].to_numpy().tolist() == noted["gamma"]
        np.testing.assert_allclose(fit.summary(), noted["summary"], rtol=1e-9)
        np.testing.assert_allclose(fit.return_level(20), noted["level"], rtol=1e-9)


@pytest.mark.parametrize("name", NOTED["models"])
def test_a_model_file_keeps_its_meaning(name):
    model = be.load_model(RELEASE / name)
    assert repr(model) == NOTED["models"][name]
    assert quick(be.demo_data(), model=RELEASE / name).model == model


def test_an_old_count_a_year_is_kept_and_questioned():
    """The release took 60% of missing days for a slower pace."""
    fit = be.load(RELEASE / "mostly-missing.nc")
    assert fit.return_level(10).attrs["per_year"] == pytest.approx(NOTED["mostly_missing_per_year"])
    (notice,) = (
        w for w in fit.to_dict(return_period=10)["warnings"] if w["code"] == "per_year_differs"
    )
    assert "dates show 365.25" in notice["message"]


@pytest.mark.parametrize("name", ["format2-seasons", "format2-bound"])
def test_files_of_format_2_open(name):
    noted = json.loads((FIXTURES / "format2.json").read_text())[name]
    fit = be.load(FIXTURES / f"{name}.nc")
    np.testing.assert_allclose(fit.summary(), noted["summary"], rtol=1e-9)
    np.testing.assert_allclose(fit.return_level(20), noted["level"], rtol=1e-9)
    assert fit.to_dict()["observed"]["years"] == pytest.approx(noted["years"])


@pytest.mark.parametrize("name", ["format3-maxima", "format3-claims", "format3-clusters"])
def test_files_of_format_3_open(name):
    """Each fixture is a fit of simulated data."""
    noted = json.loads((FIXTURES / "format3.json").read_text())[name]
    fit = be.load(FIXTURES / f"{name}.nc")
    np.testing.assert_allclose(fit.summary(), noted["summary"], rtol=1e-9)
    assert {key: fit.to_dict()[key] for key in noted["record"]} == noted["record"]


@pytest.mark.parametrize("name", ["format4-trend", "format4-seasons", "format4-volatility"])
def test_files_of_format_4_open(name):
    """Each fixture is a fit of simulated data."""
    noted = json.loads((FIXTURES / "format4.json").read_text())[name]
    np.testing.assert_allclose(be.load(FIXTURES / f"{name}.nc").summary(), noted, rtol=1e-6)


@pytest.mark.parametrize("name", ["format5-bound", "format5-summers"])
def test_files_of_format_5_open(name):
    """Each fixture is a fit of simulated data."""
    noted = json.loads((FIXTURES / "format5.json").read_text())[name]
    fit = be.load(FIXTURES / f"{name}.nc")
    np.testing.assert_allclose(fit.summary(0.1), noted["summary"], rtol=1e-9)
    assert {key: fit.to_dict()[key] for key in noted["record"]} == noted["record"]
    assert {notice.code for notice in fit.warnings} >= {*noted["codes"]} - {"poor_fit"}


FORMAT_6 = json.loads((FIXTURES / "format6.json").read_text())


@pytest.mark.parametrize("name", FORMAT_6)
def test_files_of_format_6_open(name, tmp_path):
    """Each fixture is a fit of simulated data, and its figures were noted before it was saved."""
    noted = FORMAT_6[name]
    be.load(FIXTURES / f"{name}.nc").save(tmp_path / "again.nc")
    for fit in (be.load(FIXTURES / f"{name}.nc"), be.load(tmp_path / "again.nc")):
        np.testing.assert_allclose(fit.summary(0.02), noted["summary"], rtol=1e-6)
        assert [fit.m, fit.k] == noted["fitted"]
        summary = fit.to_dict()
        for key, record in noted["record"].items():
            assert summary[key] == (pytest.approx(record) if key == "truncated" else record)


@pytest.mark.parametrize("name", ["format7-tail", "format7-gev"])
def test_files_of_format_7_open_with_their_priors(name):
    """Each fixture is a fit of simulated data."""
    noted = json.loads((FIXTURES / "format7.json").read_text())[name]
    fit = be.load(FIXTURES / f"{name}.nc")
    np.testing.assert_allclose(fit.summary(0.02), noted["summary"], rtol=1e-6)
    priors = setup_summary(fit._posterior, 0.9)["priors"]
    assert priors == {name: pytest.approx(prior) for name, prior in noted["priors"].items()}


def test_a_file_of_format_8_opens():
    """A pooled fit of simulated maxima, with a shared scale and trend."""
    noted = json.loads((FIXTURES / "format8.json").read_text())
    fit = be.load(FIXTURES / "format8-region.nc")
    np.testing.assert_allclose(fit.summary(0.02), noted["summary"], rtol=1e-6)
    assert fit._pool.pool.dependence.effective_groups == pytest.approx(noted["effective_groups"])


def test_old_maxima_with_zeros_stay_uncensored():
    """Simulated maxima, of which 12 are zeros, as saved in format 5."""
    noted = json.loads((FIXTURES / "format5-zeros.json").read_text())
    fit = be.load(FIXTURES / "format5-zeros.nc")
    np.testing.assert_allclose(fit.summary(0.02), noted["summary"], rtol=1e-9)
    np.testing.assert_allclose(fit.return_level(100), noted["level"], rtol=1e-9)
    assert fit.k == fit.m == 60 and fit.to_dict()["low_maxima"] is None


SECOND_RELEASE = FIXTURES / "29642b8"
SECOND_NOTED = json.loads((SECOND_RELEASE / "figures.json").read_text())
THIRD_RELEASE = FIXTURES / "14e9bf8"
THIRD_NOTED = json.loads((THIRD_RELEASE / "figures.json").read_text())
RELEASED_FITS = {SECOND_RELEASE / name: noted for name, noted in SECOND_NOTED["fits"].items()}
RELEASED_FITS |= {THIRD_RELEASE / name: noted for name, noted in THIRD_NOTED["fits"].items()}


@pytest.mark.parametrize("path", RELEASED_FITS, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_each_kind_of_fit_keeps_its_draws_and_figures(path, tmp_path):
    """Each fixture is a fit of simulated data, or of the demo's rain."""
    noted = RELEASED_FITS[path]
    be.load(path).save(tmp_path / path.name)
    for fit in (be.load(path), be.load(tmp_path / path.name)):
        assert fit.to_idata(()).posterior["gamma"].to_numpy().tolist() == noted["gamma"]
        np.testing.assert_allclose(fit.summary(0.1), noted["summary"], rtol=1e-6)


@pytest.mark.parametrize("name", SECOND_NOTED["models"])
def test_a_model_file_of_format_2_keeps_its_meaning(name):
    tables, model = SECOND_NOTED["models"][name], be.load_model(SECOND_RELEASE / name)
    for part in ("gamma", "g_s"):
        assert vars(getattr(model, part)) == {k: v for k, v in tables[part].items() if k != "prior"}
    assert model.threshold == be.Threshold(**tables["threshold"])
    assert {"zeta": model.draw_zeta, "mu": model.draw_mu} == tables["draw"]
    assert model.covariates == tables.get("covariates", {})
    assert model.effects == tables.get("effects", {})


def test_a_model_file_with_a_prior_on_the_gev_keeps_its_meaning():
    assert repr(be.load_model(THIRD_RELEASE / "gev.toml")) == THIRD_NOTED["models"]["gev.toml"]


def test_every_format_has_a_fixture(fit, tmp_path):
    def version(path):
        with h5py.File(path) as file:
            return int(np.ravel(file.attrs["format_version"])[0])

    fit.save(tmp_path / "today.nc")
    saved = {version(path) for path in FIXTURES.rglob("*.nc")}
    assert saved == set(range(1, version(tmp_path / "today.nc") + 1))

    def model_format(path):
        return tomllib.loads(path.read_text()).get("format", 1)

    newest = max(map(model_format, (ROOT / "models").glob("*.toml")))
    assert set(map(model_format, FIXTURES.rglob("*.toml"))) == set(range(1, newest + 1))
