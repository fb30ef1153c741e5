"""Values outside valid_range, valid_min and valid_max are missing."""

import json
import warnings

import numpy as np
import pytest
import xarray as xr
from support import quick

import bayes_evt as be

STORED = np.random.default_rng(0).integers(20, 100, 80)
i1, i2, f4 = np.int8, np.int16, np.float32
PACKED = {"scale_factor": f4(0.1), "add_offset": f4(5)}
UNSIGNED = {"_Unsigned": "true", "scale_factor": 0.5}

# The stored type, the attributes, the last valid stored value, and an invalid one.
CASES = {
    "range": ("f4", {"valid_range": f4([0, 500])}, 500, 9999),
    "max": ("f8", {"valid_max": 500.0}, 500, 9999),
    "min": ("i2", {"valid_min": i2(0)}, 0, -1),
    "a double limit on floats": ("f4", {"valid_max": 100.3}, 100.3, 100.4),
    "packed": ("i2", {"valid_range": i2([0, 1003]), **PACKED}, 1003, 1004),
    "negative scale": ("i2", {"valid_max": i2(1003), "scale_factor": -0.1}, 1003, 1004),
    "unpacked floats": ("i2", {"valid_range": f4([5, 105.3]), **PACKED}, 1003, 1004),
    "whole unpacked floats": ("i2", {"valid_range": f4([0, 105]), **PACKED}, 1000, 1001),
    "packed floats": ("i2", {"valid_range": f4([0, 30000]), **PACKED}, 30000, 32767),
    "scaled floats": ("f4", {"valid_max": f4(1003), **PACKED}, 1003, 1004),
    "unsigned": ("i1", {"valid_range": i1([0, -6]), **UNSIGNED}, 250, 251),
    "unsigned, wide limits": ("i1", {"valid_range": i2([0, 250]), **UNSIGNED}, 250, 251),
    "unsigned by its range": ("i1", {"valid_range": i2([0, 250])}, 250, 251),
    "text": ("f4", {"valid_range": "0, 500.f"}, 500, 9999),
    "packed text": ("i2", {"valid_max": "1003", **PACKED}, 1003, 1004),
}


def saved(path, case):
    """Write this case to `path`, and return the values that reading it should give."""
    dtype, attrs, edge, flag = CASES[case]
    stored = np.append(STORED, [edge, flag])
    data = xr.Dataset({"rain": ("time", stored.astype(dtype), attrs)})
    if path.suffix == ".zarr":
        data.to_zarr(path, consolidated=False)
    else:
        data.to_netcdf(path, engine="h5netcdf")
    scale, offset = float(attrs.get("scale_factor", 1)), float(attrs.get("add_offset", 0))
    return np.append(stored[:-1] * scale + offset, np.nan)


@pytest.mark.parametrize("case", CASES)
def test_read_masks_what_is_invalid_and_keeps_the_limit_itself(case, tmp_path, caplog):
    expected = saved(tmp_path / "a.nc", case)
    np.testing.assert_allclose(be.read(tmp_path / "a.nc"), expected, rtol=1e-6)
    assert "'rain' has 1 value (" in caplog.text


@pytest.mark.parametrize("name", ["a.nc", "a.zarr"])
@pytest.mark.parametrize("case", ["range", "unsigned"])
def test_a_grid_is_masked_too(case, name, tmp_path, cli):
    if name == "a.zarr":  # whose attributes are JSON, and so have no types
        dtype, attrs, edge, flag = CASES[case]
        attrs = attrs | {"valid_range": attrs["valid_range"].tolist()}
        stored = np.append(STORED, [edge, flag]).astype(dtype)
        xr.Dataset({"rain": ("time", stored, attrs)}).to_zarr(tmp_path / name, consolidated=False)
    else:
        saved(tmp_path / name, case)
    run = cli("fit", tmp_path / name, "--dim", "time", "--json")
    assert json.loads(run.out)["series"][0]["m"] == 81
    assert "outside its valid range" in run.err


def test_a_side_column_is_masked(tmp_path, cli):
    soi = np.append(np.random.default_rng(1).normal(size=79), 99)
    data = xr.Dataset({"rain": ("t", STORED), "soi": ("t", soi, {"valid_max": 9.0})})
    data.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    run = cli("fit", tmp_path / "a.nc", "--column", "rain", "--location", "soi")
    assert run.code == 2
    assert "'soi' has 1 value (99)" in run.err


@pytest.mark.parametrize("limits", ["none", [5.0, 1.0], [1.0]])
def test_limits_that_make_no_sense_are_reported(limits, tmp_path, caplog):
    data = xr.Dataset({"rain": ("time", STORED, {"valid_range": limits})})
    data.to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    np.testing.assert_array_equal(be.read(tmp_path / "a.nc"), STORED)
    assert "was not applied" in caplog.text


@pytest.fixture
def opened(tmp_path):
    saved(tmp_path / "a.nc", "packed")
    return xr.load_dataarray(tmp_path / "a.nc", engine="h5netcdf")


def test_an_array_from_a_file_is_masked_with_a_warning(opened):
    with pytest.warns(UserWarning, match=r"1 value \(105.4\).*taken as missing"):
        assert quick(opened).m == 81
    with pytest.warns(UserWarning, match="taken as missing"):
        assert be.fit_many(opened)["m"] == 81
    with pytest.warns(UserWarning, match="It is lazy.*taken as missing"):
        lazy = be.fit_many(opened.chunk())
    assert lazy["m"].chunks is not None
    assert lazy["m"].compute() == 81
    assert "valid_range" in opened.attrs
    assert opened.notnull().all()


@pytest.mark.parametrize(("factor", "message"), [(25.4, "outside its"), (1, "packed units")])
def test_limits_that_may_be_stale_are_reported_and_not_applied(opened, factor, message):
    converted = (opened * factor).assign_attrs(opened.attrs)
    with pytest.warns(UserWarning, match=f"{message}.*not applied"):
        assert quick(converted).m == 82


def test_valid_values_raise_no_warning(opened):
    with warnings.catch_warnings(action="error"):
        assert quick(opened[:-1]).m == 81
