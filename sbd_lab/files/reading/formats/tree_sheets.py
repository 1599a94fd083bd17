"""The tables in a tree of values: lists side by side are columns, and single values the header."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.labels import read_label
from sbd_lab.files.reading.columns.lcr_labels import quantity_of
from sbd_lab.files.reading.columns.units import parse_unit, temperature_scale
from sbd_lab.files.reading.formats.trees import (
    Items,
    Matrix,
    Node,
    Vector,
    is_number,
    name_of,
    simplify,
)
from sbd_lab.files.reading.tables.dialect import cell_unit
from sbd_lab.files.reading.tables.sheets import Sheet, check_size

_UNIT_KEY = re.compile(r"(?i)[ _]?units?[ _]?")
_SAMPLED_CELLS = 20
_LISTED = 12

_Columns = Sequence[tuple[str, Vector]]


@dataclass(frozen=True)
class _Scope:
    """What holds for everything below a place in the tree.

    Attributes:
        keys: The way there.
        settings: The single values on that way; the nearest of each name.
        bias: A column of voltages that has no currents beside it, and so serves those below.
    """

    keys: tuple[str, ...] = ()
    settings: dict[str, str] = field(default_factory=dict)
    bias: _Columns = ()


def tree_sheets(value: object) -> list[Sheet]:
    """A sheet for each table in nested lists and dictionaries, named by the keys to it."""
    try:
        tree = simplify(value)
        sheets = list(_sheets(tree, _Scope()))
    except RecursionError:
        raise InputError("its values are nested too deeply to be curves.") from None
    if not sheets:
        lists = ", ".join(islice(_describe_lists(tree, "the list"), _LISTED)) or "it has none"
        raise InputError(f"found no two lists of numbers of one length side by side: {lists}.")
    return sheets


def _describe_lists(node: Node, name: str) -> Iterator[str]:
    if isinstance(node, Vector) and _is_numeric(node):
        yield f"{name[:40]} has {len(node)} values"
    elif isinstance(node, dict):
        for key, item in node.items():
            yield from _describe_lists(item, key)


def _sheets(node: Node, scope: _Scope) -> Iterator[Sheet]:
    if isinstance(node, Items):
        # As in [{"temperature": 300}, {"V": [...], "I": [...]}]
        for item in node:
            if isinstance(item, dict) and not _has_readings(item):
                scope = replace(scope, settings=scope.settings | _settings(item))
            else:
                yield from _sheets(item, scope)
    elif isinstance(node, Matrix):
        yield _sheet(_matrix_columns(node, []), scope)
    elif isinstance(node, dict):
        yield from _group_sheets(_with_quantities_lifted(node), scope)


def _group_sheets(group: dict[str, Node], scope: _Scope) -> Iterator[Sheet]:
    scope = replace(scope, settings=scope.settings | _settings(group))
    if name := name_of(group):
        scope = replace(scope, keys=(*scope.keys, name))
    if curves := _stacked_curves(group):
        for curve in curves:
            yield from _sheets(curve, scope)
        return
    vectors = [(key, item) for key, item in group.items() if isinstance(item, Vector)]
    for length in dict.fromkeys(len(vector) for _, vector in vectors):
        columns = [column for column in vectors if len(column[1]) == length]
        kinds = {quantity_of(key) for key, _ in columns}
        if "voltage" not in kinds:
            columns = [*(column for column in scope.bias if len(column[1]) == length), *columns]
        elif not kinds & {"current", "capacitance"}:
            scope = replace(scope, bias=columns)
        if sum(_is_numeric(vector) for _, vector in columns) > 1:
            yield _sheet(columns, scope)
    for key, item in group.items():
        below = replace(scope, keys=(*scope.keys, key))
        if isinstance(item, Matrix):
            yield _sheet(_matrix_columns(item, vectors), below)
        elif isinstance(item, Items):
            for place, each in enumerate(item):
                own = _settings_at(place, len(item), group)
                yield from _sheets(each, replace(below, settings=below.settings | own))
        else:
            yield from _sheets(item, below)


def _with_quantities_lifted(group: dict[str, Node]) -> dict[str, Node]:
    """{"I": {"200K": [...], "300K": [...]}} has the columns "I 200K" and "I 300K"."""
    lifted: dict[str, Node] = {}
    for key, item in group.items():
        if isinstance(item, dict) and _is_electrical(key) and not any(map(_is_electrical, item)):
            lifted.update({f"{key} {name}": each for name, each in item.items()})
        else:
            lifted[key] = item
    return lifted


def _stacked_curves(group: dict[str, Node]) -> list[dict[str, Node]]:
    """A record for each curve, where the voltage or the current is a matrix of several."""
    electrical = {key: item for key, item in group.items() if _is_electrical(key)}
    shared = {key: item for key, item in electrical.items() if isinstance(item, Vector)}
    matrices = {key: item for key, item in electrical.items() if isinstance(item, Matrix)}
    if not matrices or len(shared) + len(matrices) < 2:
        return []
    lengths = {len(vector) for vector in shared.values()}
    stacks = {key: _curves_of(key, matrix, lengths) for key, matrix in matrices.items()}
    count = min(map(len, stacks.values()))
    curves: list[dict[str, Node]] = []
    for place in range(count):
        own = {key: stack[place] for key, stack in stacks.items() if len(stack) == count}
        curves.append({**shared, **own, **_settings_at(place, count, group)})
    return curves


def _curves_of(key: str, matrix: Matrix, lengths: set[int]) -> Sequence[Vector]:
    """Its rows or its columns: those as long as the shared voltages, or else the longer."""
    rows, width = len(matrix), len(matrix[0])
    if any(len(row) != width for row in matrix):
        return matrix
    if rows == width:
        raise InputError(f"{key} is square, so its curves may be its rows or its columns.")
    by_rows = width in lengths or (rows not in lengths and width > rows)
    return matrix if by_rows else _transposed(matrix)


def _matrix_columns(matrix: Matrix, beside: _Columns) -> _Columns:
    """Its columns, named by its first row or by a list of words `beside` it."""
    names: Sequence[str] = ()
    if not _is_numeric(matrix[0]):
        names, matrix = matrix[0], Matrix(matrix[1:])
    width = max(map(len, matrix))
    lists = [cells for key, cells in beside if not _is_numeric(cells) and "unit" not in key.lower()]
    lists.sort(key=lambda cells: not any(map(_is_electrical, cells)))
    is_on_its_side = not names and width > len(matrix) and width not in map(len, lists)
    columns = list(matrix) if is_on_its_side else _transposed(matrix)
    if is_on_its_side and not any(is_number(column[0]) for column in columns if column):
        return [(column[0], Vector(column[1:])) for column in columns if column]
    names = names or next((cells for cells in lists if len(cells) == len(columns)), ())
    return [(names[k] if k < len(names) else "", column) for k, column in enumerate(columns)]


def _transposed(rows: Sequence[Vector]) -> list[Vector]:
    width = max(map(len, rows))
    check_size(len(rows), width)
    return [Vector(row[k] if k < len(row) else "" for row in rows) for k in range(width)]


def _settings(group: dict[str, Node]) -> dict[str, str]:
    """The single values in a group, and in those below it that hold no readings."""
    found = {}
    for key, item in group.items():
        if isinstance(item, str):
            found[key] = item
        elif isinstance(item, dict) and not _has_readings(item):
            found.update({f"{key} {name}": cell for name, cell in _settings(item).items()})
        elif isinstance(item, Vector) and _UNIT_KEY.fullmatch(key):
            found.update({f"unit {place}": cell for place, cell in enumerate(item)})
        elif isinstance(item, Vector) and len(item) <= _LISTED and not _is_numeric(item):
            found[key] = " ".join(item)  # A unit among these words must not go unseen.
    return found


def _settings_at(place: int, count: int, group: dict[str, Node]) -> dict[str, str]:
    """One curve's share of the lists that have a value for each, such as their temperatures."""
    vectors = {key: item for key, item in group.items() if isinstance(item, Vector)}
    return {
        key: vector[place]
        for key, vector in vectors.items()
        if len(vector) == count and not _is_electrical(key)
    }


