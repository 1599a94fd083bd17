"""The temperatures of a series of files whose names, or folders, differ in a bare number."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from sbd_lab.capacitance.curve import CapacitanceCurve
from sbd_lab.diode import Curve
from sbd_lab.diode.model import Array
from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.units import temperature_scale, to_kelvin
from sbd_lab.files.reading.facts.stated_temperatures import (
    HOTTEST,
    Stated,
    bare_numbers,
    in_name,
    must_be_kelvin,
)
from sbd_lab.files.reading.facts.temperatures import FILE_NAME, FOLDER_NAME, FOLDER_NOTE, UNIT_NOTE

# Thermionic current grows as T²·exp(−E/kT): faster than T⁴ wherever E exceeds 2 kT. The current
# of dots that are named by their diameters grows only as the square of the number.
_LEAST_POWER = 4.0
_FOLDERS_SEARCHED = 3
_REPEATS = 1.0  # ln of the factor within which two sweeps of one diode agree

_Curve = TypeVar("_Curve", Curve, CapacitanceCurve)
_Curves = Sequence[Curve | CapacitanceCurve]
_Files = Mapping[str, _Curves]


class AmbiguousSeriesError(InputError):
    """The names of `paths` have numbers that may be temperatures, and a flag has to settle it."""

    def __init__(self, paths: list[str], advice: str) -> None:
        super().__init__(
            f"{paths[0]} and {len(paths) - 1} more: found no temperature with a unit. {advice}"
        )
        self.paths = paths


class _Number(NamedTuple):
    """A number from each file's path. `lead` is the text that marks its place in the first."""

    values: tuple[float, ...]
    source: str
    lead: str


def name_temperatures(
    files: Mapping[str, list[_Curve]], unit: str | None
) -> dict[str, list[_Curve]]:
    """The curves of each path, with a temperature for those whose files give only a bare number.

    A number is taken for kelvin unasked only where it is in the range of cryostats and the curves
    bear it out. Otherwise `unit` has to say that it is a temperature.

    Raises:
        AmbiguousSeriesError: No number, or more than one, is clearly the temperature.
    """
    open_files = {path: curves for path, curves in files.items() if _is_open(path, curves)}
    if open_files and not _differing_numbers(list(open_files)):
        # One file such as "dot_RT.txt" must not cost the others their temperatures.
        open_files = {path: c for path, c in open_files.items() if bare_numbers(Path(path).stem)}
    is_needed = _needs_settling(open_files)
    is_odd_one_out = len(open_files) == 1 < len(files)
    if is_odd_one_out or not (is_needed or _is_one_folders(open_files)):
        return dict(files)
    if len(files) == 1 and any(map(_differ_widely, open_files.values())):
        return dict(files)  # These are a series of their own, and the name only numbers the file.
    scale = temperature_scale(unit) if unit else None
    numbers = _differing_numbers(list(open_files))
    chosen = _choose(numbers, list(open_files.values()), scale, is_needed)
    if len(chosen) == 1:
        pairs = zip(open_files.items(), chosen[0].values, strict=True)
        return dict(files) | {
            path: [_at(curve, value, scale, chosen[0].source) for curve in curves]
            for (path, curves), value in pairs
        }
    if is_needed and len(open_files) > 1 and numbers:
        raise AmbiguousSeriesError(list(open_files), _advice(chosen or numbers, scale))
    return dict(files)


def _differ_widely(curves: _Curves) -> bool:
    """Whether a file's curves differ by more than repeats at one temperature do."""
    return any(abs(_log_gain(curves[0], other)) > _REPEATS for other in curves[1:])


def _is_open(path: str, curves: _Curves) -> bool:
    """Whether neither the file nor a unit in its name fixes its temperature."""
    sources = {curve.temperature_source for curve in curves}
    is_bare = not any(stated.scale for stated in in_name(Path(path).name))
    return sources <= {"", FOLDER_NAME} or (sources == {FILE_NAME} and is_bare)


def _needs_settling(files: _Files) -> bool:
    """Whether a file has no temperature, or "temp_50" was read as °C and "temp_200" as K."""
    kelvins = {path: curves[0].temperature for path, curves in files.items()}
    offsets = {
        round(kelvin - stated.value)
        for path, kelvin in kelvins.items()
        for stated in in_name(Path(path).stem)
        if kelvin and files[path][0].temperature_source == FILE_NAME
    }
    return None in kelvins.values() or len(offsets) > 1


def _is_one_folders(files: _Files) -> bool:
    """Whether all have one folder's temperature, which may be only where the series began."""
    found = {(curves[0].temperature_source, curves[0].temperature) for curves in files.values()}
    return len(found) == 1 and found.pop()[0] == FOLDER_NAME


