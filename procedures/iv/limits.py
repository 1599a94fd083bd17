"""Holding a bias sweep against a bench's limits. Nothing here touches an instrument."""

from collections.abc import Iterator

from sbd_lab.files.settings.recipe import Bias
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


def short_circuit_risk(current_limit: float, bench: Bench) -> Note | None:
    """A warning if this meter cannot hold a short to about this current limit (A)."""
    passed = bench.meter.short_circuit_current(current_limit)
    hard_limit = bench.settings.limits.current
    if passed is None or passed <= min(_ABOUT_THE_LIMIT * current_limit, hard_limit):
        return None
    beyond = f" and limits.current is {1e3 * hard_limit:g} mA" if passed > hard_limit else ""
    return Note(
        f"If the contact shorts, the {bench.meter.title} passes up to {1e3 * passed:g} mA until the "
        f"next reading, though bias.current_limit is {1e3 * current_limit:g} mA{beyond}. A "
        "resistor in series would protect a delicate sample.",
        "short-circuit-current",
        ["bias.current_limit"],
    )
