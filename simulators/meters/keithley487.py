"""The Keithley 487 picoammeter and voltage source."""

import math
import struct
from collections import deque
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from ..instrument import Rig
from ..physics.ammeter import Ammeter
from ..physics.circuit import LEAD_RESISTANCE, Source
from ..physics.converter import Level, Range, typical
from ..wire.letters import LetterInstrument, Settings, Span

RANGES = (
    Range(2e-9, 1e-14, 0.003, 5e-13, 3e-14),
    Range(2e-8, 1e-13, 0.002, 3e-12, 1e-13),
    Range(2e-7, 1e-12, 0.0015, 2e-11, 1e-12),
    Range(2e-6, 1e-11, 0.0015, 2e-10, 1e-11),
    Range(2e-5, 1e-10, 0.001, 2e-9, 1e-10),
    Range(2e-4, 1e-9, 0.001, 2e-8, 1e-9),
    Range(2e-3, 1e-8, 0.001, 2e-7, 1e-8),
)
# With the analog filter off, and on.
RISE_TIMES = (
    (12e-3, 4e-3, 8e-4, 3.8e-4, 1.6e-4, 1.6e-4, 1.6e-4),
    (70e-3, 17e-3, 4e-3, 2e-3, 3.7e-4, 3.7e-4, 3.7e-4),
)
SOURCE_SPANS = (50.5, 505.0)  # V
CURRENT_LIMITS = (25e-6, 2.5e-3)  # A
SOURCE_RESISTANCE = 1.2  # Ω
STORE_SIZE = 512
OVERFLOW = 9.87e37

COMMAND_TIME = 0.010  # s, as are the next three
SLOW_COMMANDS = {"C": 0.65, "O": 0.28, "S": 0.14, "L": 1.0, "J": 1.0}
STATUS_TIME = 0.012
CONVERSION_TIMES = (0.052, 0.070)
LOST_WITH_DELAY = 0.01  # The share of readings that never come when W is not 0

# Places in the U1 word.
TRIGGER_OVERRUN, CALIBRATION_LOCKED, SOURCE_CONFLICT, INTERLOCK = 7, 9, 14, 15
# T, halved. Even values of T go on converting after the trigger.
ON_TALK, ON_GET, ON_X, EXTERNAL, ON_OPERATE = range(5)


class Reading(NamedTuple):
    value: float
    range: int
    location: int = 0


