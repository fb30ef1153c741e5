"""The shapes in which JSON holds a table."""

from __future__ import annotations

import itertools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from .._utils.errors import InputError
from . import log
from .table import Column, Table, folded, quoted

_SAMPLE = 10  # shorter lists beside an object of lists are taken for tags or settings


def parse(text: bytes) -> Any:
    """One JSON document, or one on each line. Raises ValueError if it is neither."""
    try:
        return json.loads(text, parse_int=_whole)
    except json.JSONDecodeError as error:
        try:
            return [
                json.loads(line, parse_int=_whole) for line in text.splitlines() if line.strip()
            ]
        except json.JSONDecodeError:
            raise error from None


def _whole(digits: str) -> int | float:
    return int(digits) if len(digits) < 19 else float(digits)


def to_table(data: Any, selectors: Sequence[Any] = ()) -> tuple[Table, bool]:
    """The table, and whether it is a bare grid whose header is still to be found."""
    if isinstance(data, dict):
        return _from_object(data, selectors)
    if _are_records(data):
        return _columns(_fields(data)), False
    if all(isinstance(item, list) for item in data) and data:
        return Table.of([Column.of_objects("", c) for c in itertools.zip_longest(*data)]), True
    return Table.of([Column.of_objects("1", data)], unit="item", named=False), False


def _are_records(items: Any) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(x, dict) for x in items)


def _fields(records: list[dict[str, Any]], prefix: str = "") -> dict[str, list[Any]]:
    flat = [_flat(record, prefix) for record in records]
    names = dict.fromkeys(name for record in flat for name in record)
    return {name: [record.get(name) for record in flat] for name in names}


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Inner objects give dotted names, and a list of them gives a list for each name."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        elif _are_records(value):
            for name, items in _fields(value, f"{prefix}{key}.").items():
                if any(isinstance(item, list) for item in items):
                    items = [x for item in items for x in _as_list(item)]
                flat[name] = items
        else:
            flat[prefix + key] = value
    return flat


def _as_list(item: Any) -> list[Any]:
    return item if isinstance(item, list) else [] if item is None else [item]


def _column(name: str, items: list[Any]) -> Column:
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


def _columns(columns: dict[str, list[Any]]) -> Table:
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{name!r} has {len(column)}" for name, column in columns.items())
        raise InputError(f"The JSON's lists differ in length: {lengths}. Keep only one table.")
    return Table.of([_column(*item) for item in columns.items()], unit="item")


def _from_object(data: dict[str, Any], selectors: Sequence[Any]) -> tuple[Table, bool]:
    lists = {key: value for key, value in data.items() if isinstance(value, list)}
    objects = {key: value for key, value in data.items() if isinstance(value, dict)}
    rows = lists.get("data", [])
    if "columns" in lists and all(isinstance(row, list) for row in rows):  # pandas' "split"
        index = {"index": lists["index"]} if "index" in lists else {}
        cells = map(list, itertools.zip_longest(*rows))
        return _columns(index | dict(zip(map(str, lists["columns"]), cells, strict=False))), False
    tables = [v for v in lists.values() if v and isinstance(v[0], dict | list)]
    if len(tables) == 1:
        return to_table(tables[0])
    # The keys make a column, which answers to either of these names.
    asked = {*map(folded, selectors)} & {"index", "name"} - {*map(folded, data)}
    label = min(asked, default="index")
    holders = {key: names for key, value in objects.items() if (names := _list_names(value))}
    if lists and (not holders or any(len(value) >= _SAMPLE for value in lists.values())):
        if asked:
            return to_table([{label: key, "value": value} for key, value in lists.items()])
        labels = {
            k: data[k] for k in data if k not in lists and folded(k) in map(folded, selectors)
        }
        if tables or labels or len({*map(len, lists.values())}) > 1:
            return to_table([labels | lists])  # as one record, whose lists are chosen among
        return _columns(lists), False
    if not objects:
        return _columns({"index": list(data), "value": list(data.values())}), False
    if holders:
        largest = max(holders, key=lambda key: len(json.dumps(objects[key])))
        alike = [key for key, names in holders.items() if names & holders[largest]]
        if len(alike) > 1:  # a record for each name
            return to_table([{label: key} | value for key, value in objects.items()])
        if len(holders) > 1:
            log.warning(f"Read only {largest!r}, the largest of the objects {quoted(holders)}.")
        return _from_object(objects[largest], selectors)
    inner = list(dict.fromkeys(key for value in objects.values() for key in value))
    if len(inner) < len(objects):  # pandas' "index": one object for each row
        return to_table([{"index": key} | value for key, value in objects.items()])
    columns = {name: [value.get(key) for key in inner] for name, value in objects.items()}
    return _columns({"index": inner} | columns), False


def _list_names(record: dict[str, Any]) -> set[str]:
    return {name for name, value in _flat(record).items() if isinstance(value, list)}
