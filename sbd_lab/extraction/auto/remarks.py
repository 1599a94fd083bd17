"""When the default fit declines, and what it says of a result.

A warning is a reason to distrust n, Φ or Rs, and says what to do. What is merely true of the diode
is a note.
"""

import math
from collections.abc import Iterator

import numpy as np

from sbd_lab.diode.circuit import Terms
from sbd_lab.extraction.auto.noise import METER
from sbd_lab.extraction.auto.outcome import Parameters
from sbd_lab.extraction.auto.residuals import running_median
from sbd_lab.extraction.auto.terms import OFFSET, SHUNT, TABLE
from sbd_lab.extraction.auto.trial import Trial
from sbd_lab.extraction.problem import DeclinedError
from sbd_lab.extraction.regression import fit_line
from sbd_lab.extraction.wording import count, si
from sbd_lab.notes import Note

# A miss, or a doubt in n, of this share leaves no result worth giving.
_HOPELESS = 0.3
# A run of points that is this share off the model earns a warning.
_DEPARTURE = 0.1
# Standard errors beyond these shares do not tell a good contact from a poor one.
_POOR_IDEALITY, _POOR_RESISTANCE = 0.05, 0.25
# Where ∂lnI/∂lnIs is over this, everything but the junction moves the local n by under 10 %.
_PURE = 0.9
# In ln I: over less than this, a misfit of a few percent is as large an error in n.
_PURE_SPAN = 2.0
# Space charge with traps gives powers up to about this one.
_GREATEST_POWER = 5.0
# n·kT/q in volts: n = 30 at room temperature.
_GREATEST_SLOPE_VOLTAGE = 0.78
_PATHS = {
    "leak": "A leak that is not ohmic",
    "recombination": "A less steep exponential with n ≈ {ideality:.2g}, as of recombination,",
    "patch": "The curve has a shoulder: a patch of lower barrier, with n ≈ {ideality:.2g},",
}


def reject_power_law(plain: Trial) -> None:
    """Decline a curve that I ∝ V^m, with m up to 5, describes as well as a plain diode does."""
    signal = plain.readings.is_signal
    log_voltage = np.log(plain.readings.voltage[signal])
    log_current = np.log(plain.readings.current[signal])
    span = log_voltage[-1] - log_voltage[0]
    if span < 1.0 or log_current[-1] - log_current[0] > _GREATEST_POWER * span:
        return
    spread = (plain.spread * plain.readings.size / plain.readings.current)[signal]
    line = fit_line(log_voltage, log_current, spread**-2.0)
    # The diode has one parameter more, and so must do somewhat better.
    diode_miss = np.linalg.norm(plain.scores[signal])
    is_as_good = np.linalg.norm(line.residuals / spread) < 1.1 * diode_miss
    if is_as_good and np.abs(line.residuals).mean() < _HOPELESS / 3.0:
        raise DeclinedError(
            f"The current grows as the bias to the power {line.coefficients[1]:.2g}, as through a "
            "resistor (1) or a space-charge-limited layer (2 or more), and not exponentially."
        )


def require_diode(best: Trial, errors: Parameters) -> None:
    """Decline a fit that does not rest on an exponential rise. A poor fit only gets a warning."""
    signal, rate = best.readings.is_signal, best.rate
    is_rough = np.diff(best.readings.level[signal]).min(initial=0.0) < -_HOPELESS
    if best.cost == math.inf or (is_rough and np.abs(best.residuals[signal]).mean() > _HOPELESS):
        raise DeclinedError(
            "No part of the curve follows the diode equation: the current jumps or scatters "
            "instead of rising exponentially."
        )
    # A low barrier shows as the bend of the curve within 2·n·kT/q of 0 V, however large Rs is.
    is_low = signal & (best.state.junction * rate < 2.0) & (best.junction_share > 0.2)
    telling = np.unique(best.readings.voltage[(best.sensitivity > 0.2) | is_low]).size
    # With so few points, n rests on the law of the resistance, which must then be beyond doubt.
    is_certain = errors.rate < 0.02 * rate and TABLE not in best.sizes
    if telling < 2 and not is_certain:
        raise DeclinedError(
            f"The curve has {count(telling, 'point')} on its exponential part, and a resistance "
            "governs the rest. If it is a diode, sweep its turn-on in finer steps."
        )
    if np.ptp(best.state.junction) * rate < 1.0 or rate < 1.0 / _GREATEST_SLOPE_VOLTAGE:
        raise DeclinedError(
            "The current rises too slowly for a diode: there is no exponential part."
        )
    rise = np.ptp(best.readings.level[signal] - np.log(best.readings.voltage[signal]))
    if not errors.rate < (_HOPELESS * rate if rise < 2.0 * _PURE_SPAN else math.inf):
        raise DeclinedError(
            "The curve does not determine the ideality factor: its exponential part is too short "
            "or too noisy."
        )


