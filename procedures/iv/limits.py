"""Holding a bias sweep against a bench's limits. Nothing here touches an instrument."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from sbd_lab.files.settings.bias import Bias
from sbd_lab.files.settings.recipe import Recipe
from sbd_lab.instruments import Capabilities
from sbd_lab.notes import Note

from ..bench import Bench

_ABOUT_THE_LIMIT = 1.5  # Times the limit.
_HAZARDOUS = 42.0  # V, above which instruments ask for an interlock.
_SLOWEST = 10.0  # s for which a discharge may keep the clean-up from the heater.


class _Keys(NamedTuple):
    """The keys of `[bias]` that set one sign of bias."""

    top: str
    limit: str
    step: str


_FORWARD_KEYS = _Keys("stop", "current_limit", "step")


def bias_problems(bias: Bias, bench: Bench) -> Iterator[str]:
    """A sentence on each reason why the bench must not run this sweep."""
    meter = bench.meter
    problems = [*_branch_problems(bias, bias.stop, meter.capabilities, bench, _FORWARD_KEYS)]
    if top := abs(bias.reverse):
        own = bias.in_reverse
        keys = _Keys(
            "reverse",
            "current_limit" if bias.reverse_current_limit is None else "reverse_current_limit",
            "step" if bias.reverse_step is None else "reverse_step",
        )
        problems += _branch_problems(own, top, meter.range_for(top), bench, keys)
        if top > own.usual_voltage and meter.charging_time(top, own.current_limit) > _SLOWEST:
            problems.append(
                f"bias.{keys.limit}: at {own.current_limit:g} A the cables could take over "
                f"{_SLOWEST:g} s to discharge from {top:g} V. Raise it."
            )
    yield from dict.fromkeys(problems)


def _branch_problems(
    bias: Bias, top: float, able: Capabilities, bench: Bench, keys: _Keys
) -> Iterator[str]:
    """The same for one sign of bias, up to `top` (V) on this range of the meter."""
    limits = bench.settings.limits
    for key, value, unit, name in (
        (keys.top, top, "V", "voltage"),
        (keys.limit, bias.current_limit, "A", "current"),
    ):
        for owner, source in ((f"limits.{name}", limits), (f"the {bench.meter.title}", able)):
            if value > (most := getattr(source, name)):
                yield f"bias.{key}: {value:g} {unit} is beyond {owner} ({most:g} {unit})."
    if (power := top * bias.current_limit) > limits.power:
        is_shared = keys.top == "reverse" and bias.reverse_current_limit is None
        remedy = " Set a lower bias.reverse_current_limit." if is_shared else ""
        yield (
            f"bias.{keys.limit}: {bias.current_limit:g} A at {top:g} V is {power:g} W, beyond "
            f"limits.power ({limits.power:g} W).{remedy}"
        )
    key, step = ("stop", bias.stop) if bias.step == "adaptive" else (keys.step, bias.step)
    if step < able.step:
        yield f"bias.{key}: the {bench.meter.title} makes no step below {able.step:g} V."


def reverse_risks(recipe: Recipe, bench: Bench) -> Iterator[Note]:
    """A warning of a bias that can hurt a person, and of a limit that the meter cannot hold."""
    meter, biases = bench.meter, [diode.bias for diode in recipe.diodes if diode.bias.reverse]
    if (top := max((abs(bias.reverse) for bias in biases), default=0.0)) > _HAZARDOUS:
        yield Note(
            f"The run applies {top:g} V, which is dangerous to touch. Keep the fixture closed, "
            "and use only cables and relays that are rated for it.",
            "hazardous-voltage",
            ["bias.reverse"],
        )
    for limit in sorted({bias.reverse_current_limit or inf for bias in biases} - {inf}):
        if (passed := meter.short_circuit_current(limit, top) or 0.0) > _ABOUT_THE_LIMIT * limit:
            firm = meter.firm_limit(limit)
            when = f"Beyond its {1e6 * firm:g} µA setting, the" if firm < limit else "The"
            yield Note(
                f"{when} {meter.title} cannot hold bias.reverse_current_limit "
                f"({1e6 * limit:g} µA): an abrupt breakdown passes up to {1e6 * passed:g} µA until "
                "the next reading.",
                "short-circuit-current",
                ["bias.reverse_current_limit"],
            )


def short_circuit_current(recipe: Recipe, bench: Bench) -> float | None:
    """The most amperes that a shorted contact would pass; None if the meter cannot say."""
    biases = {diode.bias for diode in recipe.diodes}
    passed = (bench.meter.short_circuit_current(b.current_limit, b.largest_voltage) for b in biases)
    return max(filter(None, passed), default=None)


def short_circuit_risk(recipe: Recipe, bench: Bench) -> Note | None:
    """A warning if the meter cannot hold a short to about the current limit of each diode."""
    hard_limit = bench.settings.limits.current
    for bias in sorted((diode.bias for diode in recipe.diodes), key=lambda b: b.current_limit):
        passed = bench.meter.short_circuit_current(bias.current_limit, bias.largest_voltage) or 0.0
        if passed > min(_ABOUT_THE_LIMIT * bias.current_limit, hard_limit):
            limits = f"bias.current_limit is {1e3 * bias.current_limit:g} mA"
            if passed > hard_limit:
                limits += f" and limits.current is {1e3 * hard_limit:g} mA"
            return Note(
                f"If the contact shorts, the {bench.meter.title} passes up to {1e3 * passed:.3g} "
                f"mA until the next reading, though {limits}. A resistor in series would protect "
                "a delicate sample.",
                "short-circuit-current",
                ["bias.current_limit"],
            )
    return None
