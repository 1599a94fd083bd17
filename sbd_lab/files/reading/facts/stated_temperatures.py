"""Temperatures that stand in text: a header's lines, a column's heading, a file's name."""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sbd_lab.errors import InputError
from sbd_lab.files.reading.columns.labels import TEMPERATURE_WORD
from sbd_lab.files.reading.columns.units import SCALE, plain, temperature_scale, to_kelvin
from sbd_lab.files.reading.facts.settings import tabulated

NITROGEN = 77.0  # K
HOTTEST_CHUCK = 175.0  # °C
HOTTEST = 1300.0  # K

_VALUE = r"(?P<value>[-+]?\d{1,4}(?:(?:\.|(?<!,\d)(?<!,\d\d)(?<!,\d\d\d),)\d+)?(?:[eE][-+]?\d+)?)"
_DEGREES = r"(?i:deg(?:rees?|s)?\b\.?|grad\b|°)(?! ?[A-Za-z])"  # Of an unstated scale
_SETTING = re.compile(
    rf"(?:(?<![A-Za-z\d])|(?<=[a-z])(?=Temp))(?P<key>(?i:{TEMPERATURE_WORD})(?![a-z])|T(?![A-Za-z]))"
    r"(?:\d(?= ?[=:]))?(?P<between>[^\d\n]{0,40}?)"
    rf"{_VALUE}(?![\d.:/]|-\d)(?:[\s,;(\[]{{0,4}}(?P<scale>{SCALE})| ?{_DEGREES}|(?! ?[A-Za-z%]))"
)
_TITLE = re.compile(rf"(?:^[\W_]*?|\bat |@ ?){_VALUE} ?(?:(?P<scale>{SCALE})|{_DEGREES})")
_MORE_VALUES = re.compile(r"(?:(?:[\t; ]|, )\s*[-+]?\d{1,4}(?:\.\d+)?){2,}[\s,;]*")
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")
_NOT_THE_SAMPLES = re.compile(
    r"\b(?:anneal|grow|deposit|bak|rta|oxid|process|colou?r|nom|delta|min|max|ref|stor|cpu|noise)"
)
_AMBIENT = 3
# Where a header gives several temperatures, the lowest rank wins.
_RANKS = {
    **dict.fromkeys(["sample", "device", "dut", "diode", "measured", "meas", "actual"], 0),
    **dict.fromkeys(["mean", "average", "avg", "start", "end", "of", "the", "in", "is", "was"], 1),
    **dict.fromkeys(["chuck", "stage", "value", "deg", "a", "b"], 1),
    **dict.fromkeys(["set", "point", "setpoint", "target"], 2),
    **dict.fromkeys(["ambient", "room", "lab"], _AMBIENT),
}
_IN_NAME = re.compile(
    rf"(?P<before>[A-Za-z]*|\d[_-])(?P<minus>(?<![A-Za-z\d])-)?(?<![\d])"
    rf"(?P<value>\d{{1,4}}(?:[.,p]\d{{1,3}})?)[ _]?(?P<scale>{SCALE})(?!\d)"
)
_BARE = re.compile(
    r"(?:(?<![A-Za-z])(?P<key>T|(?i:temp[a-z]*))[ .=:_]{0,4}|^(?:[IJ][ _]?)?)"
    r"(?P<value>-?\d{1,3}(?:[.,]\d{1,3})?)(?(key)(?![\dA-Za-z.])|$)"
)
_DATE_OR_TIME = re.compile(
    r"(?:19|20)\d\d([-_.])\d\d\1\d\d|\d\d([-_.])\d\d\2(?:19|20)\d\d|\d\d([-.:h])\d\d(?:\3|m)\d\d(?!\d)"
)
# A hyphen after a letter or a digit only parts two words; "m20" and "77p5" avoid signs altogether.
_NUMBER = r"(?P<minus>(?<![A-Za-z\d])(?:-|m|minus|neg))?(?<!\d)(?P<value>\d{1,4}(?:[.,p]\d{1,3})?)"
_BARE_NUMBER = re.compile(rf"{_NUMBER}(?:(?={_DEGREES})|(?![^\W_]|[.,]\d))")
_PLACEHOLDER = re.compile(r"\{([KCF])\}")


class Stated(NamedTuple):
    """A temperature as written. `scale` is None for a bare number.

    A `doubtful` number may not be a temperature at all, like the 200 over a column. One that is
    `ambient` is the room's, and counts only where nothing gives the sample's.
    """

    value: float
    scale: str | None
    doubtful: bool = False
    ambient: bool = False

    def __str__(self) -> str:
        return f"{self.value:g}" + {None: "", "K": " K"}.get(self.scale, f" °{self.scale}")


def must_be_kelvin(values: Collection[float]) -> bool:
    """Whether bare temperatures suit a cryostat in K, and are too hot for a chuck in °C."""
    return min(values) >= NITROGEN and max(values) > HOTTEST_CHUCK


