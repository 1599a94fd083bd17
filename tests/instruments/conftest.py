from types import SimpleNamespace

import pytest

from sbd_lab.app.measuring import simulated_bench
from sbd_lab.simulators import SimulatedBench


class Rig:
    """A bench whose instruments can be overheard, and made deaf to some commands."""

    def __init__(self, meter="keithley-487", thermostat="manual", tables=None, **options):
        self.truth = SimulatedBench(meter, thermostat, **options)
        self.deaf_to, self.on_message, self.heard = [], lambda _: None, []
        self.instruments = {
            model: self.truth._links[address.resource].instrument
            for model, address in self.truth.addresses.items()
        }
        for instrument in self.instruments.values():
            instrument.listen = self._filtered(instrument.listen)
        bench = simulated_bench(self.truth, **tables or {})
        self.meter, self.thermostat = bench.meter, bench.thermostat

    def _filtered(self, listen):
        def filtered(message):
            self.heard.append(message)
            self.on_message(message)
            is_lost = message.startswith(tuple(self.deaf_to)) and "?" not in message
            return None if is_lost else listen(message)

        return filtered

    def panel(self, *messages):
        """As somebody at the front of the controller, or else of the meter."""
        first = next(iter(self.instruments.values()))
        for message in messages:
            self.instruments.get(self.truth.thermostat, first).listen(message)

    def under_bias(self, volts=0.2):
        self.meter.connect()
        self.meter.prepare(2.0, 2e-3)
        self.meter.measure(volts)
        return self

    def heating(self, target=300.0):
        self.thermostat.connect()
        self.thermostat.prepare(340.0)
        self.thermostat.ramp_to(target, 2.0)
        return self

    @property
    def source(self):
        return (self.truth.source_on, self.truth.bias)

    def put_out_of_step(self):
        """The meter's open port gives only stale replies from now on."""
        self.driver().adapter._port = SimpleNamespace(
            write=lambda _: None, read=lambda _: b"stale", close=lambda: None
        )

    def driver(self, part="meter"):
        return self.meter._drivers[part]


@pytest.fixture
def make_rig():
    return Rig
