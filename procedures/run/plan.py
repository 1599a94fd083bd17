"""Checking a recipe against a bench, and planning the run. Nothing here touches an instrument."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sbd_lab.errors import InputError, unknown_name
from sbd_lab.extraction import METHODS
from sbd_lab.files.run.manifest import Job
from sbd_lab.files.settings.recipe import Mounted, Recipe, Temperatures
from sbd_lab.instruments import InstrumentError
from sbd_lab.notes import Note

from ..bench import ROOM_TEMPERATURE, Bench, refuse
from ..measurements import measurements_for
from .measurement import Measurement
from .router import channels_of

__all__ = ["ROOM_TEMPERATURE", "Plan", "plan_run"]

_FIXED_BENCH_TOLERANCE = 5.0  # K between a set point and a bench that cannot be changed.
_LIQUID_NITROGEN = 77.5  # K
# Guesses in s, which a run replaces with its own experience after the first curve.
_TYPICAL_SETTLING = 240.0
_TYPICAL_CHANGE = 8.0


@dataclass(frozen=True)
class Plan:
    """What a run will do.

    Attributes:
        set_points: In K, in the order of measuring.
        ramp_time: The seconds expected for all the ramps.
        time_per_curve: The seconds expected at each set point, for all its diodes.
        jobs: Every curve that the recipe asks for, in the order of measuring.
        risks: What could harm the sample although the recipe is within the limits.
    """

    set_points: tuple[float, ...]
    ramp_time: float
    time_per_curve: float
    jobs: tuple[Job, ...] = ()
    risks: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        """The whole run, s."""
        return self.ramp_time + self.time_per_curve * max(len(self.set_points), 1)


def plan_run(recipe: Recipe, bench: Bench, start: float = ROOM_TEMPERATURE) -> Plan:
    """The plan for a cryostat that is at `start` (K). Raises if the bench must not run it."""
    wanted, diodes = recipe.temperature, recipe.diodes
    measurements = measurements_for(recipe, bench)
    series = [(diode, each) for diode in diodes for each in measurements if each.is_wanted(diode)]
    refuse(
        [
            *_wiring_problems(diodes, bench),
            *(
                diode.labelled(problem)
                for diode, each in series
                for problem in _measurement_problems(each, diode)
            ),
            *temperature_problems(wanted, bench),
        ]
    )
    for method in recipe.fit.methods:
        if method not in METHODS:
            raise InputError(f"fit.methods: {unknown_name('method', method, METHODS)}")
    visits = wanted.visits(start)
    jobs = tuple(Job(diode.label, each.kind, visit) for visit in visits for diode, each in series)
    points = tuple(visit.set_point for visit in visits if visit.set_point is not None)
    changing = 0.0 if bench.switch is None else _TYPICAL_CHANGE
    sweeping = sum(each.seconds(diode) + changing for diode, each in series)
    risks = tuple(risk for each in measurements for risk in each.risks())
    if not (points and bench.thermostat.is_automatic):
        return Plan(points, 0.0, sweeping, jobs, risks)
    settling = _TYPICAL_SETTLING if wanted.diode_thermometer else wanted.dwell
    at_each = settling / wanted.repeats + sweeping
    risks += tuple(_cooling_risks(wanted, bench))
    return Plan(points, wanted.ramp_time(start, points), at_each, jobs, risks)


def _cooling_risks(wanted: Temperatures, bench: Bench) -> Iterator[str]:
    """The cryostat's own lowest temperature is not known, so it is taken to be nitrogen's."""
    lowest = bench.settings.limits.min_temperature
    if lowest <= _LIQUID_NITROGEN:
        return
    if wanted.park is None:
        when, remedy = "When the run ends", "Set temperature.park, or stop the cooling in time."
    else:
        when, remedy = "After a thermal fault or a kill", "With [notify] you are told of it."
    yield Note(
        f"{when} the heater goes off, and a cryostat that is still being cooled then takes the "
        f"sample below limits.min_temperature ({lowest:g} K). {remedy}",
        "cools-below-limit",
        ["limits.min_temperature", "temperature.park"],
    )


def _wiring_problems(diodes: Sequence[Mounted], bench: Bench) -> Iterator[str]:
    if bench.switch is None and len(diodes) > 1:
        yield 'samples: several diodes need a [switch] in the bench file, if only model = "manual".'
    owners: dict[frozenset[str], tuple[Mounted, str]] = {}
    for diode in diodes:
        if channels_of(diode.sample.lcr_channel) == channels_of(diode.sample.channel) != set():
            yield diode.labelled("lcr_channel: this is the channel that leads to the meter.")
        for channel in filter(None, (diode.sample.channel, diode.sample.lcr_channel)):
            first, spelt = owners.setdefault(channels_of(channel), (diode, channel))
            if first is not diode:
                yield (
                    f"samples: {first.label} and {diode.label} are both on channel {spelt}, so "
                    "they are one diode."
                )


def _measurement_problems(measurement: Measurement, diode: Mounted) -> Iterator[str]:
    yield from (problems := list(measurement.problems(diode)))
    try:
        if (switch := measurement.bench.switch) is not None and not problems:
            switch.check_route(measurement.route(diode).channel)
    except InstrumentError as error:
        yield f"channel: {error}"


def temperature_problems(wanted: Temperatures, bench: Bench) -> Iterator[str]:
    """A sentence on each reason why the bench must not go to these set points."""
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
