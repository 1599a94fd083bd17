"""`window="auto"`: the stretch of a curve on which a classical method's premise holds."""

import numpy as np

from sbd_lab.extraction.auto import auto
from sbd_lab.extraction.problem import DeclinedError, Problem

# Up to these, a plain diode holds: a share of the current that goes past the junction, and a
# departure of the series drop from Ohm's law in units of n·kT/q.
_LEAKAGE, _NOT_OHMIC = 0.02, 0.03
# In units of n·kT/q. From here on, the −1 of the diode equation is under 2 % of the current.
_ONSET = 4.0
# A line through ln I holds while Rs takes under this share of each step in bias.
_STRAIGHT = 0.03
# These find an extremum where the series drop is one to a few n·kT/q.
_AT_THE_KNEE = ("norde", "bohlin", "mikhelashvili")
_PAST_THE_KNEE = 6.0
_FEWEST = 6


def plain_diode_window(problem: Problem, method: str) -> tuple[float, float]:
    """The biases in V between which `auto` finds a diode with no leak and a constant Rs.

    `semilog` takes Rs to be 0, and so gets less. A method that looks for an extremum at the knee
    gets the knee, however Rs changes there.
    """
    try:
        circuit = auto(problem).circuit(problem.thermal_voltage)
    except DeclinedError as error:
        raise DeclinedError(f"The window comes from auto, which gave no fit: {error}") from None
    voltage = np.unique(problem.voltage)
    state = circuit.at(voltage)
    drop = voltage - state.junction + circuit.photocurrent * circuit.resistance
    if method in _AT_THE_KNEE:
        is_below = drop * circuit.rate < _PAST_THE_KNEE
    elif method != "semilog":
        lowest = circuit.varying[0][1] if circuit.varying else circuit.resistance
        lowest += circuit.soft_voltage / np.exp(circuit.log_knee)
        is_below = np.abs(drop - lowest * state.current) * circuit.rate < _NOT_OHMIC
    else:
        is_below = drop * circuit.rate < _STRAIGHT
    is_above = state.emission > (1.0 - _LEAKAGE) * state.current
    is_above &= state.junction * circuit.rate > _ONSET
    stop = int(np.argmin(np.append(is_below, False)))
    start = int(np.argmax(np.append(is_above, True)))
    # Where the premise holds at too few points, those nearest to it are taken.
    middle = (start + stop) // 2
    start = max(min(start, middle - _FEWEST // 2, voltage.size - _FEWEST), 0)
    stop = min(max(stop, start + _FEWEST), voltage.size)
    return float(voltage[start]), float(voltage[stop - 1])
