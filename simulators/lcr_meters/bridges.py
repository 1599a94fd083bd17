"""The Keysight E4980A and the HP 4284A, each with option 001."""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import ClassVar

from ..instrument import Rig
from ..physics.converter import typical
from ..physics.lcr_fixture import Drive
from ..wire.scpi import ScpiError, ScpiInstrument, Setting, choice, command, integer, number, switch

NO_NUMBER = 9.9e37
NO_DATA, NORMAL, OVERLOAD = -1, 0, 1
RANGES = (10.0, 100.0, 300.0, 1e3, 3e3, 1e4, 3e4, 1e5)  # Ω
PLAIN_BIASES = (0.0, 1.5, 2.0)  # V: all that there is without option 001
CYCLES = 20  # Of the signal, that a measurement takes beyond its time at 1 MHz
CORRECTION_TIME = 60.0  # s
LEFT_STRAY = 5e-12  # F in the open correction that a previous user stored

# Each function's two numbers, from the admittance and the angular frequency.
FUNCTIONS: Mapping[str, Callable[[complex, float], tuple[float, float]]] = {
    "CPD": lambda y, omega: (y.imag / omega, y.real / y.imag),
    "CPG": lambda y, omega: (y.imag / omega, y.real),
    "CPRP": lambda y, omega: (y.imag / omega, 1.0 / y.real),
    "CSD": lambda y, omega: (-1.0 / (omega * (1.0 / y).imag), y.real / y.imag),
    "CSRS": lambda y, omega: (-1.0 / (omega * (1.0 / y).imag), (1.0 / y).real),
    "GB": lambda y, _: (y.real, y.imag),
    "RX": lambda y, _: ((1.0 / y).real, (1.0 / y).imag),
    "ZTD": lambda y, _: (1.0 / abs(y), -math.degrees(cmath.phase(y))),
}
SETTINGS = {
    "signal": Setting("VOLTage:[LEVel]", number(0.005, 20.0), 1.0),
    "levelling": Setting("AMPLitude:ALC", switch, False),
    "bias": Setting("BIAS:VOLTage:[LEVel]", number(-40.0, 40.0), 0.0),
    "biased": Setting("BIAS:STATe", switch, False),
    "function": Setting("FUNCtion:IMPedance:[TYPE]", choice(*FUNCTIONS), "CPD"),
    "auto_range": Setting("FUNCtion:IMPedance:RANGe:AUTO", switch, True),
    "range": Setting("FUNCtion:IMPedance:RANGe:[VALue]", number(0.1, 1e5), 1e5),
    "deviation": Setting("FUNCtion:DEV1:MODE", choice("OFF", "PERCent"), "OFF"),
    "second_deviation": Setting("FUNCtion:DEV2:MODE", choice("OFF", "PERCent"), "OFF"),
    "format": Setting("FORMat:[DATA]", choice("ASCii"), "ASC"),
    "page": Setting("DISPlay:PAGE", choice("MEASurement", "LIST", "MSETup"), "MEAS"),
    "trigger": Setting("TRIGger:SOURce", choice("INTernal", "BUS", "HOLD", "EXTernal"), "INT"),
    "continuous": Setting("INITiate:CONTinuous", switch, True),
    "comparator": Setting("COMParator:[STATe]", switch, False),
    "cable": Setting("CORRection:LENGth", integer(0, 4), 0),
    "open": Setting("CORRection:OPEN:STATe", switch, False),
    "short": Setting("CORRection:SHORt:STATe", switch, False),
    "load": Setting("CORRection:LOAD:STATe", switch, False),
}


