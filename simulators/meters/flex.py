"""The 4156C's FLEX language: its error codes, and the rules for a pulse generator's waveform."""

from typing import NamedTuple

from ..wire.scpi import Parser, ScpiError, number

VMU1, VMU2, PGU1, PGU2 = 23, 24, 27, 28
INSTALLED = (1, 2, 3, 4, 21, 22, VMU1, VMU2, 26, PGU1, PGU2)
# The longest period of each timing row, which is 1,000 of its steps, and its shortest width.
TIMING_ROWS = ((1e-4, 1e-6), (1e-3, 1e-6), (1e-2, 1e-5), (0.1, 1e-4), (1.0, 1e-3), (10.0, 1e-2))
EDGE_RANGES = ((1e-7, 1e-6), (5e-7, 1e-5), (5e-6, 1e-4), (5e-5, 1e-3), (5e-4, 1e-2))

ERRORS = {
    500: "Improper parameter value",
    501: "Improper channel or slot number",
    502: "No unit is installed there",
    503: "The unit cannot do this",
    522: "A VSU or PGU takes no compliance",
    524: "The interlock is open",
    525: "The output switch must be on",
    563: "Delay out of range",
    564: "Width out of range",
    565: "Period out of range",
    566: "Leading edge out of range",
    567: "Trailing edge out of range",
    568: "The times are not in one range",
    578: "Level out of range",
    579: "Count out of range",
    580: "SRP needs SPG first",
    581: "POR takes 0 or 1",
    627: "The period must be above the width",
    628: "The period must not be under the delay",
    629: "The leading edge is too long",
    630: "The trailing edge is too long",
}


class Waveform(NamedTuple):
    """What SPG stores: V, s, and a count of 0 for no end. A DC level has no width."""

    base: float = 0.0
    pulse: float = 0.0
    delay: float = 0.0
    width: float = 0.0
    period: float = 0.0
    repeats: int = 0


def flex_error(code: int) -> ScpiError:
    return ScpiError(code, ERRORS[code])


def within(low: float, high: float, code: int) -> Parser:
    """A number, or the error with this code if it is out of range."""

    def parse(text: str) -> float:
        if not low <= (value := number(-1e99, 1e99)(text)) <= high:
            raise flex_error(code)
        return value

    return parse


volts = within(-40.0, 40.0, 578)


def unit(text: str, among: tuple[int, ...] = INSTALLED) -> int:
    """A channel's number, if it is one of these."""
    if not text.isdecimal() or int(text) not in (*INSTALLED, 5, 6):
        raise flex_error(501)
    if int(text) not in among:
        raise flex_error(503 if int(text) in INSTALLED else 502)
    return int(text)


def pulsed_waveform(base: str, pulse: str, *timing: str) -> Waveform:
    """From SPG's levels, and its delay, width, rise, fall, period and count."""
    spans = ((0, 10, 563), (1e-6, 10, 564), (1e-7, 0.01, 566), (1e-7, 0.01, 567), (1e-6, 10, 565))
    delay, width, rise, fall, period = (
        within(*span)(text) for span, text in zip(spans, timing, strict=False)
    )
    longest, shortest = next(row for row in TIMING_ROWS if period <= row[0])
    step = longest / 1000.0
    edges_agree = any(
        low <= min(rise, fall) and max(rise, fall) <= high for low, high in EDGE_RANGES
    )
    rules = {
        578: abs(volts(pulse) - volts(base)) <= 40.0,
        627: width <= period - step / 2.0,
        628: delay <= period,
        568: shortest <= width and edges_agree,
        629: rise < 0.8 * width,
        630: fall < 0.8 * (period - width),
    }
    if broken := [code for code, holds in rules.items() if not holds]:
        raise flex_error(broken[0])
    delay, width, period = (round(time / step) * step for time in (delay, width, period))
    repeats = round(within(0, 65535, 579)(timing[5]))
    return Waveform(volts(base), volts(pulse), delay, width, period, repeats)
