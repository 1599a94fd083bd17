"""The result of one method on one curve."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from sbd_lab.diode.accuracy import Accuracy
from sbd_lab.diode.circuit import Circuit
from sbd_lab.diode.model import Array, Mask, thermal_voltage
from sbd_lab.display import Displayed
from sbd_lab.errors import InputError
from sbd_lab.notes import Note, code_of

PARAMETERS = (
    "ideality",
    "barrier_height",
    "saturation_current",
    "series_resistance",
    "shunt_conductance",
)
# In a record, each list of sentences has the list of their codes beside it.
CODE_KEYS = {"warnings": "warning_codes", "notes": "note_codes"}


@dataclass(frozen=True, eq=False)
class Trace:
    """One set of points, or one line, in an auxiliary plot."""

    label: str
    x: Array
    y: Array
    style: Literal["points", "unused", "line", "marker"] = "points"


@dataclass(frozen=True, eq=False)
class AuxiliaryPlot:
    """What a method plots on its way to a result, such as Norde's F(V) or a search's history."""

    title: str
    x_label: str
    y_label: str
    traces: tuple[Trace, ...]
    log_y: bool = False


@dataclass(frozen=True)
class StraightLine:
    """What a line through the straight part of ln I gives: n, Φ in eV, and its biases in V."""

    ideality: float
    barrier_height: float | None
    window: tuple[float, float]


@dataclass(frozen=True, kw_only=True, repr=False)
class Fit(Displayed):
    """A diode's parameters, or the reason why a method declined to give them.

    Attributes:
        temperature: K. `temperature_source` says where it came from.
        ideality, barrier_height, saturation_current, series_resistance, shunt_conductance:
            1, eV, A, Ω and S; None where the method does not give it.
        stderr: The fit's own standard error for each of those names; None if the method has none.
        uncertainty: The same combined with the bench's errors, which is the ± to quote. It leaves
            out the area and A*. Empty in a record that does not say; `analyze` then supplies it.
        accuracy: The bench's errors that it rests on.
        window: The lowest and highest forward bias fitted, V.
        top_resistance: The curve's own dV/dI at the top of the sweep, Ω: of a line through the
            points within a factor of two of the largest current, and at least three.
        straight_line: The n and Φ that a paper would quote; None if ln I has no straight part.
        mean_deviation: The mean of |I_model / I − 1| over the points used.
        warnings: Reasons to distrust the result.
        notes: The choices that led to it.
        polarity: −1 if the diode conducts at negative bias; `window` is positive all the same.
        is_current_reversed: Whether the forward readings have the opposite sign to the bias.
        current_offset: The meter's zero error in A, with the data's sign, if one was removed.
        runs: For a search run several times: their count, and each parameter's best, mean and
            spread. That spread is the optimiser's, not a measurement error.
        terms: The parameters of each element that was fitted beyond the plain diode, by its name:
            "leak", "patch", "bypass", "soft_resistance", "varying_resistance" or "photocurrent".
            See `Circuit`.
        used: Which of the curve's points were fitted; None in a record that does not say.
        plots: The method's auxiliary plots. Not stored.
    """

    source: str
    method: str
    temperature: float
    temperature_source: str = "given"
    status: Literal["ok", "declined"] = "ok"
    reason: str | None = None
    ideality: float | None = None
    barrier_height: float | None = None
    saturation_current: float | None = None
    series_resistance: float | None = None
    shunt_conductance: float | None = None
    stderr: dict[str, float | None] = field(default_factory=lambda: dict.fromkeys(PARAMETERS))
    uncertainty: dict[str, float | None] = field(default_factory=dict)
    accuracy: Accuracy | None = field(default=None, repr=False)
    points_read: int = 0
    points_used: int = 0
    window: tuple[float, float] | None = None
    top_resistance: float | None = None
    straight_line: StraightLine | None = None
    mean_deviation: float | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    polarity: int = 1
    is_current_reversed: bool = False
    current_offset: float | None = None
    runs: dict[str, Any] | None = None
    terms: dict[str, dict[str, float]] = field(default_factory=dict)
    used: Mask | None = field(default=None, compare=False, repr=False)
    plots: tuple[AuxiliaryPlot, ...] = field(default=(), compare=False, repr=False)

    @property
    def ok(self) -> bool:
        """Whether the method gave a result."""
        return self.status == "ok"

    def current(self, voltage: ArrayLike) -> Array:
        """The model's current in A at each bias in V, with the data's signs and offset."""
        forward = self.circuit().current(self.polarity * np.asarray(voltage, dtype=float))
        sign = -self.polarity if self.is_current_reversed else self.polarity
        return sign * forward + (self.current_offset or 0.0)

    def circuit(self) -> Circuit:
        """The fitted model, for a forward bias that is positive, and without the offset."""
        if self.saturation_current is None or self.ideality is None:
            raise InputError(f"The {self.method} fit has no model to evaluate: {self.reason}")
        kt = thermal_voltage(self.temperature)
        return Circuit(
            math.log(self.saturation_current),
            1.0 / (self.ideality * kt),
            self.series_resistance or 0.0,
            self.shunt_conductance or 0.0,
        ).with_terms(self.terms, kt)

    def to_record(self) -> dict[str, Any]:
        """The fit as plain data for JSON, with None in place of any number that is not finite."""
        record = _stored_fields(self)
        for name in ("terms", "uncertainty", "accuracy", "is_current_reversed"):
            if not record[name]:
                del record[name]
        if self.ok and self.top_resistance is None and self.straight_line is None:
            del record["top_resistance"], record["straight_line"]  # As 0.2.0 stored it.
        for name, key in CODE_KEYS.items():
            if any(codes := [code_of(sentence) for sentence in getattr(self, name)]):
                record[key] = codes
        if self.used is not None:
            edges = np.flatnonzero(np.diff(self.used, prepend=False, append=False))
            record["used_ranges"] = edges.reshape(-1, 2).tolist()
        return record

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        """The inverse of `to_record`. Keys that a fit does not have are ignored."""
        values = recorded_fields(cls, record)
        if line := values.get("straight_line"):
            values["straight_line"] = StraightLine(**{**line, "window": tuple(line["window"])})
        if values.get("accuracy") is not None:
            values["accuracy"] = Accuracy(**values["accuracy"])
        if (ranges := record.get("used_ranges")) is not None:
            values["used"] = np.zeros(values["points_read"], dtype=bool)
            for start, stop in ranges:
                values["used"][start:stop] = True
        fit = cls(**values)
        if wrong := [each for each in fit._numbers() if not isinstance(each, int | float | None)]:
            raise TypeError(f"A fit's record has {wrong[0]!r} in place of a number.")
        return fit

    def _numbers(self) -> Iterator[object]:
        yield from (self.temperature + 0.0, self.polarity + 0, self.points_read, self.points_used)
        yield from (getattr(self, name) for name in PARAMETERS)
        yield from (self.top_resistance, self.mean_deviation, self.current_offset)
        yield from self.window or ()
        yield from (*self.stderr.values(), *self.uncertainty.values())
        yield from (value for term in self.terms.values() for value in term.values())
        if line := self.straight_line:
            yield from (line.ideality, line.barrier_height, *line.window)


def recorded_fields(kind: type[Any], record: Mapping[str, Any]) -> dict[str, Any]:
    """A record's values for the fields of this kind of fit, with its window and codes restored."""
    names = {item.name for item in fields(kind) if item.compare}
    values = {name: value for name, value in record.items() if name in names}
    if values.get("window") is not None:
        values["window"] = tuple(values["window"])
    for name, key in CODE_KEYS.items():
        if len(codes := record.get(key, ())) == len(values.get(name, ())):
            values[name] = list(map(Note, values.get(name, ()), codes))
    return values


def plain_data(value: Any) -> Any:
    """The value for JSON: a dataclass as its compared fields, and None for NaN or infinity."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Note):
        return str(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, Fit):
        return value.to_record()
    return _stored_fields(value) if is_dataclass(value) else value


def _stored_fields(value: Any) -> dict[str, Any]:
    stored = (item.name for item in fields(value) if item.compare)
    return {name: plain_data(getattr(value, name)) for name in stored}
