import errno
import json
import signal
import threading

import pytest
from pymeasure.experiment import Procedure, Results, Worker

from sbd_lab import InputError
from sbd_lab.extraction import METHODS
from sbd_lab.files.row_file import RowFile
from sbd_lab.procedures import CurveFitted, CurveStarted, Message, PointTaken, Progress
from sbd_lab.simulators import Fault


def at_point(lab, count, action):
    """A listener that acts once so many points have been taken."""

    def on_event(event, procedure):
        if isinstance(event, PointTaken) and lab.points_taken == count:
            action(procedure)

    return on_event


@pytest.mark.parametrize(
    ("meter", "thermostat"),
    [
        ("keithley-6487", "lakeshore-331"),
        ("keithley-2400", "lakeshore-335"),
        ("agilent-41501b", "lakeshore-340"),
        ("agilent-41501b-pulsed", "lakeshore-336"),
    ],
)
@pytest.mark.parametrize("kelvin", [170, 330])
def test_every_kind_of_bench_recovers_the_diode(make_lab, meter, thermostat, kelvin):
    lab = make_lab(meter, thermostat, start_temperature=kelvin - 3.0, seed=kelvin)
    outcome = lab.sweep(temperature={"points": [kelvin]}, bias={"points_per_decade": 12}).run()
    (fit,) = lab.run.fits
    assert outcome.status == "finished"
    assert fit.barrier_height == pytest.approx(
        lab.simulation.device.barrier_height(kelvin), abs=5e-3
    )
    assert fit.ideality == pytest.approx(lab.simulation.device.ideality(kelvin), rel=0.02)
    assert lab.is_safe


def test_it_runs_under_pymeasures_worker(lab, tmp_path):
    procedure = lab.sweep()
    worker = Worker(results := Results(procedure, str(tmp_path / "log.csv")))
    worker.start()
    while worker.monitor_queue.get(timeout=60) is not None:
        pass
    assert procedure.status == Procedure.FINISHED
    assert results.data["Temperature (K)"].iloc[-1] == pytest.approx(289.0, abs=0.1)
    assert [entry.set_point for entry in lab.run.manifest.curves] == [292, 289]
    assert len(Results.load(str(lab.folder / "temperature.csv")).data) == len(results.data)


def test_a_reading_is_on_disk_before_anyone_hears_of_it(lab):
    missing = []
    lab.sweep(on_event=lambda *_: missing.append(lab.points_taken - lab.rows_stored)).run()
    assert lab.points_taken > 20
    assert max(missing) == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signals_stop_it_and_cannot_break_the_clean_up(lab, monkeypatch, number):
    def interrupt_from_now_on(_):
        sleep = lab.simulation.clock.sleep
        monkeypatch.setattr(
            lab.simulation.clock, "sleep", lambda s: (signal.raise_signal(number), sleep(s))
        )

    before = signal.getsignal(number)
    outcome = lab.sweep(on_event=at_point(lab, 8, interrupt_from_now_on)).run()
    assert (outcome.status, lab.run.manifest.status) == ("aborted", "aborted")
    assert number.name in outcome.reason
    assert lab.is_safe
    assert lab.rows_stored == lab.points_taken == 9
    assert signal.getsignal(number) == before


def test_a_bug_leaves_the_bench_safe_and_its_cause_stored(lab, monkeypatch):
    def plant(_):
        monkeypatch.setattr("sbd_lab.procedures.iv.bias_steps.Stepper.next_level", lambda *_: 1 / 0)

    lab.sweep(on_event=at_point(lab, 8, plant)).run()
    assert lab.run.manifest.status == "failed"
    assert "ZeroDivisionError" in lab.run.manifest.reason
    assert lab.is_safe
    assert lab.rows_stored == 8


