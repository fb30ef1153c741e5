"""The attributes valid_range, valid_min and valid_max, which xarray does not apply.

The NetCDF User Guide (appendix A) says that values outside them are missing. The CF conventions
(sections 2.5.1 and 8.1) add that the limits of packed data are packed too.
"""

from __future__ import annotations

import logging
import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._utils.errors import Notice, emit_warnings
from .._utils.formatting import count, told_apart

log = logging.getLogger("bayes_evt.read")

if TYPE_CHECKING:
    import xarray as xr

_DIGITS = 7  # of single precision, in which such files usually hold their values
_ATTRIBUTES = ("valid_range", "valid_min", "valid_max")


class _Storage(NamedTuple):
    """How the file held the values that xarray has unpacked."""

    dtype: np.dtype
    scale: float
    offset: float

    @classmethod
    def of(cls, array: xr.DataArray) -> _Storage:
        encoding = array.encoding
        dtype = np.dtype(encoding.get("dtype", array.dtype))
        kind = {"true": "u", "false": "i"}.get(str(encoding.get("_Unsigned")))
        if kind and dtype.kind in "iu":
            dtype = np.dtype(f"{kind}{dtype.itemsize}")
        scale, offset = encoding.get("scale_factor", 1), encoding.get("add_offset", 0)
        return cls(dtype, float(np.ravel(scale)[0]), float(np.ravel(offset)[0]))

    @property
    def is_packed(self) -> bool:
        return (self.scale, self.offset) != (1, 0)

    def unpacked(self, stored: Any) -> Any:
        return stored * self.scale + self.offset

    def in_stored_units(self, limits: list[Any]) -> bool:
        """Whether the limits are in packed units, as the CF conventions require.

        Many files break that rule, and give floats in the unpacked values' units.
        """
        integers = all(limit.dtype.kind in "iu" for limit in limits)
        if integers or not self.is_packed or self.dtype.kind == "f":
            return True
        # Whole floats that span most of the stored type, and that no unpacked value could reach.
        largest, type_maximum = max(abs(float(limit)) for limit in limits), np.iinfo(self.dtype).max
        reach = np.abs(
            self.unpacked(np.array([np.iinfo(self.dtype).min, type_maximum], float))
        ).max()
        return (
            all(limit % 1 == 0 for limit in limits)
            and max(type_maximum / 2, reach) < largest <= type_maximum
        )


class _Range(NamedTuple):
    """A valid range, in the unpacked values' units."""

    low: float
    high: float
    slack: float  # for the rounding of packed values

    def excludes(self, values: xr.DataArray) -> xr.DataArray:
        with np.errstate(over="ignore"):  # the limits are compared at the values' own precision
            return (values < self.low - self.slack) | (values > self.high + self.slack)

    def __str__(self) -> str:
        return self.in_words(*told_apart(self.low, self.high, digits=_DIGITS))

    def in_words(self, low: str, high: str) -> str:
        """Return the range as a phrase, given its limits as they are to be written."""
        if np.isinf(self.low) or np.isinf(self.high):
            return f"at most {high}" if np.isinf(self.low) else f"at least {low}"
        return f"{low} to {high}"


def masked(array: xr.DataArray) -> xr.DataArray:
    """Mask the invalid values of a variable straight from its file, and log their number.

    A chunked array is read once for the count, a chunk at a time, and stays lazy.
    """
    array, valid = _extract_range(array)
    if valid is None:
        return array
    if outside := _describe_outside(array, valid):
        log.warning(f"{outside} They are taken as missing.")
        return array.where(~valid.excludes(array))
    return array


def mask_invalid(data: Any) -> Any:
    """Mask the invalid values of a user's DataArray. Other data are returned unchanged.

    The attributes may be out of date, since xarray's arithmetic keeps them and drops the encoding.
    So without an encoding the limits may be in other units than the values, and they are reported
    but not applied.
    """
    if not (hasattr(data, "dims") and hasattr(data, "encoding")):
        return data
    array, valid = _extract_range(data)
    if valid is None:
        return array
    from_file, name = "dtype" in data.encoding, _name(data)
    if data.chunks is None:
        message = _describe_outside(array, valid)
    else:
        message = f"{name} has a valid range, {valid}. It is lazy, so values outside are uncounted."
    if from_file and message:
        message += (
            " They are taken as missing. If the range is out of date, as after a change of units, "
            "delete it from the array's attrs."
        )
        array = array.where(~valid.excludes(array))
    elif not from_file and (message or _looks_packed(data)):
        message = message or f"{name} has a valid range, {valid}, that may be in packed units."
        message += (
            " The range was not applied: the array is not as it came from a file, so its units may "
            "have changed. Mask any flag values with .where, and delete the range from its attrs."
        )
    if message:
        emit_warnings([Notice("valid_range", message)])
    return array


