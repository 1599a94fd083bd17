"""Several diodes in one cool-down, judged by which of them truly was on the meter."""

import json
import threading
from dataclasses import replace

import pytest

from sbd_lab import InputError, load_run
from sbd_lab.app.measuring import Recipe, load_bench, measure, simulated_bench
from sbd_lab.instruments import InstrumentError, Link, Reading
from sbd_lab.procedures import (
    BenchCheck,
    CurveStarted,
    PointTaken,
    Progress,
    TemperatureSweep,
)
from sbd_lab.procedures.run.router import Router, meter_route
from sbd_lab.simulators import SWITCHES, Fault, SimulatedBench

CHANNELS = {
    "keysight-34970a": ["101,111", "102", "203"],
    "keithley-707b": ["1A01,1B01", "1A02,1B02", "1A03"],
    "relay-board": ["0", "1", "7"],
    "manual": ["left", "middle", "right"],
}
KINDS = ["reference", "even", "gaussian"]


class Wafer:
    """Three different diodes behind a switch."""

    def __init__(self, folder, switch="keysight-34970a", kinds=KINDS, **options):
        self.folder, self.channels = folder / "run", CHANNELS[switch]
        diodes = dict(zip(self.channels, kinds, strict=True))
        self.simulation = SimulatedBench(
            "keithley-2400", switch=switch, diodes=diodes, **{"sample_lag": 10.0} | options
        )
        self.misfiled, self.entry = [], None

    def recipe(self, points=(292, 289), **own):
        samples = [
            {"name": f"dot {n}", "channel": c} | own.get(f"dot{n}", {})
            for n, c in enumerate(self.channels)
        ]
        return Recipe.parse(
            {
                "sample": {"area": 0.0314, "richardson": 112},
                "samples": samples,
                "temperature": {"points": points, "ramp_rate": 5},
                "bias": {"points_per_decade": 6},
            }
        )

    def run(self, recipe=None, on_event=None, bench=None, **options):
        def listen(event):
            if isinstance(event, CurveStarted):
                self.entry = event.entry
            elif isinstance(event, PointTaken):
                is_alone = self.simulation.connected == [self.channels[int(self.entry.sample[-1])]]
                self.misfiled += [] if is_alone else [self.entry]
            if on_event:
                on_event(event)

        bench = bench or simulated_bench(self.simulation)
        outcome = TemperatureSweep(
            bench, recipe or self.recipe(), self.folder, listener=listen, **options
        ).run()
        assert self.simulation.moves_under_bias == 0
        assert [entry.file for entry in self.misfiled if entry.complete] == []
        return outcome

    @property
    def counts(self):
        return [len(each.curves) for each in load_run(self.folder).samples]


@pytest.mark.parametrize("switch", SWITCHES)
def test_each_diode_is_found_and_filed_under_its_own_name(tmp_path, switch):
    wafer = Wafer(tmp_path, switch, left_behind=["saved-settings", "old-errors", "source-on"])
    wafer.simulation._holder.moves_under_bias = 0
    assert wafer.run().status == "finished"
    for channel, run in zip(wafer.channels, load_run(wafer.folder).samples, strict=True):
        device = wafer.simulation.devices[channel]
        assert len(run.fits) == 2
        for fit in run.fits:
            assert fit.barrier_height == pytest.approx(device.barrier_height(290), abs=5e-3)
            assert fit.ideality == pytest.approx(device.ideality(290), rel=0.02)
    if switch != "manual":
        assert wafer.simulation.connected == []
        assert load_run(wafer.folder).entries[0].switch_leakage == pytest.approx(1e-10, rel=0.5)


def test_a_diode_has_its_own_contact_bias_and_path(tmp_path):
    wafer = Wafer(tmp_path)
    own = {"diameter": "4 mm", "bias": {"current_limit": "0.2 mA"}}
    wafer.run(wafer.recipe([292], dot1=own, dot2={"path_resistance": 0.2}))
    first, second, third = load_run(wafer.folder).samples
    assert (first.contact.area, second.contact.area) == (0.0314, pytest.approx(0.12566, rel=1e-4))
    assert second.curves[0].current.max() < 2e-4 < first.curves[0].current.max()
    assert third.fits[0].series_resistance == pytest.approx(20.0, abs=0.1)


