"""A table that gives each device's file its own area, temperature or name."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from sbd_lab.diode import Curve
from sbd_lab.diode.contact import disc_area
from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.files.reading.columns.units import plain
from sbd_lab.files.reading.facts.stated_temperatures import NITROGEN
from sbd_lab.files.reading.formats.loading import load_sheets

_HEADING = re.compile(
    r"(?i)(?:(?:contact|device|diode|dot|sample|chuck)[ _](?=area|diam|radius|temp))?"
    r"(?P<key>file(?:[ _]?name)?|path|source|name|device|die|sample|area|diam(?:eter)?|radius"
    r"|temp(?:erature)?|t)(?:(?:[ _/]+(?:in )?[(\[]?|[(\[])(?P<unit>[^ ()\[\]]+) ?[)\]]?)?"
)
_SIZE_WORD = re.compile("(?i)area|diam|radius")
_KEYS = {
    **dict.fromkeys(("filename", "file_name", "file name", "path", "source"), "file"),
    **dict.fromkeys(("device", "die", "sample"), "name"),
    **dict.fromkeys(("temp", "t"), "temperature"),
    "diam": "diameter",
}
_UNITS = {"area": "cm2", "diameter": "cm", "radius": "cm", "temperature": "K"}
_SEPARATORS = "\t;,| "
_MOST_TITLE_LINES = 20
_MOST_DEVICES = 200_000

_Columns = dict[str, tuple[int, str]]


@dataclass(frozen=True)
class Listed:
    """One row. The area is in cm² and the temperature in K; None where its cell is empty."""

    file: str
    name: str = ""
    area: float | None = None
    temperature: float | None = None

    def applied_to(self, curve: Curve) -> Curve:
        """The curve at this row's temperature, if it gives one."""
        if self.temperature is None:
            return curve
        return replace(curve, temperature=self.temperature, temperature_source="table of devices")


@dataclass
class DeviceTable:
    """The rows by their files, and a record of those that a curve has claimed."""

    path: Path
    rows: dict[str, Listed]
    _claimed: set[str] = field(default_factory=set, repr=False)

    def find(self, source: str) -> Listed | None:
        """The row that names this curve most fully: by path, file name or stem, or by its sheet."""
        key = next((key for key in _spellings(source) if key in self.rows), None)
        if key is None:
            return None
        self._claimed.add(key)
        return self.rows[key]

    @property
    def unclaimed(self) -> list[str]:
        """The files of the rows that `find` has never given."""
        return [row.file for key, row in self.rows.items() if key not in self._claimed]


def read_device_table(path: str | PathLike[str]) -> DeviceTable:
    """From a text table or a workbook's first sheet."""
    try:
        return DeviceTable(Path(path), _read(Path(path)))
    except InputError as error:
        raise InputError(f"The table of devices {path}: {error}") from None


def _read(path: Path) -> dict[str, Listed]:
    sheets = load_sheets(path)
    lines = sheets[0].lines if sheets else []
    if len(lines) > _MOST_DEVICES:
        raise InputError(f"it has {len(lines):,} rows; the limit is {_MOST_DEVICES:,}.")
    start, separator, columns = _find_headings(lines)
    headings = _cells(lines[start].lstrip("# "), separator)
    rows: dict[str, Listed] = {}
    has_decimal_commas = separator != "," and any(re.search(r"\d,\d", line) for line in lines)
    for number, line in enumerate(lines[start + 1 :], start + 2):
        cells = _cells(line, separator)
        if not any(cells) or cells == headings or (line.startswith("#") and len(cells) == 1):
            continue
        try:
            if any(cells[len(headings) :]):
                raise InputError("it has more cells than there are headings.")
            row = _row(cells + [""] * len(headings), columns, has_decimal_commas)
            if rows.setdefault(_key(row.file), row) != row:
                raise InputError(f"'{row.file}' is listed twice, with different values.")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return rows


def _find_headings(lines: list[str]) -> tuple[int, str, _Columns]:
    for start, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for separator in _SEPARATORS:
            columns = _columns(_cells(line.lstrip("# "), separator))
            if columns.keys() & {"file", "name"} and len(columns) > 1:
                if len(columns.keys() & {"area", "diameter", "radius"}) > 1:
                    raise InputError("give one of area, diameter and radius, not several.")
                if _SIZE_WORD.search(line) and not columns.keys() & {"area", "diameter", "radius"}:
                    raise InputError("head its sizes as 'area (mm2)' or 'diameter (um)'.")
                return start, separator, columns
    raise InputError(
        "found no headings. It needs a column 'file', and any of 'name', 'area (mm2)', "
        "'diameter (um)' and 'temperature (K)'."
    )


def _columns(headings: list[str]) -> _Columns:
    columns: _Columns = {}
    for place, heading in enumerate(headings):
        if match := _HEADING.fullmatch(plain(heading)):
            key, unit = _KEYS.get(match["key"].lower(), match["key"].lower()), match["unit"] or ""
            is_other = unit and key not in _UNITS and unit.lower() not in ("name", "id")
            if not is_other:  # Such as "die x"
                columns.setdefault(key, (place, unit if key == "temperature" else unit.lower()))
    return columns


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _row(cells: list[str], columns: _Columns, has_decimal_commas: bool) -> Listed:
    given = {key: cells[place] for key, (place, _) in columns.items() if cells[place]}
    marks = ".," if has_decimal_commas else ","
    sizes = {
        key: _size(key, plain(given[key]), columns[key][1], marks) for key in _UNITS if key in given
    }
    if not (file := given.get("file") or given.get("name")):
        raise InputError("it names no file.")
    diameter = sizes.get("diameter") or 2.0 * sizes.get("radius", 0.0)
    area = disc_area(diameter) if diameter else sizes.get("area")
    return Listed(file, given.get("name", ""), area, sizes.get("temperature"))


def _size(key: str, cell: str, unit: str, doubtful_marks: str) -> float:
    if re.match(rf"[1-9]\d{{0,2}}[{doubtful_marks}]\d{{3}}(?![\deE])", cell):
        raise InputError(
            f"the mark in '{cell}' may be for decimals or thousands. Write decimal points "
            "throughout, and no marks for thousands."
        )
    text = cell.replace(",", ".")
    is_bare = re.fullmatch(r"[-+−\d.eE]+", text) is not None
    size = parse_quantity(f"{text} {unit}" if is_bare else text, _UNITS[key])
    is_plainly_kelvin = key == "temperature" and size >= NITROGEN
    if is_bare and not (unit or key == "area" or is_plainly_kelvin):
        raise InputError(f"the {key} '{cell}' needs a unit, in its cell or in the heading.")
    if size <= 0.0:
        raise InputError(f"the {key} '{cell}' is not above zero.")
    return size


def _key(name: str) -> str:
    """One spelling of a file's name. macOS writes an accent apart from its letter."""
    return unicodedata.normalize("NFC", name).replace("\\", "/").removeprefix("./").casefold()


def _spellings(source: str) -> Iterator[str]:
    path, _, label = _key(source).partition(" [")
    parts = Path(path).absolute().as_posix().casefold().split("/")
    names = [path, *("/".join(parts[start:]) for start in range(len(parts)))]
    names += [name.rpartition(".")[0] for name in names if "." in parts[-1]]
    if label:
        yield from (f"{name} [{label}" for name in names)
        yield label.removesuffix("]")
    yield from names