def test_a_full_disk_stops_it_safely(lab, monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("sbd_lab.app.measuring.benches._SIMULATED_PATIENCE", 0.0)
    fill = at_point(lab, 8, lambda _: monkeypatch.setattr(RowFile, "flush", no_space))
    lab.sweep(on_event=fill).run()
    assert lab.run.manifest.status == "failed"
    assert "No space left" in lab.run.manifest.reason
    assert lab.is_safe


def test_a_stop_while_waiting_takes_less_than_a_second_to_begin(lab):
    times = []

    def stop_once(event, procedure):
        if isinstance(event, Progress) and event.time > 20:
            times.append(lab.simulation.clock.now())
            procedure.request_stop()

    lab.sweep(on_event=stop_once).run()
    assert len(times) == 1
    assert lab.simulation.clock.now() - times[0] < 1.0
    assert lab.is_safe


def test_a_broken_listener_or_fit_does_not_stop_it(lab, monkeypatch):
    monkeypatch.setitem(METHODS, "auto", lambda _: 1 / 0)
    assert lab.sweep(on_event=lambda *_: 1 / 0).run().status == "finished"
    assert [fit.status for fit in lab.run.fits] == ["declined"] * 2


def test_a_slow_method_does_not_hold_up_the_cryostat(lab, monkeypatch):
    second_curve = threading.Event()
    quick = METHODS["semilog"]
    monkeypatch.setitem(METHODS, "semilog", lambda p: second_curve.wait(60) and quick(p))

    def release(event, _):
        if isinstance(event, CurveStarted) and event.entry.set_point == 289:
            second_curve.set()

    lab.sweep(on_event=release, fit={"methods": ["semilog"]}).run()
    assert [(fit.method, fit.ok) for fit in lab.run.fits] == [("auto", True), ("semilog", True)] * 2


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("open-interlock", "interlock"),
        ("broken-sensor", "sensor"),
        ("open-heater", "heater is open"),
        ("unreachable-set-point", "cannot be reached"),
        ("thermal-runaway", "runaway"),
        ("open-contact", "opened"),
        ("shorted-contact", "shorted"),
    ],
)
def test_a_fault_fails_it_with_the_cause_and_no_fit(make_lab, fault, cause):
    lab = make_lab(fault=fault)
    lab.sweep(temperature={"points": [288, 285]}, bias={"settle": 0.5}).run()
    assert lab.run.manifest.status == "failed"
    assert cause in lab.run.manifest.reason
    assert lab.run.fits == []
    assert not list(lab.folder.glob("curves/*"))
    assert lab.rows_stored == lab.points_taken
    assert lab.is_safe


def test_a_retry_is_logged(make_lab):
    lab = make_lab(fault="garbled-reply")
    assert lab.sweep().run().status == "finished"
    assert "garbled" in (lab.folder / "run.log").read_text()


def test_the_heater_goes_off_even_if_the_meter_cannot_be_reached(make_lab):
    lab = make_lab(fault=Fault("dropped-link", lasting=True))
    lab.sweep().run()
    assert "switch the source off" in lab.run.manifest.unsafe[-1]
    assert "NOT SAFE" in (lab.folder / "run.log").read_text()
    assert not lab.simulation.heater_on


def test_start_up_makes_safe_what_it_can_reach(make_lab):
    lab = make_lab(fault=Fault("dropped-link", at=5.0, lasting=True))
    lab.simulation.open(lab.simulation.addresses["lakeshore-336"].resource).write(b"RANGE 1,3\n")
    lab.simulation.clock.sleep(10.0)
    assert lab.simulation.heater_on
    assert "If its output was on, it still is" in lab.sweep().run().reason
    assert not lab.simulation.heater_on


def test_it_parks_when_asked_but_not_after_a_thermal_fault(make_lab, tmp_path):
    lab = make_lab()
    lab.sweep(temperature={"park": 300}).run()
    lab.simulation.clock.sleep(1800.0)
    assert lab.simulation.sample_temperature == pytest.approx(300.0, abs=0.1)
    assert not lab.simulation.source_on
    faulty = make_lab(fault="thermal-runaway")
    faulty.folder = tmp_path / "other"
    faulty.sweep(temperature={"park": 300}).run()
    assert faulty.is_safe


def test_a_curve_at_the_present_temperature_leaves_the_heater_alone(lab):
    port = lab.simulation.open(lab.simulation.addresses["lakeshore-336"].resource)
    port.write(b"SETP 1,280;RANGE 1,3\n")
    lab.simulation.clock.sleep(1800.0)
    lab.sweep(temperature={"present": True, "points": None}).run()
    assert lab.run.fits[0].temperature == pytest.approx(280.0, abs=0.05)
    assert lab.simulation.heater_on


@pytest.mark.parametrize(
    ("start", "order", "expected"),
    [
        (295.0, "nearest", [293, 291, 289]),
        (287.0, "nearest", [289, 291, 293]),
        (287.0, "listed", [291, 293, 289]),
    ],
)
def test_set_points_are_ordered_to_suit_the_start(make_lab, start, order, expected):
    lab = make_lab(start_temperature=start)
    lab.sweep(temperature={"points": [291, 293, 289], "order": order}).run()
    assert [entry.set_point for entry in lab.run.manifest.curves] == expected