def _has_readings(node: Node) -> bool:
    if isinstance(node, dict):
        return any(map(_has_readings, node.values()))
    # Two or three numbers are a range or a position.
    return (
        len(node) > 3 and _is_numeric(node)
        if isinstance(node, Vector)
        else not isinstance(node, str)
    )


def _is_numeric(cells: Vector) -> bool:
    sample = cells[:: 1 + len(cells) // _SAMPLED_CELLS]
    return any(is_number(cell) or cell_unit(cell) for cell in sample)


def _is_electrical(key: str) -> bool:
    return quantity_of(key) in ("voltage", "current", "capacitance")


def _sheet(columns: _Columns, scope: _Scope) -> Sheet:
    units = {
        _UNIT_KEY.sub(" ", key).strip(): unit
        for key, unit in scope.settings.items()
        if _UNIT_KEY.search(key)
    }
    lines = [
        f"{_as_setting(_with_unit(key, units))} = {value}"
        for key, value in scope.settings.items()
        if not _UNIT_KEY.search(key)
    ]
    names = [
        _with_unit(name or _name_by_place(place, units), units)
        for place, (name, _) in enumerate(columns)
    ]
    if any(names):
        lines.append("\t".join(names))
    lines += map("\t".join, _transposed([cells for _, cells in columns]))
    return Sheet(lines, "/".join(scope.keys), separator="\t")


def _name_by_place(place: int, units: dict[str, str]) -> str:
    """With "units": ["V", "mA"], the unit is all the name that a matrix's column has."""
    return f"({units[str(place)]})" if str(place) in units else ""


def _with_unit(name: str, units: dict[str, str]) -> str:
    """The name with the unit that a setting such as "current_unit" gives for it."""
    label = read_label(name)
    if label.unit or label.scale or not name:
        return name
    words = name.lower().split()
    found = {unit for key, unit in units.items() if key.lower().split()[-1:] == words[-1:]}
    if not found and (kind := quantity_of(name)):
        found = {unit for key, unit in units.items() if _kind_of(key, unit) == kind}
    return f"{name} ({' or '.join(sorted(found))})" if found else name


def _kind_of(key: str, unit: str) -> str | None:
    if parsed := parse_unit(unit):
        return parsed.kind
    return "temperature" if temperature_scale(unit) and unit != "F" else quantity_of(key)


def _as_setting(key: str) -> str:
    """A variable may be called "Ts", "temps" or "T_list", which no header's line would say."""
    return re.sub(r"(?i:\b(temp(?:erature)?)s\b)|\b(T)(?:s|_?(?:list|vec|values))\b", r"\1\2", key)
