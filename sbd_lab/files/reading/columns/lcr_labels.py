"""What a column's name says of an LCR meter's reading: a capacitance, a loss or a frequency."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from sbd_lab.files.reading.columns.labels import (
    DERIVED,
    read_label,
    split_words,
    without_temperature,
)
from sbd_lab.files.reading.columns.units import PREFIXES, find_factor, parse_farads, plain
from sbd_lab.files.reading.facts.stated_frequencies import FREQUENCY_WORD, WITH_HERTZ, hertz_per

# For each quantity, a word that names it anywhere in a heading, and a symbol that opens one.
_NAMES = {
    "capacitance": (
        r"caps?|[ck]apa[cszç]\w*|pojemność|[её]мкость|\w*(?:电容|電容|容量|커패시턴스)\w*",
        r"c(?:[a-z]{0,2}|meas|par|ser|raw|tot|dut|dep|corr|diode|avg|mean)",
    ),
    "dissipation": (r"dissip\w*|loss|tangent|tan(?:d|δ|delta)?|verlust\w*|损耗\w*", r"df?"),
    "conductance": (r"[ck]ond(?:u[ck]t\w*)?|leitwert|电导|電導", r"g(?:[pm]{0,2}|meas)"),
    "quality": (r"quality", r"q"),
    "resistance": (r"res|resist\w*|esr|widerstand|电阻", r"r(?:[ps]?|par|ser)"),
    "reactance": (r"reactance", r"xs?"),
    "impedance": (r"impedan\w*", r"z(?:abs|mag|mod)?"),
    "phase": (r"phase|theta|angle|[θφ]", r"(?:th|phi)"),
    "frequency": (FREQUENCY_WORD, r"f"),
}
_NO_CAPACITANCES = {"ch", "col", "cnt", "cur", "cc", "cox", "ci", "cfb", "cel"}
_SERIES = {"cs", "cser", "rs", "rser", "esr", "series", "serial"}
_PARALLEL = {"cp", "cpar", "rp", "rpar", "parallel"}
_NOT_A_READING = re.compile(
    r"(?i)1 ?/ ?\(?[cg]|inv|(?<![a-z])c\w{0,3}\)?(?:\^|\*\*)? ?-2|(?<![a-z])c[ps]?\)?(?:\^|\*\*)2"
    r"|/ ?c(?:ox|0|max|i)\b|norm|(?<![a-z])(?:open|stray|capacity.*ah)"
)
_INVERSE_SQUARE = re.compile(
    r"(?i)(?:1 ?/ ?\(?|inv_?)c[ps]?\)?(?:\^|\*\*)?2|(?<![a-z])c[ps]?\)?(?:\^|\*\*)?-2(?!\d)"
)
_PER_OMEGA = re.compile(r"(?i)(?<=[gpm]) ?/ ?(?:w|ω|omega)")
_UNITS = {
    "conductance": re.compile(r"(?i)(?P<prefix>[munp]?) ?(?:s|siemens|mhos?)"),
    "resistance": re.compile(r"(?P<prefix>[kKMGm]?) ?(?i:ohms?|Ω)"),
    "frequency": re.compile(r"(?i)(?P<prefix>[kmg]?)hz"),
    "phase": re.compile(r"(?i)(?P<prefix>)(?:deg\w*|°|(?P<radians>rad\w*))"),
    "dissipation": re.compile(r"(?P<prefix>%)"),
}
_FACTORS = {"K": 1e3, "M": 1e6, "G": 1e9, "%": 0.01}
_BRACKETS = re.compile(r"[(\[<] ?(?:in )?([^()\[\]<>]*)[)\]>]")
_BOUNDARY = re.compile(r"[ _/,:.-]+|(?<=[A-Za-z])(?=[munpf]F$)")


@dataclass(frozen=True)
class LcrLabel:
    """A column's meaning in a table of C-V readings.

    Attributes:
        kind: A key of `_NAMES`, "conductance/ω", or None.
        factor: The size of its unit in F, F/cm², S, Ω, Hz or degrees; None if it states none.
        unknown_unit: What stands in brackets where a unit would, and is not understood.
        circuit: "series", "parallel", or "" if the name does not say.
    """

    kind: str | None = None
    factor: float | None = None
    unknown_unit: str = ""
    is_density: bool = False
    circuit: str = ""


@lru_cache(maxsize=4096)
def read_lcr_label(heading: str) -> LcrLabel:
    """The label of a heading such as "Cp_AB", "Capacitance 1 [pF]", "G/ω (F)" or "tan δ"."""
    text = without_temperature(WITH_HERTZ.sub(" ", plain(heading[:120]).lstrip("#%!;' ")))
    if read_label(heading).kind not in (None, "other") or _NOT_A_READING.search(text):
        return LcrLabel()
    text, is_per_omega = _PER_OMEGA.subn("", text)
    name, unit, unknown = _split_off_unit(text)
    if factor := find_factor(name) or find_factor(" ".join(_BRACKETS.findall(name))):
        name, unit, unknown = name.replace(factor, " "), replace(unit, factor=None), factor
    words = split_words(name)
    # Under any other name, a µS may be a time, and a % or an Ω anything.
    is_telling = unit.kind in ("capacitance", "frequency")
    kind = _quantity(words) or (unit.kind if is_telling else None)
    if any(map(DERIVED.fullmatch, words)) and "tan" not in words:
        return LcrLabel()
    measured_in = {"reactance": "resistance", "impedance": "resistance"}.get(kind or "", kind)
    if kind == "conductance" and (is_per_omega or unit.kind == "capacitance"):
        kind, measured_in = "conductance/ω", "capacitance"
    if unit.kind not in (None, measured_in):
        return LcrLabel()
    circuit = "series" if _SERIES & {*words} else "parallel" if _PARALLEL & {*words} else ""
    return LcrLabel(kind, unit.factor, unknown, unit.is_density, circuit)


def is_inverse_square(heading: str) -> bool:
    """Whether a heading names 1/C², as "1/C^2 (1/F^2)" and "Cp⁻²" do."""
    return bool(_INVERSE_SQUARE.search(plain(heading[:120])))


def is_lcr_unit(text: str) -> bool:
    """Whether the whole text is a unit such as pF, µS, kΩ or MHz."""
    return _unit(text).kind is not None


def quantity_of(heading: str) -> str | None:
    """What a heading names: "capacitance", or else the `kind` of its `Label`."""
    is_capacitance = read_lcr_label(heading).kind == "capacitance"
    return "capacitance" if is_capacitance else read_label(heading).kind


def _quantity(words: list[str]) -> str | None:
    for kind, (name, _) in _NAMES.items():
        if any(re.fullmatch(name, word) for word in words):
            return kind
    first = next((word for word in words if word not in ("meas", "measured", "lcr", "cmu")), "")
    if first in _NO_CAPACITANCES:
        return None
    return next((kind for kind, (_, sign) in _NAMES.items() if re.fullmatch(sign, first)), None)


def _split_off_unit(text: str) -> tuple[str, LcrLabel, str]:
    """The name, what its unit says, and any text in brackets that seems a unit and is none."""
    unknown = ""
    for match in reversed(list(_BRACKETS.finditer(text))):
        if (unit := _unit(match[1])).kind:
            return text[: match.start()] + " " + text[match.end() :], unit, ""
        if re.search(r"(?i)[/^]|\d ?f|a\. ?u|arb|10|1e|^.? ?[fs]$|ohm", match[1]):
            unknown = match[1]
    text = _BRACKETS.sub(" ", text).strip()
    if len(text) > 1 and (unit := _unit(text)).kind:
        return "", unit, ""
    for boundary in _BOUNDARY.finditer(text):
        name, tail = text[: boundary.start()], text[boundary.end() :]
        # The S of "C_S" means series.
        if (unit := _unit(tail)).kind and (
            len(tail) > 1 or _quantity(split_words(name)) == unit.kind
        ):
            return name, unit, ""
    return text, LcrLabel(), unknown


def _unit(text: str) -> LcrLabel:
    if farads := parse_farads(text):
        return LcrLabel("capacitance", 10.0**farads.power, is_density=farads.is_density)
    for kind, pattern in _UNITS.items():
        if match := pattern.fullmatch(plain(text)):
            prefix = match["prefix"]
            if kind == "conductance":
                prefix = prefix.lower()
            if kind == "frequency":
                return LcrLabel(kind, hertz_per(prefix))
            if match.groupdict().get("radians"):
                return LcrLabel(kind, 57.29577951308232)
            return LcrLabel(kind, _FACTORS.get(prefix) or 10.0 ** PREFIXES[prefix])
    return LcrLabel()
