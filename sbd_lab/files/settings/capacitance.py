"""A recipe's `[capacitance]`, which asks for a C-V curve at each set point."""

import math
from itertools import pairwise
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from sbd_lab.errors import InputError
from sbd_lab.files.settings.keys import about
from sbd_lab.files.settings.table import Seconds, SettingsTable, Volts, unit

_FEWEST_STEPS, _MOST_STEPS = 6, 10_000
_USUAL_STEPS = 40
_MOST_FREQUENCIES = 20
_DISTINCT = 1.1  # The least ratio of two frequencies. A meter may round closer ones to the same.

Hertz = Annotated[float, unit("Hz"), Field(gt=0)]


class Capacitance(SettingsTable):
    """One C-V curve: from 0 V into reverse bias, with every frequency read at each bias."""

    reverse: Annotated[float, unit("V")] = about(
        -4.0, "Reverse to", "A curve ends here, or where the diode begins to conduct."
    )
    step: Volts | None = about(None, "Step", "Otherwise a fortieth of the sweep.", "100 mV")
    frequencies: Annotated[tuple[Hertz, ...], Field(min_length=1, max_length=_MOST_FREQUENCIES)] = (
        about((1e6,), "Frequencies", "Of the test signal. A second one shows traps.")
    )
    signal: Volts = about(0.03, "Test signal", "Its rms voltage.")
    settle: Seconds = about(0.1, "Settling time", "Between a step and its first reading.")
    only: bool = about(False, "No I-V curves", "Measure C-V alone.")

    @field_validator("frequencies", mode="before")
    @classmethod
    def _one_frequency_needs_no_list(cls, value: object) -> object:
        return [value] if type(value) in (str, int, float) else value

    @model_validator(mode="after")
    def _sweep_makes_sense(self) -> Self:
        if self.reverse == 0:
            raise InputError('reverse must be a bias, such as "-4 V".', keys=("reverse",))
        if (
            self.step
            and not _FEWEST_STEPS <= round(abs(self.reverse) / self.step, 6) <= _MOST_STEPS
        ):
            raise InputError(
                f"step must fit {_FEWEST_STEPS} to {_MOST_STEPS:,} times into reverse.",
                keys=("step", "reverse"),
            )
        rising = sorted(self.frequencies)
        if any(high < _DISTINCT * low for low, high in pairwise(rising)):
            raise InputError("frequencies must be at least 10 % apart.", keys=("frequencies",))
        return self

    @property
    def levels(self) -> list[float]:
        """The size of each reverse bias in V, from 0 up."""
        top = abs(self.reverse)
        step = self.step or top / _USUAL_STEPS
        return [round(min(n * step, top), 9) for n in range(math.ceil(top / step - 1e-6) + 1)]

    @property
    def peak(self) -> float:
        """The volts that the test signal adds to the bias at its crest."""
        return math.sqrt(2.0) * self.signal