@pytest.mark.parametrize(
    ("bad", "words"), [(1e14, "No current"), (0.0, "shorted"), (1e4, "turn on")]
)
def test_one_bad_diode_costs_the_others_nothing(tmp_path, bad, words):
    wafer = Wafer(tmp_path, kinds=[bad, "even", "gaussian"])
    outcome = wafer.run()
    assert (outcome.status, outcome.reason.startswith("dot 0: "), words in outcome.reason) == (
        "failed",
        True,
        True,
    )
    assert wafer.counts == [0, 2, 2]


def test_another_diode_becomes_the_thermometer_when_one_opens(tmp_path):
    wafer = Wafer(tmp_path)

    def lift_the_first_probe(event):
        if isinstance(event, Progress) and event.set_point == 289:
            wafer.simulation.mount(dict(zip(wafer.channels, [1e14, *KINDS[1:]], strict=True)))

    outcome = wafer.run(wafer.recipe([292, 289, 286, 283]), lift_the_first_probe)
    assert outcome.reason.count("No curve at") == 2  # And then it is given up.
    assert wafer.counts == [1, 4, 4]
    assert {entry.settled_by for entry in load_run(wafer.folder).entries} == {"diode"}


@pytest.mark.parametrize("at", [0.0, 100.0])
def test_a_relay_that_sticks_is_found_before_it_spoils_a_curve(tmp_path, at):
    wafer = Wafer(tmp_path, fault=Fault("stuck-relay", at=at))
    assert "stuck closed, most likely channel 101,111" in wafer.run().reason
    assert wafer.simulation.peak_current <= 2e-3


def test_the_search_for_a_stuck_relay_passes_little_current_through_its_diode():
    simulation = SimulatedBench("keithley-2400", diodes={"101": "reference", "102": "even"})
    bench = simulated_bench(simulation)
    bench.switch.close_route("101", "")
    bench.switch.open_all = lambda: None
    measure_once = bench.meter.measure  # As from a source that has no offset.
    bench.meter.measure = lambda volts, settle: (
        measure_once(volts, settle) if volts else Reading(0, 0)
    )
    (diode,) = Recipe.parse({"sample": {"channel": "102"}}).diodes
    with pytest.raises(InstrumentError, match="stuck closed"):
        Router(bench, [diode], lambda _: None, lambda: 295.0).connect(meter_route(bench, diode))
    assert simulation.peak_current < 1e-4


def test_a_relay_that_never_closes_costs_only_its_own_diode(tmp_path):
    wafer = Wafer(tmp_path, fault=Fault("dead-relay", at=0.0))
    assert (wafer.run().status, wafer.counts) == ("failed", [0, 2, 2])


def test_a_curve_is_set_aside_if_somebody_closes_another_channel(tmp_path):
    wafer = Wafer(tmp_path)

    def meddle(event):
        if isinstance(event, PointTaken) and len(wafer.simulation.connected) == 1:
            wafer.simulation.open("GPIB0::9::INSTR").write(b"ROUT:CLOS (@203)\n")
            wafer.simulation._holder.moves_under_bias = 0

    assert "has 101, 111, 203 closed" in wafer.run(on_event=meddle).reason
    assert wafer.counts == [0, 0, 0]


def test_no_relay_moves_if_the_source_cannot_be_switched_off(tmp_path):
    wafer = Wafer(tmp_path, fault=Fault("dropped-link", at=100.0, lasting=True))
    assert wafer.run().unsafe
    assert (wafer.simulation.source_on, len(wafer.simulation.connected)) == (True, 1)


@pytest.mark.parametrize("fault", ["timeout", "late-reply", "garbled-reply", "dropped-link"])
@pytest.mark.parametrize("switch", [name for name in SWITCHES if name != "manual"])
def test_a_switch_routes_through_a_link_fault(tmp_path, switch, fault):
    wafer = Wafer(tmp_path, switch, fault=Fault(fault, at=0.0, target="switch"))
    role = simulated_bench(wafer.simulation).switch
    for route in wafer.channels:
        role.open_all()
        role.close_route(route, "")
        assert wafer.simulation.connected == [route]


def test_the_sensor_is_watched_while_the_operator_is_away(tmp_path):
    wafer = Wafer(tmp_path, "manual", start_temperature=350.0)
    bench, back = simulated_bench(wafer.simulation), threading.Event()
    bench.switch.options = replace(bench.switch.options, prober=lambda *_: back.wait(60))
    readings = []

    def overheat(event):
        readings.append(event)
        if len(readings) == 3:
            bench.thermostat.read = lambda: 400.0

    bench.thermostat.read = lambda: 295.0
    assert "above limits.max_temperature" in wafer.run(on_event=overheat, bench=bench).reason
    back.set()


