"""fits.xlsx: a population's fits and statistics, formatted for reading."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import astuple

from xlsxwriter import Workbook

from sbd_lab.population import Population
from sbd_lab.report.export.table import HEADER, UNITS, Row, fit_rows
from sbd_lab.report.text import population_summary
from sbd_lab.report.text.escaping import SIMULATED, one_line

_FIRST_COLUMNS = ("sample", "method", "status", "temperature (K)")
_LAST_COLUMNS = ("source", "reason", "warnings")
_BY_METHOD = ("barrier_height", "ideality", "series_resistance")
_WIDEST = 50  # letters
# By the first of these words that a quantity's name holds
_NUMBER_FORMATS = {
    "points": "0",
    "deviation": "0.00%",
    "temperature": "0.00",
    "(V)": "0.000",
    "barrier": "0.0000",
    "ideality": "0.0000",
    "resistance": "0.000",
}
_SCIENTIFIC = "0.000E+00"


def population_workbook(population: Population, simulated: bool) -> bytes:
    """The sheets Fits and Summary; and Methods and Problems where there are any."""
    file = io.BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        order = sorted(range(len(HEADER)), key=lambda place: _rank(HEADER[place]))
        rows = ([row[place] for place in order] for row in fit_rows(population))
        _add_table(book, "Fits", [HEADER[place] for place in order], rows)
        _add_summary(book, population, simulated)
        if len(population.methods) > 1:
            _add_methods(book, population)
        if problems := [list(each) for each in population_summary.problems(population)]:
            _add_table(book, "Problems", ["device", "problem", "detail"], problems)
    return file.getvalue()


def _rank(heading: str) -> tuple[int, int]:
    """The name first, then each value beside its errors, and the long texts last."""
    if heading in _FIRST_COLUMNS:
        return 0, _FIRST_COLUMNS.index(heading)
    places = (place for place, name in enumerate(UNITS) if heading.startswith(name))
    place = next(places, None)
    return (3 if heading in _LAST_COLUMNS else 2, 0) if place is None else (1, place)


def _add_summary(book: Workbook, population: Population, simulated: bool) -> None:
    header = ["quantity", "method", "count", "mean", "std", "sem", "median", "min", "max"]
    header += ["mean without outliers", "std without outliers"]
    rows: list[Row] = []
    for place, method in enumerate(population.methods):
        good = population.statistics(place, population.good)
        for name, spread in population.statistics(place).items():
            if spread.count:
                quantity = name + UNITS.get(name, " (A)" if name.endswith("current") else "")
                rows.append([quantity, method, *astuple(spread), good[name].mean, good[name].std])
    sentences = [
        *([SIMULATED] if simulated else []),
        population_summary.tally(population),
        *population_summary.findings(population),
        *population.warnings,
    ]
    _add_table(book, "Summary", header, rows, notes=sentences)


def _add_methods(book: Workbook, population: Population) -> None:
    columns = [(name, place) for name in _BY_METHOD for place in range(len(population.methods))]
    header = [f"{name}{UNITS[name]}, {population.methods[place]}" for name, place in columns]
    rows = (
        [device.name, *(getattr(device.fits[place], name) for name, place in columns)]
        for device in population.devices
    )
    _add_table(book, "Methods", ["sample", *header], rows)


def _add_table(
    book: Workbook,
    title: str,
    header: Sequence[str],
    rows: Iterable[Sequence[str | float | None]],
    notes: Sequence[str] = (),
) -> None:
    """A number's format comes from its column's heading, or from the `quantity` of its row."""
    sheet = book.add_worksheet(title)
    codes = {*_NUMBER_FORMATS.values(), _SCIENTIFIC}
    formats = {
        code: book.add_format({"num_format": code, "align": "center"}) for code in sorted(codes)
    }
    heading = book.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1, "align": "center"})
    by_column = [formats[_number_format(name)] for name in header]
    widths = [max(len(name) + 4, 11) for name in header]
    for column, name in enumerate(header):
        sheet.write_string(0, column, name, heading)
    count = 0
    for count, row in enumerate(rows, 1):
        own = formats[_number_format(str(row[0]))] if header[0] == "quantity" else None
        for column, cell in enumerate(row):
            if isinstance(cell, str) and cell:
                sheet.write_string(count, column, _as_text(cell))
                widths[column] = max(widths[column], min(len(cell) + 2, _WIDEST))
            elif isinstance(cell, int | float):
                style = formats["0"] if isinstance(cell, int) else own or by_column[column]
                sheet.write_number(count, column, cell, style)
    for line, note in enumerate(notes, count + 2):
        sheet.write_string(line, 0, _as_text(note))
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, count, len(header) - 1)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.repeat_columns(0)


def _number_format(name: str) -> str:
    is_error = "_stderr" in name or "_uncertainty" in name
    code = next((code for word, code in _NUMBER_FORMATS.items() if word in name), _SCIENTIFIC)
    return _SCIENTIFIC if is_error and "resistance" in name else code


def _as_text(cell: str) -> str:
    """A cell's text, padded where XlsxWriter would take its <r> tags for its own markup."""
    line = one_line(cell)
    return f"{line} " if line.endswith("</r>") else line
