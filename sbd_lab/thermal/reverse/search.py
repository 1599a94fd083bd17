"""Trying every likely set of terms, each from the best start on a grid of shapes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics.reverse import ReverseLaw
from sbd_lab.diode.physics.reverse.terms import AVALANCHE, EMISSION, TERMS
from sbd_lab.diode.physics.term import ROOM
from sbd_lab.thermal.reverse.fitting import PRICE, Candidate, fit_terms
from sbd_lab.thermal.reverse.problem import Problem

Start = dict[str, float]

# How many values of each parameter a term's grid has. Energies matter most.
_GRID = {
    "emission_shift": 24,
    "emission_field": 5,
    "generation_energy": 24,
    "trap_energy": 40,
    "trap_lowering": 4,
    "hopping_exponent": 12,
    "hopping_length": 12,
    "shunt_energy": 30,
    "shunt_bend": 5,
    "shunt2_energy": 30,
    "shunt2_bend": 5,
}
_DEEPEST_START = 1.5  # eV
_LEAST_BREAKDOWN = 3.0  # V
_MULTIPLIED = 0.55  # of the current
_SEED = (
    0.02  # The share of the current, where it is largest, of a term that the grid has no use for
)
_AT_A_SPOT = {"breakdown_share": 1e-3}
_FINALISTS = 3
_GOOD_ENOUGH = 0.3  # A misfit above this is worth a third term.


class Shapes(NamedTuple):
    """A term at each point of its grid: its values, and its share of the measured currents."""

    values: list[Start]
    shares: Array


def search(problem: Problem) -> list[Candidate]:
    """Every set of terms that was worth fitting, the best first."""
    knees = [(each.temperature, each.knee) for each in problem.sweeps if each.knee]
    if knees:
        whole = _through_knees(*np.transpose(knees))
        tried = _search(problem, whole)
        if tried[0].misfit > _GOOD_ENOUGH:
            tried += _search(problem, whole | _AT_A_SPOT)
    else:
        tried = _search(problem, {})
        if tried[0].misfit > PRICE and (top := problem.bias.max()) > _LEAST_BREAKDOWN:
            start = {"breakdown_voltage": 1.25 * top}
            tried += [
                _extended(problem, each, AVALANCHE.name, start) for each in tried[:_FINALISTS]
            ]
            if AVALANCHE.name in (best := _ranked(tried)[0].law).terms:
                tried += _search(
                    problem, {p.name: best.values[p.name] for p in AVALANCHE.parameters}
                )
        tried = [each for each in tried if _is_seen(problem, each)]
    tried = _ranked(tried)
    if tried[0].misfit > _GOOD_ENOUGH:
        tried += _with_another_term(problem, tried[0])
    for each in _ranked(tried)[:_FINALISTS]:
        # A fit cannot find full depletion from beyond the sweep, where it changes nothing.
        if "generation" in each.law.terms and each.misfit > PRICE:
            start = each.law.values | {"depletion_voltage": 0.5 * problem.bias.max()}
            again = fit_terms(problem, each.law.terms, start)
            tried += [again] if again.misfit < each.misfit - 0.5 * PRICE else []
    return _ranked([each for each in tried if knees or _is_seen(problem, each)])


def _is_seen(problem: Problem, candidate: Candidate) -> bool:
    """Whether its avalanche, if it has one, is strong enough to be more than a bend in a curve."""
    currents = candidate.law.currents(problem.bias, problem.temperature)
    if AVALANCHE.name not in currents:
        return True
    return bool((currents[AVALANCHE.name] / sum(currents.values())).max() > _MULTIPLIED)


def _ranked(tried: Sequence[Candidate]) -> list[Candidate]:
    return sorted(tried, key=lambda each: each.score)


@np.errstate(all="ignore")
def _search(problem: Problem, avalanche: Start) -> list[Candidate]:
    """None, one or two terms beside the predicted emission, with this avalanche if there is one."""
    gain, weights = np.ones(problem.bias.size), 1.0 / problem.tolerance
    if avalanche:
        values = ReverseLaw(problem.layer, [AVALANCHE.name]).values | avalanche
        gain = np.minimum(AVALANCHE.multiplication(values, problem.at), 10.0)
        weights = weights / gain  # A small error in V_b is a large one in the current near it.
    names = [name for name in TERMS if name != AVALANCHE.name]
    given: tuple[str, ...] = (AVALANCHE.name,) if avalanche else ()
    bases: list[tuple[Start, Array]] = [({}, np.zeros(gain.size))]
    if problem.is_anchored:
        names.remove(EMISSION.name)
        given, bases = (EMISSION.name, *given), list(_predictions(problem, gain))
    shapes = {name: _shapes(problem, name, gain) for name in names}

    tried: list[Candidate] = []
    for count in range(0 if problem.is_anchored else 1, 3):
        if tried and min(each.score for each in tried) < PRICE * (count + bool(avalanche)):
            break  # Not even a perfect fit would pay for another term.
        for chosen in filter(_is_sensible, combinations(names, count)):
            mixes = [
                (*_best_mix(chosen, shapes, 1.0 - share, weights), base) for base, share in bases
            ]
            _, start, base = min(mixes, key=lambda mix: mix[0])
            terms = tuple(name for name in TERMS if name in (*given, *chosen))
            tried.append(fit_terms(problem, terms, base | avalanche | start))
    return _ranked(tried)


def _is_sensible(names: Sequence[str]) -> bool:
    has_first = "shunt2" not in names or "shunt" in names
    return has_first and not {"poole-frenkel", "hopping"} <= set(names)


def _through_knees(kelvin: Array, knees: Array) -> Start:
    """Avalanche's values, with V_b a little past each knee."""
    drift = float(np.polyfit(kelvin, np.log(knees), 1)[0]) if np.ptp(kelvin) > 10.0 else 8e-4
    voltage = 1.005 * math.exp(np.mean(np.log(knees) - drift * (kelvin - ROOM)))
    return {"breakdown_voltage": voltage, "breakdown_drift": drift}


