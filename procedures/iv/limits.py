"""Holding a bias sweep against a bench's limits. Nothing here touches an instrument."""

from collections.abc import Iterator

from sbd_lab.files.settings.recipe import Bias

from ..bench import Bench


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
