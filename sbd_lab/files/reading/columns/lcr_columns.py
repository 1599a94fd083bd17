"""Which columns of a table are a C-V curve's bias, capacitance, loss and frequency."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.lcr_labels import (
    LcrLabel,
    is_inverse_square,
    is_lcr_unit,
    read_lcr_label,
)
from sbd_lab.files.reading.columns.pairing import (
    Pairing,
    best_named,
    check_commas,
    describe_columns,
    is_constant,
    is_counter,
    select,
)
from sbd_lab.files.reading.facts.stated_frequencies import frequency_in_name
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.tables.tables import Column, Table
from sbd_lab.notes import Note

IS_CAPACITANCE = "capacitance-file"  # The code of the error for a C-V file that is read as I-V
IS_CURRENT = "current-file"  # And the other way round

LARGEST_CAPACITANCE = 1e-4  # F. A bare number above this is in pF or nF.
_LOSSES = ("conductance", "dissipation", "conductance/ω", "resistance", "quality", "phase")
_TEST_SIGNAL = {"ac", "osc", "level", "rms", "amplitude", "signal"}


class Companions(NamedTuple):
    """The columns that go with a capacitance's, or with an impedance's."""

    loss: Column | None
    frequency: Column | None


def lcr_label(column: Column) -> LcrLabel:
    """What the name says, with a unit from a line below it or from the cells."""
    name, *below = column.headings or ("",)
    units = (cell.strip("()[] ") for cell in below)
    label = read_lcr_label(name)
    if label.factor is None and (unit := next(filter(is_lcr_unit, units), None)):
        label = read_lcr_label(f"{name} ({unit})")
    if (own := column.unit_in_cells) and own.kind == "capacitance":
        return replace(label, kind=label.kind or "capacitance")
    return label


def refuse_capacitance(table: Table, overrides: Overrides) -> None:
    """Raise an error that points to `cv`, if the table has a capacitance and no current."""
    chosen = select(table, overrides.current_column)
    columns = [column for column in table.columns if column.readings.size]
    if overrides.sense_resistor is not None or (not chosen and best_named(columns, "current")):
        return
    voltages = best_named(columns, "voltage")
    # Origin calls its columns A, B and C.
    named = [c for c in _of_kind(chosen or columns, "capacitance") if voltages or len(c.name) > 1]
    if named:
        found = f"column {named[0].name} is a capacitance"
    elif not chosen and len(columns) == 2 and _falls_like_a_capacitance(*columns):
        found = (
            f"column {columns[1].name} falls with reverse bias and is not 0 at 0 V, as a "
            "capacitance does (if it is a current, name it with --current-column)"
        )
    else:
        return
    text = f"{found}, so this is a C-V curve and not I-V. Use `sbd-lab cv`, or read_capacitance."
    raise InputError(Note(text, IS_CAPACITANCE))


def capacitance_note(table: Table) -> str:
    """A pointer to `cv` for a table of currents that has a capacitance too, or else nothing."""
    named = [column for column in _of_kind(table.columns, "capacitance") if len(column.name) > 1]
    text = "The file has a capacitance too, which `sbd-lab cv` reads."
    return Note(text, IS_CAPACITANCE) if any(not is_constant(column) for column in named) else ""


def pair_capacitances(table: Table, overrides: Overrides) -> Pairing:
    """Each curve's bias and capacitance; or in place of that, its reactance or impedance."""
    check_commas(table)
    columns = [column for column in table.columns if column.readings.size]
    voltages = select(table, overrides.voltage_column)
    readings = select(table, overrides.capacitance_column)
    free = [column for column in columns if column not in voltages + readings]
    biases = [column for column in free if not column.label.qualifier & _TEST_SIGNAL]
    voltages = voltages or best_named(biases, "voltage")
    readings = readings or _named_readings(free)
    if squares := [c for c in readings or free if is_inverse_square(c.name)]:
        raise InputError(
            f"column {squares[0].name} is 1/C², and the fit needs the capacitance itself. "
            "Export C from the meter's program, or add a column of C with its unit."
        )
    guessed = []
    if not readings:
        if currents := best_named(free, "current"):
            text = f"it has a current, {currents[0].name}, and no capacitance. Use `sbd-lab fit`."
            raise InputError(Note(text, IS_CURRENT))
        readings = _unnamed_readings(table, [c for c in free if c not in voltages], bool(voltages))
        guessed += [f"column {column.name} for a capacitance" for column in readings[:6]]
    if not voltages:
        voltages = _unnamed_bias([column for column in free if column not in readings])
        guessed += [f"column {column.name} for the voltage" for column in voltages]
    if not voltages or not readings:
        raise InputError(
            f"cannot tell which column is the {'voltage' if readings else 'capacitance'}. "
            f"{describe_columns(table)}\n"
            "Choose with --voltage-column and --capacitance-column, by name or by number."
        )
    pairs = [(_partner(column, readings, voltages), column) for column in readings]
    note = f"Took {' and '.join(guessed)}." if guessed else ""
    return Pairing(pairs, note, guessed=len(guessed) > len(readings))


