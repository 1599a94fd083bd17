"""A table's temperature columns, and their readings without the dropouts."""

import numpy as np

from sbd_lab.diode.model import Array, Mask
from sbd_lab.files.reading.columns.pairing import select
from sbd_lab.files.reading.facts.stated_temperatures import HOTTEST
from sbd_lab.files.reading.tables.tables import Column, Table

AGREEMENT = 2.0  # K; two thermometers on one stage, or one that shows whole degrees, differ so.

_ON_THE_SAMPLE = {"sample", "d", "diode", "dut", "device"}
# A steady drift stays within 2 median deviations of its median, and normal noise within 6 (4σ).
# A stage that is still settling has a longer tail.
_DROPOUT_DEVIATIONS = 10.0


def find_thermometers(table: Table, current: Column, choice: str | int | None) -> list[Column]:
    """The columns with the best claim to be the temperature at which `current` was read."""
    if choice is not None:
        return [column for column in select(table, choice) if column.readings.size]
    found = [c for c in table.columns if c.label.kind == "temperature" and _is_thermometer(c)]
    found = [column for column in found if column is not current]  # A capacitance's C is no °C.
    found = [c for c in found if not c.label.second_choice] or found
    qualifier = current.label.qualifier
    found = [c for c in found if qualifier and c.label.qualifier == qualifier] or found
    found = [c for c in found if c.label.qualifier & _ON_THE_SAMPLE] or found
    if len(found) > 1 and len({column.name for column in found}) == 1:
        # Each curve has its own: T V I T V I, or V I T V I T.
        first = next(c for c in table.columns if c.label.kind in ("voltage", "temperature"))
        before = [column for column in found if column.index < current.index]
        return before[-1:] if first is found[0] else found[len(before) :][:1]
    return found


def temperature_log(column: Column) -> Array:
    """A thermometer's readings, with NaN for those that no sample can have, such as 0 K."""
    coldest = 0.0 if column.label.scale == "K" else -273.0
    return np.where((coldest < column.values) & (column.values < HOTTEST), column.values, np.nan)


def believable(log: Array) -> Mask:
    """Which of one sweep's finite readings are no dropouts, whatever value a dropout has."""
    values, counts = np.unique(log, return_counts=True)
    commonest = values[np.argmax(counts)]
    others = log[log != commonest]
    # A dead thermometer repeats one value, so it may be in the majority. A live one flickers.
    flickers = values.size > 3 and np.ptp(others) <= AGREEMENT
    is_dead = (flickers or (commonest == 0.0 and others.size > 0)) and bool(
        np.abs(others - commonest).min() > AGREEMENT
    )
    live = others if is_dead else log
    middle = np.quantile(live, 0.5, method="lower")
    scatter = float(np.quantile(np.abs(live - middle), 0.5, method="lower"))
    return np.abs(log - middle) <= max(AGREEMENT, _DROPOUT_DEVIATIONS * scatter)


def _is_thermometer(column: Column) -> bool:
    """A bare "T" that only ever rises is the time."""
    is_symbol = column.label.scale is None and len(column.name) <= 3
    is_time = is_symbol and (np.diff(column.readings) > 0.0).all()
    return not is_time and bool(np.isfinite(temperature_log(column)).any())
