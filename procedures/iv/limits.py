"""Holding a bias sweep against a bench's limits. Nothing here touches an instrument."""

from collections.abc import Iterator

from sbd_lab.files.settings.recipe import Bias, Recipe
from sbd_lab.notes import Note

from ..bench import Bench

_ABOUT_THE_LIMIT = 1.5  # Times the limit.


def bias_problems(bias: Bias, bench: Bench) -> Iterator[str]:
    """A sentence on each reason why the bench must not run this sweep."""
    limits, able = bench.settings.limits, bench.meter.capabilities
    for key, value, unit, name in (
        ("stop", bias.stop, "V", "voltage"),
        ("reverse", abs(bias.reverse), "V", "voltage"),
        ("current_limit", bias.current_limit, "A", "current"),
    ):
        for owner, source in ((f"limits.{name}", limits), (f"the {bench.meter.title}", able)):
            if value > (top := getattr(source, name)):
                yield f"bias.{key}: {value:g} {unit} is beyond {owner} ({top:g} {unit})."
    if (power := bias.largest_voltage * bias.current_limit) > limits.power:
        yield (
            f"bias.current_limit: {bias.current_limit:g} A at {bias.largest_voltage:g} V is "
            f"{power:g} W, beyond limits.power ({limits.power:g} W)."
        )
    key, step = ("stop", bias.stop) if bias.step == "adaptive" else ("step", bias.step)
    if step < able.step:
        yield f"bias.{key}: the {bench.meter.title} makes no step below {able.step:g} V."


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
