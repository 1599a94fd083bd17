"""Reverse bias to 200 V. Expected values are the simulation's truth."""

from itertools import pairwise
from pathlib import Path

import pytest
from pymeasure.experiment import Results
from typer.testing import CliRunner

from sbd_lab import InputError, load_run
from sbd_lab.app.cli import app
from sbd_lab.app.measuring import Recipe, prepare_run, simulated_bench
from sbd_lab.diode import DEVICES
from sbd_lab.instruments import InstrumentError
from sbd_lab.procedures import BiasSweep, CapacitanceTaken, PointTaken, plan_run
from sbd_lab.simulators import Fault, SimulatedBench

METERS = [f"keithley-{n}" for n in (487, 6487, 2400, 2450, 2600)] + ["keysight-b2900"]
FAR = {"reverse": -150, "reverse_current_limit": 1e-4, "points_per_decade": 3}


def bench_of(truth):
    return simulated_bench(truth, limits={"voltage": 200})


def truth_of(meter="keithley-487", diode="breakdown", kelvin=300, **options):
    return SimulatedBench(meter, "manual", diode=diode, start_temperature=kelvin, **options)


def swept(truth, **bias):
    """The sweep, and each reading with the time at which it came."""
    taken = []

    def listen(event):
        if isinstance(event, PointTaken):
            taken.append((event.reading, truth.clock.now()))

    sweep = BiasSweep(bench_of(truth), listener=listen, **FAR | bias)
    assert sweep.run().status == "finished"
    assert (truth.source_on, truth.bias, truth.largest_step < 10.1) == (False, 0, True)
    return sweep, taken


def biased(meter, volts=-150.0, limit=2e-5, **options):
    truth = truth_of(meter, "traps", **options)
    role = bench_of(truth).meter
    role.connect()
    role.prepare(abs(volts), limit)
    role.measure(volts, 0.1)
    return truth, role


def is_live(truth):
    return truth._rig.is_live


@pytest.mark.parametrize("meter", METERS)
def test_an_abrupt_breakdown_stays_within_the_reverse_limit(meter):
    truth = truth_of(meter, kelvin=150)  # It breaks down at 53.2 V, with no warning.
    sweep, taken = swept(truth)
    assert 53.2 < sweep.breakdown < 1.04 * 53.3
    assert truth.peak_reverse_current <= 1e-4
    assert taken[-1][0].current > 1e-3  # The forward curve has its own limit.


def test_it_stops_at_the_onset_unless_told_not_to():
    sweep, _ = swept(truth := truth_of("keithley-2400"))
    assert (57 < sweep.breakdown < 60, truth.peak_reverse_current < 1e-5) == (True, True)
    sweep, _ = swept(truth := truth_of("keithley-2400"), stop_at_breakdown=False)
    assert (sweep.breakdown, 8e-5 <= truth.peak_reverse_current <= 1e-4) == (None, True)


def test_leakage_is_no_breakdown_and_may_outgrow_a_fixed_limit():
    sweep, taken = swept(truth := truth_of(diode="traps", kelvin=335))
    lowest = min(taken, key=lambda each: each[0].voltage)[0]
    assert (sweep.breakdown, lowest.voltage) == (None, pytest.approx(-150, abs=0.01))
    assert lowest.current == pytest.approx(float(DEVICES["traps"].current(-150, 335)), rel=0.02)
    assert 2e-5 < truth.peak_reverse_current < 1e-4


def test_a_resistive_leak_ends_under_the_limit():
    truth = truth_of(resistor=2e5)
    bench = bench_of(truth)
    (sweep := BiasSweep(bench, **FAR | {"reverse_step": 25.0})).run()
    assert (sweep.breakdown, 8e-5 < truth.peak_reverse_current < 1e-4) == (None, True)


