"""A recipe's `[bias]`: how an I-V curve is swept."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.files.settings.keys import about
from sbd_lab.files.settings.table import Amperes, Seconds, SettingsTable, Volts, unit

_MAX_BIAS_STEPS = 100_000
_LOW_REVERSE = 5.0  # V


def _step_or_adaptive(value: str | float) -> str | float:
    if value == "adaptive":
        return value
    try:
        step = parse_quantity(value, "V")
    except ValueError as error:
        raise ValueError(f'{error} Give a voltage or "adaptive".') from None
    if step <= 0:
        raise ValueError(f"must be greater than 0, not {value!r}.")
    return step


Step = Annotated[float | Literal["adaptive"], BeforeValidator(_step_or_adaptive)]


class Bias(SettingsTable):
    """One curve: from 0 V into reverse bias if asked, then from 0 V forward."""

    stop: Volts = about(2.0, "Up to", "A curve ends here, or just under the current limit.")
    current_limit: Amperes = about(2e-3, "Current limit")
    step: Step = about("adaptive", "Step", '"adaptive", or a voltage such as "10 mV".')
    points_per_decade: Annotated[int, Field(ge=2, le=200)] = about(
        12, "Points per decade", "Of current, for adaptive steps."
    )
    floor: Amperes = about(1e-10, "Noise floor", "Adaptive steps hurry through smaller currents.")
    reverse: Annotated[float, unit("V")] = about(
        0.0, "Reverse to", 'Such as "-1 V", to measure reverse bias first.'
    )
    reverse_step: Step | None = about(
        None, "Reverse step", "In reverse bias. Otherwise as forward.", "1 V"
    )
    reverse_current_limit: Amperes | None = about(
        None, "Reverse current limit", "In reverse bias. Otherwise as forward.", "20 uA"
    )
    reverse_settle: Seconds | None = about(
        None, "Reverse settling time", "In reverse bias. Otherwise as forward.", "0.5 s"
    )
    stop_at_breakdown: bool = about(
        True, "Stop at the onset of breakdown", "Otherwise only the current limit ends it."
    )
    there_and_back: bool = about(
        False, "Sweep there and back", "Come back through the same levels, to show hysteresis."
    )
    polarity: Literal["positive", "negative"] = about(
        "positive", "Conducts at", '"negative" if the diode conducts at negative bias.'
    )
    settle: Seconds = about(0.1, "Settling time", "Between a step and its reading.")

    @model_validator(mode="after")
    def _sweep_makes_sense(self) -> Self:
        for key in ("current_limit", "reverse_current_limit"):
            if self.floor * 100 > (getattr(self, key) or math.inf):
                raise InputError(
                    f"floor must be at least 100 times smaller than {key}.", keys=("floor", key)
                )
        step = self.reverse_step
        if isinstance(step, float) and abs(self.reverse) / step > _MAX_BIAS_STEPS:
            raise InputError(
                f"reverse_step must fit at most {_MAX_BIAS_STEPS:,} times into reverse.",
                keys=("reverse_step", "reverse"),
            )
        if self.step != "adaptive" and not 1 <= self.stop / self.step <= _MAX_BIAS_STEPS:
            raise InputError(
                f"step must fit 1 to {_MAX_BIAS_STEPS:,} times into stop.", keys=("step", "stop")
            )
        return self

    @property
    def largest_voltage(self) -> float:
        """The largest bias of either sign, V."""
        return max(self.stop, abs(self.reverse))

    @property
    def usual_voltage(self) -> float:
        """The volts that the meter is set up for. A high reverse bias gets a range of its own."""
        return self.largest_voltage if abs(self.reverse) <= _LOW_REVERSE else self.stop

    @property
    def in_reverse(self) -> "Bias":
        """The same, with the step, the current limit and the settling time of reverse bias."""
        own = {key: getattr(self, f"reverse_{key}") for key in ("step", "current_limit", "settle")}
        return self.model_copy(update={key: v for key, v in own.items() if v is not None})

    @property
    def sign(self) -> Literal[1, -1]:
        """The sign of forward bias at the source."""
        return 1 if self.polarity == "positive" else -1