class Bridge(ScpiInstrument):
    """It measures by itself until it is told to wait for triggers, and starts with a 1 V signal.

    Attributes:
        TIMES: The seconds of a measurement at 1 MHz, by aperture.
        BALANCING_VOLTAGE: A direct current above this over the range's Ω overloads the bridge.
    """

    VARIES_ITS_STYLE = True
    TIMES: ClassVar[Mapping[str, float]]
    BALANCING_VOLTAGE: ClassVar[float]
    BIAS_STEP: ClassVar[float]
    CABLES: ClassVar[tuple[int, ...]]

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        assert rig.lcr_fixture is not None
        self.fixture = rig.lcr_fixture
        self.has_bias_option = True
        self._roughness = 3.0 if rig.conditions.is_strict else 1.0
        gain, phase = (typical(self.random, self._roughness * limit) for limit in (1e-3, 3e-4))
        self._gain = cmath.rect(1.0 + gain, phase)
        self._bias_gain = 1.0 + typical(self.random, 1e-3)
        self._bias_offset = typical(self.random, 2e-3)
        self._stored_stray = LEFT_STRAY
        self.reset()

    def left_behind(self) -> Mapping[str, str]:
        return {
            "saved-settings": (
                "FUNC:IMP ZTD;IMP:RANG 1E5\nFUNC:DEV1:MODE PERC\nCOMP ON\nCORR:OPEN:STAT 1\n"
                "DISP:PAGE MSET\nINIT:CONT 0"
            ),
            "old-errors": "NONSENSE",
            "source-on": "VOLT 0.02\nOUTP:HPOW 1\nBIAS:VOLT -0.05;STAT 1",
        }

    def reset(self) -> None:
        super().reset()
        self._aperture, self._averages = "MED", 1
        self._reading: str | None = None
        self._drive()

    def listen(self, message: str) -> None:
        if self.settings["biased"] and self.rig.mishap.happens("output-off", self.clock.now()):
            self.settings["biased"] = False
            self._drive()
        super().listen(message)

    def changed(self, name: str) -> None:
        settings = self.settings
        if name == "bias" and not (self._sweeps_its_bias() or settings[name] in PLAIN_BIASES):
            raise ScpiError(-222)
        if name == "cable" and settings[name] not in self.CABLES:
            raise ScpiError(-222)
        if name == "range":
            settings["auto_range"] = False
        settings["bias"] = round(settings["bias"] / self.BIAS_STEP) * self.BIAS_STEP
        self._drive()

    def show(self, value: object) -> str:
        return f"{value:+.5E}" if isinstance(value, float) else super().show(value)

    def _sweeps_its_bias(self) -> bool:
        return self.has_bias_option

    def _true_bias(self) -> float:
        return float(self.settings["bias"] * self._bias_gain + self._bias_offset)

    def _drive(self) -> None:
        on, bias, signal = (self.settings[name] for name in ("biased", "bias", "signal"))
        self.fixture.apply(Drive(on, bias, self._true_bias(), signal))

    def _admittance(self) -> complex | None:
        """As the bridge finds it, with its errors and its correction; None on overload."""
        settings, hertz = self.settings, self.settings["frequency"]
        seconds = self._averages * (self.TIMES[self._aperture] + CYCLES / hertz)
        self.clock.spend(seconds)
        true, amperes = self.fixture.measure(hertz)
        ohms, in_use = 1.0 / abs(true), settings["range"]
        if settings["auto_range"]:
            in_use = max((each for each in RANGES if each <= ohms), default=RANGES[0])
        is_out_of_range = ohms < in_use / 2 and not settings["auto_range"]
        if is_out_of_range or abs(amperes) > min(self.BALANCING_VOLTAGE / in_use, 0.02):
            return None
        # 0.02 % of the admittance, and of the least that the highest range holds, at 30 mV in 0.2 s
        noise = 2e-4 * self._roughness * 0.03 / settings["signal"] * math.sqrt(0.2 / seconds)
        noise *= abs(true) + 1.0 / RANGES[-1]
        found = true * self._gain + noise * complex(self.random.gauss(), self.random.gauss())
        return found - 2j * math.pi * hertz * self._stored_stray if settings["open"] else found

    def _measure(self) -> str:
        settings, admittance = self.settings, self._admittance()
        if admittance is None:
            return self._fields(NO_NUMBER, NO_NUMBER, OVERLOAD)
        first, second = FUNCTIONS[settings["function"]](
            admittance, 2.0 * math.pi * settings["frequency"]
        )
        if settings["deviation"] != "OFF":  # From a reference of 1 nF, in per cent.
            first = 100.0 * (first / 1e-9 - 1.0)
        return self._fields(first, second, NORMAL)

    def _fields(self, first: float, second: float, status: int) -> str:
        fields = f"{first:+.5E},{second:+.5E},{status:+d}"
        return f"{fields},+0" if self.settings["comparator"] else fields

    @command("TRIGger:[IMMediate]")
    def trigger(self) -> None:
        if not self.settings["continuous"]:
            self.report(ScpiError(-211))
        elif self.settings["page"] != "MSET":
            self._reading = self._measure()

    @command("*TRG")
    def _trigger_and_fetch(self) -> str:
        self.trigger()
        return self._fetch()

    @command("FETCh:[IMPedance]:[FORMatted]?")
    def _fetch(self) -> str:
        """Without a new trigger, it repeats the last reading."""
        if self.settings["trigger"] == "INT":
            self.trigger()
        return self._reading or self._fields(NO_NUMBER, NO_NUMBER, NO_DATA)

    @command("*OPT?")
    def _options(self) -> str:
        return "001,0,0,0" if self.has_bias_option else "0,0,0,0"

    @command("APERture")
    def _set_aperture(self, aperture: str, averages: str = "") -> None:
        self._aperture = choice("SHORt", "MEDium", "LONG")(aperture)
        self._averages = integer(1, 256)(averages) if averages else self._averages

    @command("APERture?")
    def _get_aperture(self) -> str:
        return f"{self._aperture},{self._averages:+d}"

    @command("CORRection:OPEN:[EXECute]")
    def _store_open(self) -> None:
        """Whatever is connected counts as the stray."""
        self.clock.spend(CORRECTION_TIME)
        self._stored_stray = (self.fixture.measure(1e6)[0] * self._gain).imag / (2e6 * math.pi)