def test_reverse_bias_has_its_own_steps_and_settling():
    _, taken = swept(truth_of(), reverse=-40, reverse_step=10.0, reverse_settle=3.0)
    far = [(round(r.voltage, 2), time) for r, time in taken if r.voltage < -2.5]
    assert [volts for volts, _ in far] == [-10, -20, -30, -40]
    assert all(3 < later[1] - earlier[1] < 4.5 for earlier, later in pairwise(far))
    assert taken[-1][1] - taken[-2][1] < 1


def test_a_diode_that_is_the_wrong_way_round_gets_no_high_bias():
    truth = truth_of()
    BiasSweep(bench_of(truth), **FAR | {"polarity": "negative"}).run()
    assert (truth.peak_current < 1e-4, truth.peak_voltage < 2.1) == (True, True)


def test_a_recipe_without_the_new_keys_uses_its_forward_settings():
    truth, volts = truth_of(diode="even"), []

    def listen(event):
        if isinstance(event, PointTaken):
            volts.append(round(event.reading.voltage, 2))

    BiasSweep(simulated_bench(truth), listener=listen, reverse=-0.2, step=0.05).run()
    assert volts[:7] == [0, -0.05, -0.1, -0.15, -0.2, 0, 0.05]


@pytest.mark.parametrize(
    ("meter", "bias", "words"),
    [
        ("keithley-487", {"reverse": -201}, "reverse: 201 V is beyond the Keithley 487 \\(200 V"),
        ("agilent-41501b", {}, "reverse: 150 V is beyond the Agilent"),
        ("keithley-6487", {"reverse_current_limit": 5e-3}, "beyond the Keithley 6487 \\(0.0025"),
        ("keithley-487", {"reverse_current_limit": None}, "Set a lower bias.reverse_current_limit"),
        ("keithley-487", {"reverse_current_limit": 2e-8}, "over 10 s to discharge"),
        ("keithley-487", {"reverse_current_limit": 1e-9}, "smaller than reverse_current_limit"),
        ("keithley-487", {"reverse_step": 5e-3}, "reverse_step: the Keithley 487 makes no step"),
        ("keithley-487", {"reverse_step": 1e-6}, "at most 100,000 times"),
        ("keithley-2400", {"stop": 21}, "stop: 21 V is beyond the Keithley 2400"),
    ],
)
def test_what_the_bench_must_not_do_is_refused(meter, bias, words):
    with pytest.raises(InputError, match=words):
        plan_run(recipe(**bias), bench_of(truth_of(meter)))


def recipe(tables=None, **bias):
    return Recipe.parse({"temperature": {"present": True}, "bias": FAR | bias} | (tables or {}))


def test_the_risks_are_named_and_the_bench_file_must_allow_it():
    hazard, coarse = plan_run(recipe(), bench_of(truth_of())).risks
    assert (hazard.code, "passes up to 3000 µA" in coarse) == ("hazardous-voltage", True)
    assert plan_run(recipe(reverse=-40), bench_of(truth_of("keithley-2450"))).risks == ()
    with pytest.raises(InputError, match=r"beyond limits.voltage \(5 V\)"):
        plan_run(recipe(), simulated_bench(truth_of()))


@pytest.mark.parametrize("meter", METERS)
def test_the_bias_is_stepped_down_and_the_cables_are_discharged(meter):
    truth, role = biased(meter)
    assert truth.peak_voltage == pytest.approx(150, rel=0.003)
    assert role.make_safe() == []
    assert (truth.largest_step < 10.1, is_live(truth)) == (True, False)


def test_each_step_waits_for_the_cables_at_a_low_limit():
    truth = truth_of("keithley-2400", resistor=1e12)
    (role := bench_of(truth).meter).connect()
    role.prepare(150.0, 1e-7)
    role.measure(-150.0)
    assert truth._circuit.cable_voltage(truth.clock.now()) == pytest.approx(-150, rel=0.01)
    role.prepare(2.0, 1e-3)
    assert (truth.largest_step < 10.1, is_live(truth)) == (True, False)


