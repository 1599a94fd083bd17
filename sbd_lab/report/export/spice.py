"""diode.lib: one SPICE diode fitted across the temperatures, and the whole model's subcircuit.

SPICE scales the saturation current as IS·(T/Tn)^(XTI/N)·exp[(EG/N)·(1/kTn − 1/kT)], which is
thermionic emission if XTI = 2·N and EG = N·Φ. N is one constant, so a card cannot follow n(T).
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy
from scipy.constants import zero_Celsius

from sbd_lab.diode import Fit, thermal_voltage
from sbd_lab.diode.model import Array, diode_current
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.export.subcircuit import subcircuit
from sbd_lab.report.text.escaping import SIMULATED, one_line
from sbd_lab.thermal import Analysis
from sbd_lab.thermal.series import has_model

_POINTS_PER_CURVE = 25
_GOOD_ENOUGH = 0.5  # A worse relative error than this earns a warning.
_SIMULATOR_FLOOR = 1e-28  # ngspice silently raises a smaller IS to this.


@dataclass(frozen=True)
class Card:
    """A diode in SPICE's terms, and how well it follows the fits.

    Attributes:
        nominal: TNOM, in kelvin.
        barrier_height: EG/N in eV; None if one temperature with no area cannot tell it.
        resistance: Rs as a polynomial in T − TNOM, lowest power first, Ω.
        worst_ratio: The largest factor between its current and a fit's, within that fit's window.
    """

    nominal: float
    log_saturation: float
    ideality: float
    barrier_height: float | None
    resistance: tuple[float, ...]
    temperature_range: tuple[float, float]
    current_range: tuple[float, float] = (0.0, 0.0)
    worst_ratio: float = 1.0
    worst_temperature: float = 0.0

    def current(self, voltage: Array, temperature: float) -> Array:
        """The current in amperes that a simulator gives at each bias."""
        kt = thermal_voltage(temperature)
        log_saturation = (
            self.log_saturation
            + 2.0 * math.log(temperature / self.nominal)
            + (self.barrier_height or 0.0) * (1.0 / thermal_voltage(self.nominal) - 1.0 / kt)
        )
        ohms = float(np.polyval(self.resistance[::-1], temperature - self.nominal))
        return diode_current(voltage, log_saturation, self.ideality * kt, ohms)


@np.errstate(all="ignore")  # A trial card may overflow; `log_errors` bounds the result.
def fit_card(analysis: Analysis) -> Card | None:
    """The card nearest in ln I to the fitted curves, less their shunts; None if there are none."""
    series, room = analysis.series, analysis.room_temperature
    if room is None:
        return None
    coldest, warmest = series.temperature_range
    targets = [
        (fit.temperature, *_target(fit))
        for fit in analysis.fits
        if has_model(fit) and coldest <= fit.temperature <= warmest
    ]
    start = Card(
        room.temperature,
        math.log(room.saturation_current),
        room.ideality,
        room.barrier_height,
        _resistance_polynomial(analysis, room.temperature),
        series.temperature_range,
    )

    def log_errors(card: Card) -> Array:
        ratios = [card.current(volts, kelvin) / amps for kelvin, volts, amps in targets]
        return np.log(np.nan_to_num(ratios).clip(1e-300, 1e300))

    def varied(values: Array) -> Card:
        log_saturation, ideality, barrier = values.tolist()
        return replace(
            start, log_saturation=log_saturation, ideality=ideality, barrier_height=barrier
        )

    card = start
    if series.distinct_temperatures > 1:
        barrier = min(max(start.barrier_height or 0.7, 0.0), 10.0)
        card = varied(
            scipy.optimize.least_squares(
                lambda values: log_errors(varied(values)).ravel(),
                [start.log_saturation, start.ideality, barrier],
                bounds=([-np.inf, 0.5 * series.ideality.min(), 0.0], [np.inf, np.inf, 10.0]),
                x_scale="jac",
            ).x
        )
    worst = np.abs(log_errors(card)).max(axis=1)
    currents = np.array([amps for _, _, amps in targets])
    return replace(
        card,
        current_range=(float(currents.min()), float(currents.max())),
        worst_ratio=math.exp(worst.max()),
        worst_temperature=targets[worst.argmax()][0],
    )


def library(datasets: Sequence[Dataset]) -> list[str]:
    """The text of each dataset's card, in ASCII. Model names are unique."""
    names: list[str] = []
    for dataset in datasets:
        stem = re.sub(r"[^A-Z0-9]+", "_", _ascii(dataset.name).upper()).strip("_")[:24]
        name = f"SBD_{stem}".rstrip("_")
        while name in names:
            name += f"_{len(names) + 1}"
        names.append(name)
    return [_text(dataset, name) for dataset, name in zip(datasets, names, strict=True)]