class Keithley487(LetterInstrument):
    RESOURCE = "GPIB0::22::INSTR"
    MODEL = "487"
    ERROR_FLAGS = 13
    OPTIONS: ClassVar = {
        "A": (range(3),),
        "B": (range(5),),
        "C": (range(3),),
        "F": (range(2),),
        "G": (range(6),),
        "H": (range(1, 18),),
        "J": (range(2),),
        "K": (range(4),),
        "L": (range(7),),
        "M": (range(256),),
        "N": (range(STORE_SIZE + 1),),
        "O": (range(2),),
        "P": (range(4),),
        "Q": (Span(0.01, 999.999),),
        "R": ((*range(8), 10),),
        "S": (range(2),),
        "T": (range(10),),
        "U": (range(10),),
        "V": (Span(-505.0, 505.0), range(2), range(2)),
        "W": (Span(0.0, 999.999),),
        "Y": (range(5),),
        "Z": (range(4), Span(-2e-3, 2e-3)),
    }
    FACTORY: ClassVar = {
        **dict.fromkeys([*"ABFGJKMNORVWYZ", "V2", "V3", "Z2"], 0.0),
        **{"C": 1, "H": 17, "P": 3, "Q": 0.175, "S": 1, "T": 6},
    }

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._ammeter = Ammeter(self.random, self.circuit, RANGES, RISE_TIMES[0], headroom=1.0)
        self._ammeter.index = 0
        self._zeros = [0.0] * len(RANGES)
        self._levels = (
            Level(self.random, 1e-3, 1e-3, 4e-3),
            Level(self.random, 0.01, 1.5e-3, 0.04),
        )
        self._limit_error = 1.0 + typical(self.random, 0.2)
        self._latest = Reading(0.0, 0)
        self._unread = False
        self._store: deque[Reading] = deque(maxlen=0)
        self._recalled = 0
        self._next_conversion = math.inf
        self._loses_a_reading = False
        self._is_limited = self._was_limited = False
        self.recall(self.FACTORY)

    @property
    def fixture_resistance(self) -> float:
        return SOURCE_RESISTANCE + LEAD_RESISTANCE + self._ammeter.resistances[-1]

    def left_behind(self) -> Mapping[str, str]:
        return {
            "terminator": "Y2K1XL1X",
            "saved-settings": "F1G1S0T1W0.01Z2,1e-6R3XL1X",
            "source-on": "V0.05,0,1O1X",
            "old-errors": "E1X\n*IDN?",
        }

    def recall(self, settings: Settings) -> None:
        super().recall(settings | {"O": 0})
        self._rearm()

    def catch_up(self) -> None:
        now = self.clock.now()
        if self.settings["O"] and self.circuit.interlock_open:
            self.settings["O"] = 0
            self.errors.add(INTERLOCK)
            self.wire()
        if self.settings["O"] and self.rig.mishap.happens("output-off", now):
            self.settings["O"] = 0
            self.wire()
        # The flag latches as the limit is entered, and not again while it lasts.
        is_limited = bool(self.settings["O"]) and self.circuit.point(now).limited
        self._was_limited |= is_limited and not self._is_limited
        self._is_limited = is_limited
        if self._next_conversion <= now:
            interval = max(self.settings["Q"], CONVERSION_TIMES[self.option("S")])
            due = int((now - self._next_conversion) / interval) + 1
            # Of those that nobody read, only the stored ones and the last leave a trace.
            for index in sorted({*range(min(due, self._store.maxlen or 0)), due - 1}):
                self._convert(self._next_conversion + index * interval)
            self._next_conversion += due * interval

    def execute(self, given: Settings) -> None:
        self.clock.spend(COMMAND_TIME)
        self._refuse_conflicts(given)
        if given.get("R") == 10:
            given["R"] = self._ammeter.index + 1
        if correcting := given.get("C") == 2:
            given["C"] = self.settings["C"]
        self.settings |= given
        self.settings["J"] = 0  # The self-test passes.
        if given.keys() & {"O", "P", "R", "V", "V2", "V3"}:
            self.wire()
        self.clock.spend(sum(SLOW_COMMANDS.get(letter, 0.0) for letter in given))
        if correcting:
            self._zeros[self._ammeter.index] = self._ammeter.read(0.0, noisiness=0.3)
        if given.get("Z") == 1:
            self.settings["Z2"] = 0.0
            self._convert(self.clock.now())
            self.settings["Z2"] = self._latest.value if math.isfinite(self._latest.value) else 0.0
        if "N" in given:
            self._store, self._recalled = deque(maxlen=self.option("N") or STORE_SIZE), 0
        if "T" in given:
            self._rearm()
        self._triggered(ON_X)
        if given.get("O"):
            self._triggered(ON_OPERATE)

    def wire(self) -> None:
        if self.settings["R"]:
            self._ammeter.index = self.option("R") - 1
        level = self._levels[self.option("V2")]
        bias = level.rounded(self.settings["V"])
        # The source sets a magnitude and a polarity, so its offset changes sign with the level.
        true = level.true(bias) if bias >= 0.0 else -level.true(-bias)
        limit = CURRENT_LIMITS[self.option("V3")] * self._limit_error
        on, resistance = bool(self.settings["O"]), SOURCE_RESISTANCE + LEAD_RESISTANCE
        self._ammeter.rise_times = RISE_TIMES[self.option("P") // 2]
        self.circuit.connect(Source(on, bias, true, resistance, limit), self._ammeter.input)

    def trigger(self) -> None:
        self.catch_up()
        self._triggered(ON_GET)

    def answer(self, word: int | None) -> bytes | None:
        on_talk = self.option("T") // 2 == ON_TALK
        if word is not None:
            self.clock.spend(STATUS_TIME)
            status = self._status(word)
            if on_talk:  # The poll is a trigger too.
                self.errors.add(TRIGGER_OVERRUN)
                self._loses_a_reading = True
            return status.encode("ascii")
        overrun, self._loses_a_reading = on_talk and self._loses_a_reading, False
        if overrun or (on_talk and self.settings["W"] and self.random.random() < LOST_WITH_DELAY):
            return None
        self._triggered(ON_TALK)
        self._unread = False
        return self._format(self._chosen_readings())

    def conditions(self) -> int:
        size, stored = self._store.maxlen or math.inf, len(self._store)
        weights = {
            1: math.isinf(self._latest.value),
            2: stored >= size,
            4: stored >= size / 2,
            8: self._unread,
            128: self._was_limited or self._is_limited or self.circuit.interlock_open,
        }
        return sum(weight for weight, holds in weights.items() if holds)

    def _refuse_conflicts(self, given: Settings) -> None:
        wanted = self.settings | given
        if abs(wanted["V"]) > SOURCE_SPANS[int(wanted["V2"])]:
            self.errors.add(SOURCE_CONFLICT)
            given |= {key: self.settings[key] for key in ("V", "V2", "V3")}
        if given.get("O") and self.circuit.interlock_open:
            self.errors.add(INTERLOCK)
            given["O"] = 0
        if given.get("L", 0) > 2:
            self.errors.add(CALIBRATION_LOCKED)

    def _rearm(self) -> None:
        """Wait for a trigger. Only in the factory's T6 does it convert without one."""
        self._loses_a_reading = False
        free = self.option("T") == 2 * EXTERNAL
        self._next_conversion = self.clock.now() + self.settings["Q"] if free else math.inf

    def _triggered(self, cause: int) -> None:
        source, one_shot = divmod(self.option("T"), 2)
        if source != cause or (cause != ON_TALK and self._next_conversion < math.inf):
            return
        self.clock.spend(self.settings["W"] + CONVERSION_TIMES[self.option("S")])
        self.clock.spend(self._convert(self.clock.now()))
        if not one_shot:
            self._next_conversion = self.clock.now() + self.settings["Q"]

    def _convert(self, time: float) -> float:
        """Take the reading that ends at this time. Returns the seconds lost in ranging."""
        ammeter = self._ammeter
        hum = self.rig.mains.pickup(time, self.rig.mains.cycle if self.settings["S"] else 1.6e-3)
        current, ranging = ammeter.sense(
            time, hum, auto=not self.settings["R"], zero_check=bool(self.settings["C"])
        )
        noisiness = (1.0 if self.settings["S"] else 4.0) * (0.6 if self.settings["P"] else 1.0)
        value = ammeter.read(current, noisiness, self._zeros[ammeter.index])
        if self.settings["Z"]:
            value -= self.settings["Z2"]
        self._latest, self._unread = Reading(value, ammeter.index), True
        wraps = self._store.maxlen and not self.settings["N"]
        if wraps or len(self._store) < (self._store.maxlen or 0):
            self._store.append(Reading(value, ammeter.index, len(self._store) % STORE_SIZE + 1))
        return ranging

    def _chosen_readings(self) -> list[Reading]:
        choice, store = self.option("B"), self._store
        if choice == 0 or not store:
            return [self._latest]
        if choice == 1:
            self._recalled += 1
            return [store[(self._recalled - 1) % len(store)]]
        return list(store) if choice == 2 else [max(store) if choice == 3 else min(store)]

    def _format(self, readings: list[Reading]) -> bytes:
        form = self.option("G")
        if form < 4:
            return ",".join(self._text(reading, form) for reading in readings).encode("ascii")
        values = [max(-OVERFLOW, min(reading.value, OVERFLOW)) for reading in readings]
        layout = f"{'<' if form == 4 else '>'}4BH{len(values)}f"
        return struct.pack(layout, 0x81, 0x81, 0, 0, 4 * len(values), *values)

    def _text(self, reading: Reading, form: int) -> str:
        value, ohms = reading.value, self.settings["F"]
        if ohms and math.isfinite(value):
            value = self.circuit.source.bias / value if value else math.inf
        if math.isinf(value):
            state, number = "O", f"{math.copysign(OVERFLOW, value):+.5E}"
        else:
            state = "Z" if self.settings["Z"] else "N"
            thousands, decade = divmod(reading.range, 3)
            exponent = 3 * thousands - 9
            fixed = f"{value / 10.0**exponent:+08.{5 - decade}f}E{exponent:+03d}"
            number = f"{value:+.5E}" if ohms else fixed
        prefix = "" if form % 2 else state + ("OHM" if ohms else "DCI")
        return prefix + number + (f",{reading.location:03d}" if form >= 2 else "")

    def _status(self, word: int) -> str:
        match word:
            case 0:
                return self._machine_status()
            case 1:
                return self.error_word()
            case 2:
                return "487B07"
            case 8:
                return f"VS={self.circuit.source.bias:+07.{3 - self.option('V2')}f}E+00V"
            case 9:
                limited, self._was_limited = self._was_limited or self._is_limited, False
                return f"487{limited:d}{self.circuit.interlock_open:d}"
        return f"{self.settings.get({4: 'Q', 5: 'W', 6: 'Z2'}.get(word, ''), 0.0):+.5E}"

    def _machine_status(self) -> str:
        options = {key: int(value) for key, value in self.settings.items()}
        return (
            "487A{A}B{B}C{C}F{F}G{G}H{H:02}J{J}K{K}M{M:03}N{N:03}O{O}P{P}R{auto:d}{range}"
            "S{S}T{T}V{V2}{V3}Y{Y}Z{relative:d}0c0"
        ).format(
            **options,
            auto=not options["R"],
            range=self._ammeter.index + 1,
            relative=options["Z"] > 0,
        )
