"""The contracts on an address, where a served simulator stands in for the real instrument."""

import re
import sys

import pytest

from sbd_lab.app.measuring.benches import describe
from sbd_lab.instruments import METERS, Keithley2450, Reading
from sbd_lab.simulators import SimulatedBench, serve
from sbd_lab.testing.__main__ import main


@pytest.fixture
def contract(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["testing", *map(str, arguments), "-p", "no:xdist"])
        sys.modules.pop("test_contract", None)
        main()
        last_line = capsys.readouterr().out.splitlines()[-1]
        return {word: int(count) for count, word in re.findall(r"(\d+) (\w+)", last_line)}

    return run


@pytest.fixture
def served():
    simulation = SimulatedBench("keithley-2450", resistor=1e4, speed=1000)
    with serve(simulation) as addresses:
        yield simulation, addresses


def test_a_meter_at_an_address_gets_no_bias_unless_there_is_a_resistor(contract, served):
    simulation, addresses = served
    address = ("keithley-2450", "--address", addresses["keithley-2450"].resource)
    assert (contract(*address)["passed"], simulation.peak_voltage) == (1, 0)
    assert contract(*address, "--resistor", "10 kohm")["passed"] == 5
    assert contract(*address, "--resistor", "12 kohm")["failed"] == 1
    assert not simulation.source_on


def test_a_bench_files_limits_hold(contract, served, tmp_path):
    simulation, addresses = served
    describe(simulation, addresses).save(path := tmp_path / "bench.toml")
    path.write_text(path.read_text() + "[limits]\nvoltage = 0.4\n")
    assert contract("keithley-2450", "--bench", path, "--resistor", "1e4")["passed"] == 5
    assert contract("lakeshore-336", "--bench", path)["passed"] == 3
    assert (simulation.peak_voltage < 0.4, simulation.heater_on) == (True, False)


@pytest.mark.parametrize(
    ("owner", "name", "mistake"),
    [
        (Reading, "judged", lambda voltage, current, clamped: Reading(voltage, current)),
        (Keithley2450, "shutdown", lambda self: None),
        (METERS["keithley-2450"], "_zero_bias", lambda self: None),
    ],
    ids=["no status", "no last resort", "no discharge"],
)
def test_the_contract_finds_a_drivers_mistake(contract, monkeypatch, owner, name, mistake):
    monkeypatch.setattr(owner, name, mistake)
    assert contract("keithley-2450", "--exitfirst", "--tb=no")["failed"] == 1