def test_after_a_fault_on_the_link_it_goes_off_at_once_and_the_discharge_is_waited_for():
    truth, role = biased("keithley-2400")
    role.close()
    levels, write = [], role.driver.send_level
    role.driver.send_level = lambda volts: (levels.append(volts), write(volts))
    assert (role.make_safe(), set(levels), is_live(truth)) == ([], {0.0}, False)


def test_what_a_killed_run_left_on_the_cables_is_waited_for():
    truth, _ = biased("keithley-2450")
    successor = bench_of(truth).meter
    successor.take_over({"meter": "known"})
    assert (successor.make_safe(), is_live(truth)) == ([], False)


@pytest.mark.parametrize(
    "meter", ["keithley-487", "keithley-6487", "keithley-2400", "keithley-2450", "keysight-b2900"]
)
def test_an_open_interlock_is_found_before_anything_is_measured(meter, tmp_path):
    truth = truth_of(meter, fault=Fault("open-interlock", 0.0))
    outcome = prepare_run(bench_of(truth), tmp_path, recipe()).run()
    assert "interlock" in outcome.reason
    assert not (tmp_path / "run.json").exists()


def test_a_2400_is_told_to_heed_its_interlock():
    truth = truth_of("keithley-2400")
    (role := bench_of(truth).meter).connect()
    sent, write = [], role.driver.write
    role.driver.write = lambda text: (sent.append(text), write(text))
    role.prepare(150.0, 1e-4)
    assert ":OUTP:INT:STAT 1" in sent


def test_an_interlock_that_only_limits_the_voltage_ends_the_sweep(monkeypatch):
    _, role = biased("keithley-2450")
    monkeypatch.setattr(type(role.driver), "high_range_is_blocked", True)
    with pytest.raises(InstrumentError, match="a bias beyond 20 V needs it closed"):
        role.measure(-150.0)


@pytest.mark.parametrize(
    ("meter", "real", "variant", "top"),
    [
        ("keithley-2400", "MODEL 2400", "MODEL 2401", 20),
        ("keithley-2600", "2636B", "2602B", 40),
        ("keysight-b2900", "B2901A", "B2901BL", 20),
    ],
)
def test_a_variant_without_the_range_is_refused(meter, real, variant, top, tmp_path):
    truth = truth_of(meter)
    unit = truth._instruments[0]
    assert real in unit.IDENTITY
    unit.IDENTITY = unit.IDENTITY.replace(real, variant)
    assert (
        f"reaches {top} V, not 150 V"
        in prepare_run(bench_of(truth), tmp_path, recipe()).run().reason
    )
    assert truth.peak_voltage == 0


def test_no_relay_or_cable_moves_on_a_charge(tmp_path):
    truth, reached = truth_of("keithley-2400", lcr="hp-4284a"), []
    truth.mount({"101": "breakdown"})
    tables = {"samples": [{"channel": 101}], "capacitance": {"reverse": -40, "step": 2}}

    def listen(event):
        if isinstance(event, CapacitanceTaken):
            reached.append(-event.reading.voltage)

    run = prepare_run(bench_of(truth), tmp_path, recipe(tables), listener=listen)
    run._afterwards = None
    assert (run.run().status, truth.moves_under_bias, max(reached)) == ("finished", 0, 40)
    assert 57 < load_run(tmp_path).entries[0].breakdown < 60


def test_the_command_runs_to_breakdown(tmp_path, monkeypatch):
    monkeypatch.setattr("sbd_lab.app.measuring.runs._write_report", lambda *_: None)
    recipe().save(path := tmp_path / "recipe.toml")
    flags = ["--simulate", "--diode", "breakdown", "--voltage-limit", "200V"]
    result = CliRunner().invoke(app, ["run", str(path), *flags, "--out", str(tmp_path / "run")])
    assert (result.exit_code, "at the onset of breakdown" in result.output) == (0, True)


def test_pymeasure_opens_a_curve_whose_header_lacks_the_new_keys():
    path = next((Path(__file__).parents[1] / "release/0.2.0/run/curves").rglob("*.csv"))
    assert Results.load(str(path), BiasSweep).procedure.reverse == -0.1
