"""A few points each way before the first ramp: does the diode conduct, and which way round?"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from sbd_lab.diode import Curve, thermal_voltage
from sbd_lab.files.settings.bias import Bias

from ..errors import SpoiltCurveError
from .bias_steps import Point, Stepper
from .contact_checks import CLEAR_OF_NOISE, CONDUCTING, SHORT, WRONG_SIGN

_ENOUGH_CURRENT = 1e-6  # A; far above any hum, and far too little to warm the junction.
_ENOUGH_VOLTAGE = 2.5  # In kT. An ideal diode then conducts twelve times better one way.
_GROWTH = 3  # Each level is at most so many times the last.
_CLEAR_RATIO = 5.0  # Of the currents each way: the walk ends as soon as it has seen this.
_SLIGHT_RATIO = 1.1  # A ratio that no resistor gives, whatever the source's offset.
_BACKWARD_RATIO = 2.0
# Where the limit is reached under so many kT, a low barrier may be hiding behind its resistance.
_RESISTOR_VOLTAGE = 10.0
_MUCH_WARMER = 1.3  # A factor in T that lifts a current from under 1 nA by three decades.
_OR_SKIP = "If you mean to measure it as it is, set temperature.quick_curve = false."


class QuickCurve:
    """Walks both ways in turn, so that neither gets more bias than the other needed.

    Args:
        take_point: Measures at a level (V) with a sign, and stores the reading.
    """

    def __init__(
        self,
        bias: Bias,
        resolution: float,
        temperature: float,
        take_point: Callable[[float, int], Point],
    ) -> None:
        self._bias = bias
        self._temperature = temperature
        self._take_point = take_point
        hurried = bias.model_copy(update={"step": "adaptive", "points_per_decade": 3})
        self._stepper = Stepper(hurried, bias.stop, resolution, temperature)
        self._forward: list[Point] = []
        self._reverse: list[Point] = []

    def take(self) -> None:
        """Measure until one way clearly conducts better, or the recipe's limits are reached."""
        sign = self._bias.sign
        self._forward = [zero := self._take_point(0.0, sign)]
        self._reverse = [replace(zero, voltage=-zero.voltage, current=-zero.current)]
        ways = {sign: self._forward, -sign: self._reverse}
        while not self._is_clear():
            ahead = {way: self._next_level(taken) for way, taken in ways.items()}
            # Once one way has ended, the other need only come as far, or make one step.
            far = min((ways[way][-1].level for way in ways if ahead[way] is None), default=np.inf)
            open_ways = {
                way: level
                for way, level in ahead.items()
                if level is not None and ways[way][-1].level < max(far, self._stepper.resolution)
            }
            if not open_ways:
                return
            way = min(open_ways, key=open_ways.__getitem__)
            ways[way].append(self._take_point(open_ways[way], way))

    @property
    def curve(self) -> Curve:
        """The forward readings, with the signs that they were read with."""
        sign, limit = self._bias.sign, self._bias.current_limit
        volts, amps = sign * np.array([(p.voltage, p.current) for p in self._forward]).T
        return Curve(volts, amps, self._temperature, usable=np.abs(amps) < limit)

    def _next_level(self, taken: list[Point]) -> float | None:
        """From the source's smallest step, since nothing is yet known of the sample."""
        last, smallest = taken[-1], self._stepper.resolution
        if len(taken) == 1 and -self._bias.current_limit < last.current < 0:
            return smallest  # The source's offset drives this current, and the step is against it.
        level = self._stepper.next_level(taken)
        return level and min(level, round(_GROWTH * last.level + smallest, 9))

    def judge(self, set_points: Sequence[float]) -> str | None:
        """Raise if a run over these set points (K) would be wasted. Returns a doubt, if any."""
        bias, thermal = self._bias, thermal_voltage(self._temperature)
        rises = [way[-1].current - way[0].current for way in (self._forward, self._reverse)]
        clear = min(CLEAR_OF_NOISE * bias.floor, bias.current_limit / 10)
        ratio, volts = self._ratio(), self._common_voltage()
        if min(rises) < -clear:
            raise SpoiltCurveError(WRONG_SIGN)
        if rises[0] > CONDUCTING * bias.floor and ratio > _CLEAR_RATIO and volts > thermal:
            return None
        if rises[1] > clear and ratio < 1 / _BACKWARD_RATIO and volts > thermal:
            other = "negative" if bias.polarity == "positive" else "positive"
            raise SpoiltCurveError(
                f"The diode is the other way round: it conducts at {other} bias. Set "
                f'bias.polarity = "{other}" in the recipe, or swap the leads.'
            )
        if max(rises) < clear and self._stepper.is_at_top(self._forward[-1].level):
            return self._no_current(max(set_points))
        return self._hardly_rectifies(ratio, volts / thermal, min(set_points))

    def _no_current(self, warmest: float) -> str:
        seen = (
            f"No current flows either way up to {self._bias.stop:g} V at {self._temperature:.0f} K"
        )
        if warmest > _MUCH_WARMER * self._temperature:
            return f"{seen}. The run goes on, since a warmer diode conducts more."
        raise SpoiltCurveError(
            f"{seen}. The contact is open, or bias.stop is too low: check the probes and the "
            f"leads. {_OR_SKIP}"
        )

    def _hardly_rectifies(self, ratio: float, volts_in_kt: float, coldest: float) -> str:
        ohms = self._resistance()
        if ohms < SHORT:
            raise SpoiltCurveError(
                f"The contact seems shorted: it measures {max(ohms, 0):.2g} Ω. Check the probes "
                f"and the leads. {_OR_SKIP}"
            )
        seen = f"At {self._temperature:.0f} K the sample conducts almost alike both ways"
        seen += f", like {ohms:.3g} Ω" if np.isfinite(ohms) else ""
        if volts_in_kt > _RESISTOR_VOLTAGE and ratio < _SLIGHT_RATIO:
            raise SpoiltCurveError(
                f"{seen}, and does not turn on. It is leaky or ohmic, or a resistor is still in "
                "its place: check the contact, or raise bias.stop or bias.current_limit. "
                + _OR_SKIP
            )
        hope = "it may do better cold" if coldest < self._temperature else "the fits will tell"
        return (
            f"{seen}. It is leaky or shorted, or conducts too well for bias.current_limit while "
            f"warm, or bias.stop is too low; {hope}."
        )

    def _is_clear(self) -> bool:
        largest = max(self._forward[-1].current, self._reverse[-1].current)
        return (
            largest > _ENOUGH_CURRENT
            and self._common_voltage() > _ENOUGH_VOLTAGE * thermal_voltage(self._temperature)
            and not 1 / _CLEAR_RATIO < self._ratio() < _CLEAR_RATIO
        )

    def _common_voltage(self) -> float:
        """The most that the sample has had both ways."""
        return float(np.nan_to_num(min(self._forward[-1].voltage, self._reverse[-1].voltage)))

    def _ratio(self) -> float:
        """The forward current over the reverse one, at the common voltage."""
        volts = self._common_voltage()
        forward, reverse = (
            max(
                float(np.interp(volts, [p.voltage for p in way], [p.current for p in way])),
                self._bias.floor,
            )
            for way in (self._forward, self._reverse)
        )
        return forward / reverse

    def _resistance(self) -> float:
        """Ω across the readings that stayed under the limit; infinite if there are too few."""
        limit = self._bias.current_limit
        points = [
            (sign * point.current, sign * point.voltage)
            for sign, way in ((1, self._forward), (-1, self._reverse))
            for point in way
            if abs(point.current) < limit
        ]
        (low, low_volts), (high, high_volts) = (
            min(points, default=(0, 0)),
            max(points, default=(0, 0)),
        )
        return (high_volts - low_volts) / (high - low) if high > low else np.inf
