"""`extract` and `extract_many`: prepare a curve, run a method, and report on it."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.diode.accuracy import TYPICAL
from sbd_lab.diode.uncertainty import uncertainties
from sbd_lab.errors import InputError
from sbd_lab.extraction.foreign import adopted
from sbd_lab.extraction.methods import METHODS, SELF_JUDGING
from sbd_lab.extraction.options import FitOptions
from sbd_lab.extraction.preparation import Branch, Remarks, forward_branch
from sbd_lab.extraction.problem import DeclinedError, Method, Problem
from sbd_lab.extraction.record import result_fields
from sbd_lab.extraction.windows import plain_diode_window
from sbd_lab.notes import Note

_DEFAULTS = FitOptions()


def extract(
    curve: Curve,
    contact: Contact | None = None,
    method: str | Method = "auto",
    seed: int = 0,
    *,
    options: FitOptions | None = None,
) -> Fit:
    """Fit the diode model to one curve.

    A curve that the method cannot fit gives a `Fit` whose status is "declined", with the reason.

    Args:
        contact: The area and Richardson constant. Without both there is no barrier height.
            The curve's own area serves where this has none.
        method: A name in `METHODS`, or a function from a `Problem` to an `Estimate`.
        seed: For the methods that draw random numbers.
        options: Choices to make in the method's place.

    Raises:
        InputError: The method is unknown, an option does not suit it, or the curve has no
            temperature.
    """
    _check_seed(seed)
    name, run = _name_of(method), _look_up(method)
    if curve.temperature is None:
        raise InputError(
            f"{curve.source or 'The curve'} has no temperature, and a fit needs one. Give it in "
            "kelvin."
        )
    options = options or _DEFAULTS
    remarks = Remarks(list(curve.notes))
    if curve.simulated:
        remarks.notes.append(
            Note("The curve is simulated: no real diode was measured.", "simulated")
        )
    contact, scale = _in_amperes(curve, contact or Contact(), remarks)
    try:
        # Searches pass through overflows on their way; what they end with is checked instead.
        with np.errstate(all="ignore"):
            branch = forward_branch(curve, scale, options, remarks)
            problem = _problem(branch, curve.temperature, contact, options, seed)
            if options.window == "auto" and run not in SELF_JUDGING:
                window = plain_diode_window(problem, name)
                remarks.notes.append(_describe_window(window))
                branch = branch.within(window)
                problem = _problem(branch, curve.temperature, contact, options, seed)
            result = result_fields(
                run(problem), problem, branch, len(curve), remarks, is_judged=run in SELF_JUDGING
            )
    except DeclinedError as error:
        return _declined(curve, name, str(error), remarks)
    return _fit(curve, name, remarks, **result)


def extract_many(
    curves: Iterable[Curve],
    contact: Contact | None = None,
    method: str | Method | Sequence[str | Method] = "auto",
    seed: int = 0,
    *,
    options: FitOptions | None = None,
    executor: Executor | None = None,
) -> list[Fit]:
    """Fit each curve by each method, as `extract` does. The fits come curve by curve, in order.

    A curve that raises an error is declined with that error as its reason, and the rest go on.

    Args:
        executor: Any `concurrent.futures` executor, such as a process pool or Dask's
            `client.get_executor()`. It is left open. Without one the work is done here.
    """
    methods = [method] if isinstance(method, str) or callable(method) else list(method)
    _check_seed(seed)
    for each in methods:
        _look_up(each)
    work = partial(_extract_each, contact=contact, methods=methods, seed=seed, options=options)
    batches = map(work, curves) if executor is None else executor.map(work, list(curves))
    return [fit for batch in batches for fit in batch]


def _extract_each(
    curve: Curve,
    contact: Contact | None,
    methods: list[str | Method],
    seed: int,
    options: FitOptions | None,
) -> list[Fit]:
    fits = []
    for method in methods:
        try:
            fits.append(extract(curve, contact, method, seed, options=options))
        # Even a fault in a method must not cost the rest of a wafer its results.
        except Exception as error:
            reason = str(error) if isinstance(error, InputError) else f"The fit failed: {error!r}."
            fits.append(_declined(curve, _name_of(method), reason, Remarks(list(curve.notes))))
    return fits


def _look_up(method: str | Method) -> Method:
    if not callable(method):
        return METHODS.require("method", method)
    try:
        return adopted(_name_of(method), method)
    except (TypeError, ValueError) as error:
        raise InputError(f"{_name_of(method)} cannot be a method: {error}.") from None


def _name_of(method: str | Method) -> str:
    function = method.func if isinstance(method, partial) else method
    return method if isinstance(method, str) else getattr(function, "__name__", "function")


def _check_seed(seed: object) -> None:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed!r}.")


def _in_amperes(curve: Curve, contact: Contact, remarks: Remarks) -> tuple[Contact, float]:
    """The contact to fit with, and the factor that turns the curve's readings into amperes."""
    if contact.area is None and curve.area is not None:
        contact = replace(contact, area=curve.area)
        remarks.notes.append(
            Note(f"Used the area that the file states, {curve.area:.4g} cm².", "stated_area")
        )
    if not curve.is_density:
        return contact, 1.0
    if contact.area is not None:
        remarks.notes.append(
            Note(f"Multiplied the current density by the area, {contact.area:g} cm².", "density")
        )
        return contact, contact.area
    remarks.notes.append(
        Note(
            "The curve is a current density and the area is unknown, so currents, the resistance "
            "and the conductance are those of 1 cm².",
            "density_without_area",
        )
    )
    return replace(contact, area=1.0), 1.0


def _problem(
    branch: Branch, temperature: float, contact: Contact, options: FitOptions, seed: int
) -> Problem:
    return Problem(
        branch.points.voltage,
        branch.points.current,
        temperature,
        contact,
        options if branch.window == options.window else _with_window(options, branch.window),
        seed,
        floor=branch.floor.noise,
        foot=(branch.foot.voltage, branch.foot.current),
        zero_error=branch.floor.offset,
        is_lit=branch.is_lit,
        is_current_swept=branch.is_current_swept,
    )


def _with_window(options: FitOptions, window: tuple[float, float] | None) -> FitOptions:
    """The options as a method sees them: a window is in volts, however it was asked for."""
    return replace(options, window=window, current_window=None)


def _describe_window(window: tuple[float, float]) -> Note:
    return Note(
        f"Fitted from {window[0]:.3g} to {window[1]:.3g} V, where auto finds that the method's "
        "premise holds best.",
        "auto_window",
    )


def _declined(curve: Curve, method: str, reason: str, remarks: Remarks) -> Fit:
    return _fit(curve, method, remarks, status="declined", reason=reason)


def _fit(curve: Curve, method: str, remarks: Remarks, **outcome: Any) -> Fit:
    accuracy = curve.accuracy or TYPICAL
    fit = Fit(
        source=curve.source,
        method=method,
        temperature=curve.temperature or math.nan,
        temperature_source=curve.temperature_source,
        points_read=len(curve),
        notes=remarks.notes,
        warnings=remarks.warnings,
        accuracy=accuracy,
        **outcome,
    )
    fit.uncertainty.update(uncertainties(fit, accuracy))
    return fit
