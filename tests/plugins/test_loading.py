"""Plug-ins that work, and the many ways in which one can be broken."""

import json
import math
import sys
from dataclasses import replace

import numpy as np
import pytest

from sbd_lab import InputError, extract, extract_many, instruments, simulators
from sbd_lab.app.measuring import load_bench, simulated_bench
from sbd_lab.catalog import METER
from sbd_lab.diode import DEVICES, synthetic_curve
from sbd_lab.extraction import METHODS, DeclinedError, Estimate
from sbd_lab.simulators import SimulatedBench

DEVICE = DEVICES["even"]
DIODE = DEVICE.at(250.0)
CURVE = synthetic_curve(DIODE)
TRUTH = Estimate(
    log_saturation=math.log(DIODE.saturation_current),
    ideality=DIODE.ideality,
    series_resistance=DIODE.series_resistance,
)
MODULES = {
    "sound": """
from sbd_lab.extraction import METHODS
from sbd_lab.instruments import METERS, BiasedMeter, Keithley2400
print("a greeting")
def method(problem): return METHODS["cheung"](problem)
def needy(problem, more): ...
class Gentle(METERS["keithley-2400"]): ...
class Other(Keithley2400): model = "other"
class Unsimulated(Gentle): parts = {"meter": Other}
class BadSimulator(Unsimulated): simulator = "nowhere:Nothing"
class Unfinished(BiasedMeter): ...
class Misnamed(Gentle): parts = {"source": Other}
class Driverless(Gentle): parts = {"meter": int}
""",
    "needs_more": "import a_library_that_is_missing",
    "leaves": "raise SystemExit(3)",
    "spoilt": "def (",
}
BROKEN = {
    "needs_more:anything": "ModuleNotFoundError",
    "leaves:anything": "SystemExit",
    "spoilt:anything": "SyntaxError",
    "sound:missing": "AttributeError",
    "sound": "it must be",
    "sound:Other": "it must be",
}


@pytest.fixture
def install(tmp_path, find_in):
    def write(package="outsider", **groups):
        for name, code in MODULES.items():
            (tmp_path / f"{name}.py").write_text(code)
        (info := tmp_path / f"{package}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        text = "".join(f"[sbd_lab.{group}]\n{lines}\n" for group, lines in groups.items())
        (info / "entry_points.txt").write_text(text)
        find_in(tmp_path)

    return write


def bench_file(folder, meter):
    text = f'[meter]\nmodel = "{meter}"\nresource = "unopened"\n[thermostat]\nmodel = "manual"\n'
    (folder / "bench.toml").write_text(text)
    return folder / "bench.toml"


def test_nothing_is_imported_until_a_plug_in_is_asked_for(install, tmp_path):
    install(meters="gentle = sound:Gentle", methods="mine = sound:method")
    assert "gentle" in METER.names()
    assert extract(CURVE, method="cheung").ok
    simulated_bench(SimulatedBench())
    assert "sound" not in sys.modules
    assert type(load_bench(bench_file(tmp_path, "gentle")).meter).__name__ == "Gentle"


@pytest.mark.parametrize("name", ["sound:Gentle", "sound.Gentle", "sound"])
def test_a_file_cannot_name_code(install, tmp_path, name):
    install()
    with pytest.raises(InputError, match="Unknown model"):
        load_bench(bench_file(tmp_path, name))
    with pytest.raises(InputError, match="Unknown method"):
        extract(CURVE, method=name)
    assert "sound" not in sys.modules


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        *BROKEN.items(),
        ("sound:Unfinished", "lacks _check_zero"),
        ("sound:Misnamed", "begin with 'meter'"),
        ("sound:Driverless", "subclass of Driver"),
    ],
)
def test_a_broken_meter_is_warned_of_once_and_harms_no_other(
    install, tmp_path, caplog, target, cause
):
    install(meters=f"bad = {target}\ngentle = sound:Gentle")
    assert list(instruments.METERS) == [*METER.models, "gentle"]
    assert "gentle" in simulators.METERS
    (warning,) = caplog.messages
    assert "'bad'" in warning
    assert cause in warning
    with pytest.raises(InputError, match=cause):
        load_bench(bench_file(tmp_path, "bad"))
    with pytest.raises(InputError, match="plug-in 'bad'"):
        SimulatedBench("bad")


