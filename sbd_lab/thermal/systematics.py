"""Errors that move every curve together, which no amount of fitting reveals."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from sbd_lab.diode.accuracy import TYPICAL, Accuracy
from sbd_lab.errors import InputError, unknown_name
from sbd_lab.thermal.classical.results import Result
from sbd_lab.thermal.series import Series

R = TypeVar("R", bound=Result)

# Each shift is taken from a step this much smaller than the uncertainty, and scaled up.
_STEP = 0.01


@dataclass(frozen=True)
class Systematics:
    """One standard uncertainty for each source. The defaults are typical, not measured.

    Attributes:
        area, richardson: Relative, so that 0.05 is 5 %.
        thermometer: An offset common to all temperatures, K.
        source_offset: The bias source's zero error, V.
    """

    area: float = 0.05
    richardson: float = 0.20
    thermometer: float = TYPICAL.thermometer
    source_offset: float = TYPICAL.voltage_offset

    def __post_init__(self) -> None:
        for source, size in vars(self).items():
            if not 0.0 <= size <= _LARGEST[source]:
                raise InputError(
                    f"The uncertainty of the {source.replace('_', ' ')} must be from 0 to "
                    f"{_LARGEST[source]:g}{_UNITS.get(source, ' as a fraction')}, not {size:g}."
                )


_LARGEST = {"area": 10.0, "richardson": 10.0, "thermometer": 50.0, "source_offset": 0.1}
_UNITS = {"thermometer": " K", "source_offset": " V"}


def restated(accuracy: Accuracy, given: Mapping[str, float]) -> Accuracy:
    """A curve's accuracy, with the sizes that a user has given in place of the bench's."""
    return replace(
        accuracy,
        thermometer=given.get("thermometer", accuracy.thermometer),
        voltage_offset=given.get("source_offset", accuracy.voltage_offset),
    )


def shared_by(accuracies: Sequence[Accuracy], given: Mapping[str, float]) -> Systematics:
    """The sizes that are given, and for the others the rms over the curves.

    Settling counts with the thermometer, since a sample lags the same way at every set point.
    """
    for source in given:
        if source not in _LARGEST:
            raise unknown_name("systematic error", source, _LARGEST)
    known = {
        "thermometer": [each.temperature for each in accuracies],
        "source_offset": [each.voltage_offset for each in accuracies],
    }
    rms = {
        source: min(float(f"{math.hypot(*sizes) / math.sqrt(len(sizes)):.2g}"), _LARGEST[source])
        for source, sizes in known.items()
        if sizes
    }
    return Systematics(**(rms | dict(given)))


def with_budget(analysis: Callable[[Series], R], series: Series, systematics: Systematics) -> R:
    """The result, with the first-order shift that each source gives each of its quantities."""
    result = analysis(series)
    budget: dict[str, dict[str, float]] = {
        name: {} for name in result.stderr if getattr(result, name) is not None
    }
    for source, size in vars(systematics).items():
        moved = analysis(_shifted(series, source, _STEP * size))
        for name, shifts in budget.items():
            value, other = getattr(result, name), getattr(moved, name)
            shift = 0.0 if other is None else abs(other - value) / _STEP
            shifts[source] = 0.0 if shift < 1e-6 * abs(value) else shift
    return replace(result, systematic=budget)


def _shifted(series: Series, source: str, size: float) -> Series:
    """The series as it would be if this source were off by `size`."""
    if source == "thermometer":
        # A curve fixes Is and n·kT, whatever the thermometer says.
        ratio = series.temperature / (series.temperature + size)
        return replace(
            series, temperature=series.temperature + size, ideality=series.ideality * ratio
        )
    if source == "source_offset":
        shift = size / (series.ideality * series.kt)
        return replace(series, log_saturation=series.log_saturation + shift)
    known = getattr(series.contact, source)
    if known is None:
        return series
    return replace(series, contact=replace(series.contact, **{source: known * (1.0 + size)}))