class KeysightE4980A(Bridge):
    RESOURCE = "TCPIP::127.0.0.1::5026::SOCKET"  # 5025 is the source meter's.
    IDENTITY = "Keysight Technologies,E4980A,MY46100001,B.07.01"
    SETTINGS: ClassVar = {
        **SETTINGS,
        "signal": SETTINGS["signal"]._replace(parse=number(1e-4, 20.0)),
        "frequency": Setting("FREQuency:[CW]", number(20.0, 2e6), 1e3),
        "auto_polarity": Setting("BIAS:POLarity:AUTO", switch, False),
    }
    TIMES: ClassVar = {"SHOR": 0.006, "MED": 0.088, "LONG": 0.22}
    BALANCING_VOLTAGE = 2.0
    BIAS_STEP = 1e-4
    CABLES = (0, 1, 2, 4)

    def left_behind(self) -> Mapping[str, str]:
        return {**super().left_behind(), "language": "BIAS:POL:AUTO 1"}

    def _true_bias(self) -> float:
        """With automatic polarity, a positive level is put on the diode in reverse."""
        return -super()._true_bias() if self.settings["auto_polarity"] else super()._true_bias()


class HP4284A(Bridge):
    """Its bias needs the amplifier switched on, and its frequencies are whole parts of a few."""

    RESOURCE = "GPIB0::17::INSTR"
    IDENTITY = "HEWLETT-PACKARD,4284A,0,REV01.20"
    SETTINGS: ClassVar = {
        **SETTINGS,
        "frequency": Setting("FREQuency:[CW]", number(20.0, 1e6), 1e3),
        "amplifier": Setting("OUTPut:HPOWer", switch, False),
    }
    TIMES: ClassVar = {"SHOR": 0.03, "MED": 0.18, "LONG": 0.82}
    BALANCING_VOLTAGE = 1.0
    BIAS_STEP = 1e-3
    CABLES = (0, 1)
    CLOCKS = (9.6e5, 1e6, 1.2e6)  # Hz

    def changed(self, name: str) -> None:
        if name == "amplifier" and not self.has_bias_option:
            raise ScpiError(-221)
        if name == "frequency":
            wanted = self.settings[name]
            offered = (
                clock / max(rounded(clock / wanted), 1)
                for clock in self.CLOCKS
                for rounded in (math.floor, math.ceil)
            )
            self.settings[name] = min(offered, key=lambda hertz: abs(hertz - wanted))
        super().changed(name)

    def _sweeps_its_bias(self) -> bool:
        return bool(self.settings["amplifier"])
