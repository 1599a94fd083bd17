"""A recipe: the sample, and what to measure on it. It names no instrument."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import tomlkit
from pydantic import Field, field_serializer, field_validator, model_validator

from sbd_lab.diode.contact import Contact, disc_area
from sbd_lab.diode.materials import find_material
from sbd_lab.errors import InputError
from sbd_lab.files.atomic import write_atomically
from sbd_lab.files.settings.bias import Bias
from sbd_lab.files.settings.capacitance import Capacitance
from sbd_lab.files.settings.keys import about
from sbd_lab.files.settings.table import (
    Kelvin,
    KelvinPerMinute,
    KelvinStep,
    Seconds,
    SettingsTable,
    unit,
)

_MAX_SET_POINTS = 1000
_MAX_SAMPLES = 200
_LONGEST_FOLDER = 40
# A sample's own key, and the shared one that would otherwise win over it.
DISPLACES = {"area": "diameter", "diameter": "area", "material": "richardson"}


class Sample(SettingsTable):
    """The diode. Without its area and Richardson constant there is no barrier height."""

    name: str = about("", "Name", "Shown in the report.")
    notes: str = about("", "Notes", "Shown in the report.")
    area: Annotated[float, unit("cm2"), Field(gt=0)] | None = about(
        None, "Area", "The contact's size. The barrier height needs it.", "3.14 mm2"
    )
    diameter: Annotated[float, unit("cm"), Field(gt=0)] | None = about(
        None, "Diameter", "Of a round contact, in place of the area.", "400 um"
    )
    material: str | None = about(
        None, "Material", "Gives the customary Richardson constant.", "n-Si"
    )
    richardson: Annotated[float, unit("A/cm2/K2"), Field(gt=0)] | None = about(
        None, "Richardson A*", "Used in place of the material's.", 112
    )
    doping: Annotated[float, unit("cm-3"), Field(gt=0)] | None = about(
        None, "Doping", "Only for the flat-band barrier.", "1e16 cm-3"
    )
    channel: str | None = about(
        None, "Channel", "Where the diode is, on a bench with a switch.", "101"
    )
    lcr_channel: str | None = about(
        None, "LCR channel", "Puts it on the LCR meter. Without one, you move the cables.", "201"
    )

    @field_validator("channel", "lcr_channel", mode="before")
    @classmethod
    def _channel_is_text(cls, value: object) -> object:
        """A number will do, and a list for four wires."""
        items = value if isinstance(value, list) else [value]
        if not all(type(item) in (str, int) for item in items):
            return value
        return ",".join(str(item).strip() for item in items) or None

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
            raise InputError("give either area or diameter, not both.", keys=("area", "diameter"))
        return self

    @property
    def contact(self) -> Contact:
        """The area and Richardson constant. A stated constant wins over the material's."""
        richardson = self.richardson
        if richardson is None and self.material is not None:
            richardson = find_material(self.material).richardson
        return Contact(disc_area(self.diameter) if self.diameter else self.area, richardson)


def overlaid(sample: Sample, given: Mapping[str, Any]) -> Sample:
    """The sample with these keys in place of its own, and without those that they displace."""
    displaced = {old: None for key, old in DISPLACES.items() if key in given}
    return sample.model_copy(update={**displaced, **given})


class ListedSample(Sample):
    """One of several diodes. `[sample]` and `[bias]` give whatever it does not."""

    bias: dict[str, Any] = about({}, "Bias", "Any settings of its own.")
    path_resistance: Annotated[float, unit("ohm"), Field(ge=0)] = about(
        0.0, "Path resistance", "What its relays and wires add to the fixture."
    )


