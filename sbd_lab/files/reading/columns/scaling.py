"""A column's numbers in volts, amperes or A/cm²."""

import re
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.curve import OVERFLOW_CODE
from sbd_lab.diode.model import Array, Indices
from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.units import Unit, parse_unit, plain, why_unknown
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.tables.tables import Column, Table

_BASE = {"voltage": "V", "current": "A"}
# Bare numbers beyond these are more likely to be in mV, mA or µA.
_LARGEST_BARE = {"voltage": 50.0, "current": 10.0}
_LEAST_LOG = -17.0
_SAMPLED_CELLS = 200
_PREFIXED_NUMBER = re.compile(r".*[\d.] ?[munpf]")
_LONE_UNIT = re.compile(r"(?<![\w.])(?<!\d )(?:[munp]?A/cm\^?2|[munp][AV])\b")


class Scaled(NamedTuple):
    """`assumed` is the name of the unit if nothing stated it. `notes` say what was scaled."""

    values: Array
    is_density: bool
    assumed: str = ""
    notes: tuple[str, ...] = ()


def scale_column(table: Table, column: Column, kind: str, overrides: Overrides) -> Scaled:
    """Convert a column of "voltage" or "current". An overflow code stays as it is."""
    if column.label.log_base is not None and kind == "current":
        return _from_logarithm(column, overrides.unit(kind))
    stated = column.label.unit if column.label.kind == kind else None
    unit = overrides.unit(kind) or stated
    if unit is None:
        _check_base_unit(table, column, kind)
        if notes := _prefix_notes(column):
            return Scaled(column.values, is_density=False, notes=notes)
        return Scaled(column.values, is_density=False, assumed=_BASE[kind])
    if column.unit_in_cells:
        usual = overrides.unit(kind) or column.heading_label.unit
        return in_cell_units(column, usual.power if usual else None)
    return _converted(column, unit, np.full(column.rows.size, unit.power), column.values)


def in_cell_units(column: Column, usual_power: int | None) -> Scaled:
    """Convert a column whose cells are like "12.5 mA".

    Args:
        usual_power: That of ten for a cell with no unit, if the heading or the user gives one.
            Without it, such a cell is no reading, unless it is 0 or no unit here has a prefix.
    """
    unit, units = column.unit_in_cells or Unit(""), column.cell_units()
    powers = np.array([each.power if each else usual_power or 0 for each in units])
    bare = np.array([each is None for each in units]) & column.is_reading & (column.values != 0.0)
    if bare.any():
        bare[bare] = [
            not _PREFIXED_NUMBER.fullmatch(plain(t)) for t in column.texts(np.flatnonzero(bare))
        ]
    if usual_power is not None or not powers.any() or not bare.any():
        return _converted(column, unit, powers, column.values)
    if 2 * bare.sum() > column.readings.size:
        raise InputError(
            f"the unit of the {unit.kind} in column {column.name} is unclear: only some cells have "
            f"one. Give that of the others with --{unit.kind}-unit."
        )
    scaled = _converted(column, unit, powers, np.where(bare, np.nan, column.values))
    note = f"Left out {bare.sum()} of the cells in column {column.name}, since they have no unit."
    return scaled._replace(notes=(*scaled.notes, note))


def _converted(column: Column, unit: Unit, powers: Indices, values: Array) -> Scaled:
    values, inside = values.copy(), np.abs(values) < OVERFLOW_CODE
    # Dividing by a power of ten rounds once, so that 350 mV is exactly 0.35 V.
    values[inside] *= 10.0 ** np.maximum(powers[inside], 0)
    values[inside] /= 10.0 ** np.maximum(-powers[inside], 0)
    notes = _prefix_notes(column)
    if (applied := np.unique(powers[inside & (values != 0.0)]).tolist()) not in ([], [0]):
        units = " and ".join(str(unit._replace(power=power)) for power in applied)
        notes += (
            f"Read column {column.name} in {units}, and converted it to {unit._replace(power=0)}.",
        )
    return Scaled(values, unit.is_density, notes=notes)


def _from_logarithm(column: Column, given: Unit | None) -> Scaled:
    """The size of the current, from its logarithm. Its sign is lost."""
    label = column.label
    unit = given or label.unit
    if unit is None and (label.unknown_unit or label.is_density):
        raise InputError(
            f"column {column.name} is the logarithm of a current whose unit is unclear. "
            "Give it with --current-unit, such as --current-unit mA/cm2."
        )
    unit = unit or Unit("current")
    # Programs write "log" for both. No ammeter reads so little as these would be to base 10.
    is_natural = (
        label.log_base != 10.0 or column.readings.min(initial=0.0) + unit.power < _LEAST_LOG
    )
    with np.errstate(over="ignore"):
        values = (np.exp(column.values) if is_natural else 10.0**column.values) * 10.0**unit.power
    note = (
        f"Read column {column.name} as the {'natural' if is_natural else 'base-10'} logarithm of "
        f"the current's size in {unit}."
    )
    return Scaled(np.where(column.is_reading, values, np.nan), unit.is_density, notes=(note,))


def _prefix_notes(column: Column) -> tuple[str, ...]:
    """A note if the column has cells such as 1.5u, which were scaled when they were parsed."""
    points = np.flatnonzero(column.is_reading)
    for cell in column.texts(points[:: 1 + points.size // _SAMPLED_CELLS]):
        if _PREFIXED_NUMBER.fullmatch(plain(cell)):
            return (f"Read the letters in column {column.name}, as in {cell}, as SI prefixes.",)
    return ()


def _check_base_unit(table: Table, column: Column, kind: str) -> None:
    if doubt := _doubt(table, column, kind):
        example = "mA/cm2" if column.label.is_density else f"m{_BASE[kind]}"
        raise InputError(
            f"the unit of the {kind} in column {column.name} is unclear: {doubt}. "
            f"Give it with --{kind}-unit, such as --{kind}-unit {example}."
        )


def _doubt(table: Table, column: Column, kind: str) -> str | None:
    label = column.label
    if label.unknown_unit:
        return why_unknown(label.unknown_unit)
    if label.unit:
        return f"its heading gives a unit of {label.unit.kind}"
    if label.is_density:
        return "it is a density with no unit"
    is_explained = any(other.label.unit and other.label.kind == kind for other in table.columns)
    for line in [] if is_explained else table.preamble[-50:]:
        for text in _LONE_UNIT.findall(plain(line[:500])):
            if (parse_unit(text) or Unit("")).kind == kind:
                return f"the column states none, but the header mentions {text}"
    largest = np.abs(column.readings).max(initial=0.0)
    # A sweep may well reach hundreds of volts, but not in steps too coarse to show a diode.
    is_fine = kind == "voltage" and _has_fine_steps(column.readings)
    if largest > _LARGEST_BARE[kind] and not is_fine:
        return f"none is stated, and {largest:g} {_BASE[kind]} is unlikely"
    return None


def _has_fine_steps(values: Array) -> bool:
    steps = np.diff(np.unique(values))
    return bool(steps.size) and float(np.quantile(steps, 0.25)) < 0.5
