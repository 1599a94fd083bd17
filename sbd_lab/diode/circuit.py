"""The diode of `model.py` with the further elements that one measured curve can call for.

    I_j = Is·[exp(u/a) − 1] + G·u + leak(u) + patch(u)
    V   = u + Rs·(I_j − photocurrent) + W·ln(1 + I_j/I0)
    I   = I_j + bypass(V) + offset

The patch and the bypass are diodes, each behind a resistance of its own. The patch shares Rs with
the junction, and the bypass goes round it, as a guard ring does. `elements.py` has the other laws.
A resistance that varies with the current is a table of dV/dI, which takes the place of Rs.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from sbd_lab.diode.elements import Drop, back_contact_drop, falling_resistance_drop, leak_current
from sbd_lab.diode.model import Array, diode_current, diode_response, junction_voltage

Terms: TypeAlias = Mapping[str, Mapping[str, float]]

# Newton's error is the square of its last step, so this share of a leaves about 1e-12.
_LAST_STEP = 1e-6
_MOST_STEPS = 60


class State(NamedTuple):
    """A circuit at each bias.

    Attributes:
        current: I, A.
        conductance: dI/dV, S.
        junction: u, V.
        emission: The main junction's own part of the current, A.
        by: The derivative of I by each field of the `Circuit` that is in use.
    """

    current: Array
    conductance: Array
    junction: Array
    emission: Array
    by: dict[str, Array]


class Circuit(NamedTuple):
    """The parameters in SI units, in the form that is nearest to linear for a fit.

    A rate is 1/a = q/(n·kT). A logarithm is of the value in A or S, and is −∞ where the element
    is absent. `soft_voltage` and `log_knee` are W and ln I0. `varying` has pairs of a current,
    rising, and the series dV/dI there, which is linear between them and constant beyond.
    """

    log_saturation: float
    rate: float
    resistance: float = 0.0
    shunt: float = 0.0
    offset: float = 0.0
    photocurrent: float = 0.0
    soft_voltage: float = 0.0
    log_knee: float = math.inf
    log_leak: float = -math.inf
    leak_steepness: float = 0.0
    log_patch: float = -math.inf
    patch_rate: float = 0.0
    patch_resistance: float = 0.0
    log_bypass: float = -math.inf
    bypass_rate: float = 0.0
    bypass_resistance: float = 0.0
    varying: tuple[tuple[float, float], ...] = ()

    def current(self, voltage: Array) -> Array:
        """I in A at each bias in V. A plain diode needs none of the work that `at` does."""
        if self != Circuit(*self[:4]):
            return self.at(voltage).current
        return diode_current(
            voltage, self.log_saturation, 1.0 / self.rate, self.resistance, self.shunt
        )

    def at(self, voltage: Array) -> State:
        """Solve the circuit at each bias in V. The derivatives are exact, being implicit."""
        junction = self._junction(voltage)
        current, conductance, by = self._parallel(junction)
        emission = by["log_saturation"]
        _, resistance, series = self._series(current)
        feedback = 1.0 / (1.0 + conductance * resistance)
        conductance = conductance * feedback
        by = {name: change * feedback for name, change in by.items()}
        by |= {name: -conductance * change for name, change in series.items()}
        by["offset"] = np.ones(np.shape(voltage))
        if self.log_bypass > -math.inf:
            path = _path(voltage, self.log_bypass, self.bypass_rate, self.bypass_resistance)
            current, conductance = current + path[0], conductance + path[1]
            by["log_bypass"], by["bypass_rate"], by["bypass_resistance"] = path[2:]
        return State(current + self.offset, conductance, junction, emission, by)

    def _junction(self, voltage: Array) -> Array:
        """u, by Newton's method from the plain diode's, which no further element can raise."""
        least = min((ohms for _, ohms in self.varying), default=self.resistance)
        drive = voltage - self._ohmic(np.zeros(1)).voltage
        plain = junction_voltage(drive, self.log_saturation, 1.0 / self.rate, least, self.shunt)
        has_path = max(self.log_leak, self.log_patch) > -math.inf
        if not (self.soft_voltage or self.varying or has_path):
            return plain
        low, high = np.minimum(plain, 0.0), np.maximum(plain, 0.0)
        # Without a resistance the plain diode's current can overflow; no source gives e³⁰ A.
        junction = np.minimum(plain, (30.0 - self.log_saturation) / self.rate)
        for _ in range(_MOST_STEPS):
            current, conductance, _ = self._parallel(junction)
            drop, resistance, _ = self._series(current)
            excess = junction + drop - voltage
            low, high = np.where(excess < 0.0, junction, low), np.where(excess > 0, junction, high)
            step = excess / (1.0 + conductance * resistance)
            junction = junction - step
            is_settled = np.abs(step) * self.rate <= _LAST_STEP
            # Where the resistance falls steeply, a step can overshoot. The bracket is halved then.
            is_inside = is_settled | ((low < junction) & (junction < high))
            junction = np.where(is_inside, junction, 0.5 * (low + high))
            if is_settled.all():
                break
        return junction

    def _parallel(self, junction: Array) -> tuple[Array, Array, dict[str, Array]]:
        """I_j at each u, its derivative by u, and those by the parameters."""
        forward = np.exp(self.log_saturation + self.rate * junction)
        emission = forward - np.exp(self.log_saturation)
        current, conductance = emission + self.shunt * junction, self.rate * forward + self.shunt
        by = {"log_saturation": emission, "rate": forward * junction, "shunt": junction}
        if self.log_leak > -math.inf:
            leak = leak_current(junction, np.exp(self.log_leak), self.leak_steepness)
            current, conductance = current + leak.current, conductance + leak.conductance
            by["log_leak"] = leak.current
            by["leak_steepness"] = leak.current * np.sqrt(np.abs(junction))
        if self.log_patch > -math.inf:
            path = _path(junction, self.log_patch, self.patch_rate, self.patch_resistance)
            current, conductance = current + path[0], conductance + path[1]
            by["log_patch"], by["patch_rate"], by["patch_resistance"] = path[2:]
        return current, conductance, by

    def _series(self, current: Array) -> tuple[Array, Array, dict[str, Array]]:
        """The drop at each I_j, its derivative by I_j, and those by the parameters."""
        drop, resistance = self._ohmic(current)
        by = {"resistance": current - self.photocurrent}
        if self.log_knee == math.inf:
            return drop, resistance, by
        per_volt = back_contact_drop(current, 1.0, math.exp(self.log_knee))
        soft = self.soft_voltage * per_volt.resistance
        by["soft_voltage"], by["log_knee"] = per_volt.voltage, -soft * current
        return drop + self.soft_voltage * per_volt.voltage, resistance + soft, by

    def _ohmic(self, current: Array) -> Drop:
        """The drop across Rs, or across the table that takes its place."""
        through = current - self.photocurrent
        if not self.varying:
            return Drop(self.resistance * through, np.full(np.shape(through), self.resistance))
        knots, ohms = np.array(self.varying).T
        steps = falling_resistance_drop(np.expand_dims(through, -1), knots[:-1], knots[1:])
        falls = ohms[:-1] - ohms[1:]
        return Drop(ohms[-1] * through + steps.voltage @ falls, ohms[-1] + steps.resistance @ falls)

    def with_terms(self, terms: Terms, thermal_voltage: float) -> Self:
        """This circuit with the elements that `Fit.terms` names."""
        if not terms:
            return self
        fields: dict[str, Any] = {}
        if table := terms.get("varying_resistance"):
            numbers = range(1, len(table) // 2 + 1)
            pairs = ((table[f"current_{k}"], table[f"resistance_{k}"]) for k in numbers)
            fields["varying"] = tuple(pairs)
        if light := terms.get("photocurrent"):
            fields["photocurrent"] = light["current"]
        if soft := terms.get("soft_resistance"):
            fields["soft_voltage"] = soft["slope_voltage"]
            fields["log_knee"] = math.log(soft["knee_current"])
        if leak := terms.get("leak"):
            fields["log_leak"] = math.log(leak["conductance"])
            fields["leak_steepness"] = leak["steepness"]
        for name in ("patch", "bypass"):
            if path := terms.get(name):
                fields[f"log_{name}"] = math.log(path["saturation_current"])
                fields[f"{name}_rate"] = 1.0 / (path["ideality"] * thermal_voltage)
                fields[f"{name}_resistance"] = path["resistance"]
        return self._replace(**fields)


def _path(
    voltage: Array, log_saturation: float, rate: float, resistance: float
) -> tuple[Array, Array, Array, Array, Array]:
    """A diode's current, and its derivatives by the voltage and by the three parameters."""
    path = diode_response(voltage, log_saturation, 1.0 / rate, resistance)
    by_rate = -path.by_slope_voltage / rate**2
    return path.current, path.by_voltage, path.by_log_saturation, by_rate, path.by_resistance