class Temperatures(SettingsTable):
    """The set points, and how long to wait at each."""

    start: Kelvin = about(170.0, "From", "In kelvin, or such as 27 C.")
    stop: Kelvin = about(330.0, "To")
    step: KelvinStep = about(10.0, "In steps of")
    points: Annotated[tuple[Kelvin, ...], Field(min_length=1)] | None = about(
        None, "List", "Set points in place of a range.", [200, 250, "27 C"]
    )
    present: bool = about(
        False, "Only one curve", "One curve as things are, with the heater left alone."
    )
    there_and_back: bool = about(
        False, "Go there and back", "Measure each set point again on the way back."
    )
    repeats: Annotated[int, Field(ge=1, le=100)] = about(
        1, "Curves at each", "How many to measure at each set point."
    )
    order: Literal["nearest", "listed"] = about(
        "nearest", "Order", 'From the "nearest" end, or as "listed".'
    )
    ramp_rate: KelvinPerMinute = about(2.0, "Ramp rate")
    band: KelvinStep = about(
        0.1, "Sensor within", "The sensor must hold this close to the set point."
    )
    diode_thermometer: bool = about(
        True,
        "Let the diode show when it has settled",
        "Its own current shows when the sample has followed the sensor.",
    )
    tolerance: KelvinStep = about(
        0.1, "Sample within", "How closely the sample must have followed the sensor."
    )
    dwell: Seconds = about(
        1800.0, "Otherwise wait", "The time in the band where the diode cannot tell."
    )
    timeout: Annotated[Seconds, Field(gt=0)] = about(
        3600.0, "Give up after", "If the set point comes no closer for this long."
    )
    park: Kelvin | None = about(
        None, "At the end hold", "Stay here at the end. Otherwise the heater goes off.", "295 K"
    )
    quick_curve: bool = about(
        True,
        "Try the diode before the first ramp",
        "First see that the diode conducts, and which way round.",
    )

    @model_validator(mode="after")
    def _set_points_make_sense(self) -> Self:
        count = len(self.points) if self.points else abs(self.stop - self.start) / self.step
        if count > _MAX_SET_POINTS:
            raise InputError(
                f"step or points gives more than {_MAX_SET_POINTS} set points.",
                keys=("step", "points"),
            )
        if not self.points and len(set(self.set_points)) < len(self.set_points):
            raise ValueError("a set point occurs twice; they are told apart to 1 mK.")
        if self.present and (self.points or self.park):
            given = " and ".join(key for key in ("points", "park") if getattr(self, key))
            raise InputError(
                f"present leaves the heater alone: remove {given}, or turn it off.",
                keys=("present", "points", "park"),
            )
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

    @property
    def is_free_in_its_order(self) -> bool:
        """Whether it is one pass, which may begin at either end."""
        points = self.set_points
        is_one_pass = len(set(points)) == len(points) > 0 and not self.there_and_back
        return is_one_pass and self.order == "nearest"

    def in_order(self, start: float) -> list[float]:
        """The way out, for a cryostat at `start` (K): from the nearer end, or as listed."""
        points = self.set_points
        if self.order == "listed" or len(set(points)) < len(points) or not points:
            return points
        return sorted(points, reverse=abs(max(points) - start) < abs(min(points) - start))

    def ramp_time(self, start: float, points: Sequence[float]) -> float:
        """The seconds spent in ramping from `start` through these set points (K)."""
        return 60.0 * sum(abs(b - a) for a, b in pairwise([start, *points])) / self.ramp_rate

    def visits(self, start: float = 0.0) -> list["Visit"]:
        """Every curve that a diode is to give, in the order of measuring."""
        out: list[float | None] = [*self.in_order(start)] or [None]
        seen: Counter[float | None] = Counter()
        visits = []
        for point in [*out, *out[-2::-1]] if self.there_and_back else out:
            visits += [Visit(point, seen[point] + count + 1) for count in range(self.repeats)]
            seen[point] += self.repeats
        return visits


class Visit(NamedTuple):
    """A set point in K, or None for the present temperature, and which curve there this is."""

    set_point: float | None
    number: int = 1


