"""Numbers with units as people type them: 27C, 400um, 3.14 mm², 2 K/min."""

import math
import re
import threading
import unicodedata
from typing import TYPE_CHECKING, Any

from sbd_lab.errors import InputError

if TYPE_CHECKING:
    import pint

# Pint would evaluate a whole expression, so it is only ever handed the unit.
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?:[^\W\d]|[°/]).{0,30})?")
_POWER = re.compile(r"(?<=[^\W\d])(?:\^|\*\*)?(-?\d)(?!\d)")
_UNIT = re.compile(r"(?:[^\W\d]|[° */]|(?<=[^\W\d])\*\*-?\d)+")
_SPELLINGS = {"C": "degC", "c": "degC", "k": "K", "Ohm": "ohm", "Ohms": "ohm"}
_CELSIUS = re.compile(r"^(?:degC|°? ?C)(?= ?/|$)")

_PREFIXED = re.compile(r"(?P<prefix>[Mkcmuμnpf]?)(?P<base>m2?|[VAsF]|ohm|Hz|eV)")
_DECADES = {"M": 6, "k": 3, "": 0, "c": -2, "m": -3, "u": -6, "μ": -6, "n": -9, "p": -12, "f": -15}

KELVIN_STEP = "delta_degC"

_pint_lock = threading.RLock()


def parse_quantity(value: str | float, unit: str) -> float:
    """The size of `value` in `unit`, which is also the unit of a bare number."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f"Expected a number in {_shown(unit)}, not {value!r}.")
    text = unicodedata.normalize("NFKC", str(value)).replace("−", "-").strip()
    match = _QUANTITY.fullmatch(text)
    if match is None:
        hint = " Use a point as the decimal mark." if "," in text else ""
        raise InputError(f"Cannot read '{value}' as a number in {_shown(unit)}.{hint}")
    number = float(match[1])
    if match[2]:
        factor = _plain_factor(match[2], unit)
        number = _convert(number, match[2], unit) if factor is None else number * factor
        # Twelve digits drop the conversion's rounding: 27 °C is 300.15 K, not 300.15000000000003.
        number = float(f"{number:.12g}")
    if not math.isfinite(number):
        raise InputError(f"'{value}' is too large.")
    return number


def _plain_factor(given: str, wanted: str) -> float | None:
    """The factor between units that differ at most in a prefix, without the slow Pint."""
    if given == wanted:
        return 1.0
    old, new = (_PREFIXED.fullmatch(unit.replace("^2", "2")) for unit in (given, wanted))
    if old is None or new is None or old["base"] != new["base"]:
        return None
    power = 2 if old["base"] == "m2" else 1
    return 10.0 ** (power * (_DECADES[old["prefix"]] - _DECADES[new["prefix"]]))


def _convert(number: float, given: str, wanted: str) -> float:
    from pint import PintError

    mistake = InputError(f"'{given}' is not a unit that converts to {_shown(wanted)}.")
    spelt = _POWER.sub(r"**\1", _SPELLINGS.get(given, given))
    if wanted == KELVIN_STEP or "/" in wanted:
        # A step or a rate of 15 °C is one of 15 K.
        spelt = _CELSIUS.sub("K", spelt)
    if not _UNIT.fullmatch(spelt):
        raise mistake
    try:
        with _pint_lock:  # Pint defines a prefixed unit on its first use.
            converted = load_units().Quantity(number, spelt).to(_POWER.sub(r"**\1", wanted))
    # Pint's parser lets all of these escape on a malformed unit.
    except (PintError, ArithmeticError, AssertionError, TypeError, ValueError):
        raise mistake from None
    return float(converted.magnitude)


def _shown(unit: str) -> str:
    return "K" if unit == KELVIN_STEP else unit


def load_units() -> "pint.UnitRegistry[Any]":
    """Pint's shared registry, which PyMeasure uses too, with all its units loaded.

    Pint loads them on first use, and meanwhile tells any other thread that "s" is not defined.
    """
    with _pint_lock:
        import pint

        registry: Any = pint.get_application_registry()  # type: ignore[no-untyped-call]
        registry.Unit("s")
        return registry
