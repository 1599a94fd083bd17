"""The built-in voltage and the barrier, for a line whose intercept deserves them."""

import math
from dataclasses import replace

from sbd_lab.capacitance.depletion import barrier_over_intercept, usual_dopant_depth
from sbd_lab.capacitance.fit import CapacitanceFit
from sbd_lab.capacitance.options import Options
from sbd_lab.capacitance.uncertainty import Budget
from sbd_lab.capacitance.window import LEAST_BENDING, WIDEST_DOUBT
from sbd_lab.diode.accuracy import TYPICAL
from sbd_lab.diode.materials import WIDEST_GAP, Material
from sbd_lab.diode.model import thermal_voltage
from sbd_lab.notes import Note

_NEAR_ZERO = 1.05  # V
_NOTABLE_FREEZE_OUT = 0.005  # eV


def with_barrier(fit: CapacitanceFit, budget: Budget, options: Options) -> CapacitanceFit:
    """The fit with V0 + kT and Φ, or with the reason why it has neither."""
    if fit.intercept is None or fit.window is None:
        return fit
    material, kelvin = options.constants, fit.temperature
    if objection := _objection(fit.intercept, fit.window, budget, material, kelvin):
        return without_barrier(fit, objection)
    if kelvin is None:
        text = "The built-in voltage and the barrier need the temperature. Give it with -T."
        return replace(fit, notes=[*fit.notes, Note(text, "cv-needs-temperature", ["-T"])])
    fit = replace(
        fit,
        built_in_voltage=fit.intercept + thermal_voltage(kelvin),
        uncertainty=fit.uncertainty | {"built_in_voltage": budget.combined(1.0, 0.0)},
    )
    if material is None:
        text = "The barrier needs the semiconductor's density of states. Give --material."
        return replace(fit, notes=[*fit.notes, Note(text, "cv-needs-material", ["--material"])])
    return _with_height(fit, budget, material, kelvin, options.dopant_depth)


def without_barrier(fit: CapacitanceFit, because: str) -> CapacitanceFit:
    """The fit with no built-in voltage and no barrier, and a warning that gives the cause."""
    withheld = {"built_in_voltage": None, "barrier_height": None}
    return replace(
        fit,
        built_in_voltage=None,
        barrier_height=None,
        uncertainty=fit.uncertainty | withheld,
        warnings=[*fit.warnings, Note(f"No barrier is given: {because}.", "cv-no-barrier")],
    )


def _objection(
    intercept: float,
    window: tuple[float, float],
    budget: Budget,
    material: Material | None,
    kelvin: float | None,
) -> str | None:
    if not 0.0 < intercept < (material.gap_at_0k if material else WIDEST_GAP):
        return f"an intercept of {intercept:.3g} V is not between 0 and the band gap"
    if intercept - window[1] < LEAST_BENDING * thermal_voltage(kelvin or 300.0):
        return "the window reaches biases at which the layer is no longer depleted"
    if -window[1] > max(_NEAR_ZERO, 2.0 * intercept):
        return f"the line begins at {-window[1]:.3g} V of reverse bias, too far from 0 V"
    if not (doubt := budget.combined(1.0, 0.0)) <= WIDEST_DOUBT:
        return f"the intercept is uncertain by {doubt:.2g} V"
    return None


def _with_height(
    fit: CapacitanceFit, budget: Budget, material: Material, kelvin: float, depth: float | None
) -> CapacitanceFit:
    doping, intercept = fit.doping, fit.intercept
    if doping is None or intercept is None:
        return fit

    def height(temperature: float, dopant_depth: float | None) -> float:
        states = material.band_states(temperature)
        return intercept + barrier_over_intercept(doping, states, temperature, dopant_depth)

    barrier, gap = height(kelvin, depth), material.band_gap(kelvin)
    if not 0.0 < barrier < gap:
        return without_barrier(
            fit,
            f"it would be {barrier:.3g} eV, and the band gap is {gap:.3g} eV. This may be a p-n "
            "junction, or a contact with an insulating layer",
        )
    warnings, freeze_out = [], 0.0
    if depth is None:
        usual = usual_dopant_depth(material, doping)
        freeze_out = height(kelvin, usual) - barrier
        if freeze_out > _NOTABLE_FREEZE_OUT:
            text = (
                f"The barrier takes every dopant to be ionised. Freeze-out of the usual dopant "
                f"would raise it by {1e3 * freeze_out:.0f} meV, which the ± includes. To correct "
                f"for it, give --dopant-depth {1e3 * usual:.0f}meV or your dopant's own."
            )
            warnings.append(Note(text, "cv-freeze-out", ["--dopant-depth"]))
    if doping > material.band_states(kelvin):
        text = (
            "The doping is above the band's density of states, so the semiconductor is degenerate "
            "and the barrier, which assumes that it is not, is too high."
        )
        warnings.append(Note(text, "cv-degenerate"))
    thermometer = height(kelvin + TYPICAL.temperature, depth) - barrier
    doubt = math.hypot(budget.combined(1.0, thermal_voltage(kelvin)), thermometer, freeze_out)
    return replace(
        fit,
        barrier_height=barrier,
        band_states=material.band_states(kelvin),
        uncertainty=fit.uncertainty | {"barrier_height": doubt},
        warnings=[*fit.warnings, *warnings],
    )
