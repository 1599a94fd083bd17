"""When the default fit declines, and what it says of a result and of what it left out."""

import math

import numpy as np

from sbd_lab.extraction.auto.noise import METER
from sbd_lab.extraction.auto.readings import Readings
from sbd_lab.extraction.auto.roles import telling_points
from sbd_lab.extraction.auto.search import Choice
from sbd_lab.extraction.auto.terms import DIODE
from sbd_lab.extraction.auto.trial import POORLY_DETERMINED, TOLERANCE, Trial
from sbd_lab.extraction.auto.window import Window
from sbd_lab.extraction.preparation import Remarks
from sbd_lab.extraction.problem import DeclinedError
from sbd_lab.extraction.regression import fit_line
from sbd_lab.extraction.wording import count, si

# A miss, or a doubt in n, of this share leaves no result worth giving.
_HOPELESS = 0.3
# Where ∂lnI/∂lnIs is over this, everything but the junction moves the local n by under 10 %.
_PURE = 0.9
# In ln I: over less than this, a misfit of a few percent is as large an error in n.
_PURE_SPAN = 2.0
# Space charge with traps gives powers up to about this one.
_GREATEST_POWER = 5.0
# n·kT/q in volts: n = 30 at room temperature.
_GREATEST_SLOPE_VOLTAGE = 0.78


def reject_power_law(plain: Trial) -> None:
    """Decline a curve that I ∝ V^m, with m up to 5, describes as well as the diode model does."""
    signal = plain.readings.is_signal
    log_voltage = np.log(plain.readings.voltage[signal])
    log_current = np.log(plain.readings.current[signal])
    span = log_voltage[-1] - log_voltage[0]
    if span < 1.0 or log_current[-1] - log_current[0] > _GREATEST_POWER * span:
        return
    spread = (plain.spread * plain.readings.size / plain.readings.current)[signal]
    line = fit_line(log_voltage, log_current, spread**-2.0)
    # The diode has one parameter more, and so must do somewhat better.
    is_as_good = np.linalg.norm(line.residuals / spread) < 1.1 * np.linalg.norm(
        plain.scores[signal]
    )
    if is_as_good and np.abs(line.residuals).mean() < _HOPELESS / 3.0:
        raise DeclinedError(
            f"The current grows as the bias to the power {line.coefficients[1]:.2g}, as through a "
            "resistor (1) or a space-charge-limited layer (2 or more), and not exponentially."
        )


def require_diode(choice: Choice) -> None:
    """Decline a fit that does not rest on an exponential rise."""
    best = choice.best
    signal = best.readings.is_signal
    miss = float(np.abs(best.residuals[signal]).mean())
    if not max(miss, best.misfit) < _HOPELESS:
        is_rough = np.diff(best.readings.level[signal]).min(initial=0.0) < -_HOPELESS
        raise DeclinedError(
            "No part of the curve follows the diode equation: the current jumps or scatters "
            "instead of rising exponentially."
            if is_rough
            else "The diode equation cannot follow this curve, even with a leak, a second path "
            "or a resistance that falls with bias. Try a narrower window."
        )
    rate = best.circuit.rate
    # With few such points, n rests on the law of the resistance, which must then be beyond doubt.
    is_certain = best.misfit == 0.0 and choice.stderr("rate") < 0.02 * rate
    if (telling := telling_points(best)) < len(DIODE) and not is_certain:
        raise DeclinedError(
            f"The curve has {count(telling, 'point')} on its exponential part, and a resistance "
            "governs the rest. If it is a diode, sweep its turn-on in finer steps."
        )
    if np.ptp(best.state.junction) * rate < 1.0 or rate < 1.0 / _GREATEST_SLOPE_VOLTAGE:
        raise DeclinedError(
            "The current rises too slowly for a diode: there is no exponential part."
        )
    if not choice.stderr("rate") < _HOPELESS * rate:
        raise DeclinedError(
            "The curve does not determine the ideality factor: its exponential part is too short "
            "or too noisy."
        )


def describe_window(readings: Readings, window: Window, remarks: Remarks) -> None:
    """Say whether the model holds inside the window, and what lies outside it."""
    start, stop, (best, _) = window
    if best.departure > TOLERANCE:
        remarks.warnings.append(
            f"The curve departs from the model by up to {100 * best.departure:.2g} % inside the "
            "window, so the parameters depend on the range that is fitted."
        )
    if readings.is_signal[:start].any():
        remarks.warnings.append(
            f"The model fails below {readings.voltage[start]:.3g} V, as with further paths, a "
            "drifting zero or too short a settling time. Those points were left out."
        )
    if stop < len(readings):
        _describe_top(readings[stop - 1 :], best, remarks)


