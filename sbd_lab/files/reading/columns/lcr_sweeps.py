"""From a table to its C-V sweeps, one for each frequency, as a parallel capacitance and a loss."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array, Mask
from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.lcr_columns import (
    LARGEST_CAPACITANCE,
    companions,
    heading_frequency,
    lcr_label,
)
from sbd_lab.files.reading.columns.pairing import Pairing
from sbd_lab.files.reading.columns.scaling import Scaled, in_cell_units, scale_column
from sbd_lab.files.reading.columns.sweeps import Stretch, damage_notes, stretches, unflagged
from sbd_lab.files.reading.columns.units import why_unknown
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.tables.tables import Column, Rows, Table

_SAME_FREQUENCY = 0.002  # A meter may report the frequency that it really made.
_SURELY_VOLTS = 200.0  # In mV, a sweep this wide would show no depletion.
_FEWEST_BIASES = 3
# A bare conductance beyond both of these is in µS or mS: no meter finds a capacitance beside it.
_LARGEST_BARE_CONDUCTANCE = 1e-2  # S
_LARGEST_BARE_DISSIPATION = 30.0
_USUAL_FREQUENCY = 1e6  # Hz
_METER_FAULTS = (-1.0, 1.0, 2.0, 3.0, 4.0)  # The status codes of Keysight's and HP's LCR meters


class Admittance(NamedTuple):
    """The arguments of a `CapacitanceCurve` of these names."""

    capacitance: Array
    conductance: Array | None = None
    dissipation: Array | None = None
    is_series: bool = False

    def at(self, points: Rows) -> "Admittance":
        """The same in some of the table's rows."""
        losses = (None if loss is None else loss[points] for loss in self[1:3])
        return Admittance(self.capacitance[points], next(losses), next(losses), self.is_series)


@dataclass(frozen=True, eq=False)
class LcrSweep(Stretch):
    """A C-V curve that has yet to get its temperature and its name. The frequency is in Hz."""

    voltage: Array
    admittance: Admittance
    frequency: float | None
    usable: Mask
    is_density: bool


def read_lcr_sweeps(
    table: Table, pairing: Pairing, overrides: Overrides, stated_frequency: float | None
) -> Iterator[LcrSweep]:
    """The sweeps in each pair of columns.

    Args:
        stated_frequency: The one that holds where no column or heading gives any, Hz.
    """
    usable = unflagged(table) & _without_meter_faults(table)
    for pair in pairing.pairs:
        bias, reading = pair
        loss, frequencies = companions(table, reading)
        voltage, scaled = _volts(table, bias, overrides), _scaled_reading(reading, overrides)
        assumed = [
            f"The file states no unit for the {s.assumed}." for s in (voltage, scaled) if s.assumed
        ]
        notes = [pairing.note, *assumed, *damage_notes(table, pair), *voltage.notes, *scaled.notes]
        headed = (heading_frequency(column) for column in (reading, loss or bias, bias))
        present = reading.is_number & bias.is_number
        for hertz, rows in _by_frequency(frequencies, present):
            frequency = hertz or next(filter(None, headed), stated_frequency)
            if loss is not None and not scaled.is_density:
                _check_loss_unit(loss, scaled.values, frequency)
            admittance = _admittance(table, reading, scaled, loss, frequency)
            for stretch in stretches(
                table, pair, rows, voltage.values, scaled.values, overrides, notes
            ):
                points = stretch.points
                yield LcrSweep(
                    **vars(stretch),
                    voltage=voltage.values[points],
                    admittance=admittance.at(points),
                    frequency=frequency,
                    usable=usable[points],
                    is_density=scaled.is_density,
                )


def _without_meter_faults(table: Table) -> Mask:
    good = np.ones(table.rows.size, dtype=bool)
    for column in table.columns:
        if column.label.kind == "status" and (column.values == 0.0).any():
            good &= ~np.isin(column.values, _METER_FAULTS)
    return good


def _volts(table: Table, column: Column, overrides: Overrides) -> Scaled:
    is_bare = not (overrides.voltage_unit or column.label.unit or column.label.unknown_unit)
    if is_bare and np.abs(column.readings).max(initial=0.0) <= _SURELY_VOLTS:
        return Scaled(column.values, False, "voltage; took volts")
    scaled = scale_column(table, column, "voltage", overrides)
    return scaled._replace(assumed="voltage; took volts") if scaled.assumed else scaled


def _scaled_reading(column: Column, overrides: Overrides) -> Scaled:
    """A capacitance in F or F/cm², or an impedance in Ω."""
    label, given = lcr_label(column), overrides.unit("capacitance")
    if label.kind in ("reactance", "impedance"):
        return Scaled(_in_base_unit(column), False)
    factor = 10.0**given.power if given else label.factor
    if (own := column.unit_in_cells) and own.kind == "capacitance":
        return in_cell_units(column, None if factor is None else round(math.log10(factor)))
    values = np.where(column.is_reading, column.values, np.nan)
    if factor is not None:
        return Scaled(values * factor, given.is_density if given else label.is_density)
    typical = float(np.median(np.abs(column.readings))) if column.readings.size else 0.0
    if label.unknown_unit or typical > LARGEST_CAPACITANCE:
        doubt = f"none is stated, and {typical:.4g} F is unlikely"
        if label.unknown_unit:
            doubt = why_unknown(label.unknown_unit)
        raise InputError(
            f"the unit of the capacitance in column {column.name} is unclear: {doubt}. "
            "Give it with --capacitance-unit, such as --capacitance-unit pF."
        )
    return Scaled(values, False, "capacitance; took farads")


