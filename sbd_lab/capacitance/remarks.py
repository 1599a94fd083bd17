"""What is to be said of a curve's line: the reasons to distrust it, and the choices made."""

from collections.abc import Iterator

import numpy as np

from sbd_lab.capacitance.biases import by_bias, scatter
from sbd_lab.capacitance.corrections import LOSSY
from sbd_lab.capacitance.depletion import depleted_width
from sbd_lab.capacitance.line import fit_mott_schottky
from sbd_lab.capacitance.options import Options
from sbd_lab.capacitance.solution import Solution
from sbd_lab.capacitance.uncertainty import Budget, shift_by_resistance, unknown_resistance
from sbd_lab.capacitance.window import ZERO_BIAS
from sbd_lab.notes import Note

NOTABLE_SHIFT = 0.01  # V of the intercept
_OFF_THE_LINE = 0.02  # Of C
_FLAT = 0.1  # Of the window's slope


def warnings_on(
    solution: Solution, budget: Budget, area: float | None, options: Options
) -> list[Note]:
    """The reasons to distrust the line."""
    return [
        *_on_the_window(solution, budget),
        *_on_the_depths(solution, area, options.relative_permittivity),
        *_on_the_loss(solution, budget),
    ]


def _on_the_window(solution: Solution, budget: Budget) -> Iterator[Note]:
    if abs(budget.bend[0]) > NOTABLE_SHIFT:
        causes = "the contact's edge, or a doping that changes with depth"
        if solution.stray is None:
            causes = f"a stray capacitance (measure it, and give --open or --stray), {causes}"
        yield Note(
            f"1/C² is not straight in the window: its bend is worth {1e3 * abs(budget.bend[0]):.0f}"
            f" mV of the intercept, which the ± includes. The cause may be {causes}.",
            "cv-not-straight",
            ["--open", "--stray"],
        )
    elif solution.stray is None and abs(budget.stray[0]) > NOTABLE_SHIFT:
        yield Note(
            "A stray capacitance that the curve is too noisy to show could move the intercept by "
            f"{1e3 * abs(budget.stray[0]):.0f} mV. Measure it, and give --open or --stray.",
            "cv-stray-unknown",
            ["--open", "--stray"],
        )
    if budget.grading[0] > NOTABLE_SHIFT:
        yield Note(
            "1/C² is curved: the doping changes gradually with depth. If it does so nearer the "
            f"surface too, the intercept is off by some {1e3 * budget.grading[0]:.0f} mV.",
            "cv-graded",
        )
    if abs(budget.surface[0]) > NOTABLE_SHIFT:
        yield Note(
            "1/C² is not straight near 0 V: the points before the window leave the line by "
            f"{1e3 * abs(budget.surface[0]):.0f} mV, which the intercept's ± includes.",
            "cv-surface",
        )
    if abs(budget.hysteresis[0]) > NOTABLE_SHIFT:
        yield Note(
            f"The sweep's two directions give intercepts {2e3 * abs(budget.hysteresis[0]):.0f} mV "
            "apart, as slow traps or drift make them. Wait longer at each bias.",
            "cv-hysteresis",
        )


