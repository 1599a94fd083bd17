"""The curves in one file: its sheets, their tables, the sweeps in those, and their facts."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike, fspath
from pathlib import Path
from typing import NamedTuple

from sbd_lab.diode import Curve
from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.lcr_columns import refuse_capacitance
from sbd_lab.files.reading.columns.pairing import Pairing, is_constant, pair_columns
from sbd_lab.files.reading.columns.sense_resistor import pair_voltages
from sbd_lab.files.reading.columns.sweeps import Stretch, read_sweeps
from sbd_lab.files.reading.facts.stated_areas import Area, area_in
from sbd_lab.files.reading.facts.stated_temperatures import Stated, in_header
from sbd_lab.files.reading.facts.temperatures import (
    Temperature,
    find_temperatures,
    pattern_temperature,
)
from sbd_lab.files.reading.formats.loading import load_sheets
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.tables.grid import read_grid
from sbd_lab.files.reading.tables.tables import Table, find_tables
from sbd_lab.notes import Note

_FEWEST_ROWS_MISSED = 10

_Pair = Callable[[Table, Overrides], Pairing]


class Facts(NamedTuple):
    """What a file says of one of its curves. The names are those of a `Curve`'s attributes."""

    temperature: float | None
    temperature_source: str
    source: str
    simulated: bool
    notes: tuple[str, ...]
    area: float | None


class Tables:
    """A file's tables, and the columns of those that hold curves.

    Attributes:
        sheets: The tables in each sheet, and the lines of text below its last.
    """

    def __init__(self, path: str, overrides: Overrides, pair: _Pair) -> None:
        self.path, self.overrides = path, overrides
        grids = (read_grid(sheet, overrides.decimal) for sheet in load_sheets(Path(path)))
        self.sheets = list(map(find_tables, grids))
        tables = [table for tables, _ in self.sheets for table in tables]
        self.pairings, self._passed_over = _pair_tables(tables, overrides, pair)

    @property
    def other_text(self) -> list[str]:
        """The lines that stand above no table of curves."""
        spare = [t.preamble for tables, _ in self.sheets for t in tables if t not in self.pairings]
        return [line for lines in spare + [foot for _, foot in self.sheets] for line in lines]

    def facts(self, sweeps: Sequence[Stretch], tags: Sequence[str] = ()) -> list[Facts]:
        """Each sweep's temperature, name and area. `tags` may help to tell the sweeps apart."""
        temperatures, areas = self._temperatures(sweeps), _header_areas(self)
        suffixes = _suffixes(sweeps, temperatures, tags or [""] * len(sweeps))
        facts = []
        for sweep, found, suffix in zip(sweeps, temperatures, suffixes, strict=True):
            area = areas[sweep.table]
            notes = tuple(filter(None, (*sweep.notes, area.note, *found.notes, *self._passed_over)))
            source, simulated = self.path + suffix, sweep.table.is_simulated
            facts.append(Facts(found.kelvin, found.source, source, simulated, notes, area.value))
        return facts

    def _temperatures(self, sweeps: Sequence[Stretch]) -> list[Temperature]:
        path, overrides = Path(self.path), self.overrides
        if overrides.temperature is not None:
            return [Temperature(overrides.temperature, "given")] * len(sweeps)
        if pattern := overrides.temperature_pattern:
            return [pattern_temperature(sweep, path, pattern) for sweep in sweeps]
        stated = _header_temperatures(self.sheets, self.pairings)
        headers = [stated[sweep.table] for sweep in sweeps]
        return find_temperatures(sweeps, headers, path, overrides.temperature_unit)


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Put the file's name before the message of any error, which keeps its code."""
    try:
        yield
    except InputError as error:
        raise InputError(Note(f"{path}: {error}", error.code, error.keys, path)) from None


def read_file(path: str | PathLike[str], overrides: Overrides) -> list[Curve]:
    """The current-voltage curves in one file, as they stand there. An error names the file."""
    with naming(fspath(path)):
        file = Tables(fspath(path), overrides, _pair_currents)
        sweeps = [s for t, found in file.pairings.items() for s in read_sweeps(t, found, overrides)]
        if not sweeps:
            raise InputError("none of its rows has both a voltage and a current.")
        return [
            Curve(s.voltage, s.current, usable=s.usable, is_density=s.is_density, **facts._asdict())
            for s, facts in zip(sweeps, file.facts(sweeps), strict=True)
        ]


