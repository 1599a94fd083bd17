"""The contact's area, where a file's header gives it or the contact's diameter."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sbd_lab.files.reading.columns.units import PREFIXES, plain
from sbd_lab.files.reading.facts.settings import tabulated

_CENTIMETRES = {"m": 100.0, "cm": 1.0, "mm": 0.1, "um": 1e-4, "micron": 1e-4, "nm": 1e-7}
_UNIT = r"(?:sq\.? ?)?(?:microns?|[cmun]?m)(?:(?:\^|\*\*)?2)?(?![a-z\d/-])"
_AREA_WORDS = r"area|fl(?:ä|ae)che|aire|área|面积|面積|площадь"
_STATEMENT = re.compile(
    rf"(?P<of>[a-z]*)[ _.]?(?<![a-z])(?:(?P<area>{_AREA_WORDS})|(?P<radius>radius)|diam(?:eter)?"
    rf"|durchmesser)(?: [as](?= ?[=:(]))?[ _,/]*(?:in )?[(\[]?(?P<before>{_UNIT})?[)\]]?[\s=:,;]*"
    r"(?P<value>(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d{1,2})?)(?![\d.]| ?[x*] ?\d)"
    rf"(?: ?(?:\+/?-|±) ?[\d.]+)?[\s,;(\[]*(?P<after>{_UNIT})?"
)
_NOT_THE_CONTACTS = re.compile(
    r"wafer|chip|die|substrate|beam|spot|illum\w*|aperture|mask|probe|tip|wire|ref\w*|scan|chuck"
    r"|pad|ring|ohmic|back|min|max|fib(?:er|re)"
)
_SPICE_AREA = re.compile(
    r"(?:MAIN\.)?A[DS]\s+(?P<value>\d+(?:\.\d*)?(?:[eE][-+]?\d\d?)?)(?P<suffix>[munpf]?)"
)
_AGREEMENT = 0.02  # A diameter and an area, each rounded to two or three digits


class Area(NamedTuple):
    """cm², or None. The note says why a stated area cannot be used."""

    value: float | None = None
    note: str = ""


def area_in(lines: Sequence[str]) -> Area:
    """The one area that the lines state, with a unit."""
    lines = [plain(line[:500]) for line in lines]
    stated = list(_statements([*lines, *tabulated(lines, "area|diam|radius")]))
    if any(line.startswith("ICCAP_") for line in lines):
        stated += _spice_areas(lines)
    areas = [area for area, _ in stated if area is not None]
    if areas and max(areas) <= (1.0 + _AGREEMENT) * min(areas):
        return Area(areas[0])
    if not stated:
        return Area()
    problem = "several areas" if areas else f"'{stated[0][1]}' with no unit that suits it"
    return Area(None, f"The header gives {problem}, so its area is not used.")


def _spice_areas(lines: list[str]) -> Iterator[tuple[float, str]]:
    """IC-CAP gives a junction's area as SPICE does: AD or AS, in m², with a suffix."""
    for match in filter(None, map(_SPICE_AREA.fullmatch, lines)):
        if value := float(match["value"]) * 10.0 ** (PREFIXES[match["suffix"]] + 4):
            yield value, match[0]


def _statements(lines: list[str]) -> Iterator[tuple[float | None, str]]:
    for line in lines:
        spaced = re.sub("(?<=[a-z]{2})(?=Area|Diam|Radius)", " ", line).lower()
        for match in _STATEMENT.finditer(spaced):
            value = float(match["value"].replace(",", "."))
            if value > 0.0 and not _NOT_THE_CONTACTS.fullmatch(match["of"]):
                yield _square_centimetres(value, match), " ".join(match[0].split()).strip(",;([")


def _square_centimetres(value: float, match: re.Match[str]) -> float | None:
    unit = match["after"] or match["before"] or ""
    is_square = unit.startswith("sq") or unit.endswith("2")
    if not unit or is_square != bool(match["area"]):
        return None
    length = _CENTIMETRES[re.sub(r"sq|[^a-z]", "", unit).removesuffix("s")]
    if is_square:
        return value * length**2
    return math.pi * (value * length * (1.0 if match["radius"] else 0.5)) ** 2
