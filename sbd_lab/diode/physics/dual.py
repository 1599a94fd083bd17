"""Numbers that carry their derivatives, so that a law is written once and differentiated exactly.

This is forward-mode automatic differentiation for the few NumPy functions that the laws use. The
libraries that do it in general take longer to import than a whole search takes to run.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

# What a law computes with: a float, an array, a `Dual`, or an expression in a netlist.
Number: TypeAlias = Any

# The derivative of each function of one argument, from its result y and its argument x.
_SLOPES: dict[np.ufunc, Callable[[Number, Number], Number]] = {
    np.absolute: lambda y, x: np.sign(x),
    np.exp: lambda y, x: y,
    np.log: lambda y, x: 1.0 / x,
    np.sqrt: lambda y, x: 0.5 / y,
    np.tanh: lambda y, x: 1.0 - y * y,
}


class Dual:
    """A value, and its derivative by each named variable that it depends on. Neither changes."""

    __slots__ = ("by", "value")

    def __init__(self, value: Number, by: dict[str, Number]) -> None:
        self.value = value
        self.by = by

    def __add__(self, other: Number) -> "Dual":
        if type(other) is Dual:
            return Dual(self.value + other.value, _sum(self.by, other.by))
        return Dual(self.value + other, self.by)

    def __mul__(self, other: Number) -> "Dual":
        if type(other) is Dual:
            by = _sum(_scaled(self.by, other.value), _scaled(other.by, self.value))
            return Dual(self.value * other.value, by)
        return Dual(self.value * other, _scaled(self.by, other))

    def __neg__(self) -> "Dual":
        return Dual(-self.value, {name: -slope for name, slope in self.by.items()})

    def __sub__(self, other: Number) -> "Dual":
        return self + -other

    def __rsub__(self, other: Number) -> "Dual":
        return -self + other

    def __truediv__(self, other: Number) -> "Dual":
        if type(other) is not Dual:
            return self * (1.0 / other)
        inverse = 1.0 / other.value
        value = self.value * inverse
        return Dual(value, _sum(_scaled(self.by, inverse), _scaled(other.by, -value * inverse)))

    def __rtruediv__(self, other: Number) -> "Dual":
        value = other / self.value
        return Dual(value, _scaled(self.by, -value / self.value))

    __radd__, __rmul__ = __add__, __mul__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: Number) -> "Dual":
        if ufunc in _SLOPES:
            value = ufunc(self.value)
            return Dual(value, _scaled(self.by, _SLOPES[ufunc](value, self.value)))
        other = arguments[arguments[0] is self]
        if ufunc in (np.maximum, np.minimum) and type(other) is not Dual:
            value = ufunc(self.value, other)
            return Dual(value, _scaled(self.by, 1.0 * (value == self.value)))
        # An array on the left of an operator arrives here too.
        return _REFLECTED[ufunc](self, other) if arguments[-1] is self else NotImplemented


_REFLECTED: dict[np.ufunc, Callable[[Dual, Number], Dual]] = {
    np.add: Dual.__add__,
    np.subtract: Dual.__rsub__,
    np.multiply: Dual.__mul__,
    np.divide: Dual.__rtruediv__,
}


def plain(number: Number) -> Number:
    """The value without its derivatives."""
    return number.value if isinstance(number, Dual) else number


def chain(value: Number, *partials: tuple[Number, Callable[[], Number]]) -> Number:
    """The result of a function that knows its own derivative by each of its arguments."""
    by: dict[str, Number] = {}
    for argument, partial in partials:
        if isinstance(argument, Dual):
            by = _sum(by, _scaled(argument.by, partial()))
    return Dual(value, by) if by else value


def _scaled(by: dict[str, Number], factor: Number) -> dict[str, Number]:
    return {name: slope * factor for name, slope in by.items()}


def _sum(first: dict[str, Number], second: dict[str, Number]) -> dict[str, Number]:
    total = first | second
    for name in first.keys() & second.keys():
        total[name] = first[name] + second[name]
    return total
