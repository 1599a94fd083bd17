"""The two instruments, written from their manuals and not from the drivers."""

from typing import ClassVar

from sbd_lab.simulators.kit import (
    LEAD_RESISTANCE,
    ControlLoop,
    Rig,
    ScpiInstrument,
    Setting,
    Source,
    choice,
    command,
    number,
    switch,
)


class Keithley6517B(ScpiInstrument):
    RESOURCE = "GPIB0::27::INSTR"
    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 6517B,4402161,A13/700x"
    SETTINGS: ClassVar = {
        "output": Setting("OUTPut:[STATe]", switch, False),
        "volts": Setting("SOURce:VOLTage:[LEVel]", number(-100, 100), 0.0),
        "volts_range": Setting("SOURce:VOLTage:RANGe", number(0, 1000), 100.0),
        "joined": Setting("SOURce:VOLTage:MCONnect", switch, False),
        "zero_check": Setting("SYSTem:ZCHeck", switch, True),
        "function": Setting("[SENSe]:FUNCtion", choice("CURRent"), "CURR"),
        "auto_range": Setting("[SENSe]:CURRent:RANGe:AUTO", switch, True),
        "nplc": Setting("[SENSe]:CURRent:NPLCycles", number(0.01, 10), 1.0),
        "elements": Setting("FORMat:ELEMents", choice("READing"), "ALL"),
    }
    fixture_resistance = LEAD_RESISTANCE

    def left_behind(self) -> dict[str, str]:
        return {"source-on": "SOUR:VOLT 0.05;:OUTP ON", "old-errors": "NONSENSE"}

    def reset(self) -> None:
        super().reset()
        self.changed("output")

    def listen(self, message: str) -> None:
        if self.settings["output"] and self.rig.cuts_source_off():
            self.settings["output"] = False
            self.changed("output")
        super().listen(message)

    def changed(self, name: str) -> None:
        self.settings["output"] &= not self.circuit.interlock_open
        volts = round(self.settings["volts"] / 5e-3) * 5e-3
        ohms = LEAD_RESISTANCE if self.settings["joined"] else 1e15
        self.circuit.connect(Source(self.settings["output"], volts, volts, ohms, limit=10e-3))

    @command("READ?")
    def _read(self) -> str:
        self.clock.spend(self.settings["nplc"] * self.rig.mains.cycle)
        if self.settings["zero_check"]:
            return "+9.91E37"
        amperes = self.circuit.point(self.clock.now()).current * self.random.gauss(1.0, 1e-4)
        suffix = "" if self.settings["elements"] == "READ" else "NADC"
        return f"{amperes + self.random.gauss(0.0, 1e-14):+.6E}{suffix}"

    @command("SOURce:CURRent:LIMit?")
    def _is_limited(self) -> str:
        return self.show(self.circuit.point(self.clock.now()).limited)


class HomeMade(ScpiInstrument):
    RESOURCE = "TCPIP::127.0.0.1::5000::SOCKET"
    IDENTITY = "HOME-MADE,CONTROLLER,1,1.0"

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self._loop = ControlLoop()
        rig.cryostat.controller = self  # The cryostat then calls `power` and `ramping`.

    @property
    def heater_on(self) -> bool:
        self.rig.cryostat.advance()
        return bool(self._loop.range)

    def power(self, time: float, temperature: float) -> float:
        """The heater's watts for the next second."""
        if self.rig.mishap.happens("all-off", time):
            self._loop.switch_off()
        self._loop.step(time, temperature)
        return self.rig.conditions.heater_power * self._loop.output / 100

    def ramping(self, time: float) -> bool:
        return self._loop.ramping(time)

    def listen(self, message: str) -> None:
        self.rig.cryostat.advance()
        super().listen(message)

    @command("RAMP")
    def _ramp(self, start: str, end: str, rate: str) -> None:
        now, kelvin = self.clock.now(), number(1, 400)
        self._loop.set_ramp(False, 0.0, now)
        self._loop.aim(kelvin(start), now)
        self._loop.set_ramp(True, number(0.1, 20)(rate), now)
        self._loop.aim(kelvin(end), now)

    @command("HEAT")
    def _heat(self, state: str) -> None:
        if switch(state):
            self._loop.range, self.rig.cryostat.is_cooling = 1, True
        else:
            self._loop.switch_off()

    @command("HEAT?")
    def _is_heating(self) -> str:
        return self.show(self.heater_on)

    @command("TEMPerature?")
    def _temperature(self) -> str:
        if self.rig.mishap.at(self.clock.now()) == "broken-sensor":
            return "0.000"
        noise = self.random.gauss(0.0, self.rig.conditions.sensor_noise)
        return f"{self.rig.cryostat.block_temperature() + noise:.3f}"
