"""The Keithley 428 current amplifier. It has no converter: a voltmeter reads its output."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ..instrument import Rig
from ..physics.circuit import Input
from ..physics.converter import typical
from ..wire.letters import LetterInstrument, Settings, Span

# For each gain exponent: gain error, offset (A), fastest rise (s), and noise (A rms) at filter T.
GAINS = {
    3: (0.0045, 1.2e-6, 2e-6, 9e-8, 2),
    4: (0.0031, 1.2e-7, 2e-6, 9e-9, 2),
    5: (0.0031, 1.2e-8, 5e-6, 9e-10, 2),
    6: (0.0034, 1.2e-9, 1e-5, 9e-11, 2),
    7: (0.005, 1.22e-10, 1.5e-5, 9e-12, 2),
    8: (0.014, 1.4e-11, 4e-5, 5e-13, 4),
    9: (0.025, 3e-12, 1e-4, 5e-14, 6),
    10: (0.025, 1.6e-12, 2.5e-4, 4e-15, 8),
}
FILTERS = (1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1, 0.3)  # s, 10 to 90 %
FULL_SCALE = 10.0  # V
RAIL = 11.5  # V
BIAS_STEP = 2.5e-3  # V
LEFT_BY_ZERO_CORRECTION = 0.1
COMMAND_TIME, STATUS_TIME, ZERO_CORRECTION_TIME = 0.02, 0.03, 1.0  # s

# Places in the U1 word.
SUPPRESSION_CONFLICT, TOO_LARGE, ZERO_CHECK_ON, OVERLOAD, RISE_TIME_CONFLICT = 7, 8, 9, 12, 13


def input_resistance(exponent: int) -> float:
    """The feedback resistor over the loop gain, plus wiring: just under the data sheet's bounds."""
    return 0.5 + 9e-6 * 10.0**exponent


