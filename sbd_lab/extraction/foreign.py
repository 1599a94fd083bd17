"""Somebody else's method: a plug-in, or a function given to `extract`. It is not taken on trust."""

from collections.abc import Iterable
from copy import deepcopy
from functools import partial
from inspect import signature
from pathlib import Path
from traceback import extract_tb
from typing import Any

import numpy as np

from sbd_lab.diode.circuit import Circuit
from sbd_lab.diode.fit import AuxiliaryPlot
from sbd_lab.extraction.problem import ESTIMATED, DeclinedError, Estimate, Method, Problem
from sbd_lab.plugins import summary, warn_once


def adopted(name: str, function: Any) -> Method:
    """The function as a method that declines wherever it fails. Raises if it cannot be one."""
    if isinstance(function, type) or not callable(function):
        raise TypeError("it must be a function that takes a Problem and returns an Estimate")
    signature(function).bind("problem")
    return partial(_run, name, function)


def _run(name: str, function: Method, problem: Problem) -> Estimate:
    try:
        # On a copy, since the result is judged against these points afterwards.
        return _checked(function(deepcopy(problem)), problem)
    except DeclinedError:
        raise
    except (Exception, SystemExit) as error:
        frame = extract_tb(error.__traceback__)[-1]
        place = (
            "" if frame.filename == __file__ else f" at {Path(frame.filename).name}:{frame.lineno}"
        )
        failure = f"The method '{name}' failed{place} with {summary(error)}."
        warn_once(failure)
        raise DeclinedError(failure) from error


def _checked(given: object, problem: Problem) -> Estimate:
    """Made anew from plain numbers and text, so that it can be printed and stored."""
    if not isinstance(given, Estimate):
        raise TypeError(f"it returned a {type(given).__name__}, not an Estimate")
    stderr = {name: float(value) for name, value in given.stderr.items() if value is not None}
    if stderr.keys() - set(ESTIMATED) or any(value < 0 for value in stderr.values()):
        raise ValueError(f"its stderr must have no negative value, and no key but {ESTIMATED}")
    used = None if given.used is None else np.array(given.used)
    if used is not None and not (
        used.dtype == bool and used.shape == problem.voltage.shape and used.any()
    ):
        raise ValueError("its used must be True or False for each point, and True for some")
    if not np.isfinite(offset := float(given.current_offset)):
        raise ValueError("its current_offset is not finite")
    terms = {
        name: {key: float(value) for key, value in term.items()}
        for name, term in given.terms.items()
    }
    Circuit(0.0, 1.0, 0.0, 0.0).with_terms(terms, problem.thermal_voltage)  # Raises on a bad term.
    return Estimate(
        log_saturation=float(given.log_saturation),
        ideality=float(given.ideality),
        series_resistance=_optional(given.series_resistance),
        shunt_conductance=_optional(given.shunt_conductance),
        stderr=stderr,
        current_offset=offset,
        terms=terms,
        used=used,
        warnings=_sentences(given.warnings),
        notes=_sentences(given.notes),
        plots=tuple(plot for plot in given.plots if isinstance(plot, AuxiliaryPlot)),
    )


def _optional(value: float | None) -> float | None:
    return None if value is None else float(value)


def _sentences(texts: Iterable[object]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(map(str, texts))