def _name(array: xr.DataArray) -> str:
    return "The array" if array.name is None else f"The variable {array.name!r}"


def _looks_packed(array: xr.DataArray) -> bool:
    """Whether float values have short integer limits, which suggests that they were packed."""
    types = [np.asarray(array.attrs[name]).dtype for name in _ATTRIBUTES if name in array.attrs]
    return array.dtype.kind == "f" and any(t.kind in "iu" and t.itemsize <= 2 for t in types)


def _describe_outside(array: xr.DataArray, valid: _Range) -> str:
    """A sentence that counts the values outside the range, or "" if there are none."""
    import xarray as xr

    if not array.size:
        return ""
    outside = valid.excludes(array).variable
    ends = {"least": array.variable.where(outside, np.inf).min()}
    ends["most"] = array.variable.where(outside, -np.inf).max()
    summary = xr.Dataset({"count": outside.sum(), **ends}).compute(scheduler="synchronous")
    if not summary["count"]:
        return ""
    extremes = [float(summary[end]) for end in ends]
    low, high, *shown = told_apart(valid.low, valid.high, *extremes, digits=_DIGITS)
    span = " to ".join(dict.fromkeys(shown))
    return (
        f"{_name(array)} has {count(int(summary['count']), 'value')} ({span}) outside its valid "
        f"range, {valid.in_words(low, high)}."
    )


def _extract_range(array: xr.DataArray) -> tuple[xr.DataArray, _Range | None]:
    """The array without its range attributes, so that they apply only once, and their range."""
    stated = {name: array.attrs[name] for name in _ATTRIBUTES if name in array.attrs}
    if not stated or array.dtype.kind not in "iuf":
        return array, None
    storage, array = _Storage.of(array), array.copy(deep=False)
    array.attrs = {name: value for name, value in array.attrs.items() if name not in stated}
    try:
        limits = _limits(stated)
        in_stored_units = storage.in_stored_units([*limits.values()])
        low, high = (
            _as_stored(limits[side], array, storage) if side in limits else unlimited
            for side, unlimited in (("low", -np.inf), ("high", np.inf))
        )
        if not low <= high:
            raise ValueError
    except (ValueError, TypeError):
        description = ", ".join(f"{name} = {value}" for name, value in stated.items())
        log.warning(
            f"{_name(array)} has {description}, which is not a lower and an upper limit, so it "
            "was not applied. Name any flag values with --missing, or in Python mask them with "
            ".where."
        )
        return array, None
    if in_stored_units and storage.dtype == np.int8 and low >= 0 and 127 < high <= 255:
        # The User Guide's older way to say that bytes are unsigned, which xarray does not know.
        wrapped = (array - storage.offset) / storage.scale < -0.5
        array = array.copy(data=(array + wrapped * 256.0 * storage.scale).data)
    if in_stored_units:
        low, high = sorted(map(storage.unpacked, (low, high)))  # the scale may be negative
    slack = 0.0
    if storage.is_packed:
        size = max(abs(x) for x in (low, high, storage.offset) if np.isfinite(x))
        slack = abs(storage.scale) / 2 if storage.dtype.kind in "iu" else 3e-7 * size
    return array, _Range(low, high, slack)


def _limits(stated: dict[str, Any]) -> dict[str, Any]:
    """The limits as NumPy scalars, whose types show their units. valid_range has precedence."""
    if "valid_range" in stated:
        return dict(zip(("low", "high"), _numbers(stated["valid_range"]), strict=True))
    limits = {}
    for name, value in stated.items():
        (limits["low" if name == "valid_min" else "high"],) = _numbers(value)
    return limits


def _numbers(attribute: Any) -> list[Any]:
    items = np.ravel(attribute)
    if items.dtype.kind in "iuf":
        return list(items)
    words = re.findall(r"[^\s,;()\[\]]+", " ".join(items.astype(str)))
    words = [re.sub(r"(?<=[\d.])[bsfdlBSFDL]$", "", word) for word in words]  # CDL's "100.f"
    return [np.int64(w) if re.fullmatch(r"[-+]?\d{1,18}", w) else np.float64(w) for w in words]


def _as_stored(limit: Any, array: xr.DataArray, storage: _Storage) -> float:
    """Under _Unsigned, a limit that has the file's type has the wrong signedness too."""
    if "_Unsigned" in array.encoding and limit.dtype.kind in "iu" and storage.dtype.kind in "iu":
        in_file = np.iinfo(array.encoding.get("dtype", storage.dtype))
        if in_file.min <= int(limit) <= in_file.max:
            return float(limit.astype(storage.dtype))
    return float(limit)
