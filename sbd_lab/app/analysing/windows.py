"""A fit's window as the user types it, on the command line or in the window."""

import math
from typing import Any

from sbd_lab.errors import InputError
from sbd_lab.extraction import FitOptions
from sbd_lab.files.quantities import parse_quantity


def parse_window(text: str | None) -> dict[str, Any]:
    """The field of `FitOptions` that `0.2:0.5` stands for. One end may be left open."""
    if text is None:
        return {}
    ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2 or not any(ends):
        raise _mistake(f"--window takes two numbers with a colon between them, not '{text}'.")
    try:
        low, high = (parse_quantity(end, "V") if end else None for end in ends)
        chosen: dict[str, Any] = {"window": (low or 0.0, math.inf if high is None else high)}
        FitOptions(**chosen)
    except InputError as error:
        raise _mistake(f"--window: {error}") from None
    return chosen


def _mistake(message: str) -> InputError:
    return InputError(message, code="bad-window", keys=["--window"])
