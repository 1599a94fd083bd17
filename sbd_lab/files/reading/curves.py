"""`read_curves`: the current-voltage curves of files, folders and wildcards."""

from functools import partial
from pathlib import Path

from sbd_lab.diode import Curve
from sbd_lab.files.reading.batches import Paths, read_all
from sbd_lab.files.reading.facts.named_temperatures import name_temperatures
from sbd_lab.files.reading.overrides import Overrides
from sbd_lab.files.reading.reader import read_file
from sbd_lab.files.run.layout import run_holding


def read_curves(
    path: Paths,
    *,
    temperature: float | None = None,
    voltage_column: str | int | None = None,
    current_column: str | int | None = None,
    temperature_column: str | int | None = None,
    voltage_unit: str | None = None,
    current_unit: str | None = None,
    temperature_unit: str | None = None,
    temperature_pattern: str | None = None,
    decimal: str | None = None,
    sense_resistor: float | None = None,
) -> list[Curve]:
    """Every current-voltage curve in text files, workbooks, JSON files or MATLAB files.

    What had to be inferred is stated in each curve's `notes`. What cannot be inferred raises an
    `InputError` that names a command-line flag; its keyword here has the same name. A file that
    was not named itself, but lies in a folder or matches a wildcard, is skipped with a warning.

    Files whose names differ in a bare number, as iv_200.txt and iv_220.txt do, get that for their
    temperature if their currents bear it out. A run's curves get the bench's corrections.

    Args:
        path: A file, a folder, a pattern such as "iv_*.txt", or a list of those.
        temperature: Kelvin, in place of what the file says. If neither gives one, it is None.
        voltage_column, current_column, temperature_column: A name, a number from 1, a pattern
            such as "Id_*", or several of those with commas between.
        voltage_unit, current_unit: Such as "mV", "uA" or "mA/cm2", in place of the heading's.
        temperature_unit: "K", "C" or "F", for temperatures that the file gives with no unit.
        temperature_pattern: Where the temperature stands in the path, as in "dot*_{K}" or
            "run_{C}/". It is believed over what the file says.
        decimal: "point" or "comma".
        sense_resistor: Ohms. The file has two of the voltages across the supply, the diode and
            this resistor in series with it, and no current.
    """
    overrides = Overrides(
        temperature=temperature,
        voltage_column=voltage_column,
        current_column=current_column,
        temperature_column=temperature_column,
        voltage_unit=voltage_unit,
        current_unit=current_unit,
        temperature_unit=temperature_unit,
        temperature_pattern=temperature_pattern,
        decimal=decimal,
        sense_resistor=sense_resistor,
    )
    files = read_all(path, partial(read_corrected, overrides=overrides))
    if len(files) > 1:
        files = name_temperatures(files, temperature_unit)
    return [curve for curves in files.values() for curve in curves]


def read_corrected(path: str, overrides: Overrides) -> list[Curve]:
    """One file's curves, with the bench's corrections if it lies unchanged in a run's folder."""
    curves = read_file(path, overrides)
    if run_holding(Path(path)) is None:
        return curves
    from sbd_lab.files.run.reader import as_in_its_run  # Slow to load, and it imports this package.

    return [as_in_its_run(curve, Path(path)) for curve in curves]
