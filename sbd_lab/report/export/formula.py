"""A number that writes down what is done to it, as a formula for ngspice's B source.

The model's own laws are run on it, so the netlist cannot drift from them, and a new term needs no
netlist of its own.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy.special import wrightomega

from sbd_lab.diode.model import Array
from sbd_lab.diode.physics import emission, trim
from sbd_lab.diode.physics.dual import Number

_SPELLINGS: dict[np.ufunc, str] = {
    np.add: "({}+{})",
    np.subtract: "({}-{})",
    np.multiply: "({}*{})",
    np.divide: "({}/{})",
    np.negative: "(-{})",
    np.maximum: "max({},{})",
    np.minimum: "min({},{})",
    np.absolute: "abs({})",
    np.exp: "exp({})",
    np.log: "ln({})",
    # The small addend keeps the derivative finite where a simulator starts, at 0 V.
    np.sqrt: "sqrt({}+1e-30)",
    np.tanh: "tanh({})",
}
# The operand that leaves the other as it is.
_NEUTRAL: dict[np.ufunc, float] = {np.add: 0.0, np.subtract: 0.0, np.multiply: 1.0}

# Beyond 1 kA an exponential goes on as its tangent. A simulator's Newton steps then come back from
# any overshoot, where a clipped exponential lets them settle on a false answer.
_LARGEST_LOG = math.log(1e3)


class Netlist:
    """The functions and the helper nodes that some formulas rely on."""

    def __init__(self) -> None:
        self._functions: dict[str, str] = {}
        self._nodes: list[str] = []

    def node(self, number: Number) -> Number:
        """The same value as a node's voltage, so that it is written and computed once.

        A simulator starts every node at 0, so nothing may be divided by it.
        """
        if not isinstance(number, Formula):
            return number
        name = f"n{len(self._nodes) + 1}"
        self._nodes.append(f"B{name} {name} 0 V={number.text}")
        return Formula(f"v({name})", self)

    def call(self, name: str, body: str, argument: Number) -> "Formula":
        """A function whose `body` is in terms of x."""
        self._functions[name] = f".func {name}(x) {{{body}}}"
        return Formula(f"{name}({spell(argument)})", self)

    def lines(self) -> Iterator[str]:
        yield from self._functions.values()
        yield from self._nodes


class Formula(NDArrayOperatorsMixin):
    """The text of an expression."""

    def __init__(self, text: str, netlist: Netlist) -> None:
        self.text, self.netlist = text, netlist

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: Number) -> "Formula":
        last = arguments[-1]
        if not isinstance(last, Formula) and last == _NEUTRAL.get(ufunc):
            return self
        return Formula(_SPELLINGS[ufunc].format(*map(spell, arguments)), self.netlist)


def spell(number: Number) -> str:
    if isinstance(number, Formula):
        return number.text
    return f"({number:.9g})" if number < 0.0 else f"{number:z.9g}"


@emission.free_emission.register
def _free_emission(log_emission: Formula) -> Number:
    knee = spell(_LARGEST_LOG)
    body = f"exp(min(x,{knee}))*(1+max(x-{knee},0))"
    return log_emission.netlist.call("emit", body, log_emission)


@emission.resisted_emission.register
def _resisted_emission(log_emission: Formula, slope_voltage: Number, resistance: Number) -> Number:
    scale = slope_voltage / resistance
    return scale * _omega(log_emission.netlist.node(log_emission - np.log(scale)))


@emission.assisted_leak.register
def _assisted_leak(voltage: Formula, conductance: Number, steepness: Number) -> Number:
    bias: Number = voltage
    return bias * _free_emission(np.log(conductance) + steepness * np.sqrt(np.abs(bias)))


@emission.mean_omega.register
def _mean_omega(centre: Formula, spread: Number, tail: Number) -> Number:
    netlist = centre.netlist
    centre, spread = netlist.node(centre), netlist.node(spread)
    barriers = zip(emission.DEVIATIONS, emission.WEIGHTS, tail * emission.LOW_TAIL, strict=True)
    parts = (
        _omega(centre - spread * deviation - log_gain) * (weight * math.exp(log_gain))
        for deviation, weight, log_gain in barriers
    )
    return Formula(f"({'+'.join(map(spell, parts))})", netlist)


@trim.interpolated.register
def _interpolated(x: Formula, knots: tuple[float, ...], values: tuple[float, ...]) -> Number:
    return Formula(_table(np.array(knots), np.array(values), x.text), x.netlist)


def _omega(drive: Formula) -> Formula:
    """The Wright omega function to 0.1 %, from tables that a simulator extends as straight lines.

    A closed form would repeat its argument so often that each bias took milliseconds.
    """
    low = np.concatenate(([-30.0, -12.0, -8.0, -6.0, -5.0], np.arange(-4.0, 2.1, 0.2)))
    high = 1.0 + np.geomspace(1.0, 1e4, 36) ** np.linspace(0.7, 1.0, 36)
    logarithm, itself = _table(low, np.log(wrightomega(low))), _table(high, wrightomega(high))
    return drive.netlist.call("omega", f"x<2 ? exp({logarithm}) : {itself}", drive)


def _table(x: Array, y: Array, argument: str = "x") -> str:
    pairs = ", ".join(f"{a:z.6g},{b:z.6g}" for a, b in zip(x, y, strict=True))
    return f"pwl({argument}, {pairs})"
