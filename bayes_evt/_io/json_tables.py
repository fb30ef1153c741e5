"""Reading a table from JSON: records, columns, nested objects, or any of pandas' layouts."""

from __future__ import annotations

import itertools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from .._utils.errors import InputError
from . import log
from .table import Column, Table, name_key, quoted

_MIN_SAMPLE_SIZE = 10  # shorter lists next to an object of lists are taken for tags or settings


def parse(text: bytes) -> Any:
    """Parse one JSON document, or one on each line. Raises ValueError if the text is neither."""
    try:
        return json.loads(text, parse_int=_parse_integer)
    except json.JSONDecodeError as error:
        try:
            return [
                json.loads(line, parse_int=_parse_integer)
                for line in text.splitlines()
                if line.strip()
            ]
        except json.JSONDecodeError:
            raise error from None


def _parse_integer(digits: str) -> int | float:
    """An integer that may not fit in 64 bits becomes a float."""
    return int(digits) if len(digits) < 19 else float(digits)


def to_table(data: Any, selectors: Sequence[Any] = ()) -> tuple[Table, bool]:
    """The table, and whether it is a bare grid whose header is still to be found."""
    if isinstance(data, dict):
        return _from_object(data, selectors)
    if _are_records(data):
        return _make_table(_records_to_columns(data)), False
    if all(isinstance(item, list) for item in data) and data:
        return Table.of([Column.of_objects("", c) for c in itertools.zip_longest(*data)]), True
    return Table.of([Column.of_objects("1", data)], unit="item", named=False), False


def _are_records(items: Any) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(x, dict) for x in items)


def _records_to_columns(records: list[dict[str, Any]], prefix: str = "") -> dict[str, list[Any]]:
    flat = [_flatten(record, prefix) for record in records]
    names = dict.fromkeys(name for record in flat for name in record)
    return {name: [record.get(name) for record in flat] for name in names}


def _flatten(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Flatten nested objects to dotted names. A list of objects gives a list for each name."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{key}.")
        elif _are_records(value):
            for name, items in _records_to_columns(value, f"{prefix}{key}.").items():
                if any(isinstance(item, list) for item in items):
                    items = [x for item in items for x in _as_list(item)]
                flat[name] = items
        else:
            flat[prefix + key] = value
    return flat


def _as_list(item: Any) -> list[Any]:
    return item if isinstance(item, list) else [] if item is None else [item]


def _make_column(name: str, items: list[Any]) -> Column:
    if not any(isinstance(item, list) for item in items):
        return Column.of_objects(name, items)
    lists = [_as_list(item) for item in items]
    values = [value for inner in lists for value in inner]
    if all(value is None or type(value) in (int, float) for value in values):
        cells = pa.array(np.array(values, float))
    else:
        cells = Column.of_objects(name, values).cells
    offsets = pa.array(np.cumsum([0, *map(len, lists)]), pa.int32())
    return Column(name.strip(), pa.ListArray.from_arrays(offsets, cells))


def _make_table(columns: dict[str, list[Any]]) -> Table:
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{name!r} has {len(column)}" for name, column in columns.items())
        raise InputError(f"The JSON's lists differ in length: {lengths}. Keep only one table.")
    return Table.of([_make_column(*item) for item in columns.items()], unit="item")


def _from_object(data: dict[str, Any], selectors: Sequence[Any]) -> tuple[Table, bool]:
    """Work out which layout a top-level object has, and return what `to_table` returns."""
    lists = {key: value for key, value in data.items() if isinstance(value, list)}
    objects = {key: value for key, value in data.items() if isinstance(value, dict)}
    rows = lists.get("data", [])
    if "columns" in lists and all(isinstance(row, list) for row in rows):  # pandas' "split"
        index = {"index": lists["index"]} if "index" in lists else {}
        cells = map(list, itertools.zip_longest(*rows))
        return _make_table(
            index | dict(zip(map(str, lists["columns"]), cells, strict=False))
        ), False
    tables = [value for value in lists.values() if value and isinstance(value[0], dict | list)]
    if len(tables) == 1:
        return to_table(tables[0])
    # The object's keys become a column, which the user may call "index" or "name".
    requested_labels = {*map(name_key, selectors)} & {"index", "name"} - {*map(name_key, data)}
    label = min(requested_labels, default="index")
    objects_with_lists = {
        key: names for key, value in objects.items() if (names := _list_names(value))
    }
    if lists and (
        not objects_with_lists or any(len(value) >= _MIN_SAMPLE_SIZE for value in lists.values())
    ):
        if requested_labels:
            return to_table([{label: key, "value": value} for key, value in lists.items()])
        labels = {
            key: data[key]
            for key in data
            if key not in lists and name_key(key) in map(name_key, selectors)
        }
        if tables or labels or len({*map(len, lists.values())}) > 1:
            return to_table([labels | lists])  # one record; a list is chosen later
        return _make_table(lists), False
    if not objects:
        return _make_table({"index": list(data), "value": list(data.values())}), False
    if objects_with_lists:
        largest = max(objects_with_lists, key=lambda key: len(json.dumps(objects[key])))
        similar = [
            key for key, names in objects_with_lists.items() if names & objects_with_lists[largest]
        ]
        if len(similar) > 1:  # a record for each name
            return to_table([{label: key} | value for key, value in objects.items()])
        if len(objects_with_lists) > 1:
            log.warning(
                f"Read only {largest!r}, the largest of the objects {quoted(objects_with_lists)}."
            )
        return _from_object(objects[largest], selectors)
    inner_keys = list(dict.fromkeys(key for value in objects.values() for key in value))
    if len(inner_keys) < len(objects):  # pandas' "index": one object for each row
        return to_table([{"index": key} | value for key, value in objects.items()])
    columns = {name: [value.get(key) for key in inner_keys] for name, value in objects.items()}
    return _make_table({"index": inner_keys} | columns), False


def _list_names(record: dict[str, Any]) -> set[str]:
    return {name for name, value in _flatten(record).items() if isinstance(value, list)}