def notes(best: Trial, terms: Terms) -> Iterator[Note]:
    """What was fitted beside the junction, and how the points were weighted."""
    if shunt := best.size_of(SHUNT):
        yield Note(f"Fitted a shunt of {si(1.0 / shunt, 'Ω')}.", "shunt")
    if offset := best.size_of(OFFSET):
        text = f"Fitted {si(offset, 'A')} more of forward current at 0 V"
        yield Note(f"{text}: an offset of the meter or the source.", "offset")
    led = best.readings.voltage[(best.junction_share < 0.5) & best.readings.is_signal]
    where = f" (most of it below {led.max():.3g} V)" if led.size else ""
    for name, path in _PATHS.items():
        if np.any(best.sizes.get(name, 0.0)):
            path = path.format_map(terms.get("patch", {}))
            yield Note(f"{path} carries part of the current{where}, and was fitted too.", name)
    if "soft_resistance" in terms:
        yield Note("The resistance falls with bias. Rs is the part that stays.", "soft_resistance")
    if table := terms.get(TABLE):
        yield Note(
            f"The series resistance changes with bias. It is {si(table['resistance_1'], 'Ω')} up "
            f"to {si(table['current_1'], 'A')}, and Rs is its value at the top of the sweep.",
            TABLE,
        )
    if np.abs(best.residuals).max() > 1e-6:
        gain, voltage, _ = np.sqrt(best.meter_noise)
        text = f"{si(voltage, 'V')} in the voltage and {100 * gain:.2g} % in the current"
        yield Note(f"Weighted for a scatter of {text}.", "weights")


def warnings(best: Trial, values: Parameters, errors: Parameters) -> Iterator[Note]:
    """The reasons to distrust n, Φ or Rs."""
    readings, state = best.readings, best.state
    if (departure := _departure(best)) > _DEPARTURE:
        yield Note(
            f"The curve departs from the model by up to {100 * departure:.0f} %, so the "
            "parameters depend on the range that is fitted. Try other windows, and quote the "
            "spread.",
            "departure",
        )
    slope = (state.conductance / (state.current - best.size_of(OFFSET)))[best.clearest :]
    if (again := np.flatnonzero(slope > 2.0 * np.minimum.accumulate(slope))).size:
        yield Note(
            f"The curve has a shoulder, and steepens again near "
            f"{readings.voltage[best.clearest + again[0]]:.3g} V, as when a guard ring or a higher "
            "barrier turns on. n and Φ are those of the first rise, and Rs is that of both paths. "
            "For the second rise, fit a window around it.",
            "shoulder",
        )
    pure = state.junction[best.sensitivity > _PURE] * best.rate
    if pure.size < 3 or np.ptp(pure) < _PURE_SPAN:
        yield Note(
            "The junction alone sets the current over little or none of the curve, so n rests on "
            "the laws of the resistance and the leak. Finer steps or a lower floor may show more.",
            "hidden_junction",
        )
    if (share := errors.rate / values.rate) > _POOR_IDEALITY:
        yield Note(
            f"The ideality factor is poorly determined, to ±{100 * share:.0f} %: it changes along "
            "the curve, or the exponential part is short. Quote it with its range, or sweep more "
            "decades.",
            "poor_ideality",
        )
    top = readings.current.max()
    # Even on an exact curve, rounding hides a drop this small.
    doubt = max(errors.resistance, 1e-7 / (values.rate * top))
    if doubt > _POOR_RESISTANCE * values.resistance:
        yield Note(
            f"The series resistance is not determined well up to {si(top, 'A')}; it is below about "
            f"{si(values.resistance + 2.0 * doubt, 'Ω')}. Sweep to a higher current.",
            "poor_resistance",
        )


def _departure(best: Trial) -> float:
    """The largest departure of five neighbours from the model beyond their noise, as a share."""
    readings, miss = best.readings, np.abs(running_median(best.residuals))
    if miss.max() < _DEPARTURE:
        return 0.0
    is_real = readings.is_signal & (miss**2 > 16.0 * best.meter_noise.dot(best.parts[METER]))
    # No leak or zero error follows its law closely, and where it rules, n is hardly at stake.
    leniency = 1.0 + 5.0 * (1.0 - best.junction_share + readings.scale / readings.size)
    return float(np.max(miss / leniency, where=is_real, initial=0.0))