class Fitting(SettingsTable):
    """Methods to run on each curve beside `auto`."""

    methods: tuple[str, ...] = about(
        (), "Also fit by", 'Methods beside "auto", such as "cheung" and "norde".'
    )
    seed: Annotated[int, Field(ge=0)] = about(
        0, "Seed", "For the methods that draw random numbers."
    )


@dataclass(frozen=True)
class Mounted:
    """One diode with all of its settings.

    Attributes:
        label: Its name in a run of several; None for the only one.
        folder: Under `curves/`; empty for the only one.
    """

    label: str | None
    folder: str
    sample: Sample
    bias: Bias
    path_resistance: float = 0.0
    capacitance: Capacitance | None = None

    def labelled(self, sentence: str) -> str:
        """A sentence about this diode, with its name in front if there are several."""
        return sentence if self.label is None else f"{self.label}: {sentence}"


class Recipe(SettingsTable):
    """A whole measurement. With no arguments: 170 to 330 K in 10 K steps, up to 2 mA."""

    what: ClassVar = "recipe"
    introduction: ClassVar = (
        "A recipe says what to measure. It names no instrument, so it runs on any bench.\n"
        "Every value shown is the default. A bare number is in K, V, A, s, K/min or cm2."
    )
    newest_format: ClassVar = 1
    format: Literal[1] = 1
    sample: Sample = Sample()
    samples: Annotated[tuple[ListedSample, ...], Field(max_length=_MAX_SAMPLES)] = about(
        (),
        "Diodes",
        "Several diodes need a switch. Each takes from the sample and the bias what it lacks.",
        {"name": "dot 1", "channel": "101", "bias": {"current_limit": "1 mA"}},
    )
    temperature: Temperatures = Temperatures()
    bias: Bias = Bias()
    capacitance: Capacitance | None = about(
        None,
        "C-V",
        "Adds a C-V curve at each set point. The bench needs an LCR meter.",
        {"reverse": "-4 V", "frequencies": ["1 MHz"], "signal": "30 mV"},
    )
    fit: Fitting = Fitting()

    @model_validator(mode="after")
    def _samples_can_be_told_apart(self) -> Self:
        diodes = self.diodes
        channels = [d.sample.channel for d in diodes if d.sample.channel is not None]
        for kind, values in (("name", [d.label for d in diodes]), ("channel", channels)):
            if twice := [value for value, count in Counter(values).items() if count > 1]:
                raise ValueError(f"samples: the {kind} '{twice[0]}' occurs twice.")
        return self

    @property
    def diodes(self) -> list[Mounted]:
        """Each diode that is to be measured."""
        if not self.samples:
            return [Mounted(None, "", self.sample, self.bias, capacitance=self.capacitance)]
        return [self._mounted(number, own) for number, own in enumerate(self.samples, start=1)]

    @property
    def curve_count(self) -> int:
        """How many I-V curves the whole run takes."""
        if self.capacitance is not None and self.capacitance.only:
            return 0
        return len(self.temperature.visits()) * max(len(self.samples), 1)

    def _mounted(self, number: int, own: ListedSample) -> Mounted:
        given = {key: value for key in Sample.model_fields if (value := getattr(own, key))}
        label = own.name.strip() or (f"channel {own.channel}" if own.channel else f"diode {number}")
        routes = {"channel": own.channel, "lcr_channel": own.lcr_channel}
        sample = overlaid(self.sample, given | {"name": label, **routes})
        bias = Bias.parse(self.bias.model_dump() | own.bias, f"The bias of '{label}'")
        # The number keeps two folders apart whose names differ only in case or in punctuation.
        words = re.findall(r"[A-Za-z0-9]+", label[:_LONGEST_FOLDER])
        folder = "-".join([str(number), *words])
        return Mounted(label, folder, sample, bias, own.path_resistance, self.capacitance)

    def save(self, path: str | PathLike[str]) -> None:
        """Write every setting to a TOML file."""
        tables = self.model_dump(mode="json", exclude_none=True)
        write_atomically(
            Path(path), tomlkit.dumps({key: v for key, v in tables.items() if v != []})
        )
