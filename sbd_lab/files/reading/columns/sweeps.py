"""From a table to its sweeps, in volts and amperes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sbd_lab.diode.model import Array, Mask
from sbd_lab.files.reading.columns.lcr_columns import capacitance_note
from sbd_lab.files.reading.columns.pairing import Pairing, seem_swapped
from sbd_lab.files.reading.columns.scaling import scale_column
from sbd_lab.files.reading.columns.sense_resistor import through_resistor
from sbd_lab.files.reading.columns.splitting import split_sweeps
from sbd_lab.files.reading.facts.thermometers import find_thermometers, temperature_log
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.tables.tables import Column, Rows, Table
from sbd_lab.notes import Note

_GOOD = {"ok", "n", "normal", "good", "valid", "pass"}
_BAD = {"overflow", "compliance", "overload", "clipped", "invalid", "error"}
_RAISED = {"t", "true", "yes", "y"}


@dataclass(frozen=True, eq=False)
class Stretch:
    """The rows and columns of a table that hold one curve.

    Attributes:
        columns: The voltage's, and the current's or the capacitance's.
        points: Its rows, counted within the table.
        thermometers: The readings of the columns that have the best claim to be its temperature.
        device: What a column such as "Device" calls it.
    """

    table: Table
    columns: tuple[Column, Column]
    points: Rows
    thermometers: dict[Column, Array]
    device: str
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Sweep(Stretch):
    """An I-V curve that has yet to get its temperature and its name."""

    voltage: Array
    current: Array
    usable: Mask
    is_density: bool


def read_sweeps(table: Table, pairing: Pairing, overrides: Overrides) -> Iterator[Sweep]:
    """The sweeps in each pair of columns."""
    usable = unflagged(table)
    for pair in pairing.pairs:
        if overrides.sense_resistor is None:
            voltage = scale_column(table, pair[0], "voltage", overrides)
            current = scale_column(table, pair[1], "current", overrides)
        else:
            voltage, current = through_resistor(table, pair, overrides.sense_resistor, overrides)
        notes = [_columns_note(pairing, pair), _units_note(voltage.assumed, current.assumed)]
        notes += [
            *damage_notes(table, pair),
            *voltage.notes,
            *current.notes,
            capacitance_note(table),
        ]
        readings = pair[0].is_reading & pair[1].is_reading
        if seem_swapped(voltage.values[readings], current.values[readings]):
            notes.append(_swapped_note(pair))
        present = [column.is_number | column.is_word for column in pair]
        # Beside longer curves, a blank cell only means that this one has ended.
        kept = present[0] & present[1] if len(pairing.pairs) > 1 else present[0] | present[1]
        for stretch in stretches(
            table, pair, kept, voltage.values, current.values, overrides, notes
        ):
            yield Sweep(
                **vars(stretch),
                voltage=voltage.values[stretch.points],
                current=current.values[stretch.points],
                usable=usable[stretch.points],
                is_density=current.is_density,
            )


def stretches(
    table: Table,
    pair: tuple[Column, Column],
    rows: Mask,
    voltage: Array,
    reading: Array,
    overrides: Overrides,
    notes: list[str],
) -> Iterator[Stretch]:
    """The separate curves in some rows of a pair of columns, whose scaled values are given."""
    if not rows.any():
        return
    thermometers = find_thermometers(table, pair[1], overrides.temperature_column)
    logs = {column: temperature_log(column) for column in thermometers}
    temperature = next(iter(logs.values()), None)
    for device, points in split_sweeps(table, np.flatnonzero(rows), voltage, reading, temperature):
        own = {column: log[points] for column, log in logs.items()}
        yield Stretch(table, pair, points, own, device, [note for note in notes if note])


def _swapped_note(pair: tuple[Column, Column]) -> Note:
    voltage, current = pair
    return Note(
        f"Column {voltage.name} rises exponentially with column {current.name}, so their headings "
        f"may be swapped. If so, give --voltage-column {current.index + 1} --current-column "
        f"{voltage.index + 1} with --voltage-unit and --current-unit.",
        "swapped-columns",
        ["--voltage-column", "--current-column"],
    )


def unflagged(table: Table) -> Mask:
    """False where a status column, or a flag such as "Source Limit", marks a reading as bad."""
    usable = np.ones(table.rows.size, dtype=bool)
    for column in table.columns:
        if column.label.kind not in ("status", "limit"):
            continue
        words = [text.lower() for text in column.texts()]
        seen = set(words)
        if column.label.kind == "limit":
            bad = _RAISED | ({"1"} if seen == {"0", "1"} else set())
        else:
            bad = seen - _GOOD if table.is_own or seen & _GOOD else _BAD
        usable &= [word not in bad for word in words]
    return usable


def _columns_note(pairing: Pairing, pair: tuple[Column, Column]) -> str:
    if pairing.rivals:
        return f"Read {pair[1].name} against {pair[0].name}. Not used: {pairing.rivals}."
    return pairing.note


def _units_note(voltage: str, current: str) -> str:
    if voltage and current:
        return "The file states no units; took volts and amperes."
    if voltage or current:
        kind, unit = ("voltage", "volts") if voltage else ("current", "amperes")
        return f"The file states no unit for the {kind}; took {unit}."
    return ""


def damage_notes(table: Table, pair: tuple[Column, Column]) -> list[str]:
    """A sentence on each kind of row that could not be read."""
    notes: list[str] = []
    if table.skipped:
        text = f"Skipped what is not a whole row of numbers: {_lines(table.skipped)}."
        notes.append(Note(text, "skipped-rows"))
    if (garbled := table.rows[pair[0].is_word | pair[1].is_word]).size:
        text = f"Text stands in place of a reading in {_lines(garbled.tolist())}."
        notes.append(Note(text, "garbled-rows"))
    if table.is_cut_short:
        notes.append("Dropped the last row, which was cut short.")
    return notes


def _lines(rows: list[int]) -> str:
    shown = ", ".join(str(row + 1) for row in rows[:5])
    more = f" and {len(rows) - 5} more" if len(rows) > 5 else ""
    return f"lines {shown}{more}" if len(rows) > 1 else f"line {shown}"