@pytest.mark.parametrize(("target", "cause"), [*BROKEN.items(), ("sound:needy", "'more'")])
def test_a_broken_method_is_warned_of_and_harms_no_other(install, caplog, target, cause):
    install(methods=f"bad = {target}\nmine = sound:method")
    assert extract(CURVE, method="mine").ideality == extract(CURVE, method="cheung").ideality
    assert "bad" not in list(METHODS)
    assert [cause in warning for warning in caplog.messages] == [True]


def test_a_built_in_name_is_never_taken_over(install, caplog):
    install(methods="auto = leaves:anything", meters="keithley-487 = sound:Gentle")
    assert extract(CURVE).ok
    assert instruments.METERS["keithley-487"].__name__ == "Keithley487Meter"
    assert len(instruments.METERS) == len(METER.names()) == len(METER.models)
    assert ["that name is built in" in warning for warning in caplog.messages] == [True, True]


def test_two_packages_with_one_name_and_spoilt_metadata_are_warned_of(install, caplog):
    install("first", methods="mine = sound:method")
    install("second", methods="mine = sound:needy")
    install("third", methods="no equals sign")
    list(METHODS)
    assert "came first" in caplog.text
    assert "third cannot be read" in caplog.text


def test_a_plug_in_needs_no_simulator(install, tmp_path, caplog):
    install(meters="plain = sound:Unsimulated\nodd = sound:BadSimulator\ngentle = sound:Gentle")
    for name in ("plain", "odd"):
        assert load_bench(bench_file(tmp_path, name)).settings.meter.model == name
    assert caplog.messages == []
    with pytest.raises(InputError, match="brings no simulator"):
        SimulatedBench("plain")
    with pytest.raises(InputError, match="nowhere"):
        SimulatedBench("odd")
    meter = simulated_bench(SimulatedBench("gentle", resistor=1e4)).meter
    meter.prepare(2.0, 1e-3)
    assert meter.measure(1.0).current == pytest.approx(1e-4, rel=0.01, abs=0)


def test_what_a_plug_in_prints_does_not_spoil_the_json(install, tmp_path, cli):
    install(methods="MyFit = sound:method")
    np.savetxt(tmp_path / "iv.csv", np.c_[CURVE.voltage, CURVE.current], delimiter=",")
    done = cli("fit", tmp_path / "iv.csv", "--temperature", "250", "--method", "MyFit", "--json")
    assert '"MyFit"' in json.dumps(json.loads(done.out))
    assert "a greeting" in done.err


def knows(problem):
    problem.current[:] = 1.0
    return replace(TRUTH, stderr={"ideality": np.float32(0.5)}, warnings="One sentence.")


def test_a_plain_function_is_a_method():
    fit = extract(CURVE, DEVICE.contact, knows)
    assert (fit.method, fit.warnings, fit.stderr["ideality"]) == ("knows", ["One sentence."], 0.5)
    assert fit.barrier_height == pytest.approx(0.75)
    assert fit.mean_deviation < 1e-6
    assert [fit.method for fit in extract_many([CURVE], method=knows)] == ["knows"]
    with pytest.raises(InputError, match="cannot be a method"):
        extract(CURVE, method=lambda: TRUTH)


def test_a_function_that_misses_the_curve_is_warned_of():
    fit = extract(CURVE, DEVICE.contact, lambda _: replace(TRUTH, ideality=1.1))
    assert "departs from the curve" in fit.warnings[0]


def declines(problem):
    raise DeclinedError("Not this one.")


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        (declines, "Not this one."),
        (lambda _: 1 / 0, "at test_loading.py"),
        (lambda _: sys.exit(1), "SystemExit"),
        (lambda _: None, "not an Estimate"),
        *[
            (lambda _, nonsense=nonsense: replace(TRUTH, **nonsense), reason)
            for nonsense, reason in [
                ({"ideality": "high"}, "ValueError"),
                ({"ideality": np.ones(3)}, "TypeError"),
                ({"ideality": math.nan}, "not finite"),
                ({"ideality": -1.0}, "no diode has"),
                ({"log_saturation": None}, "TypeError"),
                ({"stderr": {"ideality": -1.0}}, "stderr"),
                ({"stderr": 0.1}, "AttributeError"),
                ({"used": [0, 1]}, "used"),
                ({"current_offset": math.inf}, "current_offset"),
                ({"terms": {"leak": {"size": 1}}}, "KeyError"),
            ]
        ],
    ],
)
def test_a_method_that_fails_or_returns_nonsense_is_declined(method, reason):
    fit = extract(CURVE, DEVICE.contact, method)
    assert (fit.ok, reason in fit.reason) == (False, True)