def _target(fit: Fit) -> tuple[Array, Array]:
    """Biases across the fit's window, and the junction's current there."""
    low, high = fit.window or (0.1, 0.5)
    voltage = np.linspace(max(low, 0.01 * high), high, _POINTS_PER_CURVE)
    series = {name: values for name, values in fit.terms.items() if name == "soft_resistance"}
    junction = replace(fit, shunt_conductance=None, terms=series).circuit()
    return voltage, junction.current(voltage)


def _resistance_polynomial(analysis: Analysis, nominal: float) -> tuple[float, ...]:
    """The highest order up to 2 that the temperatures allow and that stays positive."""
    series = analysis.series[analysis.series.resistance > 0.0]
    if not series:
        return (0.0,)
    offset, ohms = series.temperature - nominal, series.resistance
    # Relative errors count, except that a resistance lost in its own error counts for little.
    weights = 1.0 / np.hypot(0.05 * ohms, np.nan_to_num(series.resistance_error))
    across = np.linspace(*analysis.series.temperature_range) - nominal
    for order in range(min(series.distinct_temperatures - 1, 2), 0, -1):
        polynomial = np.polyfit(offset, ohms, order, w=weights)
        if np.polyval(polynomial, across).min() > 0.0:
            return tuple(polynomial[::-1].tolist())
    return (float(np.median(ohms)),)


def _text(dataset: Dataset, model: str) -> str:
    card = None if dataset.analysis.many_devices else fit_card(dataset.analysis)
    comments = [f"Sample: {dataset.name}"]
    if dataset.simulated:
        comments.append(SIMULATED)
    if dataset.notes:
        comments.append(f"Notes: {dataset.notes}")
    why_none = "The curves are of many devices" if dataset.population else "No curve was fitted"
    comments += _limits(card, dataset.analysis) if card else [f"{why_none}: no model."]
    lines = [f"* {_ascii(comment)[:500]}" for comment in comments]
    if card:
        values = " ".join(f"{name}={value:.7g}" for name, value in _parameters(card).items())
        lines.append(f".model {model} D({values})")
    if dataset.analysis.model:
        lines += ["", *subcircuit(dataset.analysis.model, f"{model}_X")]
    return "\n".join(lines) + "\n"


def _parameters(card: Card) -> dict[str, float]:
    ohms, *slopes = card.resistance
    values = {"IS": math.exp(card.log_saturation), "N": card.ideality, "RS": ohms}
    if card.barrier_height is not None:
        values |= {"EG": card.ideality * card.barrier_height, "XTI": 2.0 * card.ideality}
    values["TNOM"] = card.nominal - zero_Celsius
    return values | {f"TRS{power}": slope / ohms for power, slope in enumerate(slopes, 1)}


def _limits(card: Card, analysis: Analysis) -> list[str]:
    (cold, warm), (least, most) = card.temperature_range, card.current_range
    excess = card.worst_ratio - 1.0
    error = f"{100 * excess:.1f} %" if excess < 1.0 else f"a factor of {card.worst_ratio:.3g}"
    lines = [
        f"Range: {cold:.0f} to {warm:.0f} K, forward bias, {least:.1e} to {most:.1e} A.",
        f"Worst error in current against the fits: {error}, at {card.worst_temperature:.0f} K.",
        "DC only: no capacitance, breakdown or reverse leakage was fitted.",
    ]
    if excess > _GOOD_ENOUGH:
        lines.append("SPICE holds N and the barrier constant. For a closer card, narrow the range.")
    if card.barrier_height is None:
        lines.append("EG is unknown, so the card holds at this temperature alone.")
    if shunt := max(fit.shunt_conductance or 0.0 for fit in analysis.fits):
        lines.append(f"The card and its error leave out a shunt of {1 / shunt:.1e} ohm or more.")
    if math.exp(card.log_saturation) < _SIMULATOR_FLOOR:
        lines.append("IS is below ngspice's floor: add `.options epsmin=1e-99` to the circuit.")
    return lines


def _ascii(text: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return one_line("".join(letters)).encode("ascii", "replace").decode("ascii")
