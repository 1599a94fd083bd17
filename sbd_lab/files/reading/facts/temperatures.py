"""Each sweep's temperature, and where it came from."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.pairing import describe_columns
from sbd_lab.files.reading.columns.sweeps import Stretch
from sbd_lab.files.reading.columns.units import temperature_scale, to_kelvin
from sbd_lab.files.reading.facts.stated_temperatures import (
    HOTTEST,
    HOTTEST_CHUCK,
    NITROGEN,
    Stated,
    by_pattern,
    in_folder_name,
    in_name,
    must_be_kelvin,
)
from sbd_lab.files.reading.facts.thermometers import AGREEMENT, believable
from sbd_lab.files.reading.tables.tables import Column
from sbd_lab.notes import Note

FILE_NAME = "file name"
FOLDER_NAME = "folder name"
PATTERN = "pattern in the name"
UNIT_NOTE = "The temperature has no unit"
FOLDER_NOTE = "The file gives no temperature; took that in its folder's name."


class Temperature(NamedTuple):
    """Kelvin, or None if the file does not say."""

    kelvin: float | None
    source: str
    notes: tuple[str, ...] = ()


class _Claim(NamedTuple):
    stated: list[Stated]
    source: str
    notes: tuple[str, ...] = ()


def find_temperatures(
    sweeps: Sequence[Stretch], headers: Sequence[list[Stated]], path: Path, unit: str | None
) -> list[Temperature]:
    """The nearest statement wins: a column, a heading, the header, and then the names.

    The room's temperature comes last of all.

    Args:
        headers: What the header of each sweep's table states.
        unit: The user's scale for bare numbers.
    """
    named = in_name(path.stem if path.suffix[1:].isalpha() else path.name)
    folder = _Claim(in_folder_name(path.absolute().parent.name), FOLDER_NAME, (FOLDER_NOTE,))
    options = [_claims(sweep, header, named) for sweep, header in zip(sweeps, headers, strict=True)]
    scale = temperature_scale(unit) if unit else None
    options = _without_stray_numbers(options, has_scale=scale is not None)
    chosen = [_best([*claims, folder] if folder.stated else claims) for claims in options]
    bare = [item.value for claim in chosen if claim for item in claim.stated if not item.scale]
    inferred = _infer_scale(bare, named) if bare and not scale else None
    return [
        _resolve(claim, scale, inferred, named if len(sweeps) == 1 else [])
        if claim
        else Temperature(None, "")
        for claim in chosen
    ]


def _best(claims: list[_Claim]) -> _Claim | None:
    rooms = [claim.stated[0] for claim in claims if claim.stated[0].ambient]
    best = min(claims, key=lambda claim: claim.stated[0].ambient, default=None)
    if best is None or not rooms or best.stated[0].ambient:
        return best
    text = f"Took the temperature in the {best.source}, and not the room's {rooms[0]}."
    return best._replace(notes=(*best.notes, Note(text, "temperature-of-room")))


def pattern_temperature(sweep: Stretch, path: Path, pattern: str) -> Temperature:
    """The number that the user's pattern marks in the path, or in a sheet's or a column's name."""
    names = (path.absolute().as_posix(), sweep.table.grid.sheet.name, sweep.columns[1].name)
    # "{K}" alone would match the 1 of "Sheet1", so the file's own name is tried first.
    stated = next(filter(None, (by_pattern(pattern, name) for name in names)), None)
    if stated is None:
        raise InputError(f"its name does not match --temperature-pattern '{pattern}'.")
    return _resolve(_Claim([stated], PATTERN), None, None, [])


def _without_stray_numbers(options: list[list[_Claim]], *, has_scale: bool) -> list[list[_Claim]]:
    """200, 220 and 240 over three columns are kelvins; 1, 2 and 3, or 250.csv, are just names.

    Once the user has given a scale, any numbers are temperatures but those that count from 1.
    """
    numbers: dict[str, set[float]] = {}
    for claim in chain.from_iterable(options):
        numbers.setdefault(claim.source, set()).add(claim.stated[0].value)

    def are_temperatures(values: set[float]) -> bool:
        if has_scale:
            is_count = min(values) in (0.0, 1.0) and max(values) - min(values) == len(values) - 1
            return len(values) < 2 or not is_count
        return len(values) > 1 and must_be_kelvin(values) and max(values) < HOTTEST

    series = {source for source, values in numbers.items() if are_temperatures(values)}
    return [
        [c for c in claims if c.source in series or not c.stated[0].doubtful] for claims in options
    ]


