"""The verdict of the whole-series model, and whether the plots agree with it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sbd_lab.diode.physics import Model
from sbd_lab.diode.physics.corrections import LABORATORY
from sbd_lab.diode.physics.term import CurrentPath
from sbd_lab.thermal.classical.support import NEAR_IDEAL
from sbd_lab.thermal.modelling import SeriesModel
from sbd_lab.thermal.verdict.statement import (
    IDEAL,
    OPEN_DOPING,
    OPEN_NARROW_SPREAD,
    OPEN_PN_JUNCTION,
    OPEN_SHAPE,
    Picture,
    Verdict,
)

# A narrower Gaussian bends the Richardson plot no more than the band gap's drift does, eV.
_NARROWEST_SPREAD = 0.035
# A second diode with a higher n than this is no low part of the same barrier.
_PATCH_IDEALITY = 1.5
_SMALL_AREA = 0.3  # of the contact: less than an uncertain A* can explain
_ROUGH = 0.03  # The median error in current, at three times a good bench's.
_LEAST_RISE = 10.0  # of I/V along a typical curve. Any law with a free n follows less.

# How much each picture claims beyond plain emission.
_CLAIMS: dict[Picture, int] = {"ideal": 0, "excess ideality": 0, "t0": 1}
_CLAIMS |= {"uneven": 2, "tunnelling": 2, "undecided": 2}

_PICTURES: dict[Picture, str] = {
    "ideal": "nearly ideal emission",
    "uneven": "an uneven barrier",
    "tunnelling": "tunnelling",
    "t0": "a T0 effect",
    "excess ideality": "a steady, high n",
}
_BESIDE = {
    "patch": "a second path",
    "recombination": "a second path by recombination",
    "leak": "a leak",
}
# What current-voltage curves never tell, whenever the model has the term.
_BLIND_SPOTS = {
    "thermionic": OPEN_NARROW_SPREAD,
    "gaussian": OPEN_SHAPE,
    "resistive-gaussian": OPEN_SHAPE,
    "tunnelling": OPEN_DOPING,
    "patch": "What the second path is: one low patch, several, or the edge of the contact.",
    "non-ohmic-series": "Why the resistance falls with bias: space charge, injection and a back "
    "contact that rectifies look alike.",
    "thermometer": "Whether the thermometer is truly at fault: a T0 effect that also lowers Φ has "
    "the same algebra. Check the sample's thermal contact.",
    "t0": "The cause of the T0 effect: interface states, an interlayer and patches all give one.",
}


def picture_of(law: Model) -> Picture:
    """The picture that a model stands for."""
    values = law.values
    if "sigma" in values:
        return "uneven" if values["sigma"] >= _NARROWEST_SPREAD else "undecided"
    if "e00" in values:
        return "tunnelling"
    if _has_low_patch(law):
        return "uneven"
    ideality = values.get("ideality", 1.0)
    if _t0(law) is not None:
        return "t0"
    return "ideal" if ideality <= IDEAL else "excess ideality"


def read_model(model: SeriesModel, plots: Verdict, found: Mapping[str, Any]) -> Verdict:
    """Weigh the model, its rivals, and what the `plots` of the relations `found` say alone."""
    if model.quality == "poor":
        return _nothing_fits(model, plots)
    chords = [each.current / each.voltage for each in model.sweeps]
    if np.median([each.max() / each.min() for each in chords]) < _LEAST_RISE:
        headline = "The curves rise too little above a resistor's to show how the current flows."
        return Verdict(
            "undecided", headline, (_agreement(model),), ("What colder curves would show.",)
        )
    picture, headline = _conclusion(model)
    evidence = (_agreement(model), *_findings(model), *_witness(model, picture, plots, found))
    return Verdict(picture, headline, evidence, tuple(_open_questions(model)))


def _t0(law: Model) -> float | None:
    """T0 in K, also where the thermometer's term stands in for it.

    Padovani and Sumner's exp((u − Φ)/k(T + T0)) is that term with n·(1 − κ) = 1. It is the better
    reading where it leaves no high n to explain.
    """
    ideality, error = law.values.get("ideality", 1.0), law.values.get("thermometer_error", 0.0)
    if ideality > 2.0 * NEAR_IDEAL - 1.0 and abs(ideality * (1.0 - error) - 1.0) < NEAR_IDEAL - 1.0:
        return law.values.get("t0", 0.0) + ideality * error * LABORATORY
    return law.values.get("t0")


def _has_low_patch(law: Model) -> bool:
    values = law.values
    return any(
        values[f"{patch}_ideality"] < _PATCH_IDEALITY
        and values[f"{patch}_barrier_height"] < values["barrier_height"]
        for patch in ("patch", "patch2")
        if f"{patch}_ideality" in values
    )


def _conclusion(model: SeriesModel) -> tuple[Picture, str]:
    """The picture and its headline, which asserts only what every rival model has too."""
    picture = picture_of(model.law)
    plainest = min(_CLAIMS[picture_of(each)] for each in (model.law, *model.rival_laws))
    settled = {name for name in model.terms if all(name in rival for rival in model.rivals)}
    beside = " and ".join(
        ("" if name in settled else "perhaps ") + phrase
        for name, phrase in _BESIDE.items()
        if name in model.terms
    )
    if picture == "undecided" or plainest < _CLAIMS[picture]:
        claim = _PICTURES.get(picture, "a narrow spread of barriers")
        plain = "plain emission" if picture == "t0" else "emission over one even barrier"
        picture, headline = "undecided", f"The data cannot tell {claim} from {plain}."
        headline += f" Beside it there is {beside}." * bool(beside)
    else:
        opening = "The terms given describe" if model.terms_given else "The data favour"
        if model.quality == "approximate" and model.error.median > _ROUGH:
            opening = "The curves are only roughly those of"
        headline = f"{opening} {_main_branch(model.law)}{f', beside {beside}' * bool(beside)}."
    if "thermometer" in model.terms:
        subject = "Or else the" if picture == "t0" and "t0" not in model.terms else "The"
        headline += (
            f" {subject} thermometer {'is' if 'thermometer' in settled else 'may be'} suspect."
        )
    return picture, headline


def _main_branch(law: Model) -> str:
    values = law.values
    if "second_sigma" in values:
        return "an uneven barrier with two distributions"
    if "sigma" in values:
        return f"an uneven barrier, with σ ≈ {1e3 * values['sigma']:.0f} meV"
    if "e00" in values:
        return f"tunnelling, with E00 ≈ {1e3 * values['e00']:.1f} meV"
    if _has_low_patch(law):
        return f"an uneven contact: a main barrier of {values['barrier_height']:.2f} eV"
    if (t0 := _t0(law)) is not None:
        return f"one even barrier with a T0 effect, T0 ≈ {t0:.0f} K"
    if "image_force" in values:
        return "nearly ideal emission over one even barrier, lowered by the image force"
    if values["ideality"] <= IDEAL:
        return "nearly ideal emission over one even barrier"
    return f"one even barrier with n ≈ {values['ideality']:.2f}, too high for emission alone"


def _agreement(model: SeriesModel) -> str:
    return (
        f"One model ({' + '.join(model.terms)}) follows all {len(model.sweeps)} curves to "
        f"{_percent(model.error.median)} at the median, and {_percent(model.error.p95)} at the "
        "95th percentile."
    )


def _findings(model: SeriesModel) -> Iterator[str]:
    values, (cold, warm) = model.law.values, model.temperature_range
    yield _barrier(model)
    paths = [term for term in model.law.parts if isinstance(term, CurrentPath)]
    for row, term in enumerate(paths[1:], 1):
        yield f"{_capital(term.meaning)} {_reach(model, row)}."
    if "thermometer_error" in values:
        farthest = max(cold, warm, key=lambda kelvin: abs(kelvin - LABORATORY))
        true = farthest + values["thermometer_error"] * (LABORATORY - farthest)
        yield f"Where the thermometer read {farthest:.0f} K, the diode behaves as at {true:.0f} K."
    if "thermal_resistance" in values:
        watts = max(float((each.voltage * each.current).max()) for each in model.sweeps)
        yield f"Its own current heats it by up to {values['thermal_resistance'] * watts:.0f} K."
    if "crossover_voltage" in values:
        yield "The series resistance falls with bias."
    if "freeze_out_energy" in values:
        yield "Part of the series resistance is thermally activated."
    ratio = model.parameters.get("area_ratio")
    if ratio and ratio.value + 2.0 * ratio.uncertainty < _SMALL_AREA:
        yield f"The current is that of only {_percent(ratio.value)} of the stated S·A*."


def _barrier(model: SeriesModel) -> str:
    values = model.law.values
    text = "The mean barrier" if "sigma" in values else "The barrier"
    barrier = model.parameters["barrier_height"]
    digits = 3 if barrier.uncertainty < 0.1 else 2
    text += f" is {barrier.value:.{digits}f} ± {max(barrier.uncertainty, 1e-3):.{digits}f} eV"
    if barrier.flag == "fixed":
        text = f"The barrier was held at {barrier.value:g} eV"
    if "gap_alpha" in values:
        room = values["barrier_height"] + model.law.laws(300.0).at.barrier_shift
        return f"{text} at 0 K, and drifts as a band gap does, to {room:.3f} eV at 300 K."
    if model.terms[0] == "thermionic" and "t0" not in values:
        text += f", and its own n is {values['ideality']:.3f}"
    return text + "."


def _reach(model: SeriesModel, row: int) -> str:
    """Where a path carries more than half of the current."""
    shares = [paths[row] / paths.sum(axis=0) for paths in model.predicted]
    leading = [
        (sweep.temperature, sweep.voltage[share > 0.5])
        for sweep, share in zip(model.sweeps, shares, strict=True)
        if (share > 0.5).any()
    ]
    if not leading:
        return f"carries up to {_percent(float(np.concatenate(shares).max()))} of the current"
    kelvin, volts = max(leading, key=lambda each: float(np.ptp(each[1])))
    return (
        f"carries most of the current on parts of {len(leading)} of the curves: at {kelvin:.0f} K, "
        f"from {volts[0]:.2f} to {volts[-1]:.2f} V"
    )


def _witness(
    model: SeriesModel, picture: Picture, plots: Verdict, found: Mapping[str, Any]
) -> Iterator[str]:
    """A sentence on whether the plots alone give the same picture."""
    if "undecided" in (picture, plots.picture):
        return
    if plots.picture != picture:
        yield (
            f"Alone, the plots of each curve's n and Φ would suggest {_PICTURES[plots.picture]}. "
            "They see one stretch of each curve, where the model follows all of it."
        )
        return
    text = "The plots of each curve's n and Φ give the same picture"
    if picture == "uneven" and model.terms[0] != "gaussian":
        sigma = 1e3 * found["gaussian"].sigma
        text += f". Their σ ≈ {sigma:.0f} meV is that of a simpler law, one plain Gaussian"
    yield text + "."


def _open_questions(model: SeriesModel) -> Iterator[str]:
    if model.terms_given:
        yield "Whether other terms would do better: these were given, and no others were tried."
    if model.rivals:
        rivals = "; ".join(" + ".join(terms) for terms in model.rivals)
        yield f"Between this model and its rivals, which fit about as well: {rivals}."
    if model.quality == "approximate":
        yield "What the model lacks: it misses the curves by more than a good bench would."
    if model.flags:
        yield "How much of the model is physics: see the flags beside its parameters."
    yield from (_BLIND_SPOTS[name] for name in dict.fromkeys(model.terms) if name in _BLIND_SPOTS)
    if picture_of(model.law) == "excess ideality":
        yield "Why n is high: an interlayer, interface states, or recombination if it is near 2."
    elif picture_of(model.law) == "ideal":
        yield OPEN_PN_JUNCTION


def _nothing_fits(model: SeriesModel, plots: Verdict) -> Verdict:
    headline, best = "No model in the catalog fits these curves.", "The best"
    if model.terms_given:
        headline, best = "The terms given do not fit these curves.", "Their model"
    evidence = (
        f"{best} ({' + '.join(model.terms)}) is {_percent(model.error.median)} off at the median, "
        f"and {_percent(model.error.p95)} at the 95th percentile."
    )
    undecided = ["Whether the diode changed between curves, or some temperatures are wrong."]
    if plots.picture != "undecided":
        undecided.append(
            f"Whether it is {_PICTURES[plots.picture]}, as the plots of each curve's n and Φ "
            "alone would suggest."
        )
    return Verdict("undecided", headline, (evidence,), tuple(undecided))


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.0f} %" if fraction >= 0.0995 else f"{100 * fraction:.2g} %"


def _capital(phrase: str) -> str:
    return phrase[0].upper() + phrase[1:]
