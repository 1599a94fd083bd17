import json
import pickle

import numpy as np
import pytest

from sbd_lab import Contact, Curve, Fit, InputError
from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.diode.materials import find_material
from sbd_lab.notes import Note, code_of


@pytest.mark.parametrize(
    ("kelvin", "barrier", "ideality", "ohms"), [(130, 0.740, 1.27, 12.6), (330, 0.697, 1.11, 1.2)]
)
def test_the_reference_diode_has_olikhs_published_range(kelvin, barrier, ideality, ohms):
    device = DEVICES["reference"]
    diode = device.at(kelvin)
    found = device.contact.barrier_height(np.log(diode.saturation_current), kelvin)
    assert found == pytest.approx(barrier, abs=5e-4)
    assert diode.ideality == pytest.approx(ideality, abs=5e-3)
    assert diode.series_resistance == pytest.approx(ohms, rel=0.03)


def test_synthetic_noise_has_the_size_asked_for_and_follows_the_seed():
    diode = DEVICES["reference"].at(200.0)
    exact = synthetic_curve(diode, step=1e-4)
    noisy = synthetic_curve(diode, Noise(2e-3, 0.01), step=1e-4, seed=3)
    assert 1e-9 <= exact.current.min() < 1.01e-9
    assert 0.0999 < exact.current.max() <= 0.1
    assert np.std(noisy.voltage - exact.voltage) == pytest.approx(2e-3, rel=0.05)
    assert np.std(noisy.current / exact.current) == pytest.approx(0.01, rel=0.05)
    again = synthetic_curve(diode, Noise(2e-3, 0.01), step=1e-4, seed=3)
    assert np.array_equal(again.current, noisy.current)


def test_overflow_codes_and_flagged_readings_are_not_usable():
    curve = Curve([0, 1, 2, 3], [1e-6, 9.91e37, np.nan, 1e-3], 300, usable=[1, 1, 1, 0])
    assert curve.usable.tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0, 1], [0]), "2 voltages but 1 currents"),
        ((["a"], [0]), "real numbers"),
        (([1j], [0]), "complex"),
        (([[0]], [[0]]), "one-dimensional"),
        (([0], [0], -3), "above 0 K"),
        ((np.zeros(1_000_001), [0]), "limit"),
    ],
)
def test_a_malformed_curve_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Curve(*arguments)


def test_a_contact_needs_positive_numbers_and_both_for_a_barrier():
    assert Contact(area=1.0).barrier_height(-20.0, 300.0) is None
    with pytest.raises(InputError, match="area"):
        Contact(area=0.0)


def test_a_misspelt_material_gets_a_suggestion():
    assert find_material("N-si").richardson == 112
    with pytest.raises(InputError, match="Did you mean 'n-GaAs'"):
        find_material("n-GaAz")


def test_a_fit_survives_strict_json():
    fit = Fit(source="a", method="auto", temperature=300.0, ideality=1.1, window=(0.1, 0.4))
    assert Fit.from_record(json.loads(json.dumps(fit.to_record()))) == fit
    broken = Fit(source="a", method="auto", temperature=300.0, mean_deviation=np.float64("inf"))
    assert broken.to_record()["mean_deviation"] is None


def test_a_warning_keeps_its_code_in_a_record_and_in_another_process():
    warnings = [Note("The sweeps differ by 7 %.", "hysteresis"), "A plug-in's own words."]
    fit = Fit(source="a.csv", method="auto", temperature=300.0, warnings=warnings)
    stored = Fit.from_record(json.loads(json.dumps(fit.to_record())))
    for copy in (stored, pickle.loads(pickle.dumps(fit))):
        assert copy.warnings == warnings
        assert [code_of(each) for each in copy.warnings] == ["hysteresis", ""]


@pytest.mark.parametrize(
    ("name", "gap"), [("n-Si", 1.12), ("p-Ge", 0.66), ("n-GaAs", 1.42), ("n-GaN", 3.44)]
)
def test_band_gaps_at_room_temperature(name, gap):
    assert find_material(name).band_gap(300.0) == pytest.approx(gap, abs=0.01)


def test_silicons_intrinsic_density():
    assert find_material("n-Si").intrinsic_density(300.0) == pytest.approx(1e10, rel=0.1)