def _describe_top(top: Readings, best: Trial, remarks: Remarks) -> None:
    """What the readings from the window's last one up say of its circuit."""
    ratios = top.current / best.circuit.current(top.voltage)
    edge = f"{si(top.current[0], 'A')} ({top.voltage[0]:.3g} V)"
    # A misfit lower down can make the top retreat too.
    if np.abs(ratios - 1.0).max() <= TOLERANCE:
        remarks.notes.append(f"The points above {edge} were not fitted, but follow the model.")
        return
    causes = (
        "self-heating, another path or a resistance that goes on falling"
        if ratios[-1] > 1.0
        else "a resistance that grows with bias or a soft current limit"
    )
    remarks.warnings.append(
        f"The model fails above {edge}: the sweep ends at {ratios[-1]:.3g} times the model's "
        f"current, as with {causes}. The series resistance holds only for the window."
    )
    last = top[-max(len(top) // 4, 3) :]
    if (slope := fit_line(last.current, last.voltage).coefficients[1]) > 0.0:
        remarks.notes.append(f"At the top of the sweep, dV/dI is {si(slope, 'Ω')}.")


def describe_terms(best: Trial, thermal_voltage: float, remarks: Remarks) -> None:
    """Say what was fitted beside the junction."""
    circuit = best.circuit
    if circuit.shunt:
        remarks.notes.append(f"Fitted a shunt of {si(1.0 / circuit.shunt, 'Ω')}.")
    if "offset" in best.terms:
        remarks.notes.append(
            f"Fitted {si(circuit.offset, 'A')} more of forward current at 0 V: an offset of the "
            "meter or the source."
        )
    terms = circuit.terms(thermal_voltage)
    if "leak" in terms:
        remarks.warnings.append(
            f"A leak that is not ohmic carries part of the current{_below(best)}. It was fitted "
            "beside the junction."
        )
    if "recombination" in best.terms:
        remarks.warnings.append(
            f"A less steep path, with n = {terms['patch']['ideality']:.3g}, carries part of the "
            f"current{_below(best)}, as recombination or a leak does. It was fitted beside the "
            "junction."
        )
    for name, what in (
        ("patch", "turns on earlier, as a patch of lower barrier does"),
        ("bypass", "turns on later, as a guard ring or a higher barrier does"),
    ):
        if name in best.terms and (path := terms.get(name)):
            remarks.warnings.append(
                f"The curve has a shoulder: a second path {what}. It was fitted beside the diode, "
                f"with n = {path['ideality']:.3g}, Is = {path['saturation_current']:.2g} A and "
                f"{si(path['resistance'], 'Ω')}; a window around it makes it the diode."
            )
    if soft := terms.get("soft_resistance"):
        excess, knee = soft["slope_voltage"], soft["knee_current"]
        remarks.warnings.append(
            f"The resistance falls with bias: the drop is Rs·I + {si(excess, 'V')}·ln(1 + I/"
            f"{si(knee, 'A')}). Rs is the part that stays, and holds only for the window."
        )


def _below(best: Trial) -> str:
    """The words for where the junction does not lead, if anywhere."""
    leads = best.state.emission > 0.5 * (best.state.current - best.circuit.offset)
    edge = best.readings.voltage[~leads & best.readings.is_signal]
    return f" (most of it below {edge.max():.3g} V)" if edge.size else ""


def describe_precision(choice: Choice, remarks: Remarks) -> None:
    """Say how the fit was weighted, and how well it is determined."""
    best = choice.best
    circuit, state = best.circuit, best.state
    if not best.is_exact:
        gain, voltage, _ = np.sqrt(best.meter_noise[METER])
        remarks.notes.append(
            f"Weighted for a scatter of {si(voltage, 'V')} in the voltage and {100 * gain:.2g} % "
            "in the current."
        )
    # The junction's say is ∂lnI/∂lnIs. Where it is greatest, the curve is at its straightest.
    size = np.where(best.readings.is_signal, state.current, math.inf)
    say = state.by["log_saturation"] / (size - circuit.offset)
    straightest = say.argmax()
    steepness = state.conductance[straightest] / size[straightest] / circuit.rate
    if 0.0 < steepness < 0.95:
        remarks.notes.append(
            "Resistance or leakage flattens even the steepest part, so a straight line through "
            f"ln I would give an n at least {100 / steepness - 100:.0f} % higher."
        )
    pure = state.junction[say > _PURE] * circuit.rate
    if pure.size < len(DIODE) or np.ptp(pure) < _PURE_SPAN:
        remarks.warnings.append(
            "The junction alone sets the current over little or none of the curve, so n rests on "
            "the laws of the resistance and the leak. Finer steps or a lower floor may show more."
        )
    if not best.converged:
        remarks.warnings.append("The fit did not converge.")
    if (share := choice.stderr("rate") / circuit.rate) > POORLY_DETERMINED:
        remarks.warnings.append(
            f"The ideality factor is poorly determined, to ±{100 * share:.0f} %."
        )
    top, resistance = best.readings.current.max(), circuit.resistance
    # Even on an exact curve, rounding hides a drop this small.
    doubt = max(choice.stderr("resistance"), 1e-7 / (circuit.rate * top))
    if resistance <= 3.0 * doubt:
        remarks.warnings.append(
            f"The series resistance is not determined: it barely shows up to {si(top, 'A')}, and "
            f"is below about {si(resistance + 2.0 * doubt, 'Ω')}."
        )
    elif resistance < 10.0 * doubt:
        share = 100 * doubt / resistance
        remarks.warnings.append(f"The series resistance is poorly determined, to ±{share:.0f} %.")
    elif resistance * top * circuit.rate < 0.2:
        remarks.notes.append(
            f"The series resistance barely shows: it drops only {si(resistance * top, 'V')} at "
            f"{si(top, 'A')}, so a small error of the meter moves it far."
        )
