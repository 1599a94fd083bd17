"""The verdict of the physical model in sentences, and whether the plots agree with it."""

from collections.abc import Iterator

import numpy as np

from sbd_lab.diode.physics.branches import SPREAD
from sbd_lab.diode.physics.claims import Extent, Measure
from sbd_lab.diode.physics.term import Term
from sbd_lab.thermal.classical.results import Gaussian
from sbd_lab.thermal.modelling import Explanation, SeriesModel
from sbd_lab.thermal.modelling.candidate import Candidate
from sbd_lab.thermal.verdict.quoting import (
    determined_values,
    quote_area,
    quote_barrier,
    quote_measure,
)
from sbd_lab.thermal.verdict.statement import PICTURES, Quoted, Verdict, percent
from sbd_lab.thermal.verdict.weighing import Weight, weigh

_SMALL_AREA = 0.2  # of the contact: less than an uncertain A* and the fit's own error can explain
_LEAST_RISE = 10.0  # of I/V along a typical curve. Any law with a free n follows less.
_MOST_RIVALS_NAMED = 3


def read_model(
    model: SeriesModel, explanation: Explanation | None, plots: Verdict, gaussian: Gaussian | None
) -> Verdict:
    """The verdict on a series.

    Args:
        model: The closest description of the curves.
        explanation: The best physical one, if there is any.
        plots, gaussian: What the classical plots say alone, and their Gaussian.
    """
    if model.quality == "poor" or explanation is None:
        return _nothing_fits(model, plots)
    chords = [each.current / each.voltage for each in model.sweeps]
    if np.median([each.max() / each.min() for each in chords]) < _LEAST_RISE:
        headline = "The curves rise too little above a resistor's to show how the current flows."
        return Verdict(
            "undecided", headline, (_agreement(model),), ("What colder curves would show.",)
        )
    weight = weigh(explanation, model, plots.picture)
    settled = _settled_terms(model, explanation)
    if weight.confidence == "none":
        return _undecided(model, explanation, weight, settled)

    claim = explanation.leader.claim
    barrier, strength = quote_barrier(explanation), quote_measure(explanation)
    sigma = strength if claim.measure == SPREAD else None
    opening = "The terms given describe" if model.terms_given else "The data favour"
    sentences = (
        f"{opening} {claim.phrase}{_additions(settled)}.",
        _numbers(explanation, barrier, claim.measure, strength),
        _trust(weight),
    )
    evidence = (
        *_fits(model, explanation),
        *_findings(model, explanation, settled),
        *_witness(claim.picture, plots, gaussian, sigma),
    )
    return Verdict(
        claim.picture,
        " ".join(filter(None, sentences)),
        evidence,
        tuple(_open_questions(explanation, weight, settled)),
        weight.confidence,
        barrier,
        sigma,
        explanation.leader.names,
    )


def _settled_terms(model: SeriesModel, explanation: Explanation) -> list[Term]:
    """The leader's terms that no model which the curves allow does without."""
    lists = [model.terms, *(rival.names for rival in explanation.rivals)]
    leader = explanation.leader
    main, *further = leader.terms[:-1]
    further = [term for term in further if term.blames_bench(leader.values) or not term.is_bench]
    return [main, *(term for term in further if all(term.name in names for names in lists))]


def _additions(settled: list[Term]) -> str:
    """What a headline adds to the picture: other paths, and a fault of the bench."""
    mentioned = [term for term in settled if term.mention]
    paths = dict.fromkeys(term.mention for term in mentioned if not term.is_bench)
    text = f", beside {' and '.join(paths)}" if paths else ""
    return text + "".join(f"; {term.mention}" for term in mentioned if term.is_bench)


def _numbers(
    explanation: Explanation, barrier: Quoted | None, measure: Measure | None, size: Quoted | None
) -> str:
    leader = explanation.leader
    name = "barrier"
    if leader.claim.picture == "uneven":
        name = "mean barrier" if leader.claim.measure == SPREAD else "main barrier"
    clauses = []
    if barrier:
        clauses.append(f"the {name} is {barrier.text('eV')} at 300 K")
    elif leader.area_ratio() is not None:
        clauses.append(f"the curves do not determine the {name}")
    if measure and size:
        clauses.append(f"{measure.name} is {size.text(measure.unit, measure.scale)}")
    if not clauses:
        return ""
    text = (", and " if barrier else ", but ").join(clauses)
    return f"{_capital(text) if text.startswith('the ') else 'Its ' + text}."


def _trust(weight: Weight) -> str:
    if weight.confidence == "firm":
        return "This is firm: the model follows every curve, and no other picture comes close."
    return f"This is tentative, since {weight.reasons[0]}."


def _undecided(
    model: SeriesModel, explanation: Explanation, weight: Weight, settled: list[Term]
) -> Verdict:
    first, *others = dict.fromkeys(weight.reasons)
    paths = dict.fromkeys(t.mention for t in settled if t.mention and not t.is_bench)
    # Only what the contenders have too can be said whichever of them is right.
    for contender in explanation.contenders:
        paths = {each: None for each in paths if each in {t.mention for t in contender.terms}}
    headline = f"{first} Whichever it is, there is also {' and '.join(paths)}." if paths else first
    remedy = "Which picture holds. Curves over a wider range of temperature or current may show it."
    return Verdict("undecided", headline, (_agreement(model), *others), (remedy,))


