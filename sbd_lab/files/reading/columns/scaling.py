"""A column's numbers in volts, amperes or A/cm²."""

import re
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.units import Unit, parse_unit, plain
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.tables.tables import Column, Table

_BASE = {"voltage": "V", "current": "A"}
# Bare numbers beyond these are more likely to be in mV, mA or µA.
_LARGEST_BARE = {"voltage": 50.0, "current": 10.0}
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
    stated = column.label.unit if column.label.kind == kind else None
    unit = overrides.unit(kind) or stated
    if unit is None:
        _check_base_unit(table, column, kind)
        if notes := _prefix_notes(column):
            return Scaled(column.values, is_density=False, notes=notes)
        return Scaled(column.values, is_density=False, assumed=_BASE[kind])
    powers = np.full(column.rows.size, unit.power)
    if own := column.unit_in_cells:
        powers[:] = [(each or unit).power for each in column.cell_units()]
        unit = own
    values = column.values.copy()
    inside = column.is_reading
    # Dividing by a power of ten rounds once, so that 350 mV is exactly 0.35 V.
    values[inside] *= 10.0 ** np.maximum(powers[inside], 0)
    values[inside] /= 10.0 ** np.maximum(-powers[inside], 0)
    notes = _prefix_notes(column)
    if (applied := np.unique(powers[inside]).tolist()) not in ([], [0]):
        units = " and ".join(str(unit._replace(power=power)) for power in applied)
        notes += (
            f"Read column {column.name} in {units}, and converted it to {unit._replace(power=0)}.",
        )
    return Scaled(values, unit.is_density, notes=notes)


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
        return f"'{label.unknown_unit}' is not a unit that can be converted"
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
