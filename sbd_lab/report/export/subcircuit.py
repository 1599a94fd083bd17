"""The whole-series model as an ngspice subcircuit, which follows the circuit's temperature."""

import re

import numpy as np
from scipy.constants import zero_Celsius

from sbd_lab.capacitance.charge import Charge
from sbd_lab.diode.physics import Model
from sbd_lab.diode.physics.dual import Number
from sbd_lab.report.export.formula import Formula, Netlist, spell
from sbd_lab.report.export.reverse_branch import reverse_current
from sbd_lab.report.text.model_summary import percentiles
from sbd_lab.thermal.modelling import SeriesModel
from sbd_lab.thermal.modelling.result import Error
from sbd_lab.thermal.reverse import ReverseModel

_WIDTH = 96
# A resistor across the junction, so that a simulator's first step has a conductance to divide by.
# It passes 0.1 fA at 1 V.
_KEEPER = 1e16  # Ω
_HOLDER = 1e-9  # F: the capacitor whose voltage stands for the junction's charge


def subcircuit(
    model: SeriesModel, name: str, reverse: ReverseModel | None = None, charge: Charge | None = None
) -> list[str]:
    """The subcircuit's lines, under comments that give its range and its error."""
    (cold, warm), (least, most) = model.temperature_range, model.current_range
    comments = [
        f"One model of every curve: {' + '.join(model.terms)}.",
        f"Use: X1 anode cathode {name}. It is written for ngspice, and needs no options.",
        f"Range: {cold:.0f} to {warm:.0f} K, 0 to {model.highest_bias:.3g} V, "
        f"{least:.1e} to {most:.1e} A.",
        f"Error in current against the {model.error.points} measured points: "
        f"{percentiles(model.error)}.",
        *_reverse_comments(reverse),
        *_charge_comments(charge),
    ]
    if model.quality == "poor":
        comments.append("WARNING: the model does not fit the curves.")
    if model.law.trim:
        comments.append("Its current is trimmed to those points by a table of empirical factors.")
        comments.append(
            f"Error on a curve left out of the fit: {percentiles(model.left_out_error)}."
        )
    if "thermometer" in model.terms:
        comments.append("The circuit's temperature stands for the thermometer's reading.")
    return [
        *(f"* {comment}" for comment in comments),
        *netlist_of(model.law, name, reverse, charge),
    ]


def _reverse_comments(reverse: ReverseModel | None) -> list[str]:
    if reverse is None:
        return ["No breakdown. The reverse current was not fitted."]
    cold, warm = reverse.temperature_range
    return [
        f"Reverse bias: {' + '.join(reverse.terms)}, from {cold:.0f} to {warm:.0f} K and down to "
        f"-{reverse.bias_range[1]:.3g} V. Beyond that it is an extrapolation.",
        f"Error in reverse current against {reverse.error.points} measured points: "
        f"{percentiles(reverse.error)}.",
        *([] if "avalanche" in reverse.terms else ["No breakdown."]),
    ]


def _charge_comments(charge: Charge | None) -> list[str]:
    if charge is None:
        return ["DC only: no capacitance."]
    biases, errors = charge.errors()
    span = " to ".join(dict.fromkeys(f"{kelvin:.0f}" for kelvin in charge.temperature_range))
    return [
        f"Charge: that of an evenly doped layer, from C-V at {span} K and down to "
        f"{biases.min():.3g} V.",
        "At other temperatures it keeps the barrier and the doping of the nearest curve.",
        f"Error in capacitance against {errors.size} measured points: "
        f"{percentiles(Error.of(1.0 + errors))}.",
    ]


def netlist_of(
    law: Model, name: str, reverse: ReverseModel | None = None, charge: Charge | None = None
) -> list[str]:
    """A current sensor, the series element as a voltage, and the paths and trim as currents.

    A reverse model takes the place of those paths below 0 V, and a charge stands beside them.
    """
    netlist = Netlist()
    kelvin = Formula("temper", netlist) + zero_Celsius
    current: Number = Formula("i(Vsense)", netlist)
    junction: Number = Formula("v(junction,cathode)", netlist)
    power: Number = 0.0
    if "self-heating" in law.terms:
        # On its way to a solution, a simulator may give the node any value.
        power = np.maximum(netlist.node(Formula("v(anode,cathode)", netlist) * current), 0.0)
    laws = law.laws(kelvin, power)
    forward = np.maximum(junction, 0.0) if reverse else junction
    paths = zip(laws.paths, laws.currents(forward), strict=True)
    elements = [
        "Vsense anode sensed 0",
        f"Bseries sensed junction V={spell(laws.drop(current))}",
        *(
            f"B{number}_{path.name.replace('-', '_')} junction cathode I={spell(amps)}"
            for number, (path, amps) in enumerate(paths, 1)
        ),
        f"Rkeeper junction cathode {_KEEPER:g}",
    ]
    if reverse:
        amps = reverse_current(reverse, np.maximum(-junction, 0.0), kelvin)
        elements.append(f"Breverse cathode junction I={spell(amps)}")
    if law.trim:
        trimmed = np.maximum(current, 0.0) if reverse else current
        extra = trimmed * (law.trim.factor(current, kelvin) - 1.0)
        elements.append(f"Btrim anode cathode I={spell(extra)}")
    if charge:
        # A capacitor is held at the charge over its own size, so its current is dQ/dt.
        elements += [
            f"Bcharge charge 0 V={spell(charge.charge(junction, kelvin) / _HOLDER)}",
            "Vcharge charge held 0",
            f"Ccharge held 0 {_HOLDER:g}",
            "Fcharge junction cathode Vcharge 1",
        ]
    lines = (f".subckt {name} anode cathode", *netlist.lines(), *elements, f".ends {name}")
    return [part for line in lines for part in _folded(line)]


def _folded(line: str) -> list[str]:
    """Continuation lines, broken only after a closing bracket or a space."""
    parts = [""]
    for piece in re.split(r"(?<=[) ])", line):
        if parts[-1] and len(parts[-1]) + len(piece) > _WIDTH:
            parts.append("+ ")
        parts[-1] += piece
    return parts
