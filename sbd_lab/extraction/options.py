"""What a user may decide in place of a method."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

from sbd_lab.errors import InputError


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """Overrides for a fit. None leaves the choice to the method.

    Attributes:
        window: The lowest and highest forward bias to fit, V. With "auto", a classical method gets
            the stretch on which `auto` finds that its premise holds.
        current_window: The lowest and highest forward current to fit, A, in place of `window`.
        polarity: 1 if the diode conducts at positive bias, −1 if at negative bias.
        floor: The meter's noise floor, A rms.
        compliance: Currents of this size (A) or more count as clipped.
        shunt: Whether `auto` fits a shunt conductance.
        offset: Whether `auto` fits a current offset. False also leaves a measured one in the data.
        reject_outliers: Whether `auto` may drop a few stray points.
        ideality: The n that Norde's method assumes.
        gamma: Norde's γ.
        gammas: Bohlin's two values of γ.
        cost: What a global search minimises: Olikh's relative error, or the absolute RMSE.
        preset: A paper's settings and search ranges, by name.
        bounds: Search ranges by parameter name, in the units of a `Fit`.
        runs: How many times a global search is run.
    """

    window: tuple[float, float] | Literal["auto"] | None = None
    current_window: tuple[float, float] | None = None
    polarity: Literal[1, -1] | None = None
    floor: float | None = None
    compliance: float | None = None
    shunt: bool | None = None
    offset: bool | None = None
    reject_outliers: bool = True
    ideality: float | None = None
    gamma: float | None = None
    gammas: tuple[float, float] | None = None
    cost: Literal["relative", "absolute"] | None = None
    preset: str | None = None
    bounds: Mapping[str, tuple[float, float]] | None = None
    runs: int = 1

    def __post_init__(self) -> None:
        for name, (is_valid, expected) in _RULES.items():
            value = getattr(self, name)
            left_open = value is None and getattr(FitOptions, name) is None
            if not left_open and not is_valid(value):
                raise InputError(f"The fit option '{name}' must be {expected}, not {value!r}.")
        if self.window is not None and self.current_window is not None:
            raise InputError("Give the fit's window in volts or in amperes, not both.")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _is_positive(value: Any) -> bool:
    return _is_number(value) and 0.0 < value < math.inf


def _is_pair(value: Any, is_valid: Callable[[Any], bool] = _is_number) -> bool:
    return isinstance(value, tuple | list) and len(value) == 2 and all(map(is_valid, value))


def _is_range(value: Any) -> bool:
    return _is_pair(value) and value[0] < value[1]


def _is_forward_range(value: Any) -> bool:
    return _is_range(value) and value[1] > 0.0


_SWITCH = (lambda value: isinstance(value, bool), "True or False")
_POSITIVE = (_is_positive, "a positive number")
_RULES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "window": (
        lambda value: value == "auto" if isinstance(value, str) else _is_forward_range(value),
        "a lower and a higher forward bias in volts, positive for either polarity, or 'auto'",
    ),
    "current_window": (
        _is_forward_range,
        "a lower and a higher forward current in amperes, counted positive for either polarity",
    ),
    "polarity": (lambda value: _is_number(value) and value in (1, -1), "1 or -1"),
    "floor": (lambda value: _is_number(value) and 0.0 <= value < math.inf, "0 A or more"),
    "compliance": _POSITIVE,
    "shunt": _SWITCH,
    "offset": _SWITCH,
    "reject_outliers": _SWITCH,
    "ideality": _POSITIVE,
    "gamma": _POSITIVE,
    "gammas": (
        lambda value: _is_pair(value, _is_positive) and value[0] != value[1],
        "two different positive numbers",
    ),
    "cost": (lambda value: value in ("relative", "absolute"), "'relative' or 'absolute'"),
    "preset": (lambda value: isinstance(value, str), "a name"),
    "bounds": (
        lambda value: isinstance(value, Mapping) and all(map(_is_range, value.values())),
        "a lower and a higher limit for each parameter name",
    ),
    "runs": (lambda value: isinstance(value, Integral) and int(value) >= 1, "1 or more"),
}
