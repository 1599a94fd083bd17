"""From a table to its sweeps, in volts and amperes."""

from dataclasses import dataclass

import numpy as np

from sbd_lab.diode.model import Array, Mask
from sbd_lab.files.reading.columns.pairing import Pairing
from sbd_lab.files.reading.columns.scaling import scale_column
from sbd_lab.files.reading.columns.sense_resistor import through_resistor
from sbd_lab.files.reading.columns.splitting import split_sweeps
from sbd_lab.files.reading.facts.thermometers import find_thermometers, temperature_log
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.tables.tables import Column, Rows, Table

_GOOD = {"ok", "n", "normal", "good", "valid", "pass"}
_BAD = {"overflow", "compliance", "overload", "clipped", "invalid", "error"}
_RAISED = {"t", "true", "yes", "y"}


@dataclass(frozen=True, eq=False)
class Sweep:
    """A curve that has yet to get its temperature and its name.

    Attributes:
        points: Its rows, counted within the table.
        thermometers: The readings of the columns that have the best claim to be its temperature.
        device: What a column such as "Device" calls it.
    """

    table: Table
    columns: tuple[Column, Column]
    points: Rows
    voltage: Array
    current: Array
    usable: Mask
    is_density: bool
    thermometers: dict[Column, Array]
    device: str
    notes: list[str]


def read_sweeps(table: Table, pairing: Pairing, overrides: Overrides) -> list[Sweep]:
    """The sweeps in each pair of columns."""
    usable = _unflagged(table)
    sweeps = []
    for pair in pairing.pairs:
        if overrides.sense_resistor is None:
            voltage = scale_column(table, pair[0], "voltage", overrides)
            current = scale_column(table, pair[1], "current", overrides)
        else:
            voltage, current = through_resistor(table, pair, overrides.sense_resistor, overrides)
        notes = [_columns_note(pairing, pair), _units_note(voltage.assumed, current.assumed)]
        notes += [*_damage_notes(table, pair), *voltage.notes, *current.notes]
        thermometers = find_thermometers(table, pair[1], overrides.temperature_column)
        logs = {column: temperature_log(column) for column in thermometers}
        temperature = next(iter(logs.values()), None)
        present = [column.is_number | column.is_word for column in pair]
        # Beside longer curves, a blank cell only means that this one has ended.
        kept = present[0] & present[1] if len(pairing.pairs) > 1 else present[0] | present[1]
        if not kept.any():
            continue
        for device, points in split_sweeps(
            table, np.flatnonzero(kept), voltage.values, current.values, temperature
        ):
            sweeps.append(
                Sweep(
                    table=table,
                    columns=pair,
                    points=points,
                    voltage=voltage.values[points],
                    current=current.values[points],
                    usable=usable[points],
                    is_density=current.is_density,
                    thermometers={column: log[points] for column, log in logs.items()},
                    device=device,
                    notes=[note for note in notes if note],
                )
            )
    return sweeps


def _unflagged(table: Table) -> Mask:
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


def _damage_notes(table: Table, pair: tuple[Column, Column]) -> list[str]:
    notes = []
    if table.skipped:
        notes.append(f"Skipped what is not a whole row of numbers: {_lines(table.skipped)}.")
    if (garbled := table.rows[pair[0].is_word | pair[1].is_word]).size:
        notes.append(f"Text stands in place of a reading in {_lines(garbled.tolist())}.")
    if table.is_cut_short:
        notes.append("Dropped the last row, which was cut short.")
    return notes


def _lines(rows: list[int]) -> str:
    shown = ", ".join(str(row + 1) for row in rows[:5])
    more = f" and {len(rows) - 5} more" if len(rows) > 5 else ""
    return f"line{'s' * (len(rows) > 1)} {shown}{more}"