def test_a_run_gains_a_diode_and_measures_one_curve_again(tmp_path):
    wafer = Wafer(tmp_path)
    whole = wafer.recipe([292])
    wafer.run(whole.model_copy(update={"samples": whole.samples[:2]}))
    fitted = []

    def note(event):
        if isinstance(event, CurveStarted):
            fitted.append(event.entry.file)

    assert wafer.run(whole, note, resume=True, redo=["dot 1@292K"]).status == "finished"
    assert sorted(fitted) == ["curves/2-dot-1/292K-2.csv", "curves/3-dot-2/292K.csv"]
    with pytest.raises(InputError, match="has moved in the list"):
        wafer.run(whole.model_copy(update={"samples": whole.samples[::-1]}), resume=True)


def test_exchanged_channels_must_be_confirmed_and_each_curve_keeps_its_own(tmp_path):
    wafer = Wafer(tmp_path)
    wafer.run(wafer.recipe([294]))
    wafer.channels = [wafer.channels[index] for index in (0, 2, 1)]
    with pytest.raises(InputError, match=r"dot 1 is now on channel 203, which was that of dot 2"):
        wafer.run(wafer.recipe([294, 293]), resume=True)
    assert wafer.run(wafer.recipe([294, 293]), resume=True, rewired=True).status == "finished"
    assert [entry.channel for entry in load_run(wafer.folder).samples[1].entries] == ["203", "102"]


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        ([{"name": "a", "channel": 101}, {"name": "a", "channel": 102}], "name 'a' occurs twice"),
        ([{"channel": 101}, {"name": "b", "channel": "101"}], "channel '101' occurs twice"),
        ([{"channel": "102,112"}, {"channel": "112, 102"}], "are both on channel 102,112"),
        ([{"name": "a"}], "needs a channel"),
        ([{"channel": "101)\n*RST"}], "has no channel"),
        ([{"chanel": "101"}], "samples.1.chanel: unknown key. Did you mean 'channel'"),
        ([{"channel": "101", "bias": {"stop": "9 V"}}], "channel 101: bias.stop: 9 V is beyond"),
        ([{"channel": "101", "bias": {"stp": 1}}], "Did you mean 'stop'"),
    ],
)
def test_a_list_of_diodes_is_checked_before_anything_is_touched(tmp_path, samples, words):
    wafer = Wafer(tmp_path)
    with pytest.raises(InputError, match=words):
        wafer.run(Recipe.parse({"samples": samples}))
    assert wafer.simulation.clock.now() == 0


def test_several_diodes_need_a_switch(tmp_path):
    (path := tmp_path / "bench.toml").write_text(
        '[meter]\nmodel = "keithley-2400"\nresource = "ASRLloop://::INSTR"\n'
        '[thermostat]\nmodel = "manual"\n'
    )
    with pytest.raises(InputError, match=r"need a \[switch\]"):
        measure(load_bench(path), tmp_path / "run", Wafer(tmp_path).recipe())


def test_the_check_routes_to_the_resistor(tmp_path):
    wafer = Wafer(tmp_path, kinds=["reference", 47.0, "even"])
    check = BenchCheck(simulated_bench(wafer.simulation), 47.0, channel="102")
    assert check.run().status == "finished"
    assert check.fixture_resistance == pytest.approx(0.6, abs=0.05)


def test_a_relay_board_is_sent_the_users_own_bytes(tmp_path, monkeypatch):
    sent = []
    monkeypatch.setattr(Link, "_write_bytes", lambda _, data: sent.append(data))
    relay = {"close": "hex:A0 01 01 A2", "open": "hex:A0 01 00 A1"}
    simulation = Wafer(tmp_path, "relay-board").simulation
    switch = simulated_bench(simulation, switch={"channels": {"a": relay}}).switch
    switch.open_all()
    switch.close_route("a", "")
    assert sent[-2:] == [b"\xa0\x01\x00\xa1", b"\xa0\x01\x01\xa2"]
    assert switch.identities()["switch"].settings["routes"] == "unverified"
    with pytest.raises(InputError, match="neither ASCII text nor bytes"):
        simulated_bench(simulation, switch={"channels": {"a": relay | {"open": "hex:A0 1"}}})


