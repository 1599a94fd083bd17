from dataclasses import dataclass, field
from pathlib import Path

import pytest

from sbd_lab import load_run
from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.procedures import PointTaken, TemperatureSweep
from sbd_lab.simulators import SimulatedBench

SHORT = {
    "sample": {"area": 0.0314, "richardson": 112},
    "temperature": {"points": [292, 289], "ramp_rate": 5, "dwell": 200, "timeout": 300},
    "bias": {"points_per_decade": 6},
}


@dataclass
class Lab:
    """A simulated bench and a folder, for short runs."""

    folder: Path
    simulation: SimulatedBench
    events: list = field(default_factory=list)

    def sweep(self, *, resume=False, redo=(), on_event=None, bench=None, **changes):
        def listen(event):
            self.events.append(event)
            if on_event:
                on_event(event, procedure)

        tables = {name: SHORT.get(name, {}) | changes.get(name, {}) for name in {*SHORT, *changes}}
        bench = simulated_bench(self.simulation, **bench or {})
        recipe = Recipe.parse(tables)
        procedure = TemperatureSweep(
            bench, recipe, self.folder, resume=resume, redo=redo, listener=listen
        )
        return procedure

    def send(self, message):
        """Speak to the controller, as somebody at its front panel might."""
        port = self.simulation.open(self.simulation.addresses[self.simulation.thermostat].resource)
        self.simulation.clock.sleep(0.1)
        port.write(message.encode() + b"\n")
        self.simulation.clock.sleep(0.1)
        return port

    def ask(self, query):
        return self.send(query).read(1.0).decode().strip()

    @property
    def warnings(self):
        return " ".join(event.text for event in self.events if getattr(event, "is_warning", False))

    @property
    def run(self):
        return load_run(self.folder)

    @property
    def is_safe(self):
        simulation = self.simulation
        return not (simulation.source_on or simulation.bias or simulation.heater_on)

    @property
    def points_taken(self):
        return sum(isinstance(event, PointTaken) for event in self.events)

    @property
    def rows_stored(self):
        lines = [line for p in self.folder.glob("*/*.csv") for line in p.read_text().splitlines()]
        return sum(line[0].isdigit() for line in lines)


@pytest.fixture
def make_lab(tmp_path):
    return lambda *models, **simulation: Lab(
        tmp_path / "run", SimulatedBench(*models, **{"sample_lag": 10.0, **simulation})
    )


@pytest.fixture
def lab(make_lab):
    return make_lab()
