"""What a column's name says of it."""

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from sbd_lab.files.reading.columns.units import (
    SCALE,
    Unit,
    find_factor,
    parse_unit,
    plain,
    temperature_scale,
)

TEMPERATURE_WORD = r"temp(?:[eé]rat[a-z]*)?|温度|溫度|온도|температура|sıcaklık"

_NAMES = {
    "voltage": r"volt(?:s|age[ms]?|aje)?|bias|dcv|potential|spenning|spänning|spanning"
    r"|spannung|tensi[oó]ne?|tens[aã]o|gerilim"
    r"|napięcie|напряжение|\w*(?:电压|電壓|電圧|전압)\w*",
    "current": r"curr?|currents?|amps?|strom(?:stärke|dichte)?|courant|corr[i]?ente|intensité"
    r"|akım|prąd|ток|\w*(?:电流|電流|전류)\w*",
    "temperature": TEMPERATURE_WORD,
}
_SUBSCRIPT = (
    r"diode|bias|meas(?:ured)?|set|source|src|supply|dut|smu|out|in|fwd|rev|abs|avg|mean|anode"
    r"|cathode|drain|dark|light|illum|photo|forward|reverse|down|sweep|sample|device|junction"
    r"|app(?:lied)?|sense|shunt|res|tot(?:al)?|raw|data|list|vec|exp|read|force|ds|gs|be|ce"
)
_SYMBOLS = {
    "voltage": rf"v(?P<of>{_SUBSCRIPT}|(?!al|ar|er|s\.|i$)[a-z]{{0,2}})|u(?P<of2>[a-uw-z]?)",
    "current": rf"[ij](?P<of>{_SUBSCRIPT}|(?!dx|n|v|t)[a-z]{{0,2}})",
    "temperature": r"t(?P<of>[a-df-z]?|sample|set|meas|stage|chuck)",
}
# Computed from the readings, or describing them.
DERIVED = re.compile(
    r"[vi]?(?:err(?:ors?)?|std(?:ev|dev)?)|sd|sigma|σ|δ[a-z]?|delta|unc(?:ertainty)?|deviation"
    r"|noise|(?:log|ln|lg)[ij]?|dln[ij]?|d[vij]|sqrt|range|limit|compliance|step|start|stop|offset"
    r"|fit(?:ted)?|model|residuals?|min|max|heater"
)
_OTHER_QUANTITY = re.compile(
    r"time\w*|date|sec(?:onds?)?|index|idx|no|nr|num(?:ber)?|points?|count|res|resist\w+|r|ohms?|ω"
    r"|cap\w*|c|cp|conductance|g|freq\w*|power|p|wavelength|stat|digits|field|时间|索引"
    r"|[mun]s|delay|dwell|elapsed"
)
_OTHER_UNIT = re.compile(r"(?i)[kmunpf]?(?:s|f|hz|ohms?|ω|w|m|ev)|sec|min|%")
_ROLES = {
    "status": r"status|state|flags?",
    "limit": r"(?:in |source )?(?:compliance|limit)|overflow|questionable|clipped",
    "group": r"(?:device|dut|sample|diode|die|curve|sweep|run|scan|cycle|contact|site)"
    r"(?: (?:id|name|no|number|index))?",
    "unit": r"units?",
}
_SECOND_CHOICE = re.compile(
    r"set(?:point)?|sour(?:ce)?|src|programmed|target|nominal|applied|supply|cc|in|abs(?:olute)?|mag(?:nitude)?"
)
_FILLERS = {"v", "of", "at", "density", "meas", "measured", "measure", "reading"}

_LETTER_UNITS = {"A": "current"} | dict.fromkeys("CFK", "temperature")
_SYMBOLS_LIKE_UNITS = {"V", "v", "A", "a", "Ua"}

