import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import HOSTILE, losses, quick

import bayes_evt as be


def assert_same(loaded, fit):
    xr.testing.assert_identical(loaded.risk([0.002, 0.02]), fit.risk([0.002, 0.02]))
    assert loaded.to_dict() == fit.to_dict()
    assert loaded.model == fit.model


@pytest.mark.parametrize("kind", ["fit", "nuts_fit", "pooled"])
def test_a_saved_fit_opens_whole(request, kind, tmp_path):
    fit = request.getfixturevalue(kind)
    fit.save(tmp_path / "fit.nc")
    assert_same(be.load(tmp_path / "fit.nc"), fit)
    be.load(tmp_path / "fit.nc").save(tmp_path / "fit.nc")
    assert_same(be.load(tmp_path / "fit.nc"), fit)
    assert [path.name for path in tmp_path.iterdir()] == ["fit.nc"]


def test_dates_names_gaps_and_declustering_are_kept(tmp_path):
    y = -be.demo_data(daily=True).rename(HOSTILE + " é")
    y.iloc[:5] = np.nan
    fit = quick(y, tail="lower", decluster="48h", units="m³", model="paper")
    fit.save(tmp_path / "fit.nc")
    loaded = be.load(tmp_path / "fit.nc")
    assert_same(loaded, fit)
    assert loaded.return_level(50).equals(fit.return_level(50))
    pd.testing.assert_series_equal(loaded.exceedances, fit.exceedances)


def test_a_failed_write_leaves_the_old_file(fit, tmp_path, monkeypatch):
    def fail(path, contents):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    path = tmp_path / "fit.nc"
    path.write_bytes(b"old")
    monkeypatch.setattr(type(path), "write_bytes", fail)
    with pytest.raises(be.InputError, match="No space left"):
        fit.save(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_cut_off_damaged_and_foreign_files_are_refused(fit, tmp_path, write):
    fit.save(tmp_path / "fit.nc")
    whole = (tmp_path / "fit.nc").read_bytes()
    at = whole.index(fit._posterior.draws["gamma"].tobytes()[:16])
    flipped = whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
    for content in (b"", b"loss\n1\n", whole[:100], whole[: len(whole) // 2], whole[:-9], flipped):
        with pytest.raises(be.InputError, match="cut off, damaged or another kind"):
            be.load(write(content, "bad.nc"))
    xr.Dataset({"x": ("t", [1.0])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with pytest.raises(be.InputError, match="not saved by bayes-evt"):
        be.load(tmp_path / "other.nc")
    with pytest.raises(be.InputError, match="no file"):
        be.load(tmp_path / "absent.nc")


def test_a_later_format_asks_for_an_upgrade(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    with h5py.File(tmp_path / "fit.nc", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(be.InputError, match=r"version 99.*Upgrade"):
        be.load(tmp_path / "fit.nc")


def test_no_output_overwrites_the_data(write):
    path = write("\n".join(map(str, losses())))
    fit, before = quick(be.read(path)), path.read_bytes()
    for output in (fit.save, fit.report):
        with pytest.raises(be.InputError, match="would overwrite"):
            output(path)
    assert path.read_bytes() == before


def test_a_subclass_of_a_prior_is_not_saved_as_its_parent_in_silence(tmp_path):
    class Tilted(be.priors.Uniform):
        @staticmethod
        def _log_density(xp, gamma, parameters):
            return -3 * gamma

    fit = be.fit(be.demo_data(), be.load_model().replace(gamma=Tilted()), sampler="direct")
    with pytest.warns(UserWarning, match="Uniform in place of Tilted"):
        fit.save(tmp_path / "fit.nc")
    loaded = be.load(tmp_path / "fit.nc")
    assert loaded.summary().equals(fit.summary()) and "in place of Tilted" in loaded.model.name
