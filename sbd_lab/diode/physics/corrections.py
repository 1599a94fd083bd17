"""Terms that carry no current, but change the temperature, the barriers or the slope."""

import numpy as np

from sbd_lab.diode.materials import SILICON_THETA
from sbd_lab.diode.model import BOLTZMANN
from sbd_lab.diode.physics.claims import OPEN_T0, Claim, Extent, Measure
from sbd_lab.diode.physics.dual import Number
from sbd_lab.diode.physics.term import ROOM, Clues, Conditions, Parameter, Start, Term, Values

LABORATORY = 295.0  # K
# With more heating than this, in K, the term would stand in for any resistance that falls.
_MOST_HEATING = 100.0
# The image force alone can raise n by this much, so a smaller excess is no T0 effect.
_SLIGHT_EXCESS = 0.03
_LEAST_T0 = 5.0  # K. It raises n by as much at 170 K.


def _t0(values: Values) -> float:
    """T0 in K: that of the slope, and that for which the thermometer's term may stand in."""
    if not _lag_is_t0(values):
        return float(values.get("t0", 0.0))
    lag = values["ideality"] * values["thermometer_error"] * LABORATORY
    return float(values.get("t0", 0.0) + lag)


def _lag_is_t0(values: Values) -> bool:
    """Whether the thermometer's term is better read as a T0 effect, which leaves no high n.

    Padovani and Sumner's exp((u − Φ)/k(T + T0)) is that term with n·(1 − κ) = 1.
    """
    ideality, error = values.get("ideality", 1.0), values.get("thermometer_error", 0.0)
    is_high = ideality > 1.0 + 2.0 * _SLIGHT_EXCESS
    return bool(is_high and abs(ideality * (1.0 - error) - 1.0) < _SLIGHT_EXCESS)


_T0_CLAIM = Claim("t0", "one even barrier with a T0 effect", OPEN_T0, Measure("T0", _t0, "K"))


class Thermometer(Term):
    """A sample that is tied partly to the room, through its wires or by radiation."""

    name = "thermometer"
    meaning = "a sample that is not at its thermometer's temperature"
    equation = "The junction is at T + κ·(295 K − T)"
    # The room can only pull the sample towards its own temperature.
    parameters = (
        Parameter("thermometer_error", "Thermometer κ", "", -0.1, 0.3, 0.0, physical=(0.0, 0.3)),
    )
    price = 0.04
    is_bench = True
    mention = "the thermometer is suspect"
    blind_spot = (
        "Whether the thermometer is truly at fault: a T0 effect that also lowers Φ has the same "
        "algebra. Check the sample's thermal contact."
    )

    def temperature(self, values: Values, kelvin: Number, power: Number) -> Number:
        return kelvin + values["thermometer_error"] * (LABORATORY - kelvin)

    def claim(self, values: Values) -> Claim | None:
        blind_spot = (
            "Whether the T0 effect is the diode's own: a sample that is warmer than its "
            "thermometer gives the same curves."
        )
        return _T0_CLAIM._replace(blind_spot=blind_spot) if _lag_is_t0(values) else None

    def blames_bench(self, values: Values) -> bool:
        return not _lag_is_t0(values)

    def finding(self, known: Values, extent: Extent) -> str | None:
        if "thermometer_error" not in known:
            return None
        read = max(extent.coldest, extent.warmest, key=lambda kelvin: abs(kelvin - LABORATORY))
        true = self.temperature(known, read, 0.0)
        return f"Where the thermometer read {read:.0f} K, the diode behaves as at {true:.0f} K."


class SelfHeating(Term):
    """The diode's own power, in the steady state."""

    name = "self-heating"
    meaning = "heating by the diode's own current"
    equation = "The junction is at T + R_th·V·I"
    parameters = (Parameter("thermal_resistance", "Thermal resistance R_th", "K/W", 0, 1e5, 0),)
    price = 0.04
    is_bench = True

    def temperature(self, values: Values, kelvin: Number, power: Number) -> Number:
        return kelvin + np.minimum(values["thermal_resistance"] * power, _MOST_HEATING)

    def ceilings(self, clues: Clues) -> Start:
        watts = float(np.max(clues.top.voltage * clues.top.current))
        return {"thermal_resistance": _MOST_HEATING / watts}

    def finding(self, known: Values, extent: Extent) -> str | None:
        if "thermal_resistance" not in known:
            return None
        rise = known["thermal_resistance"] * extent.power
        return f"The diode's own current heats it by up to {rise:.0f} K."