def test_the_command_line_supplies_a_switch_and_compares_the_diodes(tmp_path, cli):
    (recipe := tmp_path / "recipe.toml").write_text(
        '[temperature]\npoints = [290]\n[[samples]]\nname = "<a>"\nchannel = "101"\n'
        '[[samples]]\nname = "b"\nchannel = "102"\n'
    )
    assert cli("run", recipe, "--simulate", "--out", tmp_path / "run").status == 0
    first, second = json.loads(cli("analyze", tmp_path / "run", "--json").out)["samples"]
    assert (first["name"], second["name"]) == ("<a>", "b")
    assert second["fits"][0]["barrier_height"] == pytest.approx(0.75, abs=5e-3)
    assert "&lt;a&gt;" in (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert (tmp_path / "run/figures/comparison.svg").exists()


def test_the_check_opens_the_switch_and_wants_to_know_where_the_resistor_is(tmp_path):
    wafer, said = Wafer(tmp_path, left_behind=["saved-settings"]), []
    BenchCheck(simulated_bench(wafer.simulation), listener=said.append).run()
    assert ("34970A" in " ".join(event.text for event in said), wafer.simulation.connected) == (
        True,
        [],
    )
    with pytest.raises(InputError, match="--channel must say"):
        BenchCheck(simulated_bench(wafer.simulation), 47.0).run()


def test_an_operator_who_would_rather_stop_ends_the_run(tmp_path):
    wafer = Wafer(tmp_path, "manual")
    bench = simulated_bench(wafer.simulation)
    bench.switch.options = replace(bench.switch.options, prober=lambda *_: False)
    assert wafer.run(bench=bench).status == "aborted"
    assert not list(wafer.folder.glob("quick-curve*"))


def test_a_stop_ends_the_wait_for_the_operator(tmp_path):
    wafer, back = Wafer(tmp_path, "manual"), threading.Event()
    bench = simulated_bench(wafer.simulation)
    sweep = TemperatureSweep(bench, wafer.recipe(), wafer.folder)
    answers = []

    def stay_away(*_):
        sweep.request_stop()
        answers.append(back.wait(2))
        return True

    bench.switch.options = replace(bench.switch.options, prober=stay_away)
    assert (sweep.run().status, answers) == ("aborted", [])
    back.set()


def test_each_diode_is_measured_under_its_own_limits(tmp_path):
    """The thermometer's bias is beyond the second diode's stop, and that beyond the third's."""
    wafer = Wafer(tmp_path)
    own = {"dot1": {"bias": {"stop": "45 mV"}}, "dot2": {"bias": {"stop": "30 mV"}}}
    recipe = wafer.recipe([294, 293], **own)
    wanted = recipe.temperature.model_copy(update={"quick_curve": False})
    wafer.run(recipe.model_copy(update={"temperature": wanted}))
    assert wafer.counts[0] == 2
    with pytest.raises(InputError, match="dot 1"):
        wafer.run(recipe, resume=True, redo=["dot 7@294K"])


def test_a_run_releases_its_links(tmp_path):
    wafer = Wafer(tmp_path)
    bench = simulated_bench(wafer.simulation)
    BenchCheck(bench).run()
    assert [d.adapter._port for role in bench.roles for d in role._drivers.values()] == [None] * 3


def test_a_switch_that_does_not_answer_is_found_before_the_run_begins(tmp_path):
    wafer = Wafer(tmp_path, fault=Fault("dropped-link", at=0.0, target="switch", lasting=True))
    assert "34970A" in wafer.run().reason
    assert not (wafer.folder / "run.json").exists()
    with pytest.raises(InputError, match="add --resume"):
        wafer.run(redo=[292.0])


def test_no_ramp_starts_once_a_stop_is_asked_for(tmp_path):
    wafer, said = Wafer(tmp_path), []
    recipe = wafer.recipe()
    recipe = recipe.model_copy(update={"samples": recipe.samples[:1]})

    def stop_after_the_first_curve(event):
        said.append(getattr(event, "text", ""))
        if " points at " in said[-1]:
            sweep.request_stop()

    bench = simulated_bench(wafer.simulation)
    sweep = TemperatureSweep(bench, recipe, wafer.folder, listener=stop_after_the_first_curve)
    assert sweep.run().status == "aborted"
    assert [text for text in said if text.startswith("Going to")] == ["Going to 292 K."]


def test_a_curve_is_not_kept_if_its_route_changed_meanwhile(tmp_path):
    wafer = Wafer(tmp_path)

    def meddle(event):
        if isinstance(event, PointTaken):
            wafer.simulation.open("GPIB0::9::INSTR").write(b"ROUT:CLOS (@120)\n")
            wafer.simulation._holder.moves_under_bias = 0

    assert wafer.run(wafer.recipe([292]), meddle).status == "failed"
    assert wafer.counts == [0, 0, 0]