def _predictions(problem: Problem, gain: Array) -> Iterator[tuple[Start, Array]]:
    """Emission and its share of the currents: at the strongest field that stays under them, and
    at a plain one."""
    parameter = problem.parameters["emission_field"]
    factors = np.geomspace(parameter.low, parameter.high, 16 if problem.knows_field else 40)
    values = {each.name: each.start for each in EMISSION.parameters} | {
        parameter.name: factors[:, None]
    }
    shares = gain * EMISSION.current(values, problem.at) / problem.current
    strongest = max(int((np.quantile(shares, 0.97, axis=1) < 1.1).sum()) - 1, 0)
    plain = min(int(np.abs(factors - 1.0).argmin()) if problem.knows_field else 0, strongest)
    for row in {strongest, plain}:
        yield {"emission_field": float(factors[row])}, shares[row]


def _shapes(problem: Problem, name: str, gain: Array) -> Shapes:
    term, axes = TERMS[name], {}
    for each in (problem.parameters[each.name] for each in term.parameters[1:]):
        count, spacing = _GRID.get(each.name, 1), np.geomspace if each.is_log else np.linspace
        high = (
            max(min(each.high, _DEEPEST_START), 1.3 * each.low) if each.unit == "eV" else each.high
        )
        axes[each.name] = spacing(each.low, high, count).tolist() if count > 1 else [each.start]
    grid = np.array(list(product(*axes.values())))
    size = term.parameters[0].name
    columns = {size: 1.0} | {key: grid[:, [k]] for k, key in enumerate(axes)}
    shares = term.current(columns, problem.at) / problem.current
    shares = np.nan_to_num(shares * gain if term.is_multiplied else shares, posinf=0.0)
    largest = np.maximum(shares.max(axis=1), 1e-300)
    values = [
        {size: 1.0 / top, **dict(zip(axes, row, strict=True))}
        for top, row in zip(largest.tolist(), grid.tolist(), strict=True)
    ]
    return Shapes(values, shares / largest[:, np.newaxis])


def _best_mix(
    names: Sequence[str], shapes: Mapping[str, Shapes], wanted: Array, weights: Array
) -> tuple[float, Start]:
    """The shapes of up to two terms that best make up the wanted shares, and their squared miss."""
    target = wanted * weights
    if not names:
        return float(target @ target), {}
    first, second = (shapes[name].shares * weights for name in (names[0], names[-1]))
    own, other = (first * first).sum(axis=1)[:, np.newaxis], (second * second).sum(axis=1)
    along, across = (first @ target)[:, np.newaxis], second @ target
    if len(names) == 1:
        sizes = [np.maximum(along / own, _SEED)]
        miss = sizes[0] * (sizes[0] * own - 2.0 * along)
    else:
        overlap = first @ second.T
        determinant = own * other - overlap**2 + 1e-9 * own * other
        a = np.clip((along * other - across * overlap) / determinant, _SEED, 2.0)
        b = np.maximum((across - a * overlap) / other, _SEED)
        sizes, miss = (
            [a, b],
            a * (a * own - 2.0 * along) + b * (b * other - 2.0 * across + 2.0 * a * overlap),
        )
    place = np.unravel_index(np.nan_to_num(miss, nan=np.inf).argmin(), miss.shape)
    start: Start = {}
    for name, row, size in zip(names, place, sizes, strict=False):
        start |= shapes[name].values[row]
        start[TERMS[name].parameters[0].name] *= float(size[place])
    return float(target @ target + miss[place]), start


@np.errstate(all="ignore")
def _with_another_term(problem: Problem, best: Candidate) -> list[Candidate]:
    """The best law with each term that it lacks, started on what most of that law leaves over."""
    followed = best.law.current(problem.bias, problem.temperature) / problem.current
    extended = []
    for name in TERMS:
        if name not in (*best.law.terms, AVALANCHE.name) and _is_sensible([*best.law.terms, name]):
            shapes = {name: _shapes(problem, name, np.ones(followed.size))}
            _, start = _best_mix([name], shapes, 1.0 - 0.9 * followed, 1.0 / problem.tolerance)
            extended.append(_extended(problem, best, name, start))
    return extended


def _extended(problem: Problem, candidate: Candidate, name: str, start: Start) -> Candidate:
    terms = tuple(each for each in TERMS if each in (*candidate.law.terms, name))
    return fit_terms(problem, terms, candidate.law.values | start)
