"""Units as column headings spell them.

Headings come in any letter case, so "MA" is a milliampere here, which a units library would refuse
or take for a megaampere.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

PREFIXES = {
    **{"": 0, "k": 3, "c": -2, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15},
    **{"milli": -3, "micro": -6, "nano": -9, "pico": -12, "femto": -15},
}
_SYMBOLS = {3: "k", 0: "", -3: "m", -6: "µ", -9: "n", -12: "p", -15: "f"}
_MULTIPLE = (
    r"(?:[x*]? ?(?:10\^?|1?e)(?P<power>-\d\d?) ?)?"
    r"(?P<prefix>milli|micro|nano|pico|femto|[kmunpf]?)(?: |(?<=[io])-)?"
)
_PER_AREA = r"(?:(?: ?/ ?|[ _]per[ _]|_)(?P<per>[cmu]?)m\^?2|[ .*_]?(?P<inverse>[cmu]?)m\^?-2)?"
_UNIT = re.compile(rf"{_MULTIPLE}(?:(?P<volt>v(?:olts?)?)|a(?:mps?|mperes?)?)(?: ?dc)?{_PER_AREA}")
_FARADS = re.compile(rf"{_MULTIPLE}f(?:arads?)?{_PER_AREA}")
_SIGNS = str.maketrans(
    {
        "μ": "u",
        "Μ": "u",
        "−": "-",
        "–": "-",
        "×": "x",
        "·": "*",
        "⋅": "*",
        "˚": "°",
        "\0": "",
        '"': " ",
    }
    | dict.fromkeys("{}$\\", "")
)
_ODD_SIGN = re.compile(r'[\0"{}$\\\x80-\U0010ffff]')
_CYRILLIC_UNIT = re.compile(r"\b(?:(?:мк|м|н|п)?[АВ]|см(?=\^?2)|[КС])\b")
_LATIN = str.maketrans("мнпАВсКС", "mnpAVcKC")

_POWER = r"(?:10 ?(?:\^|\*\*) ?\(?[-+]?\d+\)?|1(?:\.0*)?e[-+]?\d+|10-\d\d?|10[369]|101[25])"
_ROUND = rf"(?:{_POWER}|10+|0?[.,]0*1)(?![\d.])"
# A superscript is plain by now, so that 10³ is 103.
_FACTOR = re.compile(
    rf"(?i)(?<!\*)(?<!\d\d)\*(?!\*) ?\(?(?:{_ROUND}|\d[\d.]*(?:e[-+]?\d+)?)"
    rf"|(?:(?<![a-z\d])(?<!\d )|(?<=^[cgijuv]))[x/] ?\(?{_ROUND}(?![a-z]|[ _,]*y| [a-z]?m\b)"
    rf"|^{_ROUND} ?(?:[*x](?! ?\d)|(?=[cgijuv]\b))"
    r"|(?<![\w.=])(?<!= )(?:10 ?(?:\^|\*\*) ?\(?[-+]?|10-|1e|1?e[-+])"
    r"(?:0?[369]|12|15)\b(?! ?[a-z/]{2})"
)

# How each temperature scale is written, for use inside other patterns.
SCALE = r"(?i:(?:°|o|deg(?:rees?)?\.?)[ _]?[CKF]|kelvins?|celsius|[CK](?!-?SiC))(?![A-Za-z])"


class Unit(NamedTuple):
    """A unit of "voltage", "current" or "capacitance": 10**`power` V, A or F, perhaps per cm²."""

    kind: str
    power: int = 0
    is_density: bool = False

    def __str__(self) -> str:
        prefix = _SYMBOLS.get(self.power, f"1e{self.power} ")
        base = {"voltage": "V", "capacitance": "F"}.get(self.kind, "A")
        return prefix + base + ("/cm²" if self.is_density else "")


def plain(text: str) -> str:
    """The text with one spelling of each sign: µA is uA, ℃ is °C, and cm² is cm2."""
    if not _ODD_SIGN.search(text):
        return text.strip()
    if not text.isascii():
        # Â is what remains of UTF-8 that was once read as a Windows code page.
        text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("Â", ""))
        text = _CYRILLIC_UNIT.sub(lambda m: m[0].replace("мк", "u").translate(_LATIN), text)
    return text.replace("\\mu", "u").translate(_SIGNS).strip()


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """The unit that the whole text spells, such as "mV", "Amp DC", "1e-6 A" or "mA cm⁻²"."""
    match = _UNIT.fullmatch(plain(text).lower())
    if match is None:
        return None
    if not match["volt"]:
        return _matched_unit("current", match)
    # UV, PV and NV are words, and no sweep is so small.
    if match["prefix"] in ("u", "n", "p", "f") and f"{match['prefix']}V" not in plain(text):
        return None
    unit = _matched_unit("voltage", match)
    return None if unit.is_density else unit


@lru_cache(maxsize=1024)
def parse_farads(text: str) -> Unit | None:
    """The unit of capacitance that the whole text spells, such as "pF", "1e-12 F" or "nF/cm²"."""
    match = _FARADS.fullmatch(plain(text).lower())
    # A lone f is the prefix femto, or a frequency.
    return _matched_unit("capacitance", match) if match and plain(text) != "f" else None


def find_factor(name: str) -> str:
    """The factor in a name that has had its unit removed, as in "I*1e3" or "1000 x I"; or "".

    "I ×10⁻⁶ (A)" is written both for amperes times 10⁻⁶ and for microamperes.
    """
    match = _FACTOR.search(name.strip())
    return match[0].strip() if match else ""


def why_unknown(unit: str) -> str:
    """Why the text that stands in a heading for a unit cannot be used."""
    if unit in (find_factor(unit), find_factor(f"{unit} I")):
        return f"the factor '{unit}' may have been applied to the numbers or to their unit"
    return f"'{unit}' is not a unit that can be converted"


def _matched_unit(kind: str, match: re.Match[str]) -> Unit:
    power = PREFIXES[match["prefix"]] + int(match["power"] or 0)
    length = match["inverse"] if match["per"] is None else match["per"]
    if length is None:
        return Unit(kind, power)
    return Unit(kind, power - 2 * (PREFIXES[length] + 2), is_density=True)


def temperature_scale(text: str) -> str | None:
    """Which of K, C and F the whole text spells."""
    text = plain(text).upper()
    if text != "F" and not re.fullmatch(SCALE, text):
        return None
    return text[0] if text.startswith(("KEL", "CEL")) else text[-1]


def to_kelvin(value: float, scale: str) -> float:
    """A temperature on the scale K, C or F in kelvin, without the conversion's rounding."""
    if scale == "K":
        return value
    return round(273.15 + (value if scale == "C" else (value - 32.0) / 1.8), 9)
