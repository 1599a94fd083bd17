"""A physical model in the sample holder."""

import json

import numpy as np
import pytest
from example_models import EXAMPLES

from sbd_lab import Contact, InputError, load_run
from sbd_lab.app.measuring import Recipe, measure, simulated_bench
from sbd_lab.diode.device import modelled
from sbd_lab.diode.model_file import model_text
from sbd_lab.simulators import SimulatedBench
from sbd_lab.simulators.physics import sample

CONTACT = Contact(0.01, 100.0)


def write(path, term="thermionic", **changes):
    record = json.loads(model_text(EXAMPLES[term], Contact())) | changes
    path.write_text(json.dumps(record), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "term", [name for name in EXAMPLES if name not in ("self-heating", "many")]
)
def test_the_holder_follows_the_model(term):
    model = EXAMPLES[term]
    operate = sample.diode(modelled("", CONTACT, model))
    for kelvin in (100.5, 295.2):
        points = [operate(kelvin, drive, 50.0) for drive in (-5, -0.01, 1e-4, 0.3, 0.8, 1.1, 10)]
        amps, volts, _ = np.array(points).T
        assert amps == pytest.approx(model.current(volts, kelvin), rel=3e-3, abs=0)
        assert volts[-1] + 50.0 * amps[-1] == pytest.approx(10.0)
    assert operate(295.0, 0.0, 1.0).current == 0.0
    assert operate(295.0, 1e6, 1e9).current == pytest.approx(1e-3, rel=1e-5)
    assert operate(295.0, -1e4, 1.0).voltage < -900.0


def test_a_model_file_is_measured_with_its_own_heating(tmp_path):
    simulation = SimulatedBench("keithley-2400", diode=write(tmp_path / "m.json", "self-heating"))
    bias = {"current_limit": 0.01, "settle": 2.0, "step": 0.02}
    recipe = Recipe.parse({"temperature": {"present": True}, "bias": bias})
    assert measure(simulated_bench(simulation), tmp_path / "run", recipe).status == "finished"
    (curve,) = load_run(tmp_path / "run").curves
    volts, amps = curve.voltage[-1], curve.current[-1]
    hot = EXAMPLES["self-heating"].current(volts, curve.temperature)
    assert amps == pytest.approx(hot, rel=0.004)
    assert amps > 1.01 * EXAMPLES["thermionic"].current(volts, curve.temperature)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"format": 2}, "newer"),
        ({"terms": "thermionic"}, "needs format"),
        ({"terms": ["__import__('os')"]}, "Unknown term"),
        ({"values": {"ideality": 1.0}}, "lacks a value"),
        ({"contact": {"area": -1}}, "area must be"),
        ({"name": "x" * 100_000}, "over 100 kB"),
    ],
)
def test_a_bad_model_file_is_refused_by_name(tmp_path, changes, words):
    with pytest.raises(InputError, match=rf"bad\.json.*{words}"):
        SimulatedBench(diode=str(write(tmp_path / "bad.json", **changes)))


def test_a_missing_or_foreign_file_is_refused(tmp_path):
    (tmp_path / "diode.py").write_text("print(1)", encoding="utf-8")
    for name, words in (("diode.py", "not JSON"), ("absent.json", "Cannot read")):
        with pytest.raises(InputError, match=words):
            SimulatedBench(diode=tmp_path / name)
    with pytest.raises(InputError, match="Did you mean 'patchy'"):
        SimulatedBench(diode="pachy")
