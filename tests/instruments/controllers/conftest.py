from contextlib import suppress

import pytest

from sbd_lab import load_run
from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.procedures import Progress, TemperatureSweep
from sbd_lab.simulators import SimulatedBench

SHORT = {"points": [292], "ramp_rate": 5, "dwell": 200, "timeout": 600, "quick_curve": False}


class Cryostat:
    """A simulated bench, its controller's front panel, and short runs on it."""

    def __init__(self, folder, model, keys=None, **options):
        self.folder, self.keys, self.events = folder, keys or {}, []
        self.truth = SimulatedBench("keithley-2400", model, **{"sample_lag": 10.0, **options})
        self.clock = self.truth.clock
        self._resource = self.truth.addresses[model].resource
        self.controller = self.truth._links[self._resource].instrument

    def bench(self):
        return simulated_bench(self.truth, thermostat=self.keys)

    def ready(self):
        thermostat = self.bench().thermostat
        thermostat.connect()
        assert thermostat.make_safe() == []
        thermostat.prepare(340.0)
        return thermostat

    def heating(self, target=300.0):
        thermostat = self.ready()
        thermostat.set_out(target, 2.0)
        self.clock.sleep(20.0)
        return thermostat

    def send(self, *messages):
        """Gives the reply to the last, as it came; None if there was none."""
        port, reply = self.truth.open(self._resource), None
        for message in messages:
            self.clock.sleep(0.1)
            port.write(message.encode() + self.controller.MESSAGE_END)
            reply = None
            with suppress(TimeoutError):
                reply = port.read(0.1).decode()
        return reply

    def ask(self, *messages):
        return self.send(*messages).strip("\0\r\n")

    def ignore(self, beginning):
        """From now on such commands are lost on the way."""
        listen = self.controller.listen
        self.controller.listen = lambda text: text.startswith(beginning) or listen(text)

    def run(self, after=0.0, then=None, **temperature):
        """`then` is called once with the procedure, so many seconds into the run."""
        pending = [then] if then else []

        def listen(event):
            self.events.append(event)
            if isinstance(event, Progress) and pending and self.clock.now() > after:
                pending.pop()(sweep)

        recipe = {
            "sample": {"area": 0.0314, "richardson": 112},
            "temperature": SHORT | temperature,
            "bias": {"points_per_decade": 6},
        }
        sweep = TemperatureSweep(self.bench(), Recipe.parse(recipe), self.folder, listener=listen)
        return sweep.run()

    @property
    def fits(self):
        return load_run(self.folder).fits

    @property
    def warnings(self):
        return " ".join(event.text for event in self.events if getattr(event, "is_warning", False))

    def stays_off(self):
        self.clock.sleep(3600.0)
        return not self.truth.heater_on


@pytest.fixture
def cryostat(tmp_path):
    return lambda *arguments, **options: Cryostat(tmp_path / "run", *arguments, **options)
