"""What a user may settle about a C-V fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np

from sbd_lab.capacitance.corrections import Estimate
from sbd_lab.capacitance.curve import CapacitanceCurve, check_positive
from sbd_lab.diode.materials import Material, find_material
from sbd_lab.errors import InputError

Stray: TypeAlias = float | Literal["fit"] | CapacitanceCurve | Sequence[CapacitanceCurve] | None

STRAY_REPEATABILITY = 5e-14  # F: how far a stray changes when the probe is set down


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `extract_doping`, checked."""

    area: float | None
    material: str | None
    permittivity: float | None
    stray: Stray
    series_resistance: float | None
    window: tuple[float, float] | None
    dopant_depth: float | None

    def __post_init__(self) -> None:
        check_positive(self.area, "area")
        if self.material is not None:
            find_material(self.material)
        _check_within(self.permittivity, "relative permittivity", 1.0, 1e5)
        _check_within(self.series_resistance, "series resistance in Ω", 0.0, 1e12)
        _check_within(self.dopant_depth, "dopant's depth in eV", 0.0, 3.0)
        if self.stray != "fit" and not self._open_curves:
            _check_within(self.stray, "stray capacitance in F", -1e-6, 1e-6)
        if self.window is not None:
            if len(self.window) != 2 or self.window[0] == self.window[1]:
                raise InputError(f"The window needs two different biases, not {self.window!r}.")
            for end in self.window:
                _check_within(end, "window's bias", -math.inf, math.inf)

    @property
    def constants(self) -> Material | None:
        """The material's constants."""
        return None if self.material is None else find_material(self.material)

    @property
    def relative_permittivity(self) -> float | None:
        """The one given, or else the material's."""
        return self.permittivity or (self.constants.permittivity if self.constants else None)

    def known_stray(self, frequency: float | None) -> Estimate | None:
        """The stray in F that was given, or that the open curves nearest in frequency show."""
        if isinstance(self.stray, Real):
            return Estimate(float(self.stray), STRAY_REPEATABILITY)
        if not (curves := self._open_curves):
            return None
        distances = [
            abs(math.log(each.frequency / frequency)) if each.frequency and frequency else math.inf
            for each in curves
        ]
        nearest = [c for c, far in zip(curves, distances, strict=True) if far == min(distances)]
        readings = np.concatenate([each.capacitance[each.usable] for each in nearest])
        if not readings.size:
            raise InputError(f"{nearest[0].source}: the open curve has no readings.")
        low, middle, high = np.quantile(readings, [0.16, 0.5, 0.84]).tolist()
        return Estimate(middle, math.hypot(STRAY_REPEATABILITY, 0.5 * (high - low)))

    @property
    def _open_curves(self) -> list[CapacitanceCurve]:
        given = self.stray if isinstance(self.stray, Sequence) else [self.stray]
        return [each for each in given if isinstance(each, CapacitanceCurve)]


def _check_within(value: object, name: str, low: float, high: float) -> None:
    if value is not None and not (isinstance(value, Real) and low <= float(value) <= high):
        raise InputError(f"The {name} must be a number from {low:g} to {high:g}, not {value!r}.")
