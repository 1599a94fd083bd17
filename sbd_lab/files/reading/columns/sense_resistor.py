"""A curve from two voltages, where a resistor in series with the diode stands in for an ammeter."""

import re
from itertools import cycle

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.pairing import (
    Pairing,
    describe_columns,
    is_constant,
    is_counter,
    select,
)
from sbd_lab.files.reading.columns.scaling import Scaled, scale_column
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.tables.tables import Column, Table

_DIODE, _SUPPLY, _RESISTOR = "diode", "supply", "resistor"
# "Vs" may be a supply's or a shunt's, and "Vout" anyone's: such names leave it to the numbers.
_NAMES = {
    _DIODE: r"d|f|ak|diod[eo]|dut|device|sample|junction|led",
    _RESISTOR: r"r|rs|res|resistor|r?shunt|r?sense|widerstand",
    _SUPPLY: r"supply|source|src|in|input|cc|dd|total|tot|applied|gen(?:erator)?|psu|batt?(?:ery)?",
}
# What two voltmeters may differ by at no current: 10 mV is two steps of a 10-bit converter on 5 V.
_MISMATCH = 0.01
_STRAY_SHARE = 0.05


def pair_voltages(table: Table, overrides: Overrides) -> Pairing:
    """For each curve, two of the three voltages, in the order: diode, resistor, supply."""
    firsts = select(table, overrides.voltage_column)
    seconds = select(table, overrides.current_column)
    free = [column for column in _voltages(table) if column not in firsts + seconds]
    # The resistor's own voltage is better than a difference of two readings.
    named = [[column for column in free if _role(column) == role] for role in _NAMES]
    ranked = [*filter(None, named), *([column] for column in free if not _role(column))]
    wanted = (not firsts) + (not seconds)
    if len(ranked) == wanted or sum(map(bool, named)) >= wanted:
        firsts = firsts or ranked.pop(0)
        seconds = seconds or ranked.pop(0)
    if not firsts or len(seconds) not in (1, len(firsts)) or set(firsts) & set(seconds):
        raise _undecided(table)
    return Pairing(list(zip(firsts, cycle(seconds))))


def through_resistor(
    table: Table, pair: tuple[Column, Column], ohms: float, overrides: Overrides
) -> tuple[Scaled, Scaled]:
    """The diode's voltage and its current, I = (V_supply − V_diode) / R."""
    scaled = [scale_column(table, column, "voltage", overrides) for column in pair]
    volts = [np.where(c.is_reading, s.values, np.nan) for c, s in zip(pair, scaled, strict=True)]
    stated = (_DIODE if overrides.voltage_column is not None else _role(pair[0]), _role(pair[1]))
    roles = _roles(stated, *volts)
    if roles is None:
        raise _undecided(table)
    of = dict(zip(roles, volts, strict=True))
    names = {role: f"column {column.name}" for role, column in zip(roles, pair, strict=True)}
    for role, other in ((_DIODE, _RESISTOR), (_RESISTOR, _DIODE)):
        if role not in of:
            of[role], names[role] = (
                of[_SUPPLY] - of[other],
                f"{names[_SUPPLY]} minus {names[other]}",
            )
    note = (
        f"The diode's voltage is {names[_DIODE]}. "
        f"The current is {names[_RESISTOR]}, over {ohms:g} Ω."
    )
    return (
        Scaled(of[_DIODE], False, scaled[0].assumed or scaled[1].assumed, scaled[0].notes),
        Scaled(of[_RESISTOR] / ohms, False, notes=(*scaled[1].notes, note)),
    )


def _voltages(table: Table) -> list[Column]:
    """The columns that may be voltages: those named so, or if too few, those named nothing else."""
    varying = [column for column in table.columns if not is_constant(column)]
    named = [column for column in varying if column.label.kind == "voltage"]
    if len(named) > 1:
        return named
    return [
        column
        for column in varying
        if column in named
        or (column.label.kind in (None, "group") and not is_counter(column))
        or (column.label.kind != "current" and _role(column))
    ]


def _role(column: Column) -> str | None:
    words = column.label.qualifier or re.findall("[a-z]+", column.name.lower())
    found = [role for role, names in _NAMES.items() if any(re.fullmatch(names, w) for w in words)]
    return found[0] if len(found) == 1 else None


def _roles(
    stated: tuple[str | None, str | None], first: Array, second: Array
) -> tuple[str, str] | None:
    """Whose the two voltages are, by their names, or else by the numbers."""
    if stated[0] and stated[1]:
        return (stated[0], stated[1]) if stated[0] != stated[1] else None
    possible = []
    for one, other, order in ((first, second, 1), (second, first, -1)):
        share = _change_of_share(one, other)
        exceeds = np.abs(one) > np.abs(other) + _MISMATCH
        if exceeds.sum() <= _STRAY_SHARE * (np.abs(one) > _MISMATCH).sum():
            possible.append((_DIODE if share < 0.0 else _RESISTOR, _SUPPLY)[::order])
        if share < 0.0:
            possible.append((_DIODE, _RESISTOR)[::order])
    # A voltage that never exceeds the other is far more often a part of it than its neighbour.
    possible.sort(key=lambda roles: _SUPPLY not in roles)
    for roles in possible:
        if all(name in (None, role) for name, role in zip(stated, roles, strict=True)):
            return roles[0], roles[1]
    return None


def _change_of_share(one: Array, other: Array) -> float:
    """How one's share of the two changes as the diode turns on. A diode's own share falls."""
    total = np.abs(one) + np.abs(other)
    known = total > 0.0
    if not known.any():
        return 0.0
    share = np.abs(one[known]) / total[known]
    sides = [side for side in (other[known] > 0.0, other[known] <= 0.0) if side.sum() > 2]
    changes = []
    for side in sides:
        low, high = np.array_split(share[side][np.argsort(total[known][side])], 2)
        changes.append(float(np.median(high) - np.median(low)))
    # On the side where the diode blocks, the shares hardly change.
    return max(changes, key=abs, default=0.0)


def _undecided(table: Table) -> InputError:
    return InputError(
        f"--sense-resistor needs two voltages, and cannot tell which is which. "
        f"{describe_columns(table)}\nChoose the diode's with --voltage-column, and the "
        "supply's or the resistor's with --current-column."
    )
