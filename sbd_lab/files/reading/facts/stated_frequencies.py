"""The test signal's frequency, where a header's line, a column's heading or a name states it."""

import re
from collections.abc import Iterator, Sequence

from sbd_lab.files.reading.columns.units import plain
from sbd_lab.files.reading.facts.settings import tabulated

FREQUENCY_WORD = r"fr[eé][qck]u?[a-z]*|频率|周波数|주파수|частота"

_NUMBER = r"\d{1,9}(?:(?:\.|p|(?<!,\d),(?=\d{1,2}(?!\d)))\d{1,12})?(?:e[-+]?\d{1,2})?"
# No capacitance is measured in millihertz, so "mhz" is megahertz in any letter case.
WITH_HERTZ = re.compile(rf"(?i)(?<![\d.])(?P<value>{_NUMBER})[ _]?(?P<prefix>[kmg]?)hz")
_SETTING = re.compile(
    rf"(?i)(?<![a-z])(?:{FREQUENCY_WORD}|f(?= ?(?:[=:]|[(\[][kmg]?hz)))"
    r"[ _]*(?:in )?[(\[/]? ?(?:(?P<unit>[kmg]?)hz)?[)\]]?[\s=:,;]*"
    rf"(?P<value>{_NUMBER})(?![\d.])[\s,;(\[]*(?P<prefix>[kmg](?=hz|\b)|(?=hz))?"
)
_NOT_THE_SIGNALS = re.compile(
    r"(?i)(?<![a-z])(?:line|mains|power|sampling|clock|cpu|filter|bandwidth|start|stop|min|max|step)"
)
_HERTZ = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_LOWEST_BARE = 20.0  # Hz. An LCR meter goes no lower, so a smaller number has another unit.


def hertz_per(prefix: str) -> float:
    """The size of kHz, MHz or GHz, by the prefix in either letter case."""
    return _HERTZ[prefix.lower()]


def frequency_in_name(name: str) -> float | None:
    """The one frequency in Hz in a heading or a file's name, such as "Cp_100kHz" or "f=1e6"."""
    found = set(_in_line(plain(name[:200])))
    return found.pop() if len(found) == 1 else None


def frequencies_in_header(lines: Sequence[str]) -> list[float]:
    """The frequencies in Hz that the lines state, in order."""
    lines = [plain(line[:1000]) for line in lines]
    settings = [*lines, *tabulated(lines, FREQUENCY_WORD)]
    clauses = (clause for line in settings for clause in re.split(r"[;,](?= ?[A-Za-z]{4})", line))
    found = (
        f for clause in clauses if not _NOT_THE_SIGNALS.search(clause) for f in _in_line(clause)
    )
    return list(dict.fromkeys(found))


def _in_line(line: str) -> Iterator[float]:
    matches = list(WITH_HERTZ.finditer(line)) or list(_SETTING.finditer(line))
    for match in matches:
        prefix = match["prefix"] if match["prefix"] is not None else match["unit"]
        value = float(re.sub("(?i)[,p]", ".", match["value"])) * hertz_per(prefix or "")
        if value >= (_LOWEST_BARE if prefix is None else 1e-3):
            yield value
