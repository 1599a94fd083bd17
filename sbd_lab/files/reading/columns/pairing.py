"""Which columns of a table are a curve's voltage and its current."""

from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.curve import OVERFLOW_CODE
from sbd_lab.diode.model import Array
from sbd_lab.errors import InputError
from sbd_lab.files.reading.facts.stated_temperatures import in_name
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.tables.tables import Column, Table

_ACROSS_THE_DIODE = {"d", "diode", "dut", "f", "ak", "anode", "device", "sample", "sense"}
_LISTED_COLUMNS = 24


class Pairing(NamedTuple):
    """Each curve's voltage and current column.

    Attributes:
        note: What had to be inferred, if anything.
        guessed: No name vouches for either column.
        rivals: The names of the voltages and currents that were passed over.
    """

    pairs: list[tuple[Column, Column]]
    note: str = ""
    guessed: bool = False
    rivals: str = ""


def pair_columns(table: Table, overrides: Overrides) -> Pairing:
    """Go by the user's choice, then by names and units, then by the shape of the numbers."""
    check_commas(table)
    numeric = [column for column in table.columns if column.readings.size or table.is_own]
    chosen_voltages = select(table, overrides.voltage_column)
    chosen_currents = select(table, overrides.current_column)
    free = [column for column in numeric if column not in chosen_voltages + chosen_currents]
    voltages = chosen_voltages or best_named(free, "voltage")
    currents = chosen_currents or best_named(free, "current") or best_named(free, "logarithm")
    if not voltages or not currents:
        unknown = [column for column in free if column.label.kind in (None, "group")]
        return _unnamed(table, unknown, voltages, currents)
    pairs = _match(voltages, currents, keep_all=bool(chosen_currents))
    pairs = pairs if chosen_currents else _without_magnitudes(pairs)
    if not pairs:
        raise _undecided(table, "cannot tell which voltage goes with which current")
    used = {column for pair in pairs for column in pair}
    rivals = [c for c in free if c not in used and c.label.kind in ("voltage", "current")]
    if not rivals or table.is_own or (chosen_voltages and chosen_currents):
        return Pairing(pairs)
    return Pairing(pairs, rivals=_names(rivals))


def select(table: Table, choice: str | int | None) -> list[Column]:
    """The columns that a name, a number from 1, a pattern, or a list of those picks."""
    if choice is None:
        return []
    if found := _select_one(table, str(choice)):
        return found
    parts = [_select_one(table, part) for part in str(choice).split(",")]
    if not all(parts):
        raise InputError(f"it has no column '{choice}'. {describe_columns(table)}")
    return [column for part in parts for column in part]


def _select_one(table: Table, choice: str) -> list[Column]:
    choice = choice.strip().casefold()
    names = {column: column.name.casefold() for column in table.columns}
    return (
        [column for column in names if choice == str(column.index + 1)]
        or [column for column, name in names.items() if choice == name]
        or [
            c for c, name in names.items() if choice == name.replace("[", "(").split("(")[0].strip()
        ]
        or [c for c, name in names.items() if fnmatchcase(name, choice.replace("[", "[[]"))]
    )


def describe_columns(table: Table) -> str:
    """A line for each column of numbers: its place, its name and its range."""
    columns = [column for column in table.columns if column.readings.size]
    lines = [
        f"  {column.index + 1}: {column.name if any(column.headings[:1]) else '(no name)'}, "
        f"from {column.readings.min():.4g} to {column.readings.max():.4g}"
        for column in columns[:_LISTED_COLUMNS]
    ]
    if len(columns) > _LISTED_COLUMNS:
        lines.append(f"  and {len(columns) - _LISTED_COLUMNS} more")
    return "\n".join(["Its columns of numbers are:", *lines]) if lines else "It has no readings."


def _undecided(table: Table, problem: str) -> InputError:
    return InputError(
        f"{problem}. {describe_columns(table)}\n"
        "Choose with --voltage-column and --current-column, by name or by number."
    )


def check_commas(table: Table) -> None:
    """Refuse commas that are both marks: 0,25,1,5E-6 would read as 0 V and 25 A."""
    if table.grid.dialect.separator == "," and table.headings:
        first, last = table.columns[0], table.columns[-1]
        is_whole = (first.readings == first.readings.round()).all()
        unnamed = not last.headings[0] and last.is_number.any()
        if unnamed and is_whole and first.label.kind and not is_counter(first):
            raise InputError(
                "its rows have more cells than its heading, as if commas were both separators "
                "and decimal marks. Export it again with semicolons or tabs."
            )


def best_named(columns: list[Column], kind: str) -> list[Column]:
    """The columns of this kind, less any that is plainly not the sweep when another is."""
    found = [column for column in columns if column.label.kind == kind]
    found = [column for column in found if column.label.unit or not is_counter(column)] or found
    found = [column for column in found if not is_constant(column)] or found
    return [column for column in found if not column.label.second_choice] or found


def _match(
    voltages: list[Column], currents: list[Column], *, keep_all: bool
) -> list[tuple[Column, Column]]:
    # The A of "I_A" may be its unit, so it cannot be asked to match.
    ignored = {"a"} if len(currents) > 1 else set()
    by_qualifier: dict[frozenset[str], list[Column]] = {}
    for voltage in voltages:
        by_qualifier.setdefault(voltage.label.qualifier - ignored, []).append(voltage)
    # Beside a "V_D", "V_R" and "I_R" are a series resistor's, whose current is the diode's too.
    across = [voltage for voltage in voltages if voltage.label.qualifier & _ACROSS_THE_DIODE]
    if len(across) == len(currents) == 1 and currents[0].label.qualifier == {"r"}:
        return [(across[0], currents[0])]
    namesakes = [
        (partners[0], current)
        for current in currents
        if len(partners := by_qualifier.get(current.label.qualifier - ignored, [])) == 1
    ]
    if len(namesakes) == len(currents):
        return namesakes
    if len(voltages) == len(currents) > 1:
        order = sorted(voltages + currents, key=lambda column: column.index)
        if order[::2] in (voltages, currents):
            return list(zip(voltages, currents, strict=True))
    if not keep_all and namesakes and all(current.label.qualifier for _, current in namesakes):
        return namesakes
    if len(voltages) > 1:
        voltages = across
    return [(voltages[0], current) for current in currents] if len(voltages) == 1 else []


