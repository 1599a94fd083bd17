"""Numbers that carry their derivatives, so that a law is written once and differentiated exactly.

This is forward-mode automatic differentiation for the few NumPy functions that the laws use. The
libraries that do it in general take longer to import than a whole search takes to run.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

# What a law computes with: a float, an array, a `Dual`, or an expression in a netlist.
Number: TypeAlias = Any

# For each function, its derivative by each argument, from the result y and the arguments.
# None stands for 1, which saves a multiplication.
_PARTIALS: dict[np.ufunc, tuple[Callable[..., Number] | None, ...]] = {
    np.add: (None, None),
    np.subtract: (None, lambda y, a, b: -1.0),
    np.multiply: (lambda y, a, b: b, lambda y, a, b: a),
    np.divide: (lambda y, a, b: 1.0 / b, lambda y, a, b: -y / b),
    np.maximum: (lambda y, a, b: 1.0 * (a >= b), lambda y, a, b: 1.0 * (a < b)),
    np.minimum: (lambda y, a, b: 1.0 * (a <= b), lambda y, a, b: 1.0 * (a > b)),
    np.negative: (lambda y, a: -1.0,),
    np.absolute: (lambda y, a: np.sign(a),),
    np.exp: (lambda y, a: y,),
    np.log: (lambda y, a: 1.0 / a,),
    np.sqrt: (lambda y, a: 0.5 / y,),
    np.tanh: (lambda y, a: 1.0 - y * y,),
}


class Dual(NDArrayOperatorsMixin):
    """A value, and its derivative by each named variable that it depends on."""

    __slots__ = ("by", "value")

    def __init__(self, value: Number, by: dict[str, Number]) -> None:
        self.value = value
        self.by = by

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: Number) -> "Dual":
        values = [each.value if type(each) is Dual else each for each in arguments]
        result = Dual(ufunc(*values), {})
        for argument, partial in zip(arguments, _PARTIALS[ufunc], strict=True):
            if type(argument) is Dual:
                _accumulate(result.by, argument.by, partial and partial(result.value, *values))
        return result


def plain(number: Number) -> Number:
    """The value without its derivatives."""
    return number.value if isinstance(number, Dual) else number


def chain(value: Number, *partials: tuple[Number, Callable[[], Number]]) -> Number:
    """The result of a function that knows its own derivative by each of its arguments."""
    by: dict[str, Number] = {}
    for argument, partial in partials:
        if isinstance(argument, Dual):
            _accumulate(by, argument.by, partial())
    return Dual(value, by) if by else value


def _accumulate(total: dict[str, Number], by: dict[str, Number], factor: Number | None) -> None:
    for name, slope in by.items():
        change = slope if factor is None else slope * factor
        total[name] = total[name] + change if name in total else change