def companions(table: Table, reading: Column) -> Companions:
    """The loss and the frequency that were read together with a capacitance or an impedance."""
    columns = [column for column in table.columns if column.readings.size and column is not reading]
    label, own = lcr_label(reading), heading_frequency(reading)
    columns = [column for column in columns if heading_frequency(column) in (own, None)]
    alike = [
        c for c in columns if label.kind and lcr_label(c) == label and heading_frequency(c) == own
    ]
    alike = sorted([reading, *alike], key=lambda column: column.index)

    def partner(kind: str) -> Column | None:
        found = [c for c in _of_kind(columns, kind) if not lcr_label(c).unknown_unit]
        if kind == "frequency":
            return _partner(reading, alike, found) if found else None
        # Too few losses to go round belong to the capacitances that they follow.
        if len(found) < len(alike):
            found = [column for column in found if column.index == reading.index + 1]
        return _partner(reading, alike, found, is_after=True) if found else None

    kinds = {"reactance": ("resistance",), "impedance": ("phase",)}.get(label.kind or "", _LOSSES)
    return Companions(next(filter(None, map(partner, kinds)), None), partner("frequency"))


def heading_frequency(column: Column) -> float | None:
    """The frequency in Hz that stands over a column."""
    return next(filter(None, map(frequency_in_name, column.headings)), None)


def _of_kind(columns: list[Column], kind: str) -> list[Column]:
    return [column for column in columns if lcr_label(column).kind == kind]


def _named_readings(columns: list[Column]) -> list[Column]:
    """The capacitances, as Cp where there is Cs too; or else an impedance that gives one."""
    is_lettered = {"B", "C"} <= {column.name for column in columns}  # As Origin names columns
    if found := [c for c in _of_kind(columns, "capacitance") if c.name != "C" or not is_lettered]:
        found = [column for column in found if not is_constant(column)] or found
        return [column for column in found if lcr_label(column).circuit != "series"] or found
    for kind, needed in (("reactance", "resistance"), ("impedance", "phase")):
        if (found := _of_kind(columns, kind)) and _of_kind(columns, needed):
            return found
    return []


def _unnamed_readings(table: Table, columns: list[Column], has_voltage: bool) -> list[Column]:
    unknown = [c for c in columns if c.label.kind is None and not is_constant(c)]
    if at_frequencies := [column for column in unknown if heading_frequency(column)]:
        return at_frequencies
    small = [c for c in unknown if 0.0 < np.median(c.readings) < LARGEST_CAPACITANCE]
    if has_voltage and all(any(map(str.isdigit, c.headings[0])) for c in small if table.headings):
        # Headings such as "300 K" name curves. With none, a loss follows its capacitance.
        return (small if table.headings else small[:1]) or (unknown if len(unknown) == 1 else [])
    if not small and len(unknown) == 2 - has_voltage:
        return unknown[-1:]
    return small[:1]


def _unnamed_bias(columns: list[Column]) -> list[Column]:
    found = [c for c in columns if c.label.kind is None and np.ptp(c.readings) > 0.05]
    found = [column for column in found if lcr_label(column).kind in (None, "reactance")]
    if len(found) > 1:
        found = [column for column in found if not is_counter(column)]
    if len(found) > 1:
        found = [column for column in found if (column.readings < 0.0).any()]
    return found if len(found) == 1 else []


def _partner(
    column: Column, alike: list[Column], others: list[Column], *, is_after: bool = False
) -> Column:
    """The k-th of the others for the k-th of as many, or else the nearest on the usual side."""
    if len(others) == len(alike):
        return others[alike.index(column)]
    return min(
        others, key=lambda c: ((c.index > column.index) != is_after, abs(c.index - column.index))
    )


def _falls_like_a_capacitance(bias: Column, other: Column) -> bool:
    """Whether a positive column falls ever more slowly away from 0 V, and never levels off."""
    both = bias.is_reading & other.is_reading
    volts, values = bias.values[both], other.values[both]
    if volts.size < 5 or not 0.0 < values.min() <= np.median(values) < 1e-6:
        return False
    for depth in (volts, -volts):
        if depth.max() >= 0.5 and depth.min() <= 0.1 * depth.max():
            order = np.argsort(depth)
            places = np.array([0.0, 0.3, 0.6, 1.0]) * depth.max()
            at = np.interp(places, depth[order], values[order])
            falls = -np.diff(at) / np.diff(places)
            if (falls[:-1] > 1.1 * falls[1:]).all() and (at[1:] < 0.98 * at[:-1]).all():
                return True
    return False
