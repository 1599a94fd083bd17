"""Telling from a few readings each way what a probe has landed on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sbd_lab.files.settings.bias import Bias
from sbd_lab.files.settings.keys import format_quantity

from ..iv.bias_steps import Point
from ..iv.contact_checks import CLEAR_OF_NOISE, CONDUCTING, WRONG_SIGN

_SHORT = 5.0  # Ω. Two needles on metal, with leads that may not have been measured yet.
_RECTIFYING = 2.0  # Of the conductances each way. An ideal diode reaches it at 0.7 kT.


@dataclass(frozen=True)
class Finding:
    """What a contact is.

    Attributes:
        kind: `changing` until two tests in a row agree.
        detail: A sentence for the operator.
        polarity: The sign of the bias at which a diode conducts.
    """

    kind: Literal["open", "short", "ohmic", "diode", "wrong sign", "changing"]
    detail: str = ""
    polarity: Literal["positive", "negative"] | None = None


def judge_contact(positive: Sequence[Point], negative: Sequence[Point], bias: Bias) -> Finding:
    """Compare the mean conductances of two walks outward from about 0 V.

    Args:
        positive, negative: The readings of each walk, signed so that outward is positive.
        bias: Gives the largest bias, the current limit and the noise floor.
    """
    ways = [[p for p in way if abs(p.current) < bias.current_limit] for way in (positive, negative)]
    if not all(ways):
        return Finding("short", "The smallest bias reaches the current limit.")
    # Each span starts at the other walk's first point, so that the source's offset drops out.
    spans = [
        (way[-1].current + other[0].current, way[-1].voltage + other[0].voltage)
        for way, other in zip(ways, reversed(ways), strict=True)
    ]
    amperes = [current for current, _ in spans]
    if min(amperes) < -min(CLEAR_OF_NOISE * bias.floor, bias.current_limit / 10):
        return Finding("wrong sign", WRONG_SIGN)
    if max(amperes) < CONDUCTING * bias.floor:
        if len(ways[0]) + len(ways[1]) < len(positive) + len(negative):
            return Finding("changing")  # From nothing to beyond the limit: it has just touched.
        return Finding(
            "open",
            f"No current flows up to ±{bias.stop:g} V. A cold diode, or one with a high barrier, "
            "needs more bias to show.",
        )
    ohms = sum(volts for _, volts in spans) / sum(amperes)
    up, down = (max(current, bias.floor) / max(volts, 1e-9) for current, volts in spans)
    if ohms < _SHORT:
        return Finding("short", f"It measures {max(ohms, 0.0):.1f} Ω.")
    if 1 / _RECTIFYING < up / down < _RECTIFYING:
        reach = format_quantity(float(f"{min(way[-1].level for way in ways):.2g}"), "V")
        return Finding("ohmic", f"It conducts alike both ways up to ±{reach}, like {_ohms(ohms)}.")
    polarity: Literal["positive", "negative"] = "positive" if up > down else "negative"
    return Finding("diode", f"It conducts at {polarity} bias.", polarity)


def _ohms(ohms: float) -> str:
    size, prefix = next(each for each in ((1e6, "M"), (1e3, "k"), (1.0, "")) if ohms >= each[0])
    return f"{float(f'{ohms / size:.3g}'):g} {prefix}Ω"
