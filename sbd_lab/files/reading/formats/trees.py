"""The nested values of a JSON or a MATLAB file, brought to a few shapes.

Numbers are held as the text of a cell, which keeps every digit.
"""

import re
from collections.abc import Hashable
from functools import lru_cache
from typing import TypeAlias

from sbd_lab.files.reading.tables.sheets import check_size


class Vector(tuple[str, ...]):
    """A row or a column of cells."""


class Matrix(tuple[Vector, ...]):
    """Vectors, of one length or of several."""


class Items(tuple["Node", ...]):
    """A list of anything else, such as a record for each curve."""


Node: TypeAlias = "str | Vector | Matrix | Items | dict[str, Node]"

_VALUE_KEYS = {"value", "values", "data", "magnitude", "val", "array"}
_UNIT_KEYS = ("unit", "units")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_FEWEST_POINTS = 4
_NO_READING = "nan"


def simplify(value: object) -> Node:
    """Lists, dictionaries and plain values as a `Node`. A list of points becomes columns."""
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, dict):
        return _from_mapping(dict(_with_unit(_cell(key), item) for key, item in value.items()))
    if not isinstance(value, list):
        return _cell(value)
    check_size(len(value))
    if len(value) > 1 and set(map(type, value)) == {float}:
        return Vector(map(repr, value))
    return _from_list([simplify(item) for item in value])


def name_of(record: dict[str, Node]) -> str:
    """What a record calls itself, if anything."""
    names = (item for key, item in record.items() if key.lower() in ("name", "label", "title"))
    return next((name for name in names if isinstance(name, str)), "")


def is_number(cell: str) -> bool:
    """Whether the cell holds a number and nothing else."""
    return _NUMBER.fullmatch(cell) is not None


@lru_cache(maxsize=1024, typed=True)
def _cell(value: Hashable) -> str:
    return _NO_READING if value is None else " ".join(str(value).replace('"', "").split())


def _with_unit(key: str, value: object) -> tuple[str, Node]:
    """{"current": {"unit": "mA", "values": [...]}} is a column "current (mA)"."""
    node = simplify(value)
    if isinstance(node, dict):
        units = [item for name, item in node.items() if name.lower() in _UNIT_KEYS]
        values = [item for name, item in node.items() if name.lower() in _VALUE_KEYS]
        if len(units) == len(values) == 1 and isinstance(units[0], str):
            return f"{key} ({units[0]})", values[0]
    return key, node


def _from_mapping(mapping: dict[str, Node]) -> Node:
    """A mapping is a list of points if it has many keys that only number or name them."""
    values = list(mapping.values())
    if len(values) < _FEWEST_POINTS:
        return mapping
    if all(isinstance(item, dict) and _holds_only_cells(item) for item in values):
        is_alike = len({tuple(item) for item in values}) == 1
        return _from_list(values) if is_alike else mapping
    cells = [item for item in values if isinstance(item, str)]
    if len(cells) < len(values) or not all(map(is_number, mapping)):
        return mapping
    if all(key.isdigit() for key in mapping):  # The row numbers that pandas writes
        return Vector(cells)
    return Matrix(map(Vector, zip(mapping, cells, strict=True)))


def _holds_only_cells(record: dict[str, Node]) -> bool:
    return all(isinstance(item, str) for item in record.values())


def _from_list(items: list[Node]) -> Node:
    if len(items) < 2:
        return items[0] if items else ""
    if len(cells := [item for item in items if isinstance(item, str)]) == len(items):
        return Vector(cells)
    if len(vectors := [item for item in items if isinstance(item, Vector)]) == len(items):
        return Matrix(vectors)
    records = [item for item in items if isinstance(item, dict)]
    if len(records) == len(items):
        if len(records) > 2 and records[0].keys().isdisjoint(records[1].keys() | records[2].keys()):
            return Items([records[0], _from_list(items[1:])])  # Settings, and then the points
        return _headings(records) or _named_columns(records) or _columns_of(records) or Items(items)
    return Items(items)


def _columns_of(records: list[dict[str, Node]]) -> dict[str, Node]:
    """The columns of a list of points, or nothing if the records hold lists of their own."""
    points = []
    for record in records:
        if (point := _flattened(record)) is None:
            return {}
        points.append(point)
    keys = dict.fromkeys(key for point in points for key in point)
    check_size(len(points), len(keys))
    return {key: Vector(point.get(key, "") for point in points) for key in keys}


def _flattened(record: dict[str, Node]) -> dict[str, str] | None:
    cells = {}
    for key, item in record.items():
        if isinstance(item, str):
            cells[key] = item
        elif isinstance(item, dict) and (inner := _flattened(item)) is not None:
            cells.update({f"{key} {name}": cell for name, cell in inner.items()})
        else:
            return None
    return cells


def _headings(records: list[dict[str, Node]]) -> Vector:
    """[{"name": "V", "unit": "mV"}, ...] heads the columns of a matrix."""
    describes = (_holds_only_cells(r) and not r.keys() & _VALUE_KEYS for r in records)
    if not all(describes) or not any(record.keys() & _UNIT_KEYS for record in records):
        return Vector()
    names = Vector(map(_heading, records))
    return names if all(names) and len(set(names)) == len(names) else Vector()


def _named_columns(records: list[dict[str, Node]]) -> dict[str, Node]:
    """[{"name": "V", "unit": "mV", "values": [...]}, ...] is a column for each record."""
    columns: dict[str, Node] = {}
    for record in records:
        lists = [item for item in record.values() if not isinstance(item, str)]
        if not (_heading(record) and len(lists) == 1 and isinstance(lists[0], Vector)):
            return {}
        columns[_heading(record)] = lists[0]
    return columns


def _heading(record: dict[str, Node]) -> str:
    name = name_of(record)
    unit = next((record[key] for key in _UNIT_KEYS if key in record), "")
    return f"{name} ({unit})" if name and unit else name