def _pair_currents(table: Table, overrides: Overrides) -> Pairing:
    refuse_capacitance(table, overrides)
    return (pair_columns if overrides.sense_resistor is None else pair_voltages)(table, overrides)


def _pair_tables(
    tables: list[Table], overrides: Overrides, pair: _Pair
) -> tuple[dict[Table, Pairing], list[str]]:
    """The tables that hold curves, and a note if a sizeable one does not."""
    if not tables:
        raise InputError("found no table with two or more columns of numbers in it.")
    largest = max(tables, key=lambda table: table.rows.size)
    pairings, errors = {}, {}
    for table in tables:
        try:
            pairings[table] = pair(table, overrides)
        except InputError as error:
            errors[table] = error
    # Settings can look like a table with no names, so such a one must be like the largest.
    if not (named := {table: found for table, found in pairings.items() if not found.guessed}):
        if largest in errors:
            raise errors[largest]
        named = {t: found for t, found in pairings.items() if t.filled == largest.filled}
    missed = [_place(t) for t in tables if t not in named and t.rows.size >= _FEWEST_ROWS_MISSED]
    note = f"Found no curve in the table at {', '.join(missed[:5])}."
    return named, [note] if missed else []


def _header_temperatures(
    sheets: list[tuple[list[Table], list[str]]], with_curves: dict[Table, Pairing]
) -> dict[Table, list[Stated]]:
    """What the text above each table, or failing that around it, says of its temperature."""
    stated: dict[Table, list[Stated]] = {}
    elsewhere: list[str] = []
    for tables, footer in sheets:
        texts: list[list[str]] = [[]]
        for table in tables:
            texts[-1] += table.preamble
            if table in with_curves:
                texts.append([])
        texts[-1] += footer
        if len(texts) == 1:
            elsewhere += texts[0]
            continue
        *above, below = map(in_header, texts)
        if below and not above[0]:
            above = [*above[1:], below]  # Each table's temperature follows it.
        elif not any(above[1:]):
            above = above[:1] * len(above)
        else:
            above[0] = above[0][-1:]  # The file's own header comes before the first table's.
        stated.update(zip((table for table in tables if table in with_curves), above, strict=True))
    if len(stated) == 1 and not any(stated.values()):
        return dict.fromkeys(stated, in_header(elsewhere))
    return stated


def _header_areas(file: Tables) -> dict[Table, Area]:
    """The area that the text above each table states, or else the one in the file's other text."""
    areas = {
        table: area_in([*table.preamble, *_constant_columns(table)]) for table in file.pairings
    }
    first, *later = areas.values()
    if first != Area() and all(area == Area() for area in later):
        return dict.fromkeys(areas, first)  # The file's own header comes before its first table.
    shared = area_in(file.other_text)
    return {table: shared if area == Area() else area for table, area in areas.items()}


def _constant_columns(table: Table) -> list[str]:
    constant = (column for column in table.columns if column.readings.size and is_constant(column))
    return [f"{column.name} = {column.readings[0]}" for column in constant]


def _suffixes(
    sweeps: Sequence[Stretch], temperatures: list[Temperature], own_tags: Sequence[str]
) -> list[str]:
    """For each of several curves, whatever tells it from the others."""
    if len(sweeps) == 1:
        return [""]
    names = [""] * len(sweeps)
    for tags in (
        [sweep.table.grid.sheet.name for sweep in sweeps],
        [sweep.device for sweep in sweeps],
        own_tags,
        [sweep.columns[1].name for sweep in sweeps],
        [f"{found.kelvin:.5g} K" if found.kelvin else "" for found in temperatures],
    ):
        longer = [", ".join(filter(None, parts)) for parts in zip(names, tags, strict=True)]
        if len(set(longer)) > len(set(names)):
            names = longer
    totals, seen = Counter(names), Counter[str]()
    for place, name in enumerate(names):
        if totals[name] > 1 or not name:
            seen[name] += 1
            names[place] = f"{name}, sweep {seen[name]}".removeprefix(", ")
    return [f" [{name}]" for name in names]


def _place(table: Table) -> str:
    sheet = table.grid.sheet.name
    return f"line {table.rows[0] + 1}" + (f" of sheet {sheet}" if sheet else "")