_TWINS = (
    re.compile(r"(?i)(?P<symbol>[VUIJ])(?P<of>[a-z]{3,})(?P<rest>(?:[^a-z].*)?)"),
    re.compile(r"(?i)(?P<of>[a-z]{3,})(?P<symbol>[VIJ])(?P<rest>(?:[^a-z].*)?)"),
)
_FACTOR = re.compile(r"[*x] ?(?:10|1[eE]).*")
# As in "I_mA_avg", "Current..mA." and "IdmA"; or a word that is at least meant for a unit.
_INNER_UNIT = re.compile(
    r"(?:(?<![A-Za-z])[munp][AV]|(?<=^[IVU][a-z])[mu][AV]|(?<=^[Ii])[mu]a)(?![A-Za-z\d/])"
    r"|(?i:(?:mill?i|mi[ck]ro|nano|pi[ck]o)[- ]?(?![a-z]+meter)[av][^\W_]*)"
)
_BRACKETS = re.compile(r"[(\[<] ?(?i:(?:in|en|em|units? ?(?:of|[:=])) ?\b)?([^()\[\]<>]*)[)\]>]")
_LOGARITHM = re.compile(
    r"(?i:(?P<natural>ln|log_?e\b|natural log)|log(?:_?10)?|lg)(?: of)?[ _]?(?P<of>.+)"
)
_WRAPPED = re.compile(r"(?:abs|ABS)?[(\[|](?P<inside>.*?)[)\]|](?P<unit> ?[(\[/][^()\[\]]*[)\]]?)?")
_BOUNDARY = re.compile(r"[ _/,:.-]+|(?<=[a-z]{3})(?=[KC]$)|(?<=^[IVUJ])(?=[munp]A|mV)")
_GLUED_UNIT = re.compile(r"[munp]?A|[mu]?V")
# The end of "LeakmA" may be a unit. That of "DrainA" or "BottomA" is the end of a word.
_PERHAPS_A_UNIT = re.compile(r"(?<=[a-z]{2})[munp](?<![aiouwrm]n|[aou]m|[aeiomu]p|mu)(?<!tem)A$")
_TOKEN = re.compile(r"[A-Z]+(?![a-zà-ÿıą-ż])|[A-Z]?[^\W\d_A-Z]+|\d+")
_STATED_TEMPERATURE = re.compile(rf"(?:\b(?i:T|temp\w*) ?[=:]? ?)?-?\d+(?:[.,]\d+)? ?{SCALE}")
_BARE_TEMPERATURE = re.compile(r"^(?i:T|temp[a-z]*)[ .=:_]*-?\d{2,3}(?:[.,]\d+)?$")
_LIKE_A_UNIT = re.compile(
    r"(?:.*[^A-Za-z\d=]|.{1,2})?[AV](?:[ /*].*)?"  # ?A, dBV, A/W
    r"|(?i:a\. ?u\.?|arb.*)"
    r"|x? ?(?:10\^|1[eE]-?\d).*|[*x] ?10.*"
)


@dataclass(frozen=True)
class Label:
    """A column's meaning.

    Attributes:
        kind: "voltage", "current", "temperature", one of `_ROLES`, "other" for what is known to be
            none of these, or None where the name says nothing.
        unit, scale: Its unit of voltage or current, or its temperature scale.
        unknown_unit: What stands where a unit would, and is not understood.
        qualifier: The rest of the name, which "Vd_go" and "Id_go" share.
        log_base: e or 10, if it holds the logarithm of a current. Its kind is then "logarithm".
        second_choice: A programmed value, a magnitude or a density, wanted only for lack of better.
    """

    kind: str | None = None
    unit: Unit | None = None
    scale: str | None = None
    unknown_unit: str = ""
    qualifier: frozenset[str] = frozenset()
    is_density: bool = False
    second_choice: bool = False
    log_base: float | None = None


@lru_cache(maxsize=4096)
def read_label(heading: str) -> Label:
    """The label of a heading such as "Id_go[A]", "Current / mA", "AnodeV" or "T_K"."""
    text = plain(heading[:120]).lstrip("#%!;' ")
    stated = _STATED_TEMPERATURE.search(text)
    text = without_temperature(text)
    if logarithm := _of_logarithm(text):
        return logarithm
    name, unit_text = _split_off_unit(text)
    if factor := find_factor(name):
        name = name.replace(factor, " ")
    tokens = split_words(name.strip().removesuffix(" in"))
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, " ".join(tokens)) and not unit_text and not stated:
            return Label(role)
    kind, rest = _quantity(tokens)
    unit, scale = parse_unit(unit_text), temperature_scale(unit_text)
    measured = unit.kind if unit else "temperature" if scale in ("K", "C") else None
    named = any(re.fullmatch(_NAMES.get(kind or "", "$^"), token) for token in tokens)
    # Beside a V or an I, a single letter is a subscript.
    words = [token for token in tokens if kind is None or len(token) > 1]
    if (
        any(map(DERIVED.fullmatch, tokens))
        or (_OTHER_UNIT.fullmatch(unit_text) and not (scale and kind == "temperature"))
        or (named and measured not in (None, kind))
        or (not measured and not named and any(map(_OTHER_QUANTITY.fullmatch, words)))
        or (not measured and name.strip() == "t")
        or (kind == "temperature" and not measured and tokens[-1] == "v")  # A sensor's voltage
        or (bool(unit_text) and name.startswith("u("))  # The uncertainty u(I).
        # A T in the middle of a long name, as in "Equal_T_Weight", only qualifies it.
        or (kind == "temperature" and not measured and not named and "t" in tokens[1:-1])
    ):
        return Label("other")
    if not unit_text and (doubt := _PERHAPS_A_UNIT.search(name)):
        unit_text = doubt[0]
    is_density = unit.is_density if unit else bool({"density", "j"} & set(tokens))
    return Label(
        kind=measured or kind,
        unit=None if factor else unit,
        scale=scale,
        unknown_unit=factor or ("" if measured else unit_text),
        qualifier=frozenset(rest) - _FILLERS,
        is_density=is_density,
        second_choice=is_density or "|" in name or any(map(_SECOND_CHOICE.fullmatch, rest)),
    )


def without_temperature(text: str) -> str:
    """A heading without the "300 K" or "T=300" in it."""
    return _BARE_TEMPERATURE.sub("", _STATED_TEMPERATURE.sub("", text)).strip(" _-@,")


