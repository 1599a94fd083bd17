"""The best reverse law of a `Problem`, with all that it and the curves show."""

from collections.abc import Iterator, Sequence

import numpy as np

from sbd_lab.diode.physics.reverse import ReverseLaw
from sbd_lab.diode.physics.reverse.terms import AVALANCHE, EMISSION
from sbd_lab.notes import Note
from sbd_lab.thermal.modelling.result import Error
from sbd_lab.thermal.reverse import lines
from sbd_lab.thermal.reverse.fitting import PRICE, estimates, fit_terms
from sbd_lab.thermal.reverse.naming import in_words, name_mechanisms
from sbd_lab.thermal.reverse.problem import Problem
from sbd_lab.thermal.reverse.result import ActivationEnergy, Breakdown, Prediction, ReverseModel
from sbd_lab.thermal.reverse.search import search
from sbd_lab.thermal.reverse.sweeps import ReverseSweep

_MULTIPLYING = 2.0  # The least M from which V_b is extrapolated
_DRIFT_SPAN = 10.0  # K


def fit_reverse(
    problem: Problem, sweeps: Sequence[ReverseSweep], notes: list[Note]
) -> ReverseModel:
    """`sweeps` include those with no point to fit, and `notes` say how they were read."""
    forward_layer, tried = problem.layer, search(problem)
    if tried[0].score > PRICE and problem.is_anchored and (smooth := problem.smoothed()):
        problem, tried = min(
            (problem, tried), (smooth, search(smooth)), key=lambda e: e[1][0].score
        )
    best = tried[0] = fit_terms(problem, tried[0].law.terms, tried[0].law.values)
    law, points = best.law, [(each.temperature, *each.points) for each in problem.sweeps]
    error = Error.of(np.concatenate([law.current(bias, t) / amps for t, bias, amps in points]))
    breakdown = tuple(_breakdowns(sweeps, law))
    drift = _drift(breakdown)
    naming = name_mechanisms(problem, tried, error, drift)
    predicted, prediction = None, []
    if problem.has_forward and problem.knows_field:
        predicted = ReverseLaw(forward_layer, [EMISSION.name])
        for kelvin, bias, amps in points:
            emission = float(predicted.current(bias[-1], kelvin))
            prediction.append(Prediction(kelvin, float(bias[-1]), float(amps[-1]), emission))
    energies = tuple(lines.activation_energies(sweeps))
    evidence = [
        *_against_prediction(problem, predicted),
        *_activation(energies),
        *_breaking(breakdown, drift),
    ]
    if rivals := [in_words(each) for each in naming.rivals[:2] if each]:
        evidence.append(f"These fit nearly as well: {'; or '.join(rivals)}.")
    return ReverseModel(
        **naming._asdict(),
        evidence=tuple(evidence),
        notes=(*notes, *_limits(problem, sweeps)),
        terms=law.terms,
        parameters=estimates(problem, best),
        error=error,
        temperature_range=(float(problem.temperature.min()), float(problem.temperature.max())),
        bias_range=(float(problem.bias.min()), float(problem.bias.max())),
        activation_energy=energies,
        breakdown=breakdown,
        breakdown_drift=drift,
        prediction=tuple(prediction),
        field_plots=tuple(lines.field_plots(sweeps, problem.layer, problem.knows_field)),
        knows_field=problem.knows_field,
        law=law,
        predicted=predicted,
        sweeps=tuple(sweeps),
    )


def _breakdowns(sweeps: Sequence[ReverseSweep], law: ReverseLaw) -> Iterator[Breakdown]:
    """Each curve's knee; or the fitted V_b, where the sweep ended as multiplication set in."""
    for sweep in sweeps:
        kelvin, voltage = sweep.temperature, 0.0
        if AVALANCHE.name in law.terms and sweep.fitted.any():
            parts = law.currents(sweep.points[0][-1], kelvin)
            total = sum(parts.values())
            if total > _MULTIPLYING * (total - parts[AVALANCHE.name]):
                voltage = float(AVALANCHE.voltage(law.values, kelvin))
        if voltage > sweep.bias[-1]:
            yield Breakdown(kelvin, voltage, is_extrapolated=True)
        elif sweep.knee:
            yield Breakdown(kelvin, sweep.knee, is_extrapolated=False)


def _drift(breakdown: Sequence[Breakdown]) -> float | None:
    """From the measured knees if there are several, since they lie a little short of V_b."""
    for chosen in ([each for each in breakdown if not each.is_extrapolated], breakdown):
        kelvin = [each.temperature for each in chosen]
        if kelvin and np.ptp(kelvin) >= _DRIFT_SPAN:
            return round(float(np.polyfit(kelvin, [each.voltage for each in chosen], 1)[0]), 9)
    return None


def _against_prediction(problem: Problem, predicted: ReverseLaw | None) -> Iterator[str]:
    if predicted is None:
        return
    emission = np.maximum(predicted.current(problem.bias, problem.temperature), 1e-290)
    low, high = np.quantile(problem.current / emission, [0.05, 0.95])
    sizes = dict.fromkeys(f"{each:.3g}" if each < 999.0 else "over 1000" for each in (low, high))
    yield (
        f"The current is {' to '.join(sizes)} times the emission that the forward barrier and the "
        "doping predict."
    )


def _activation(energies: Sequence[ActivationEnergy]) -> Iterator[str]:
    if not energies:
        return
    ends = dict.fromkeys(f"{e.value:z.2f} eV at {e.bias:g} V" for e in (energies[0], energies[-1]))
    sentence = f"The activation energy is {' and '.join(ends)}."
    if sum(each.is_straight for each in energies) < 0.5 * len(energies):
        sentence += " The Arrhenius plots bend, so these are means over the temperatures."
    yield sentence


def _breaking(breakdown: Sequence[Breakdown], drift: float | None) -> Iterator[str]:
    if not breakdown:
        return
    nearest = min(breakdown, key=lambda each: abs(each.temperature - 300.0))
    verb = "would break down, by extrapolation," if nearest.is_extrapolated else "breaks down"
    sentence = f"It {verb} at {nearest.voltage:.3g} V and {nearest.temperature:.0f} K"
    if drift is None:
        yield f"{sentence}."
    elif drift > 0.0:
        yield f"{sentence}. That rises by {1e3 * drift:.0f} mV/K, as avalanche does."
    elif drift == 0.0:
        yield f"{sentence}. The steps are too coarse to show whether that moves with temperature."
    else:
        yield f"{sentence}. That falls by {-1e3 * drift:.0f} mV/K, which avalanche does not."


def _limits(problem: Problem, sweeps: Sequence[ReverseSweep]) -> Iterator[Note]:
    if count := len(sweeps) - len(problem.sweeps):
        text = f"Under their floors, and left out: {count} of the {len(sweeps)} reverse curves."
        yield Note(text, "under-floor")
    if count := sum(int((each.bias > each.reach).sum()) for each in sweeps):
        text = f"{count} points lie past breakdown, where no law here holds, and are left out."
        yield Note(text, "past-breakdown")
    if not problem.knows_field:
        text = (
            "Without the doping and the material, the field is that of "
            f"{problem.layer.doping:.2g} cm⁻³ in {problem.layer.material}. No emission is "
            "predicted, and the parameters that scale the field are no measurements."
        )
        yield Note(text, "assumed-field", ["--doping", "--material"])