class T0Effect(Term):
    """Padovani and Sumner, J. Appl. Phys. 36, 3744 (1965), for the slope alone."""

    name = "t0"
    meaning = "the T0 effect"
    equation = "n becomes n + T0/T"
    parameters = (Parameter("t0", "T0", "K", 0.0, 3000.0, 0.0),)
    price = 0.04
    needs = ("thermionic",)

    def adjust(self, values: Values, at: Conditions) -> None:
        at.slope_excess = BOLTZMANN * values["t0"]

    def claim(self, values: Values) -> Claim | None:
        return _T0_CLAIM if values["t0"] >= _LEAST_T0 else None


class GapDrift(Term):
    """Varshni, Physica 34, 149 (1967). Φ is then the barrier at 0 K.

    The curves measure only the bend: the part that is linear in T looks like a larger area.
    """

    name = "gap-drift"
    meaning = "a barrier that follows the band gap"
    equation = "Every Φ falls by α·T²/(T + θ)"
    parameters = (
        # The gap of no common semiconductor has an α above 1.1 meV/K.
        Parameter("gap_alpha", "Gap drift α", "eV/K", 0.0, 2e-3, 0.0, physical=(0.0, 1.1e-3)),
        Parameter("gap_theta", "Varshni's θ", "K", 1.0, 5e3, SILICON_THETA, is_held=True),
    )
    price = 0.035  # Every barrier drifts somewhat, so this term wins a tie.

    def adjust(self, values: Values, at: Conditions) -> None:
        bend = at.temperature * at.temperature / (at.temperature + values["gap_theta"])
        at.barrier_shift = at.barrier_shift - values["gap_alpha"] * bend

    def finding(self, known: Values, extent: Extent) -> str | None:
        return "The barrier falls on warming, as a band gap does." if "gap_alpha" in known else None


class LinearDrift(Term):
    """Forward curves alone cannot tell it from another area, by a factor of exp(−γ/k)."""

    name = "linear-drift"
    meaning = "a barrier that drifts linearly with temperature"
    equation = "Every Φ gains γ·(T − 300 K)"
    parameters = (
        Parameter("linear_drift", "Drift γ", "eV/K", -2e-3, 2e-3, 0.0, physical=(-1.1e-3, 1.1e-3)),
    )
    price = 0.04
    needs_capacitance = True

    def adjust(self, values: Values, at: Conditions) -> None:
        at.barrier_shift = at.barrier_shift + values["linear_drift"] * (at.temperature - ROOM)


class Curvature(Term):
    """A bend of either sign, where the band gap gives only one."""

    name = "curvature"
    meaning = "a bend in the barrier's change with temperature"
    equation = "Every Φ gains q·((T − 300 K)/100 K)²"
    parameters = (Parameter("curvature", "Curvature q", "eV", -0.03, 0.03, 0.0),)
    price = 0.08  # Twice a mechanism's, so that it never displaces one that does as well.
    is_empirical = True

    def adjust(self, values: Values, at: Conditions) -> None:
        distance = (at.temperature - ROOM) / 100.0
        at.barrier_shift = at.barrier_shift + values["curvature"] * distance * distance


class Tail(Term):
    """Low barriers with more or less resistance than their area gives them."""

    name = "tail"
    meaning = "a different resistance for the lowest barriers"
    equation = "r becomes r·exp(−γ·x²/2) for x < 0"
    parameters = (Parameter("tail", "Tail γ", "", -1.0, 1.0, 0.0),)
    price = 0.04
    needs = ("resistive-gaussian",)
    is_empirical = True

    def adjust(self, values: Values, at: Conditions) -> None:
        at.tail = values["tail"]