class Keithley428(LetterInstrument):
    RESOURCE = "GPIB0::22::INSTR"
    MODEL = "428"
    ERROR_FLAGS = 11
    OPTIONS: ClassVar = {
        "A": (range(3),),
        "B": (range(2),),
        "C": (range(3),),
        "H": (range(1, 18),),
        "J": (range(2),),
        "K": (range(4),),
        "L": (range(3),),
        "M": (range(64),),
        "N": (range(3),),
        "P": (range(2),),
        "R": (range(11),),
        "S": (Span(-5e-3, 5e-3), (*range(8), 10)),
        "T": (range(10),),
        "U": (range(5),),
        "V": (Span(-5.0, 5.0),),
        "W": (range(2),),
        "Y": (range(4),),
        "Z": (range(2),),
    }
    FACTORY: ClassVar = {**dict.fromkeys("ABHJKMNPSTVWY", 0.0), "C": 1, "R": 3, "S2": 7, "Z": 1}

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._gain_errors = {key: 1.0 + typical(self.random, row[0]) for key, row in GAINS.items()}
        self._offsets = {key: typical(self.random, row[1]) for key, row in GAINS.items()}
        self._bias_gain = 1.0 + typical(self.random, 0.011)
        self._bias_offset = typical(self.random, 0.025)
        self._offset_left = 1.0
        self._watched = 0.0
        self.wire()
        self.circuit.watchers.append(self._watch_for_overload)
        rig.amplifier_output = self.output

    def left_behind(self) -> Mapping[str, str]:
        return {
            "terminator": "Y2K1XL1X",
            "saved-settings": "C0N1S1e-6,0R6W1P1Z1XL1X",
            "old-errors": "E1X",
        }

    def output(self, time: float, aperture: float) -> float:
        """The volts at its output, which inverts. Only the hum is averaged over the aperture."""
        exponent = self.option("R")
        *_, noise, noise_filter = GAINS[exponent]
        bandwidth = FILTERS[noise_filter] / self._rise_time()
        current = 0.0
        if not self.settings["C"]:
            hum = self.rig.mains.pickup(time, aperture, self._rise_time() / 2.2)
            current = self.circuit.seen_current(time) + hum + self._suppression()
        current = (
            current * self._gain_errors[exponent] + self._offsets[exponent] * self._offset_left
        )
        volts = -self.random.gauss(current, noise * math.sqrt(bandwidth)) * self._gain()
        return max(-RAIL, min(volts, RAIL))

    def catch_up(self) -> None:
        self.circuit.catch_up()

    def execute(self, given: Settings) -> None:
        self.clock.spend(COMMAND_TIME + ZERO_CORRECTION_TIME * (given.get("C") == 2))
        self.catch_up()
        if given.get("C") == 2:
            self._offset_left = LEFT_BY_ZERO_CORRECTION
            del given["C"]
        if given.get("N") == 2:
            self._suppress_the_input(given)
        if "S" in given or "S2" in given:
            self._choose_suppression_range(given)
        self.settings |= given | {"J": 0}
        self.settings["R"] = max(self.settings["R"], 3)
        self.settings["V"] = round(self.settings["V"] / BIAS_STEP) * BIAS_STEP
        if self.settings["Z"] and self.settings["P"]:
            self.settings["T"] = GAINS[self.option("R")][-1]
        too_fast = FILTERS[self.option("T")] < GAINS[self.option("R")][2]
        if too_fast and self.settings["P"] and given.keys() & set("PRTZ"):
            self.errors.add(RISE_TIME_CONFLICT)
        self.wire()

    def wire(self) -> None:
        bias = self.settings["V"] * self._bias_gain + self._bias_offset
        resistance = input_resistance(self.option("R"))
        self.circuit.connect(
            input=Input(resistance, self._rise_time() / 2.2, bias * self.settings["B"])
        )

    def trigger(self) -> None:
        """It has no bus trigger."""

    def conditions(self) -> int:
        return int(OVERLOAD in self.errors)

    def answer(self, word: int | None) -> bytes:
        self.clock.spend(STATUS_TIME)
        match word:
            case 0:
                text = self._machine_status()
            case 1:
                text = self.error_word()
            case 2:
                text = f"V{self.settings['V']:+.4f}E+00"
            case 3:
                text = f"{self._gain():.0E}"
            case 4:
                text = "428A05  "
            case _:
                text = f"NDCI{self.settings['S']:+.3E}"
        return text.encode("ascii")

    def _gain(self) -> float:
        return 10.0 ** (self.option("R") + self.option("W"))

    def _rise_time(self) -> float:
        return max(GAINS[self.option("R")][2], FILTERS[self.option("T")] * self.settings["P"])

    def _suppression(self) -> float:
        return self.settings["S"] * self.settings["N"]

    def _watch_for_overload(self) -> None:
        """The flag stays up until it is read, so it shows a pulse that is long over."""
        since, self._watched = self._watched, self.clock.now()
        if not self.settings["C"] and self._watched > since:
            points = self.circuit.extremes(since, self._watched)
            largest = max(abs(point.current + self._suppression()) for point in points)
            if largest * self._gain() > FULL_SCALE:
                self.errors.add(OVERLOAD)

    def _suppress_the_input(self, given: Settings) -> None:
        del given["N"]
        current = self.circuit.point(self.clock.now()).current
        if (self.settings | given)["C"]:
            self.errors.add(ZERO_CHECK_ON)
        elif abs(current) > 5e-3:
            self.errors.add(TOO_LARGE)
        else:
            given |= {"N": 1, "S": -current, "S2": 0}

    def _choose_suppression_range(self, given: Settings) -> None:
        wanted = self.settings | given
        needed = next(span for span in range(1, 8) if abs(wanted["S"]) <= float(f"5e{span - 10}"))
        if wanted["S2"] == 10:
            given["S2"] = self.settings["S2"] or needed
        elif 0 < wanted["S2"] < needed:
            self.errors.add(SUPPRESSION_CONFLICT)
            given |= {key: self.settings[key] for key in ("S", "S2")}

    def _machine_status(self) -> str:
        options = {key: int(value) for key, value in self.settings.items()}
        return (
            "428A{A}B{B}C{C}H{H:02}J{J}K{K}M{M:03}N{N}P{P}R{R:02}S{auto:d}{S2}T{T}W{W}Y{Y}Z{Z}"
        ).format(**options, auto=not options["S2"])