def _on_the_depths(
    solution: Solution, area: float | None, permittivity: float | None
) -> Iterator[Note]:
    """What happens beyond the window: the layer ends, or the doping changes."""
    voltage, capacitance, trusted, used = solution.junction
    deeper = trusted & (voltage < voltage[used].min())
    if np.unique(voltage[deeper]).size < 3:
        return
    biases = by_bias(voltage[deeper], capacitance[deeper])
    volts, y = biases[:2]
    misses = np.abs(np.sqrt(np.abs(solution.line.at(volts)) / y) - 1.0)
    if np.median(misses[-3:]) < max(_OFF_THE_LINE, 5.0 * scatter(biases)):
        return
    last = np.s_[-max(3, volts.size // 4) :]
    ratio = fit_mott_schottky(volts[last], y[last] ** -0.5).slope / solution.line.slope
    if abs(ratio) < _FLAT:
        level = float(np.median(y[last]))
        where = f"{level**-0.5 * 1e12:.4g} pF"
        if area and permittivity:
            where += (
                f", or a depth of {1e4 * depleted_width(level**-0.5, area, permittivity):.3g} µm"
            )
        yield Note(
            f"The capacitance levels off at {where}: the layer is fully depleted there. The doping "
            "is that of the window, before this.",
            "cv-fully-depleted",
        )
    elif ratio > 0.0:
        advice = "See the profile."
        if solution.stray is None and ratio < 1.0:
            advice = "A stray capacitance that is left in makes it seem higher too."
        yield Note(
            f"1/C² is not straight beyond the window: at the end of the sweep the doping seems "
            f"{1.0 / ratio:.2g} times the window's. {advice}",
            "cv-not-uniform",
        )
    else:
        yield Note(
            "Beyond the window the capacitance rises again with reverse bias, as a leak or "
            "breakdown makes it. Those points are not used.",
            "cv-rises-again",
        )


def _on_the_loss(solution: Solution, budget: Budget) -> Iterator[Note]:
    reverse = solution.curve.usable & (solution.junction.voltage <= ZERO_BIAS)
    if (count := int((solution.lossy & reverse).sum())) > 0.1 * reverse.sum():
        yield Note(
            f"The sample is lossy: left out {count} of {reverse.sum()} points at reverse bias, "
            f"where D = G/ωC is over {LOSSY:g}.",
            "cv-lossy",
        )
    if abs(budget.resistance[0]) > NOTABLE_SHIFT and solution.curve.frequency is None:
        yield Note(
            "A series resistance cannot be taken out without the frequency. At the usual ones it "
            f"would have raised the intercept by some {1e3 * abs(budget.resistance[0]):.0f} mV, "
            "which the ± includes. Give --frequency.",
            "cv-resistance-unknown",
            ["--frequency"],
        )
    elif abs(budget.resistance[0]) > NOTABLE_SHIFT:
        yield Note(
            "The series resistance is not known well enough: it may move the intercept by "
            f"{1e3 * abs(budget.resistance[0]):.0f} mV. Give --series-resistance, or measure at a "
            "lower frequency.",
            "cv-resistance-unknown",
            ["--series-resistance"],
        )


def notes_on(solution: Solution, options: Options) -> Iterator[Note]:
    """What was taken out, and what could not be."""
    curve, stray = solution.curve, solution.stray
    if stray is None:
        text = "No stray capacitance was taken out. Give it with --open or --stray."
        yield Note(text, "cv-no-stray", ["--open", "--stray"])
    elif options.stray == "fit":
        yield Note(
            "The stray capacitance is what makes 1/C² straight. A doping that changes with depth "
            "would give the same, so a measured one is better.",
            "cv-stray-fitted",
        )
    if curve.is_series:
        text = "The capacitance is the series one, so no resistance needs to be taken out."
        yield Note(text, "cv-series-mode")
    elif options.series_resistance is None:
        yield from _on_the_resistance(solution)
    if solution.is_zeroed:
        yield Note(
            "The loss reads lower than any sample's can, so the meter's zero or phase is off. "
            "That error was fitted and taken out. Repeat the meter's open and short corrections.",
            "cv-loss-offset",
        )
    left_out = {
        "that are missing or flagged": ~curve.usable,
        f"where D = G/ωC is over {LOSSY:g}": solution.lossy,
        "that stand off from both their neighbours": solution.spikes,
    }
    for cause, points in left_out.items():
        if points.any():
            yield Note(
                f"Left out the readings {cause}: {points.sum()} of {len(curve)}.", "cv-left-out"
            )


def _on_the_resistance(solution: Solution) -> Iterator[Note]:
    curve, resistance = solution.curve, solution.resistance
    if resistance is None and curve.frequency is None and curve.conductance is not None:
        text = "The frequency is unknown, so no series resistance was taken out. Give it with "
        yield Note(text + "--frequency.", "cv-no-frequency", ["--frequency"])
    elif resistance is None:
        where, ohms = "" if curve.frequency else " at 1 MHz", unknown_resistance(solution)
        yield Note(
            "The curve has no loss (G, D or R) from which to find a series resistance. The ± "
            f"allows for {ohms:.2g} Ω{where}. Five times that would have raised the intercept by "
            f"{1e3 * shift_by_resistance(solution, 5.0 * ohms):.1f} mV.",
            "cv-no-loss",
            ["--series-resistance"],
        )
    elif resistance.value and solution.is_frequency_assumed:
        text = "A series resistance was found from D and taken out. Its value needs --frequency."
        yield Note(text, "cv-resistance-found", ["--frequency"])
    elif resistance.value:
        yield Note("The series resistance was found from the loss.", "cv-resistance-found")
