"""Run a search once or many times, and report what it found and how far to trust it."""

from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from sbd_lab.diode.fit import AuxiliaryPlot, Trace
from sbd_lab.diode.model import Array, Mask
from sbd_lab.errors import InputError, unknown_name
from sbd_lab.extraction.evolutionary.presets import DEFAULT, PRESETS, Preset
from sbd_lab.extraction.evolutionary.space import Algorithm, Ranges, Space
from sbd_lab.extraction.problem import DeclinedError, Estimate, Problem
from sbd_lab.extraction.regression import regress
from sbd_lab.extraction.thinning import thinned

_MOST_POINTS = 400
# Olikh sets the number of iterations by convergence on his own curves; others may need more.
_MOST_ROUNDS = 10
# Values of `_shortfall`: under the first a search ends, and over the second it earns a warning.
_CONVERGED, _FAR_SHORT = 1e-5, 0.01
_AT_BOUND = 1e-4  # The relative distance within which a parameter is on its bound
_LEVELS = {"saturation_current", "barrier_height"}  # Either gives the range of Is.


class _Run(NamedTuple):
    """The best member, and the lowest cost after each iteration."""

    member: Array
    history: Array


def global_search(problem: Problem, name: str) -> Estimate:
    """The best result of `options.runs` runs of the named algorithm, exactly as it was found."""
    options = problem.options
    if options.preset is not None and options.preset not in PRESETS:
        raise unknown_name("preset", options.preset, PRESETS)
    preset = DEFAULT if options.preset is None else PRESETS[options.preset]
    algorithm = preset.algorithms.get(name, DEFAULT.algorithms[name])
    problem, used, notes = thinned(problem, _MOST_POINTS)
    ranges, range_notes = _ranges(problem, preset)
    notes += range_notes
    space = Space(
        problem,
        options.cost or preset.cost,
        ranges,
        linear_saturation=preset.linear_saturation and bool(_LEVELS & ranges.keys()),
    )
    rounds = _MOST_ROUNDS if preset is DEFAULT else 1
    runs = [
        _run(algorithm, space, np.random.default_rng([problem.seed, run]), rounds)
        for run in range(options.runs)
    ]
    runs.sort(key=lambda run: run.history[-1])
    best, found = runs[0], space.parameters(np.array([run.member for run in runs]))
    if not np.isfinite(found[0]).all():
        raise DeclinedError("The search found no diode inside its ranges that fits the curve.")

    cost = "Sum of squared relative errors" if space.is_relative else "RMS current error (A)"
    notes.append(f"{cost} after {best.history.size} iterations: {best.history[-1]:.3g}.")
    if name not in preset.algorithms:
        notes.append(f"The {options.preset} preset has no settings for {name}; it ran on its own.")
    if len(runs) > 1:
        notes.append(
            f"The result is the best of {len(runs)} runs. Their spread is the optimiser's, "
            "not a measurement error."
        )
    iterations = np.arange(1.0, best.history.size + 1)
    history = Trace("Best member", iterations, best.history, "line")
    log_saturation, ideality, resistance = found[0].tolist()
    return Estimate(
        log_saturation=log_saturation,
        ideality=ideality,
        series_resistance=resistance,
        used=used,
        warnings=tuple(_doubts(space, best.member)),
        notes=tuple(notes),
        plots=(AuxiliaryPlot(f"Convergence of {name}", "Iteration", cost, (history,), True),),
        runs=_statistics(problem, found) if len(runs) > 1 else None,
    )


def _ranges(problem: Problem, preset: Preset) -> tuple[Ranges, list[str]]:
    """The preset's ranges, overridden by the user's."""
    given, ranges, notes = problem.options.bounds or {}, dict(preset.ranges), []
    _check(given)
    if _LEVELS & given.keys():
        ranges = {name: limits for name, limits in ranges.items() if name not in _LEVELS}
    elif "barrier_height" in ranges and problem.contact.prefactor is None:
        del ranges["barrier_height"]
        notes.append("Without the area and A*, the preset's range of Φ could not be applied.")
    return {**ranges, **given}, notes


def _check(ranges: Ranges) -> None:
    known = ("ideality", "series_resistance", *sorted(_LEVELS))
    for name, (low, high) in ranges.items():
        if name not in known:
            raise unknown_name("search parameter", name, known)
        if low < 0.0 or high == np.inf or (low == 0.0 and name == "saturation_current"):
            raise InputError(f"The range of {name} must be positive and finite, not {low}, {high}.")
    if ranges.keys() >= _LEVELS:
        raise InputError("Give a range for saturation_current or for barrier_height, not both.")


def _run(algorithm: Algorithm, space: Space, rng: Generator, rounds: int) -> _Run:
    progress, history = algorithm(space, rng), []
    for _ in range(rounds):
        for members, costs in islice(progress, algorithm.iterations):
            best = costs.argmin()
            member = members[best]
            history.append(costs[best])
        if _shortfall(space, member) < _CONVERGED:
            break
    return _Run(member, np.array(history))


def _on_walls(space: Space, member: Array) -> tuple[Mask, Mask]:
    margin = _AT_BOUND * np.minimum(space.width, np.abs(member) + 0.01 * space.width)
    return member <= space.low + margin, member >= space.high - margin


def _shortfall(space: Space, member: Array) -> float:
    """How far the minimum still is, as a share of n or Rs, by a Gauss-Newton step not taken."""
    free = ~np.logical_or(*_on_walls(space, member))
    if not free[1:].any():
        return 0.0
    steps = 1e-7 * np.diag(np.abs(member) + 1e-3 * space.width)[free]
    here, *nearby = space.residuals(np.vstack((member, member + steps)))
    step = regress(np.transpose(nearby - here), here).coefficients @ steps
    return float(np.nan_to_num(np.abs(step[1:] / member[1:])[free[1:]].max(), nan=np.inf))


def _doubts(space: Space, member: Array) -> list[str]:
    doubts = [
        f"{symbol} is stuck on the {side} bound of its search range, so it is not a fitted value "
        "and the other parameters make up for it."
        for side, stuck in zip(("lower", "upper"), _on_walls(space, member), strict=True)
        for symbol in np.array(["Is", "n", "Rs"])[stuck]
    ]
    if _shortfall(space, member) > _FAR_SHORT:
        doubts.append(
            "The search stopped short of the minimum, with n or Rs over 1 % from it. "
            "Try more runs or another method."
        )
    return doubts


def _statistics(problem: Problem, found: Array) -> dict[str, Any]:
    """The best, mean and standard deviation of each parameter; the best run is the first."""
    log_saturation, ideality, resistance = found.T
    columns = {
        "ideality": ideality,
        "saturation_current": np.exp(log_saturation),
        "series_resistance": resistance,
    }
    barriers = [problem.contact.barrier_height(log, problem.temperature) for log in log_saturation]
    if None not in barriers:
        columns["barrier_height"] = np.array(barriers)
    return {"count": len(found)} | {
        name: {"best": float(x[0]), "mean": float(x.mean()), "spread": float(x.std(ddof=1))}
        for name, x in columns.items()
    }
