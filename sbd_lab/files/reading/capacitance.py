"""`read_capacitance`: the capacitance-voltage curves of files, folders and wildcards."""

import math
import re
from functools import partial
from pathlib import Path

from sbd_lab.capacitance.curve import CapacitanceCurve, check_positive, show_frequency
from sbd_lab.errors import InputError
from sbd_lab.files.reading.batches import Paths, read_all
from sbd_lab.files.reading.columns.lcr_columns import pair_capacitances
from sbd_lab.files.reading.columns.lcr_sweeps import LcrSweep, read_lcr_sweeps
from sbd_lab.files.reading.facts.named_temperatures import name_temperatures
from sbd_lab.files.reading.facts.stated_frequencies import frequencies_in_header, frequency_in_name
from sbd_lab.files.reading.facts.temperatures import FILE_NAME
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.reader import Facts, Tables, naming
from sbd_lab.files.reading.tables.tables import Table

_SAME_FREQUENCY = 0.01
_LINES_OF_A_TITLE = 2
_KILO = re.compile(r"(?<![\d.])(\d+)k(?![A-Za-z])")


def read_capacitance(
    path: Paths,
    *,
    temperature: float | None = None,
    frequency: float | None = None,
    voltage_column: str | int | None = None,
    capacitance_column: str | int | None = None,
    temperature_column: str | int | None = None,
    voltage_unit: str | None = None,
    capacitance_unit: str | None = None,
    temperature_unit: str | None = None,
    temperature_pattern: str | None = None,
    decimal: str | None = None,
) -> list[CapacitanceCurve]:
    """Every capacitance-voltage curve in the files, one for each frequency.

    A file may hold Cp or Cs with G, G/ω, D, Q, Rp or Rs; R and X; or |Z| and θ. Each becomes Cp
    and a loss. The formats, the errors and the keywords not listed here are those of `read_curves`.

    Args:
        path: A file, a folder, a pattern such as "cv_*.txt", or a list of those.
        frequency: Hz. It is given to curves that state none, and chooses among those that do.
        capacitance_column: A name, a number from 1, a pattern such as "Cp*", or several of those.
        capacitance_unit: Such as "pF" or "nF/cm2", in place of the heading's.
    """
    overrides = Overrides(
        temperature=temperature,
        voltage_column=voltage_column,
        capacitance_column=capacitance_column,
        temperature_column=temperature_column,
        voltage_unit=voltage_unit,
        capacitance_unit=capacitance_unit,
        temperature_unit=temperature_unit,
        temperature_pattern=temperature_pattern,
        decimal=decimal,
    )
    files = read_all(path, partial(read_capacitance_file, overrides=overrides, frequency=frequency))
    return settle_series(files, frequency, temperature_unit)


def read_capacitance_file(
    path: str, overrides: Overrides, frequency: float | None = None
) -> list[CapacitanceCurve]:
    """The C-V curves in one file. `frequency`, in Hz, is for those that state none."""
    check_positive(frequency, "frequency")
    with naming(path):
        file = Tables(path, overrides, pair_capacitances)
        sweeps = [
            sweep
            for table, pairing in file.pairings.items()
            for sweep in read_lcr_sweeps(
                table, pairing, overrides, _stated(file, table) or frequency
            )
        ]
        if not sweeps:
            raise InputError("none of its rows has both a voltage and a capacitance.")
        tags = [show_frequency(sweep.frequency) if sweep.frequency else "" for sweep in sweeps]
        return [
            _curve(sweep, _without_kilohertz(facts, sweep, path))
            for sweep, facts in zip(sweeps, file.facts(sweeps, tags), strict=True)
        ]


def settle_series(
    files: dict[str, list[CapacitanceCurve]], frequency: float | None, temperature_unit: str | None
) -> list[CapacitanceCurve]:
    """The curves at the chosen frequency, if any, with temperatures from bare numbers in names.

    A capacitance cannot bear such a number out, so it counts only with a `temperature_unit`.
    """
    if temperature_unit is not None:
        files = name_temperatures(files, temperature_unit)
    curves = [curve for curves in files.values() for curve in curves]
    if frequency is None or not curves:
        return curves
    chosen = [
        c for c in curves if math.isclose(c.frequency or 0.0, frequency, rel_tol=_SAME_FREQUENCY)
    ]
    if not chosen:
        stated = sorted({curve.frequency for curve in curves if curve.frequency})
        raise InputError(
            f"No curve was measured at {show_frequency(frequency)}. The files state "
            f"{', '.join(map(show_frequency, stated))}."
        )
    return chosen


def _stated(file: Tables, table: Table) -> float | None:
    """The one frequency in the nearest text that gives any: the header, and then the names."""
    first = next(iter(file.pairings))
    texts = (
        table.preamble[-_LINES_OF_A_TITLE:],  # The file's header, above that, may list them all.
        [table.grid.sheet.name],
        table.preamble,
        first.preamble,
        file.other_text,
    )
    for found in map(frequencies_in_header, texts):
        if len(found) == 1:
            return found[0]
    path = Path(file.path).absolute()
    return frequency_in_name(path.name) or frequency_in_name(path.parent.name)


def _without_kilohertz(facts: Facts, sweep: LcrSweep, path: str) -> Facts:
    """The 100k of "cv_100k.txt" is as likely a frequency as a temperature."""
    if facts.temperature_source not in (FILE_NAME, "column heading"):
        return facts
    names = " ".join([Path(path).stem, *sweep.columns[1].headings])
    if facts.temperature not in [float(number) for number in _KILO.findall(names)]:
        return facts
    note = f"{facts.temperature:g}k in a name may be kHz or K, and was taken for neither."
    return facts._replace(temperature=None, temperature_source="", notes=(*facts.notes, note))


def _curve(sweep: LcrSweep, facts: Facts) -> CapacitanceCurve:
    return CapacitanceCurve(
        sweep.voltage,
        frequency=sweep.frequency,
        usable=sweep.usable,
        is_density=sweep.is_density,
        **sweep.admittance._asdict(),
        **facts._asdict(),
    )
