"""A fit's window as the user types it, on the command line or in the window."""

import math
from typing import Any

from sbd_lab.errors import InputError
from sbd_lab.extraction import FitOptions
from sbd_lab.files.quantities import parse_quantity


def parse_window(text: str | None) -> dict[str, Any]:
    """The field of `FitOptions` that `0.2:0.5`, `30nA:10uA` or `auto` stands for.

    One end may be left open. Bare numbers are volts, and a current needs its unit at each end.
    """
    if text is None:
        return {}
    if text.strip().lower() == "auto":
        return {"window": "auto"}
    ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2 or not any(ends):
        raise _mistake(
            f"--window takes two numbers with a colon between them, or auto, not '{text}'."
        )
    units = {"A" if end.endswith("A") else "V" for end in ends if end}
    if len(units) > 1:
        raise _mistake("--window: give both ends in volts, or both in amperes with their units.")
    (unit,) = units
    try:
        low, high = (parse_quantity(end, unit) if end else None for end in ends)
        name = "current_window" if unit == "A" else "window"
        chosen: dict[str, Any] = {name: (low or 0.0, math.inf if high is None else high)}
        FitOptions(**chosen)
    except InputError as error:
        raise _mistake(f"--window: {error}") from None
    return chosen


def _mistake(message: str) -> InputError:
    return InputError(message, code="bad-window", keys=["--window"])