def in_header(lines: Sequence[str]) -> list[Stated]:
    """The temperatures that the lines give for the sample, in order."""
    lines = [plain(line[:500]) for line in lines]
    ranked = [
        found
        for line in [*lines, *tabulated(lines, r"temp|^\W*t ?[(\[]")]
        for found in _settings(line)
    ]
    titles = [line for line in lines if not _NOT_THE_SAMPLES.search(line.lower())]
    titled = [_stated(match) for line in titles if (match := _TITLE.search(line))]
    # Degrees of no scale may be an angle, so they count only where nothing else is said.
    ranked += [(2 if stated.scale else 4, stated) for stated in titled]
    best = min((rank for rank, _ in ranked), default=0)
    # IC-CAP, like SPICE, writes TEMP in Celsius.
    usual = "C" if any(line.startswith("ICCAP_") for line in lines) else None
    return [
        item._replace(scale=item.scale or usual, ambient=rank == _AMBIENT)
        for rank, item in ranked
        if rank == best
    ]


def _settings(line: str) -> Iterator[tuple[int, Stated]]:
    for match in _SETTING.finditer(line):
        clause = re.split(r"[^A-Za-z _.]", line[: match.start()])[-1]
        before = [word.lower() for word in _WORD.findall(clause)[-2:]]
        after = [word.lower() for word in _WORD.findall(match["between"])]
        scale = next(filter(None, map(temperature_scale, after)), None)
        after = [word for word in after if not temperature_scale(word)]
        if any(map(_NOT_THE_SAMPLES.match, before)) or not set(after) <= set(_RANKS):
            continue
        stated = _stated(match, scale)
        if match["key"] == "T" and not stated.scale and not re.search("[=:]", match["between"]):
            continue
        ranks = {_RANKS.get(word, 1) for word in before + after} - {1}
        yield max(ranks, default=1), stated
        # A list of temperatures must not pass for its first.
        if _MORE_VALUES.fullmatch(line, match.end()):
            for value in re.findall(r"[-+\d.]+", line[match.end() :]):
                yield max(ranks, default=1), stated._replace(value=float(value))


def in_name(name: str) -> list[Stated]:
    """The temperatures in a file's or a sheet's name, or in a column's heading."""
    text = plain(name[:200])
    found = [stated for match in _IN_NAME.finditer(text) if (stated := _named(match))]
    if not found and (match := _BARE.search(text)):
        value, key = float(match["value"].replace(",", ".")), match["key"] or ""
        is_clear = len(key) > 1 or "=" in match[0] or (key and value > HOTTEST_CHUCK)
        found = [Stated(value, None, doubtful=not is_clear)]
    return list(dict.fromkeys(found))


def in_folder_name(name: str) -> list[Stated]:
    """The one temperature, with its unit, in a folder's name. "Pt_400C" names an anneal."""
    found = [stated for stated in in_name(name) if stated.scale]
    if len(found) != 1 or _NOT_THE_SAMPLES.search(name.lower().replace("_", " ")):
        return []
    return found if found[0].scale == "K" or found[0].value <= HOTTEST_CHUCK else []


def bare_numbers(name: str) -> list[tuple[str, float]]:
    """Each number with no unit in a name, after the text that leads up to it. Dates are none."""
    text = _DATE_OR_TIME.sub("*", plain(name[:200]))
    found = []
    for match in _BARE_NUMBER.finditer(text):
        lead = text[: match.start()]
        word = re.split(r"[^A-Za-z]", lead.rstrip(" _-="))[-1]
        if not _NOT_THE_SAMPLES.match(word.lower()):
            found.append((re.sub(r"[\d.]*\d", "*", lead), _signed(match)))
    return found


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """A user's pattern such as "dot*_{K}", which marks the temperature's place in a path."""
    parts = _PLACEHOLDER.split(pattern.replace("\\", "/"))
    if len(parts) != 3:
        raise InputError(
            f"The temperature pattern '{pattern}' needs one {{K}} or {{C}} where the number "
            "stands, as in 'dotA_{K}'."
        )
    before, after = ("[^/]*?".join(map(re.escape, part.split("*"))) for part in parts[::2])
    return re.compile(rf"{before}(?<!\d[.,p]){_NUMBER}(?!\d){after}")


def by_pattern(pattern: str, path: str) -> Stated | None:
    """The temperature where the pattern first matches, in the last part of the path that it can."""
    compiled, parts = compile_pattern(pattern), plain(path).split("/")
    for start in reversed(range(len(parts))):
        if match := compiled.search("/".join(["", *parts[start:]])):
            return Stated(_signed(match), _PLACEHOLDER.findall(pattern)[0])
    return None


def _signed(match: re.Match[str]) -> float:
    return _stated_value(match) * (-1.0 if match["minus"] else 1.0)


def _stated_value(match: re.Match[str]) -> float:
    return float(re.sub("[,p]", ".", match["value"]))


def _named(match: re.Match[str]) -> Stated | None:
    """Names are full of other numbers: BAT54C is a diode, 10k a resistor, and 3C a die."""
    stated, before = _stated(match), match["before"].lower()
    if match["minus"] or (stated.scale != "K" and before in ("m", "tm", "minus", "neg")):
        stated = stated._replace(value=-stated.value)
    elif len(match["scale"]) == 1 and before not in ("t", "temp", "at"):
        clear = match["scale"].isupper() and not before.isalpha()
        if stated.scale == "K":
            clear = stated.value >= NITROGEN or (clear and (stated.value >= 10 or not before))
        else:
            clear = not before.isalpha() and (stated.value == 0 or len(match["value"]) > 1)
        if not clear:
            return None
    return stated if 0.0 < to_kelvin(stated.value, stated.scale or "K") < HOTTEST else None


def _stated(match: re.Match[str], scale: str | None = None) -> Stated:
    return Stated(_stated_value(match), temperature_scale(match["scale"] or "") or scale)
