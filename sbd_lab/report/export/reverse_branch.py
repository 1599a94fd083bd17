"""The reverse law as a formula for the subcircuit. Emission, a quadrature, goes in as a table."""

import math
from functools import reduce
from operator import add

import numpy as np

from sbd_lab.diode.physics.dual import Number
from sbd_lab.diode.physics.reverse import ReverseLaw
from sbd_lab.diode.physics.reverse.law import term_currents
from sbd_lab.diode.physics.reverse.layer import Depletion
from sbd_lab.diode.physics.reverse.terms import EMISSION, TERMS, Emission
from sbd_lab.diode.physics.term import Values
from sbd_lab.diode.physics.trim import interpolated
from sbd_lab.report.export.formula import Formula
from sbd_lab.thermal.reverse import ReverseModel

_BIASES, _MOST_TEMPERATURES = 28, 24
_WIDEST_STEP = 0.05  # in ln T
_BEYOND = 1.2  # The table reaches this far past the measured biases.
_LARGEST_LOG = math.log(1e3)  # of a current in A


def reverse_current(model: ReverseModel, bias: Formula, kelvin: Formula) -> Number:
    """The size of the current, at the size of the junction's reverse bias and a temperature."""
    law, table = model.law, _TabulatedEmission(model)
    barrier = bias.netlist.node(law.layer.at(0.0, kelvin).barrier)
    terms = [table if name == EMISSION.name else TERMS[name] for name in law.terms]
    currents = term_currents(terms, law.values, Depletion(law.layer, bias, kelvin, barrier))
    return reduce(add, currents.values())


class _TabulatedEmission(Emission):
    """ln(I/z), linear between knots in 1/T and in the root of the bias, and straight beyond."""

    def __init__(self, model: ReverseModel) -> None:
        self._law: ReverseLaw = model.law
        measured = [each.temperature for each in model.sweeps if each.fitted.any()]
        cold, warm = min(measured), max(measured)
        count = min(math.ceil(math.log(warm / cold) / _WIDEST_STEP) + 3, _MOST_TEMPERATURES)
        # The barrier may bend at each measured temperature, so those are knots too.
        few = measured if len(measured) <= _MOST_TEMPERATURES else []
        knots = np.append(np.geomspace(0.95 * cold, 1.05 * warm, count), few)
        self._kelvins = np.unique(knots.round(1))
        self._top = _BEYOND * model.bias_range[1]

    def current(self, values: Values, at: Depletion) -> Number:
        biases = self._top * np.linspace(0.01, 1.0, _BIASES) ** 3
        grid = self._law.layer.at(biases, self._kelvins[:, np.newaxis])
        logs = np.log(EMISSION.current(values, grid) / grid.net_share + 1e-200)
        roots, chills = tuple(np.sqrt(biases + 0.5)), tuple(-1e3 / self._kelvins)
        root, chill = np.sqrt(at.bias + 0.5), -1e3 / at.temperature
        parts = (
            interpolated(chill, chills, tuple(share)) * interpolated(root, roots, tuple(row))
            for share, row in zip(np.eye(len(chills)), logs, strict=True)
        )
        return at.net_share * np.exp(np.minimum(reduce(add, parts), _LARGEST_LOG))