def _without_magnitudes(pairs: list[tuple[Column, Column]]) -> list[tuple[Column, Column]]:
    """Leave out a current that is only another's absolute value, kept for a logarithmic plot."""
    signed = [(voltage, current) for voltage, current in pairs if (current.readings < 0.0).any()]
    kept: list[tuple[Column, Column]] = []
    for voltage, current in pairs:
        # Where no current is negative, the absolute value is a copy.
        originals = signed + [pair for pair in kept[-1:] if pair[0] is voltage]
        if (voltage, current) in signed or not any(
            _is_magnitude(current, other) and _is_magnitude(voltage, its_voltage)
            for its_voltage, other in originals
        ):
            kept.append((voltage, current))
    return kept


def _is_magnitude(column: Column, other: Column) -> bool:
    """Whether the two are the same but for sign and unit, to the three digits that any file has."""
    if column.readings.size != other.readings.size:
        return False
    one, two = (c.label.unit.power if c.label.unit else 0 for c in (column, other))
    sizes = np.abs(column.readings) * 10.0 ** (one - two)
    return bool((np.abs(sizes - np.abs(other.readings)) <= 5e-3 * sizes).all())


def _unnamed(
    table: Table, unknown: list[Column], voltages: list[Column], currents: list[Column]
) -> Pairing:
    """Fill what the names left open from the columns whose names say nothing."""
    headed = [c for c in unknown if any(in_name(heading) for heading in c.headings)]
    amperes = [column for column in unknown if column.name == "A"]
    others = [column for column in unknown if column not in headed]
    if not (voltages or currents) and len(headed) > len(others) == 1:
        note = f"Took column {others[0].name} for the voltage, and {_names(headed)} for currents."
        return Pairing([(others[0], current) for current in headed], note)
    for likely in (headed, amperes) if voltages else ():
        if len(likely) > 1 and (pairs := _match(voltages, likely, keep_all=True)):
            return Pairing(pairs, f"Took the columns {_names(likely)} for currents.")
    wanted = (not voltages) + (not currents)
    if wanted == 2 and _is_source_meter_dump(table):
        unknown = table.columns[:2]

    def is_copy(column: Column) -> bool:
        earlier = [other for other in table.columns if 0 < column.index - other.index <= 3]
        return not (column.readings < 0.0).any() and any(_is_magnitude(column, c) for c in earlier)

    for is_spare in (is_constant, is_counter, lambda column: column.name == "X_Value", is_copy):
        if len(unknown) > wanted:
            unknown = [column for column in unknown if not is_spare(column)]
    if len(unknown) != wanted or len(voltages + currents) + wanted != 2:
        missing = [name for name, got in (("voltage", voltages), ("current", currents)) if not got]
        problem = f"cannot tell which column is the {' and which the '.join(missing)}"
        if not currents and sum(column.label.kind == "voltage" for column in table.columns) > 1:
            problem += ". If a resistor in series measured it, give that with --sense-resistor"
        raise _undecided(table, problem)
    if wanted == 2:
        # A diode's current spans more decades than its voltage, however it was swept.
        swapped = _log_spread(unknown[0]) > _log_spread(unknown[1]) + 0.5
        voltage, current = reversed(unknown) if swapped else unknown
    else:
        voltage, current = (voltages or unknown)[0], (currents or unknown)[0]
    note = f"Took column {voltage.name} for the voltage and column {current.name} for the current."
    return Pairing([(voltage, current)], note, guessed=wanted == 2)


def _is_source_meter_dump(table: Table) -> bool:
    """SCPI's voltage, current, resistance, time and status, with the resistance not measured."""
    unused = [bool((column.values >= OVERFLOW_CODE).all()) for column in table.columns]
    return not table.headings and unused[:3] == [False, False, True] and len(unused) == 5


def seem_swapped(voltage: Array, current: Array) -> bool:
    """Whether the "voltage" rises exponentially with the "current"."""
    side = np.sign(voltage[np.argmax(np.abs(voltage))]) if voltage.size else 0.0
    forward = (side * voltage > 0.0) & (side * current > 0.0)
    volts, amps = np.abs(voltage[forward]), np.abs(current[forward])
    if volts.size < 5 or np.ptp(np.log10(volts)) < max(2.5, np.ptp(np.log10(amps)) + 1.0):
        return False
    return bool(np.ptp(amps) > 0.0 and np.corrcoef(amps, np.log(volts))[0, 1] > 0.7)


def _log_spread(column: Column) -> float:
    sizes = np.abs(column.readings[column.readings != 0.0])
    return float(np.log(sizes.max()) - np.log(sizes).mean()) if sizes.size else 0.0


def is_constant(column: Column) -> bool:
    """Whether it holds one value throughout."""
    return bool((column.readings == column.readings[:1]).all())


def is_counter(column: Column) -> bool:
    """Whether it only numbers the rows."""
    counts = column.readings
    return counts.size > 2 and counts[0] in (0.0, 1.0) and bool((np.diff(counts) == 1.0).all())


def _names(columns: list[Column]) -> str:
    names = list(dict.fromkeys(column.name for column in columns))
    return ", ".join(names[:6]) + (" and others" if len(names) > 6 else "")