def _of_logarithm(text: str) -> Label | None:
    """The label of "ln(I)", "log10|J| (mA/cm2)" or "lnI", but not of "ln(I/T^2)"."""
    if not (match := _LOGARITHM.fullmatch(text)):
        return None
    inside = match["of"]
    while wrapped := _WRAPPED.fullmatch(inside):
        inside = wrapped["inside"] + (wrapped["unit"] or "")
    label = read_label(inside)
    if label.kind != "current" or re.search(r"[-+*/^]", _split_off_unit(inside)[0]):
        return None
    return replace(label, kind="logarithm", log_base=math.e if match["natural"] else 10.0)


def spell_twins(names: list[str]) -> dict[str, str]:
    """Names that differ only in a V and an I, like "Vcold" and "Icold", with the symbol apart."""
    symbols: dict[tuple[bool, str], dict[str, str]] = {}
    for name in names:
        for pattern in _TWINS:
            if match := pattern.fullmatch(name):
                twins = symbols.setdefault((pattern is _TWINS[0], match["of"]), {})
                twins[name] = f"{match['symbol'].upper()}_{match['of']}{match['rest']}"
    return {
        name: spelling
        for twins in symbols.values()
        if {spelling[0] in "VU" for spelling in twins.values()} == {True, False}
        for name, spelling in twins.items()
    }


def _split_off_unit(text: str) -> tuple[str, str]:
    brackets = [(match, match[1].strip()) for match in _BRACKETS.finditer(text)]
    for is_unit in (_is_unit, _OTHER_UNIT.fullmatch, _LIKE_A_UNIT.fullmatch):
        for match, inside in reversed(brackets):
            if is_unit(inside):
                return text[: match.start()] + " " + text[match.end() :], inside
    text = text.replace("()", "").strip()
    if parse_unit(text) and text not in _SYMBOLS_LIKE_UNITS:
        return "", text
    for boundary in _BOUNDARY.finditer(text):
        name, tail = text[: boundary.start()], text[boundary.end() :]
        if _is_unit(tail):
            kind, _ = _quantity(split_words(name))
            # The last letter of "V_A", "I_F" or "Sample C" names a channel, a branch or a device.
            wanted = _LETTER_UNITS.get(tail.upper())
            unit = parse_unit(tail)
            if unit and kind and len(tail) == 2 and not _GLUED_UNIT.fullmatch(tail):
                wanted = unit.kind  # "V_pa" is no current.
            if wanted in (None, kind):
                return name, tail
        elif boundary[0].strip() == "/" and (
            _LIKE_A_UNIT.fullmatch(tail) or _OTHER_UNIT.fullmatch(tail)
        ):
            return name, tail
    if glued := _glued_unit(text):
        return glued
    if inner := _INNER_UNIT.search(text):
        return f"{text[: inner.start()]} {text[inner.end() :]}", inner[0]
    factor = _FACTOR.search(text)
    return (text[: factor.start()], factor[0]) if factor else (text, "")


def _glued_unit(text: str) -> tuple[str, str] | None:
    """The name and the unit in "CurrentmA". The m of "BottomV" or "StromA" is no prefix.

    A letter is a prefix only after a whole word that is known.
    """
    for length in (2, 1):
        name, tail = text[:-length], text[-length:]
        if _GLUED_UNIT.fullmatch(tail) and re.search("[a-z]{2}$", name):
            tokens = split_words(name)
            kind = "voltage" if tail.endswith("V") else "current"
            if _quantity(tokens)[0] == kind and _is_known_word(tokens[-1]):
                return name, tail
            if length == 2 and re.fullmatch(_SUBSCRIPT, tokens[-1]):
                return name, tail
    return None


def _is_known_word(token: str) -> bool:
    words = (*_NAMES.values(), rf"[vuij]?(?:{_SUBSCRIPT})", "density")
    return any(re.fullmatch(word, token) for word in words)


def split_words(name: str) -> list[str]:
    """The words and numbers of a name such as "DrainV_2", in lower case."""
    return [token.lower() for token in _TOKEN.findall(name)]


def _is_unit(text: str) -> bool:
    return bool(parse_unit(text)) or temperature_scale(text) is not None


def _quantity(tokens: list[str]) -> tuple[str | None, list[str]]:
    """The one quantity that the words, or else the symbols, name; and the tokens left over."""
    for patterns in (_NAMES, _SYMBOLS):
        found = [
            (kind, token, match)
            for token in tokens
            for kind, pattern in patterns.items()
            if (match := re.fullmatch(pattern, token))
        ]
        kinds = {kind for kind, _, _ in found}
        if patterns is _NAMES and kinds == {"voltage", "current"} and "bias" in tokens:
            kinds = {"current"}
        if len(kinds) == 1:
            subscripts = [part for *_, match in found for part in match.groups() if part]
            used = {token for _, token, _ in found}
            return kinds.pop(), [token for token in tokens if token not in used] + subscripts
        if kinds:
            break
    return None, tokens
