"""Checking a recipe against a bench, and planning the run. Nothing here touches an instrument."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sbd_lab.errors import InputError, unknown_name
from sbd_lab.extraction import METHODS
from sbd_lab.files.settings.recipe import Bias, Mounted, Recipe, Temperatures
from sbd_lab.instruments import InstrumentError

from ..bench import Bench

ROOM_TEMPERATURE = 295.0
_FIXED_BENCH_TOLERANCE = 5.0  # K between a set point and a bench that cannot be changed.
# Guesses, which a run replaces with its own experience after the first curve.
_TYPICAL_SETTLING = 240.0
_TYPICAL_READING = 0.3
_TYPICAL_CHANGE = 8.0
_TYPICAL_DECADES = 6
_TYPICAL_TURN_ON = 0.6  # V


@dataclass(frozen=True)
class Plan:
    """The set points (K) in the order of measuring, and the expected times in seconds."""

    set_points: tuple[float, ...]
    ramp_time: float
    time_per_curve: float

    @property
    def duration(self) -> float:
        """The whole run."""
        return self.ramp_time + self.time_per_curve * max(len(self.set_points), 1)


def plan_run(recipe: Recipe, bench: Bench, start: float = ROOM_TEMPERATURE) -> Plan:
    """The plan for a cryostat that is at `start` (K). Raises if the bench must not run it."""
    _refuse(
        [*_diode_problems(recipe.diodes, bench), *_temperature_problems(recipe.temperature, bench)]
    )
    for method in recipe.fit.methods:
        if method not in METHODS:
            raise InputError(f"fit.methods: {unknown_name('method', method, METHODS)}")
    wanted = recipe.temperature
    points = tuple(visit.set_point for visit in wanted.visits(start) if visit.set_point is not None)
    changing = 0.0 if bench.switch is None else _TYPICAL_CHANGE
    sweeping = sum(_sweep_time(diode.bias) + changing for diode in recipe.diodes)
    if not (points and bench.thermostat.is_automatic):
        return Plan(points, 0.0, sweeping)
    settling = _TYPICAL_SETTLING if wanted.diode_thermometer else wanted.dwell
    return Plan(points, ramp_time(start, points, wanted), settling / wanted.repeats + sweeping)


def check_bias(bias: Bias, bench: Bench) -> None:
    """Raise if the bench must not run this bias sweep."""
    _refuse(list(_bias_problems(bias, bench)))


def ramp_time(start: float, points: Sequence[float], wanted: Temperatures) -> float:
    """Seconds spent ramping through these set points."""
    return 60.0 * sum(abs(b - a) for a, b in pairwise([start, *points])) / wanted.ramp_rate


def _sweep_time(bias: Bias) -> float:
    if bias.step == "adaptive":
        points = _TYPICAL_DECADES * bias.points_per_decade + abs(bias.reverse) / 0.05
    else:
        points = (min(bias.stop, _TYPICAL_TURN_ON) + abs(bias.reverse)) / bias.step
    return points * (1 + bias.there_and_back) * (_TYPICAL_READING + bias.settle)


def _refuse(problems: list[str]) -> None:
    if problems:
        raise InputError("\n  ".join(["This bench must not run this recipe:", *problems]))


def _diode_problems(diodes: Sequence[Mounted], bench: Bench) -> Iterator[str]:
    if bench.switch is None and len(diodes) > 1:
        yield 'samples: several diodes need a [switch] in the bench file, if only model = "manual".'
    for diode in diodes:
        problems = list(_bias_problems(diode.bias, bench))
        try:
            if bench.switch is not None:
                bench.switch.check_route(diode.sample.channel)
        except InstrumentError as error:
            problems.append(f"channel: {error}")
        yield from (
            problem if diode.label is None else f"{diode.label}: {problem}" for problem in problems
        )


def _bias_problems(bias: Bias, bench: Bench) -> Iterator[str]:
    limits, able = bench.settings.limits, bench.meter.capabilities
    for key, value, unit, name in (
        ("stop", bias.stop, "V", "voltage"),
        ("reverse", abs(bias.reverse), "V", "voltage"),
        ("current_limit", bias.current_limit, "A", "current"),
    ):
        for owner, source in ((f"limits.{name}", limits), (f"the {bench.meter.title}", able)):
            if value > (top := getattr(source, name)):
                yield f"bias.{key}: {value:g} {unit} is beyond {owner} ({top:g} {unit})."
    if (power := bias.largest_voltage * bias.current_limit) > limits.power:
        yield (
            f"bias.current_limit: {bias.current_limit:g} A at {bias.largest_voltage:g} V is "
            f"{power:g} W, beyond limits.power ({limits.power:g} W)."
        )
    key, step = ("stop", bias.stop) if bias.step == "adaptive" else ("step", bias.step)
    if step < able.step:
        yield f"bias.{key}: the {bench.meter.title} makes no step below {able.step:g} V."


def _temperature_problems(wanted: Temperatures, bench: Bench) -> Iterator[str]:
    limits, thermostat = bench.settings.limits, bench.thermostat
    if wanted.present:
        return
    for key, value in _extremes(wanted):
        if value < limits.min_temperature:
            yield (
                f"temperature.{key}: {value:g} K is below limits.min_temperature "
                f"({limits.min_temperature:g} K)."
            )
        if value >= limits.max_temperature:
            yield (
                f"temperature.{key}: {value:g} K is not below limits.max_temperature "
                f"({limits.max_temperature:g} K), where the heater is cut off."
            )
    if thermostat.is_automatic:
        slowest, fastest = thermostat.ramp_rates[0], min(thermostat.ramp_rates[1], limits.ramp_rate)
        if not slowest <= wanted.ramp_rate <= fastest:
            yield (
                f"temperature.ramp_rate: limits.ramp_rate and the {thermostat.title} allow "
                f"{slowest:g} to {fastest:g} K/min, not {wanted.ramp_rate:g}."
            )
    elif (fixed := thermostat.options.temperature) is not None and any(
        abs(point - fixed) > _FIXED_BENCH_TOLERANCE for point in wanted.set_points
    ):
        yield f"temperature: this bench stays at {fixed:g} K. Set present = true in the recipe."


def _extremes(wanted: Temperatures) -> list[tuple[str, float]]:
    points = wanted.set_points
    if wanted.points:
        extremes = [("points", point) for point in sorted({min(points), max(points)})]
    else:
        extremes = [("start", points[0]), ("stop", points[-1])]
    return extremes if wanted.park is None else [*extremes, ("park", wanted.park)]
