"""Telling a contact that opens or shorts from a diode."""

from collections.abc import Sequence

from ..errors import SpoiltCurveError, TooConductiveError
from .bias_steps import Point, Stepper

_JUMP = 5.0  # Far beyond range changes, hysteresis or heating between two neighbouring points.
CLEAR_OF_NOISE = 1000.0  # Times the floor.
CONDUCTING = 10.0  # Times the floor.
SHORT = 1.0  # Ω
WRONG_SIGN = "The current has the wrong sign. Swap the source's leads."


def check_step(before: Point, after: Point, stepper: Stepper) -> None:
    """Raise if no diode could have gone from one forward point to the next."""
    outward = after.level > before.level
    lower, upper = (before, after) if outward else (after, before)
    clear = CLEAR_OF_NOISE * stepper.bias.floor
    falls = lower.current > clear and upper.current < lower.current / _JUMP
    # Near 0 V the source's offset decides the current, which may then grow by any factor.
    leaps = lower.voltage > stepper.steepest / 2 and upper.current > (
        _JUMP
        * max(lower.current, clear)
        * stepper.greatest_growth(lower, upper.level - lower.level)
    )
    # On the way out, this level stayed under the limit.
    clamps = not outward and abs(after.current) >= stepper.bias.current_limit
    if not (falls or leaps or clamps):
        return
    event = "opened" if falls == outward and not clamps else "shorted"
    raise SpoiltCurveError(
        f"The contact seems to have {event}: the current went from {before.current:.3g} A to "
        f"{after.current:.3g} A at {after.level:.3g} V."
    )


def check_sweep(taken: Sequence[Point], stepper: Stepper) -> None:
    """Raise if a whole forward sweep cannot be a diode's."""
    first, last, bias = taken[0], taken[-1], stepper.bias
    if last.current - first.current < -CLEAR_OF_NOISE * bias.floor:
        raise SpoiltCurveError(WRONG_SIGN)
    if not stepper.is_at_top(last.level) and last.voltage < stepper.steepest:
        reached = f"the current limit was reached at {last.level:.3g} V"
        top = next((p for p in reversed(taken) if p.current < bias.current_limit), first)
        # With no second reading under the limit, only a sensed voltage can show a short.
        upper = last if top is first else top
        if not upper.voltage - first.voltage <= SHORT * abs(upper.current - first.current):
            raise TooConductiveError(
                f"The diode conducts too well, or is shorted: {reached}. Raise bias.current_limit, "
                "or measure colder."
            )
        raise SpoiltCurveError(f"The contact seems shorted: {reached}.")
    if last.current - first.current < CONDUCTING * bias.floor:
        raise SpoiltCurveError(
            f"No current flows up to {last.level:.3g} V. The contact is open, or bias.stop is too "
            "low, or bias.polarity is wrong."
        )
