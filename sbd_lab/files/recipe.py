"""A recipe: the sample, and what to measure on it. It names no instrument."""

import math
from os import PathLike
from pathlib import Path
from typing import Annotated, Literal, Self

import tomlkit
from pydantic import BeforeValidator, Field, field_serializer, field_validator, model_validator

from sbd_lab.diode.contact import Contact, disc_area
from sbd_lab.diode.materials import find_material
from sbd_lab.files.atomic import write_atomically
from sbd_lab.files.quantities import KELVIN_STEP, parse_quantity
from sbd_lab.files.settings_file import Table, unit

_MAX_SET_POINTS = 1000
_MAX_BIAS_STEPS = 100_000

Kelvin = Annotated[float, unit("K"), Field(gt=0)]
KelvinStep = Annotated[float, unit(KELVIN_STEP), Field(gt=0)]
Seconds = Annotated[float, unit("s"), Field(ge=0)]
Volts = Annotated[float, unit("V"), Field(gt=0)]
Amperes = Annotated[float, unit("A"), Field(gt=0)]
KelvinPerMinute = Annotated[float, unit("K/min"), Field(gt=0)]


class Sample(Table):
    """The diode. Without its area and Richardson constant there is no barrier height."""

    name: str = ""
    notes: str = ""
    area: Annotated[float, unit("cm2"), Field(gt=0)] | None = None
    diameter: Annotated[float, unit("cm"), Field(gt=0)] | None = None
    material: str | None = None
    richardson: Annotated[float, unit("A/cm2/K2"), Field(gt=0)] | None = None
    doping: Annotated[float, unit("cm-3"), Field(gt=0)] | None = None

    @field_validator("diameter", mode="before")
    @classmethod
    def _diameter_has_a_unit(cls, value: object) -> object:
        if value is not None and not str(value).rstrip()[-1:].isalpha():
            raise ValueError('give the unit, as in "400 um".')
        return value

    @field_serializer("diameter", when_used="unless-none")
    def _diameter_keeps_its_unit(self, diameter: float) -> str:
        return f"{diameter!r} cm"

    @field_validator("material")
    @classmethod
    def _material_is_known(cls, name: str | None) -> str | None:
        if name is not None:
            find_material(name)
        return name

    @model_validator(mode="after")
    def _size_is_given_once(self) -> Self:
        if self.area is not None and self.diameter is not None:
            raise ValueError("give either area or diameter, not both.")
        return self

    @property
    def contact(self) -> Contact:
        """The area and Richardson constant. A stated constant wins over the material's."""
        richardson = self.richardson
        if richardson is None and self.material is not None:
            richardson = find_material(self.material).richardson
        return Contact(disc_area(self.diameter) if self.diameter else self.area, richardson)


class Temperatures(Table):
    """The set points, and how long to wait at each."""

    start: Kelvin = 170.0
    stop: Kelvin = 330.0
    step: KelvinStep = 10.0
    points: Annotated[tuple[Kelvin, ...], Field(min_length=1)] | None = None
    present: bool = False
    order: Literal["nearest", "listed"] = "nearest"
    ramp_rate: KelvinPerMinute = 2.0
    band: KelvinStep = 0.1
    diode_thermometer: bool = True
    tolerance: KelvinStep = 0.1
    dwell: Seconds = 1800.0
    timeout: Annotated[Seconds, Field(gt=0)] = 3600.0
    park: Kelvin | None = None
    quick_curve: bool = True

    @model_validator(mode="after")
    def _set_points_make_sense(self) -> Self:
        count = len(self.points) if self.points else abs(self.stop - self.start) / self.step
        if count > _MAX_SET_POINTS:
            raise ValueError(f"step or points gives more than {_MAX_SET_POINTS} set points.")
        if len(set(self.set_points)) < len(self.set_points):
            raise ValueError("a set point occurs twice; they are told apart to 1 mK.")
        if self.present and (self.points or self.park):
            raise ValueError("present = true leaves the heater alone: remove points and park.")
        return self

    @property
    def set_points(self) -> list[float]:
        """The set points in K as listed; none for a curve at the present temperature."""
        if self.present:
            return []
        span = self.stop - self.start
        steps = range(math.floor(abs(span) / self.step + 1e-9) + 1)
        points = self.points or [self.start + math.copysign(i * self.step, span) for i in steps]
        return [round(point, 3) for point in points]


def _step_or_adaptive(value: str | float) -> str | float:
    if value == "adaptive":
        return value
    try:
        step = parse_quantity(value, "V")
    except ValueError as error:
        raise ValueError(f'{error} Give a voltage or "adaptive".') from None
    if step <= 0:
        raise ValueError(f"must be greater than 0, not {value!r}.")
    return step


class Bias(Table):
    """One curve: from 0 V into reverse bias if asked, then from 0 V forward."""

    stop: Volts = 2.0
    current_limit: Amperes = 2e-3
    step: Annotated[float | Literal["adaptive"], BeforeValidator(_step_or_adaptive)] = "adaptive"
    points_per_decade: Annotated[int, Field(ge=2, le=200)] = 12
    floor: Amperes = 1e-10
    reverse: Annotated[float, unit("V")] = 0.0
    there_and_back: bool = False
    polarity: Literal["positive", "negative"] = "positive"
    settle: Seconds = 0.1

    @model_validator(mode="after")
    def _sweep_makes_sense(self) -> Self:
        if self.floor * 100 > self.current_limit:
            raise ValueError("floor must be at least 100 times smaller than current_limit.")
        if self.step != "adaptive" and not 1 <= self.stop / self.step <= _MAX_BIAS_STEPS:
            raise ValueError(f"step must fit 1 to {_MAX_BIAS_STEPS:,} times into stop.")
        return self

    @property
    def largest_voltage(self) -> float:
        """The largest bias of either sign, V."""
        return max(self.stop, abs(self.reverse))

    @property
    def sign(self) -> Literal[1, -1]:
        """The sign of forward bias at the source."""
        return 1 if self.polarity == "positive" else -1


class Fitting(Table):
    """Methods to run on each curve beside `auto`."""

    methods: tuple[str, ...] = ()
    seed: Annotated[int, Field(ge=0)] = 0


class Recipe(Table):
    """A whole measurement. With no arguments: 170 to 330 K in 10 K steps, up to 2 mA."""

    format: Literal[1] = 1
    sample: Sample = Sample()
    temperature: Temperatures = Temperatures()
    bias: Bias = Bias()
    fit: Fitting = Fitting()

    def save(self, path: str | PathLike[str]) -> None:
        """Write every setting to a TOML file."""
        write_atomically(Path(path), tomlkit.dumps(self.model_dump(mode="json", exclude_none=True)))
