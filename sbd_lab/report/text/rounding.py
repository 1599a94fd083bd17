"""Numbers as a paper prints them: no more digits than the error supports."""

import math

MISSING = "–"

_DIGITS_WITHOUT_ERROR = 4
_MOST_DIGITS = 7
_LOPSIDED = 0.3  # A larger relative error of a log-normal value is given as a factor.
_LARGEST_LOG = 700.0
_PLAIN_EXPONENTS = range(-4, 5)


def format_measurement(value: float | None, stderr: float | None = None) -> str:
    """The value rounded to two digits of its error: `0.7512 ± 0.0013`, `(3.10 ± 0.25)e-20`.

    A missing value is a dash. Without an error the value keeps four digits, and an error that is
    only the arithmetic's rounding, as from exact data, is left out.
    """
    if value is None or not math.isfinite(value):
        return MISSING
    if stderr is None or not abs(value) * 10.0**-_MOST_DIGITS < stderr < math.inf:
        return format_number(value, _DIGITS_WITHOUT_ERROR)
    error_exponent = _exponent(stderr, digits=2)
    exponent = max(error_exponent, _exponent(value, _MOST_DIGITS)) if value else error_exponent
    if exponent in _PLAIN_EXPONENTS:
        return _pair(value, stderr, decimals=1 - error_exponent)
    scale = float(f"1e{exponent}")
    return f"({_pair(value / scale, stderr / scale, 1 - error_exponent + exponent)})e{exponent}"


def format_log_normal(value: float | None, stderr: float | None = None) -> str:
    """For a value fitted as its logarithm. A large error is a factor: `0.94 ×/÷ 1.8`."""
    if value and stderr and _LOPSIDED < stderr / value < _LARGEST_LOG:
        return f"{format_number(value)} ×/÷ {format_number(math.exp(stderr / value))}"
    return format_measurement(value, stderr)


def format_number(value: float, digits: int = 2) -> str:
    """The value to so many significant digits: `0.0013`, `2.5e-21`."""
    if value == 0.0:
        return "0"
    exponent = _exponent(value, digits)
    if exponent in _PLAIN_EXPONENTS:
        return _fixed(value, digits - 1 - exponent)
    mantissa = f"{value:.{digits - 1}e}".partition("e")[0]
    return f"{mantissa}e{exponent}"


def kelvins(*ends: float) -> str:
    """`170–330 K`, or `300 K`."""
    return "–".join(dict.fromkeys(f"{kelvin:.0f}" for kelvin in ends)) + " K"


def _exponent(number: float, digits: int) -> int:
    """The power of ten after rounding, so that 0.0996 to two digits counts as 0.10."""
    return int(f"{number:.{digits - 1}e}".partition("e")[2])


def _pair(value: float, stderr: float, decimals: int) -> str:
    return f"{_fixed(value, decimals)} ± {_fixed(stderr, decimals)}"


def _fixed(number: float, decimals: int) -> str:
    return f"{round(number, decimals):z.{max(decimals, 0)}f}"