def _check_loss_unit(loss: Column, farads: Array, frequency: float | None) -> None:
    """Refuse a G or G/ω with no unit, if its numbers are too large to be in S or F."""
    label, known = lcr_label(loss), np.abs(farads[np.isfinite(farads)])
    if label.factor is not None or not known.size:
        return
    typical = float(np.median(np.abs(loss.readings)))
    susceptance = 2.0 * math.pi * (frequency or _USUAL_FREQUENCY) * float(np.median(known))
    if label.kind == "conductance/ω":
        largest, base, example = LARGEST_CAPACITANCE, "F", "pF"
    elif label.kind == "conductance":
        largest = max(_LARGEST_BARE_CONDUCTANCE, _LARGEST_BARE_DISSIPATION * susceptance)
        base, example = "S", "µS"
    else:
        return
    if typical > largest:
        raise InputError(
            f"the unit of the loss in column {loss.name} is unclear: none is stated, and "
            f"{typical:.4g} {base} is unlikely. Put it in the heading, as in "
            f"'{loss.name} ({example})'."
        )


def _in_base_unit(column: Column) -> Array:
    return np.where(column.is_reading, column.values, np.nan) * (lcr_label(column).factor or 1.0)


def _by_frequency(column: Column | None, present: Mask) -> list[tuple[float | None, Mask]]:
    """The rows at each frequency, which may take turns or follow one another."""
    if column is None or not (known := present & (_in_base_unit(column) > 0.0)).any():
        return [(None, present)] if present.any() else []
    hertz = _in_base_unit(column)
    values = np.unique(hertz[known])
    groups = np.split(values, np.flatnonzero(values[1:] > values[:-1] * (1 + _SAME_FREQUENCY)) + 1)
    if known.sum() < _FEWEST_BIASES * len(groups) and len(groups) > 1:
        raise InputError(
            f"it sweeps the frequency, in column {column.name}, and has too few biases at each for "
            "a C-V curve."
        )
    return [
        (float(f"{np.median(group):.6g}"), known & (hertz >= group[0]) & (hertz <= group[-1]))
        for group in groups
    ]


def _admittance(
    table: Table, reading: Column, scaled: Scaled, loss: Column | None, frequency: float | None
) -> Admittance:
    """Whichever pair of numbers the meter gave, as Cp with G or D."""
    label, first = lcr_label(reading), scaled.values
    is_series, omega = label.circuit == "series", 2.0 * math.pi * (frequency or math.nan)
    if loss is None:
        return Admittance(first, is_series=is_series)
    kind, circuit, second = lcr_label(loss).kind, lcr_label(loss).circuit, _in_base_unit(loss)
    with np.errstate(all="ignore"):
        if label.kind in ("reactance", "impedance"):
            if frequency is None:
                raise InputError("an impedance gives a capacitance only with --frequency.")
            is_polar = label.kind == "impedance"
            impedance = first * np.exp(1j * np.radians(second)) if is_polar else second + 1j * first
            # Some meters write −X, or the admittance's phase.
            sign = -1.0 if np.nanmedian(impedance.imag) > 0.0 else 1.0
            return Admittance(sign * (1.0 / impedance).imag / omega, (1.0 / impedance).real)
        if kind == "resistance" and not circuit:
            has_reactance = any(lcr_label(c).kind == "reactance" for c in table.columns)
            is_small = np.nanmedian(omega * np.abs(first * second)) < 1.0
            circuit = "series" if has_reactance else label.circuit or ("series" if is_small else "")
        if kind == "resistance" and circuit == "series":
            return _from_series_resistance(first, omega * first * second, label.circuit)
        if scaled.is_density and kind not in ("dissipation", "quality", "phase"):
            return Admittance(first, is_series=is_series)
        if kind in ("conductance", "resistance") and not is_series:
            return Admittance(first, second if kind == "conductance" else 1.0 / second)
        dissipation = {
            "dissipation": second,
            "quality": 1.0 / second,
            "phase": 1.0 / np.abs(np.tan(np.radians(second))),
            "conductance/ω": second / first,
        }.get(kind or "")
        if dissipation is None:  # Cs beside a parallel loss, which no meter gives as a pair
            return Admittance(first, is_series=True)
        return Admittance(first / (1.0 + dissipation**2) if is_series else first, None, dissipation)


def _from_series_resistance(capacitance: Array, product: Array, circuit: str) -> Admittance:
    """From ω·C·Rs, which is D if C is Cs, and D/(1 + D²) if it is Cp."""
    is_series = circuit != "parallel"
    if np.isnan(product).all():
        return Admittance(capacitance, is_series=is_series)
    if is_series:
        return Admittance(capacitance / (1.0 + product**2), None, product)
    # Of the two roots this is D < 1. A product of 1/2 is the most that there can be.
    root = np.sqrt(np.clip(1.0 - 4.0 * product**2, 0.0, None))
    return Admittance(capacitance, None, 2.0 * product / (1.0 + root))
