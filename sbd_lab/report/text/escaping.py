"""Names and notes made safe for a line of a file or a label."""

import re

SIMULATED = "SIMULATED: no real diode was measured."
_SYMBOLS = re.compile(r"\b(?:[IR]s|[IV]a|Dit)\b")
_LOWERED = str.maketrans("sait", "ₛₐᵢₜ")


def one_line(text: str) -> str:
    """The text with each run of line breaks, spaces and control characters as one space."""
    if not text.isprintable():
        text = "".join(letter if letter.isprintable() else " " for letter in text)
    return " ".join(text.split())


def with_unit(label: str, unit: str) -> str:
    """`Barrier height (eV)`, or the label alone for a pure number."""
    return f"{label} ({unit})" if unit else label


def subscripted(label: str) -> str:
    """Iₛ for Is, in letters of their own: a formula would break an SVG's text into pieces."""
    return _SYMBOLS.sub(lambda symbol: symbol[0].translate(_LOWERED), label)