def _agreement(model: SeriesModel) -> str:
    terms = " + ".join(model.terms) + (", trimmed" if model.law.trim else "")
    return (
        f"One model ({terms}) follows {len(model.sweeps)} curves to "
        f"{percent(model.error.median)} at the median, and {percent(model.error.p95)} at the "
        "95th percentile."
    )


def _fits(model: SeriesModel, explanation: Explanation) -> Iterator[str]:
    leader = explanation.leader
    yield _agreement(model)
    if not (leader is explanation.closest and model.law.trim is None):
        yield (
            "That model only describes the curves. The verdict rests on another, which is held to "
            f"physical terms and values ({' + '.join(leader.names)}), and follows them to "
            f"{percent(float(np.median(leader.current_errors)))} at the median."
        )
    if explanation.parts:
        cold, warm = (
            f"from {part.temperature_range[0]:.0f} to {part.temperature_range[1]:.0f} K"
            for part in explanation.parts
        )
        yield f"It was fitted again {cold} and {warm}, and each ± includes what changed."
    if "sigma" in leader.values:
        yield (
            "The current flows over the lowest barriers, so their mean and σ are extrapolations. "
            "Each ± allows for a distribution that is not quite Gaussian."
        )


def _findings(model: SeriesModel, explanation: Explanation, settled: list[Term]) -> Iterator[str]:
    leader, points = explanation.leader, explanation.leader.problem.points
    power = float((points.voltage * points.current).max())
    extent = Extent(float(points.temperature[0]), float(points.temperature[-1]), power)
    known = determined_values(explanation) if len(settled) > 1 else {}
    yield from _reaches(leader, settled)
    yield from filter(None, (term.finding(known, extent) for term in settled))
    area = quote_area(explanation, model) if explanation.is_exact else None
    if area and area < _SMALL_AREA:
        yield f"The current is that of only {percent(area)} of the stated S·A*."


def _reaches(leader: Candidate, settled: list[Term]) -> Iterator[str]:
    """For each further path, where it carries more than half of the current."""
    points = leader.problem.points
    laws = leader.law.laws(points.temperature, points.voltage * points.current)
    currents = np.array(laws.currents(leader.fit.junction))
    for path, share in list(zip(laws.paths, currents / currents.sum(axis=0), strict=True))[1:]:
        if path not in settled:
            continue
        curves, counts = np.unique(points.curve[share > 0.5], return_counts=True)
        if not curves.size:
            yield f"{_capital(path.meaning)} carries up to {percent(share.max())} of the current."
            continue
        most = points[(share > 0.5) & (points.curve == curves[counts.argmax()])]
        yield (
            f"{_capital(path.meaning)} carries most of the current on parts of {curves.size} of "
            f"the curves: at {most.temperature[0]:.0f} K, up to {most.voltage[-1]:.2f} V."
        )


def _witness(
    picture: str, plots: Verdict, gaussian: Gaussian | None, sigma: Quoted | None
) -> Iterator[str]:
    """A sentence on whether the plots alone give the same picture."""
    if plots.picture == "undecided":
        return
    name = PICTURES[plots.picture]
    if plots.picture != picture:
        yield (
            f"Alone, the plots of each curve's n and Φ would suggest {name}. They see one stretch "
            "of each curve, where the model follows all of it."
        )
    elif gaussian and sigma and not any(sigma.allows(part.sigma) for part in gaussian.parts):
        yield (
            f"The plots of each curve's n and Φ also show {name}, but with another σ. They assume "
            "one plain Gaussian and see one stretch of each curve, so theirs is only apparent."
        )
    else:
        yield f"The plots of each curve's n and Φ also show {name}."


def _open_questions(explanation: Explanation, weight: Weight, settled: list[Term]) -> Iterator[str]:
    leader = explanation.leader
    for doubt in weight.reasons[1:]:
        yield f"Whether the picture would hold with better data: {doubt}."
    if rivals := list(explanation.rivals)[:_MOST_RIVALS_NAMED]:
        named = "; ".join(" + ".join(rival.names) for rival in rivals)
        yield f"Between the verdict's model and others that fit nearly as well: {named}."
    for term in dict.fromkeys(leader.terms):
        if term.mention and term not in settled and not term.is_bench:
            yield f"Whether there is also {term.mention}: some models do without it."
    blind_spots = (leader.claim.blind_spot, *(term.blind_spot for term in settled))
    yield from filter(None, dict.fromkeys(blind_spots))


def _nothing_fits(model: SeriesModel, plots: Verdict) -> Verdict:
    headline, best = "No model in the catalog fits these curves.", "The best"
    if model.terms_given:
        headline, best = "The terms given do not fit these curves.", "Their model"
    evidence = (
        f"{best} ({' + '.join(model.terms)}) is {percent(model.error.median)} off at the median, "
        f"and {percent(model.error.p95)} at the 95th percentile."
    )
    undecided = ["Whether the diode changed between curves, or some temperatures are wrong."]
    if plots.picture != "undecided":
        undecided.append(
            f"Whether it is {PICTURES[plots.picture]}, as the plots of each curve's n and Φ "
            "alone would suggest."
        )
    return Verdict("undecided", headline, (evidence,), tuple(undecided))


def _capital(phrase: str) -> str:
    return phrase[0].upper() + phrase[1:]
