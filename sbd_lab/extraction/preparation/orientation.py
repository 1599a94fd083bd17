"""Which way round the diode and the meter were connected, and whether it rectifies at all."""

import numpy as np

from sbd_lab.extraction.preparation.points import Points, Remarks
from sbd_lab.extraction.problem import DeclinedError
from sbd_lab.extraction.wording import si
from sbd_lab.notes import Note

# Forward over reverse current: under the first a curve is declined, under the second warned of.
_NO_RECTIFICATION = 2.0
_WEAK_RECTIFICATION = 10.0
# A junction turns on below its band gap in volts: 3.4 for GaN, and 6.1 for AlN, the widest.
_LATE_TURN_ON = 3.4
_LATEST_TURN_ON = 6.1


def orient(points: Points, polarity: int | None, remarks: Remarks) -> tuple[Points, int, int]:
    """The readings with forward bias and forward current positive, and the two signs applied."""
    voltage, current = points.voltage, points.current
    lowest, highest = voltage.min(), voltage.max()
    if lowest == highest:
        raise DeclinedError(f"Every reading is at the same bias, {lowest:.3g} V.")
    _require_variation(points)
    # Light or a zero error adds a constant, which says nothing of either sign.
    driven = current - np.sort(current[np.abs(voltage).argpartition(2)[:3]])[1]
    if polarity is None and lowest < 0.0 < highest:
        polarity = _conducting_side(Points(voltage, driven, points.index))
    elif polarity is None:
        polarity = 1 if highest > 0.0 else -1
    if polarity < 0:
        voltage = -voltage
        remarks.notes.append(
            Note("The diode conducts at negative bias, so both signs were reversed.", "polarity")
        )
    # High bias and high current decide the sign; the root keeps one spike from doing so.
    sign = -1 if np.cbrt(driven) @ np.maximum(voltage, 0.0) < 0.0 else 1
    if sign != polarity:
        remarks.notes.append(
            Note(
                "The forward current has the opposite sign to the bias; its size was used.",
                "current_sign",
            )
        )
    return Points(voltage, sign * current, points.index), polarity, sign


def check_rectification(points: Points, offset: float, remarks: Remarks) -> None:
    """Compare the two directions, if the sweep goes far enough into reverse bias to tell."""
    depth = -points.voltage.min()
    if depth <= 0.0 or depth < 0.5 * points.voltage.max():
        return
    ordered = points.by_voltage()
    reach = min(depth, ordered.voltage[-1])
    biases = reach * np.linspace(0.8, 1.0, 5)
    forward, reverse = (
        np.median(np.abs(np.interp(side, ordered.voltage, ordered.current) - offset))
        for side in (biases, -biases)
    )
    # A diode that has not turned on by this bias shows only its leakage in both directions.
    if forward >= _WEAK_RECTIFICATION * reverse or forward < 0.05 * (ordered.current[-1] - offset):
        return
    found = (
        f"near ±{reach:.3g} V it passes {si(forward, 'A')} one way and {si(reverse, 'A')} the other"
    )
    if forward < _NO_RECTIFICATION * reverse:
        raise DeclinedError(
            f"The curve does not rectify: {found}, as a resistor or two back-to-back contacts "
            "would."
        )
    remarks.warnings.append(
        Note(
            f"The curve hardly rectifies: {found}. It may be leaky, or two "
            "back-to-back contacts: check the ohmic contact.",
            "weak_rectification",
        )
    )


def check_turn_on(points: Points, remarks: Remarks) -> None:
    """Tell breakdown from a forward rise by the bias at which it starts. `points` are sorted."""
    if len(points) < 2 or points.voltage[-1] < _LATE_TURN_ON:
        return
    conductance = points.current / points.voltage
    least = np.sort(conductance)[1]
    onset = points.voltage[np.flatnonzero(conductance <= 2.0 * least)[-1]]
    if onset < _LATE_TURN_ON or conductance[-2:].max() < 5.0 * least:
        return
    found = f"The current only starts its rise near {onset:.3g} V"
    if onset > _LATEST_TURN_ON:
        raise DeclinedError(
            f"{found}, more than any one junction needs in forward bias: this is reverse "
            "breakdown. Sweep the other way; or, for a stack of diodes, give the polarity."
        )
    remarks.warnings.append(
        Note(
            f"{found}: this may be reverse breakdown, and not forward bias. Check which "
            "way round the diode is.",
            "late_turn_on",
        )
    )


def _require_variation(points: Points) -> None:
    size = np.abs(points.current)
    largest = size.max()
    if largest == 0.0:
        raise DeclinedError(
            "Every current is zero: the circuit is open or the meter was not reading."
        )
    # A short at its limit still reads nothing at 0 V.
    if np.count_nonzero(size < 0.95 * largest) <= np.count_nonzero(points.voltage == 0.0):
        raise DeclinedError(
            f"The current is {si(largest, 'A')} at every bias: the source is at its compliance "
            "limit throughout, as it is with a short circuit, or the meter is stuck."
        )


def _conducting_side(points: Points) -> int:
    """The side with more current, unless that is a breakdown far beyond the other's turn-on."""
    sides = {}
    for sign in (1, -1):
        side = sign * points.voltage > 0.0
        sides[sign] = np.abs(points.voltage[side]), np.abs(points.current[side])
    # The second largest current, so that one spike decides nothing.
    peak = {sign: np.sort(current)[-2:][0] for sign, (_, current) in sides.items()}
    strong = 1 if peak[1] >= peak[-1] else -1
    (weak_bias, weak_current), (bias, current) = sides[-strong], sides[strong]
    # Hum reaches half its peak at once, but only a diode stays there.
    still_off = weak_bias.max(where=weak_current < 0.5 * peak[-strong], initial=0.0)
    turn_on = weak_bias.min(where=weak_bias > still_off, initial=weak_bias.max())
    rival = current[bias <= bias.min(where=bias >= turn_on, initial=np.inf)]
    overtaken = weak_bias.size >= 4 and peak[-strong] > 100.0 * rival.max()
    return -strong if overtaken else strong