def _claims(sweep: Stretch, header: list[Stated], named: list[Stated]) -> list[_Claim]:
    voltage, current = sweep.columns
    claims = [
        _from_columns(sweep),
        _Claim(_nearest([*current.headings, *voltage.headings]), "column heading"),
        _Claim(header, "file header"),
        _Claim(_nearest(reversed(sweep.table.grid.sheet.name.split("/"))), "sheet name"),
        _Claim(named, FILE_NAME),
    ]
    return [claim for claim in claims if claim.stated]


def _nearest(names: Iterable[str]) -> list[Stated]:
    return next(filter(None, map(in_name, names)), [])


def _from_columns(sweep: Stretch) -> _Claim:
    finite = {column: log[np.isfinite(log)] for column, log in sweep.thermometers.items()}
    logs = {column: log[believable(log)] for column, log in finite.items() if log.size}
    if not logs:
        return _Claim([], "")
    if np.ptp([values.mean() for values in logs.values()]) > AGREEMENT:
        raise InputError(
            f"its temperature columns disagree. {describe_columns(sweep.table)}\n"
            "Choose one with --temperature-column, or give the temperature with -T."
        )
    column, values = next(iter(logs.items()))
    notes = []
    if dropouts := int(column.is_reading[sweep.points].sum()) - values.size:
        _check_majority(column, finite[column])
        notes.append(
            Note(
                f"Left out {dropouts} of the readings in column {column.name} as the thermometer's "
                f"dropouts; the others average {values.mean():.5g}.",
                "thermometer-dropouts",
            )
        )
    if np.ptp(values) > AGREEMENT:
        notes.append(
            Note(
                f"Column {column.name} runs from {values.min():g} to {values.max():g}; "
                "took its mean.",
                "temperature-drift",
            )
        )
    stated = Stated(round(float(values.mean()), 9), column.label.scale)
    return _Claim([stated], f"column {column.name}", tuple(notes))


def _check_majority(column: Column, log: Array) -> None:
    """Refuse to choose between two live readings that each hold for much of one sweep."""
    kept = believable(log)
    others = log[~kept & (log != 0.0)]
    is_dead = np.unique(others).size == 1 < np.unique(log[kept]).size
    if others.size > log.size / 3 and not is_dead:
        raise InputError(
            f"column {column.name} reads both {np.median(log[kept]):g} and {np.median(others):g} "
            "within one sweep, so the temperature is unclear. Give it with -T."
        )


def _infer_scale(values: list[float], named: list[Stated]) -> str:
    """Kelvin or Celsius, from the file's name or from the range in which people measure."""
    for item in named:
        for scale in ("K", "C") if item.scale else ():
            if abs(to_kelvin(values[0], scale) - to_kelvin(item.value, item.scale or "K")) < 1.0:
                return scale
    lowest, highest = min(values), max(values)
    if lowest <= 0.0 or (lowest < NITROGEN and highest <= HOTTEST_CHUCK):
        return "C"
    if must_be_kelvin(values):
        return "K"
    shown = f"{lowest:g}" if lowest == highest else f"{lowest:g} to {highest:g}"
    raise InputError(
        f"it gives the temperature as {shown} with no unit, which may be K or °C. "
        "Give --temperature-unit K or C, or the temperature with -T."
    )


def _resolve(
    claim: _Claim, given: str | None, inferred: str | None, named: list[Stated]
) -> Temperature:
    kelvins = [to_kelvin(s.value, s.scale or given or inferred or "K") for s in claim.stated]
    if max(kelvins) - min(kelvins) > AGREEMENT or not 0.0 < kelvins[0] < np.inf:
        listed = " and ".join(map(str, dict.fromkeys(claim.stated[:6])))
        raise InputError(
            f"the {claim.source} gives {listed}, so the temperature is unclear. Give it with -T."
        )
    notes = list(claim.notes)
    if inferred and not claim.stated[0].scale:
        taken = claim.stated[0]._replace(scale=inferred)
        text = f"{UNIT_NOTE}; took it as {taken} (see --temperature-unit)."
        notes.append(Note(text, "temperature-unit", ["--temperature-unit"]))
    other = named[0] if len(named) == 1 and claim.source != FILE_NAME else None
    if other and other.scale and abs(to_kelvin(other.value, other.scale) - kelvins[0]) > AGREEMENT:
        text = f"The file name says {other}, but the {claim.source} was believed."
        notes.append(Note(text, "temperature-conflict"))
    return Temperature(kelvins[0], claim.source, tuple(notes))
