"""An imaginary controller with a ramp, but with no cut-out and no flag for a sensor's fault."""

from typing import ClassVar

from sbd_lab.instruments import Driver, ExchangeError, ThermalError, Thermostat


class HomeMade(Driver):
    model = "home-made"
    title = "home-made controller"
    identity_pattern = r"HOME-MADE,CONTROLLER,.*"

    def shutdown(self) -> None:
        """The last resort, when replies are lost: it must not wait for any."""
        self.write("HEAT 0")


class HomeMadeThermostat(Thermostat):
    parts: ClassVar = {"thermostat": HomeMade}
    ramp_rates = (0.1, 20.0)
    simulator = "sbd_lab_example.simulators:HomeMade"

    def is_heating(self) -> bool:
        return self._persist(self._heater_is_on)

    def _arm(self, ceiling: float) -> float:
        return ceiling

    def _start_ramp(self, target: float, rate: float) -> None:
        self.driver.command(f"RAMP {self._read():.3f},{target:.3f},{rate:g}")

    def _switch_on(self) -> None:
        self.driver.command("HEAT 1")

    def _read(self) -> float:
        kelvin = float(self.driver.expect("TEMP?", r"\d+\.\d{3}")[0])
        if kelvin == 0:
            raise ThermalError("The home-made controller's sensor reads 0 K. Check its wiring.")
        return kelvin

    def _safety_steps(self) -> list:
        return [("switch the heater off", self._switch_off)]

    def _switch_off(self) -> None:
        self.driver.write("*CLS")
        self.driver.shutdown()
        if self._heater_is_on():
            raise ExchangeError("the heater is still on")

    def _heater_is_on(self) -> bool:
        return self.driver.expect("HEAT?", "[01]")[0] == "1"
