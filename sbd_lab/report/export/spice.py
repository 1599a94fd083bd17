"""diode.lib: for each sample one SPICE diode, and the whole model's subcircuit."""

import math
import re
import unicodedata
from collections.abc import Sequence

from scipy.constants import zero_Celsius

from sbd_lab.capacitance.charge import Charge, fit_charge
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.export.card import USEFUL, Card, fit_card
from sbd_lab.report.export.subcircuit import subcircuit
from sbd_lab.report.text.escaping import SIMULATED, one_line
from sbd_lab.thermal import Analysis

_SIMULATOR_FLOOR = 1e-28  # ngspice silently raises a smaller IS to this.
_LEAST_VJ = 0.1  # V
_ONE_TEMPERATURE = (
    "CJO, VJ and M are from C-V, and hold at TNOM alone: SPICE's temperature law for them is that "
    "of a p-n junction."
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


def _text(dataset: Dataset, model: str) -> str:
    card = None if dataset.analysis.many_devices else fit_card(dataset.analysis)
    comments = [f"Sample: {dataset.name}"]
    if dataset.simulated:
        comments.append(SIMULATED)
    if dataset.notes:
        comments.append(f"Notes: {dataset.notes}")
    why_none = "The curves are of many devices" if dataset.population else "No curve was fitted"
    comments += _limits(card, dataset.analysis) if card else [f"{why_none}: no model."]
    charge = fit_charge(dataset.analysis.capacitance)
    if card and charge:
        comments.append(_ONE_TEMPERATURE)
    elif card:
        comments.append("DC only: no capacitance was fitted.")
    lines = [f"* {_ascii(comment)[:500]}" for comment in comments]
    if card:
        parameters = _parameters(card) | (_junction(charge, card.nominal) if charge else {})
        values = " ".join(f"{name}={value:.7g}" for name, value in parameters.items())
        lines.append(f".model {model} D({values})")
    if series := dataset.analysis.model:
        lines += ["", *subcircuit(series, f"{model}_X", dataset.analysis.reverse_model, charge)]
    return "\n".join(lines) + "\n"


def _parameters(card: Card) -> dict[str, float]:
    ohms, *slopes = card.resistance
    values = {"IS": math.exp(card.log_saturation), "N": card.ideality, "RS": ohms}
    if card.barrier_height is not None:
        values |= {"EG": card.ideality * card.barrier_height, "XTI": 2.0 * card.ideality}
    values["TNOM"] = card.nominal - zero_Celsius
    return values | {f"TRS{power}": slope / ohms for power, slope in enumerate(slopes, 1)}


def _junction(charge: Charge, kelvin: float) -> dict[str, float]:
    """C = CJO/√(1 − V/VJ) at this temperature. ngspice cuts a VJ above 1/FC."""
    intercept, slope = map(float, charge.line(kelvin))
    volts = max(intercept, _LEAST_VJ)
    return {"CJO": (slope * volts) ** -0.5, "VJ": volts, "M": 0.5, "FC": min(0.5, 0.99 / volts)}


def _limits(card: Card, analysis: Analysis) -> list[str]:
    (cold, warm), (least, most) = card.temperature_range, card.current_range
    excess = card.worst_ratio - 1.0
    error = f"{100 * excess:.1f} %" if excess < 1.0 else f"a factor of {card.worst_ratio:.3g}"
    lines = [
        f"Range: {cold:.0f} to {warm:.0f} K, forward bias, {least:.1e} to {most:.1e} A.",
        f"Worst error in current against the fits: {error}, at {card.worst_temperature:.0f} K.",
        "No breakdown or reverse leakage was fitted.",
    ]
    if card.is_narrowed:
        coldest, warmest = analysis.series.temperature_range
        lines.append(
            f"Use it in that range alone. No card follows the whole of the curves, from "
            f"{coldest:.0f} to {warmest:.0f} K: SPICE holds N and the barrier constant."
        )
    elif card.worst_ratio > USEFUL:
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