def _differing_numbers(paths: list[str]) -> list[_Number]:
    """The numbers that stand in every name and differ. Of a lone file, those in its own name."""
    names = [
        [re.sub(r"\.[A-Za-z]\w*$", "", path.name), *reversed(path.parent.parts)]
        for path in (Path(path).absolute() for path in paths)
    ]
    found: dict[tuple[float, ...], _Number] = {}
    for depth, level in enumerate(list(zip(*names, strict=False))[: 1 + _FOLDERS_SEARCHED]):
        numbers = [bare_numbers(name) for name in level]
        count = min(map(len, numbers))
        # A name may have a number more than the others, at either end.
        for place in (*range(count), *range(-count, 0)):
            values = tuple(each[place][1] for each in numbers)
            if len(set(values)) > 1 or (len(paths) == 1 and depth == 0):
                source = FOLDER_NAME if depth else FILE_NAME
                found.setdefault(values, _Number(values, source, numbers[0][place][0]))
    return list(found.values())


def _choose(
    numbers: list[_Number], files: Sequence[_Curves], scale: str | None, is_needed: bool
) -> list[_Number]:
    """The numbers that remain in question: exactly one, if the matter is settled."""
    possible = [
        number
        for number in numbers
        if all(0.0 < to_kelvin(value, scale or "K") < HOTTEST for value in number.values)
    ]
    uncounted = [number for number in possible if not _is_count(number.values)]
    warming = [number for number in uncounted if _warms(number, files, scale or "K")]
    if scale is None:
        return [number for number in warming if must_be_kelvin(number.values)]
    if not is_needed:
        return warming
    return warming or uncounted or [n for n in possible if min(map(abs, n.values)) > 1.0]


def _is_count(values: tuple[float, ...]) -> bool:
    """Whether the values mostly go in steps of one, as the numbers of dies and runs do."""
    steps = np.diff(np.unique(values))
    return bool(np.median(steps) == 1.0) if steps.size else False


def _warms(number: _Number, files: Sequence[_Curves], scale: str) -> bool:
    """Whether the current grows with the number as a diode's does with its temperature."""
    by_kelvin = {
        to_kelvin(v, scale): curves[0] for v, curves in zip(number.values, files, strict=True)
    }
    kelvins = sorted(by_kelvin)
    if len(kelvins) < 2:
        return False
    rises = [
        _log_gain(by_kelvin[cold], by_kelvin[warm]) > _LEAST_POWER * np.log(warm / cold)
        for cold, warm in pairwise(kelvins)
    ]
    return bool(np.mean(rises) > 2 / 3)  # A contact may fail at one or two temperatures.


def _log_gain(cold: Curve | CapacitanceCurve, warm: Curve | CapacitanceCurve) -> float:
    """ln(I_warm / I_cold) where it is large: the upper decile over the biases that both reach."""
    if not (isinstance(cold, Curve) and isinstance(warm, Curve)):
        return 0.0
    (volts, amps), (warm_volts, warm_amps) = map(_log_currents, (cold, warm))
    if not warm_volts.size:
        return 0.0
    gains = np.interp(volts, warm_volts, warm_amps, left=np.nan, right=np.nan) - amps
    gains = gains[~np.isnan(gains)]
    if not gains.size:
        return 0.0
    low, high = np.quantile(gains, [0.1, 0.9])
    return float(high if high > -low else low)


def _log_currents(curve: Curve) -> tuple[Array, Array]:
    kept = np.flatnonzero(curve.usable & (curve.current != 0.0))
    kept = kept[np.argsort(curve.voltage[kept])]
    return curve.voltage[kept], np.log(np.abs(curve.current[kept]))


def _at(curve: _Curve, value: float, scale: str | None, source: str) -> _Curve:
    unit = str(Stated(0, scale or "K")).split()[1]
    note = f"Took the bare number in the {source} for the temperature in {unit}"
    if scale is None:
        note += ", since the current grows with it as it should (see --temperature-unit)"
    replaced = (UNIT_NOTE, FOLDER_NOTE)
    others: list[str] = [each for each in curve.notes if not each.startswith(replaced)]
    return replace(
        curve,
        temperature=to_kelvin(value, scale or "K"),
        temperature_source=source,
        notes=(*others, f"{note}."),
    )


def _advice(numbers: list[_Number], scale: str | None) -> str:
    def listed(number: _Number) -> str:
        values = [f"{value:g}" for value in sorted(set(number.values))]
        return ", ".join(values if len(values) < 6 else [*values[:3], "…", values[-1]])

    numbers = [number for number in numbers if not _is_count(number.values)] or numbers
    if len(numbers) == 1 and scale is None:
        return (
            f"If {listed(numbers[0])} in the {numbers[0].source}s are the temperatures, "
            "give --temperature-unit K or C. If all are at one temperature, give it with -T."
        )
    choices = "".join(
        f"\n  --temperature-pattern '{number.lead}{{{scale or 'K'}}}' for {listed(number)}"
        for number in numbers
    )
    return (
        f"Say which number in the names it is, with {{K}} for kelvin or {{C}} for °C:"
        f"{choices}\nIf all are at one temperature, give it with -T."
    )