def test_the_dwell_time_serves_where_the_current_is_too_small(make_lab):
    lab = make_lab(start_temperature=172.0)
    lab.sweep(temperature={"points": [170]}, bias={"stop": "0.33 V"}).run()
    assert lab.run.manifest.curves[0].settled_by == "dwell"
    assert lab.simulation.clock.now() > 200 + 24


class TestResume:
    @pytest.fixture
    def stopped(self, lab):
        def stop(event, procedure):
            started = [e for e in lab.events if isinstance(e, CurveStarted)]
            if len(started) == 2 and isinstance(event, PointTaken):
                procedure.request_stop()

        lab.sweep(on_event=stop).run()
        return lab

    def test_it_keeps_finished_curves_and_measures_the_broken_one_again(self, stopped):
        finished, broken = ((stopped.folder / f"curves/{k}K.csv").read_bytes() for k in (292, 289))
        (stopped.folder / "fits.json").unlink()  # As if the power had gone before it was written.
        assert stopped.sweep(resume=True).run().status == "finished"
        assert (stopped.folder / "curves/292K.csv").read_bytes() == finished
        assert (stopped.folder / "partial/289K.1.csv").read_bytes() == broken
        assert [fit.source for fit in stopped.run.fits] == ["curves/289K.csv", "curves/292K.csv"]
        assert [(entry.file, entry.complete) for entry in stopped.run.manifest.curves] == [
            ("curves/292K.csv", True),
            ("partial/289K.1.csv", False),
            ("curves/289K.csv", True),
        ]

    def test_it_repeats_the_earlier_fits_to_the_listener(self, stopped):
        stopped.events.clear()
        stopped.sweep(resume=True).run()
        assert sum(isinstance(event, CurveFitted) for event in stopped.events) == 2

    @pytest.mark.parametrize(
        ("changes", "cause"),
        [
            ({"resume": True, "bias": {"stop": 1.0}}, "bias.stop was 2.0 and is now 1.0"),
            ({}, "never overwritten"),
        ],
    )
    def test_a_refusal_changes_nothing(self, stopped, changes, cause):
        def contents():
            return {p: p.read_bytes() for p in stopped.folder.rglob("[!.]*") if p.is_file()}

        before, time = contents(), stopped.simulation.clock.now()
        with pytest.raises(InputError, match=cause):
            stopped.sweep(**changes).run()
        assert (contents(), stopped.simulation.clock.now()) == (before, time)

    def test_a_simulated_run_is_not_continued_on_a_real_bench(self, stopped):
        path = stopped.folder / "run.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {"simulated": False}))
        with pytest.raises(InputError, match="simulated was False"):
            stopped.sweep(resume=True).run()


def test_two_runs_cannot_share_a_folder(lab, make_lab):
    refusals = []

    def intrude(event, _):
        if isinstance(event, Message) and event.text == "Going to 292 K.":
            with pytest.raises(InputError) as refusal:
                make_lab().sweep(resume=True).run()
            refusals.append(str(refusal.value))

    lab.sweep(on_event=intrude).run()
    assert refusals[0].startswith("Another run is using")


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"bias": {"stop": "6 V"}}, "bias.stop: 6 V is beyond limits.voltage"),
        ({"bias": {"reverse": "-6 V"}}, "bias.reverse"),
        ({"bias": {"current_limit": "5 mA"}}, "beyond the Keithley 487"),
        ({"bias": {"step": "0.5 mV"}}, "bias.step"),
        ({"bench": {"limits": {"power": "1 mW"}}}, "limits.power"),
        ({"temperature": {"points": [300, 400]}}, "limits.max_temperature"),
        ({"temperature": {"park": 20}}, "temperature.park"),
        ({"temperature": {"ramp_rate": 6}}, "temperature.ramp_rate"),
        ({"fit": {"methods": ["chueng"]}}, "Did you mean 'cheung'"),
    ],
)
def test_a_recipe_beyond_the_bench_is_refused_before_anything_is_touched(lab, changes, key):
    with pytest.raises(InputError, match=key):
        lab.sweep(**changes).run()
    assert lab.simulation.clock.now() == 0
    assert not lab.folder.exists()
