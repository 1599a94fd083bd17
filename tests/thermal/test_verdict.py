import math
from dataclasses import replace

import numpy as np
import pytest

from sbd_lab import Curve, InputError, extract
from sbd_lab.diode import DEVICES
from sbd_lab.diode import thermal_voltage as kt
from sbd_lab.thermal import analyze

EVEN, GAUSSIAN, REFERENCE = DEVICES["even"], DEVICES["gaussian"], DEVICES["reference"]
CONTACT = EVEN.contact


def tunnelling_ideality(kelvin):
    return 0.015 / kt(kelvin) / math.tanh(0.015 / kt(kelvin))


TUNNELLING = replace(
    EVEN, ideality=tunnelling_ideality, barrier_height=lambda t: 0.8 / tunnelling_ideality(t)
)
EXACT_NOISY_AND_UNSTATED = [{}, {"noise": 0.02}, {"noise": 0.02, "stated": 0}]


@pytest.mark.parametrize("errors", EXACT_NOISY_AND_UNSTATED)
@pytest.mark.parametrize(
    ("device", "picture"),
    [
        (EVEN, "ideal"),
        (replace(EVEN, ideality=lambda _: 1.0), "ideal"),
        (replace(EVEN, ideality=lambda _: 1.9), "excess ideality"),
        (REFERENCE, "t0"),
        (GAUSSIAN, "uneven"),
        (TUNNELLING, "tunnelling"),
    ],
)
def test_each_device_is_recognised(true_fits, device, picture, errors):
    assert analyze(true_fits(device, **errors), CONTACT).verdict.picture == picture


def test_e00_comes_back(true_fits):
    result = analyze(true_fits(TUNNELLING, noise=0.02), CONTACT).tunnelling
    assert result.e00 == pytest.approx(0.015, abs=3 * result.stderr["e00"])
    assert result.stderr["e00"] < 1e-4


@pytest.mark.parametrize(
    ("device", "contact", "reason"),
    [
        (REFERENCE, CONTACT, "rises on cooling"),
        (EVEN, CONTACT, "σ is below"),
        (EVEN, replace(CONTACT, area=10 * CONTACT.area), "smaller S·A*"),
    ],
)
def test_no_gaussian_is_invented(true_fits, device, contact, reason):
    analysis = analyze(true_fits(device, noise=0.005), contact)
    assert analysis.gaussian is analysis.modified_richardson is analysis.homogeneous is None
    assert reason in analysis.notes["gaussian"]


def test_a_relation_that_misses_its_points_is_flagged(true_fits):
    analysis = analyze(true_fits(EVEN, noise=0.005), CONTACT)
    assert analysis.t0.goodness.quality == "poor"
    assert "do not quote" in analysis.notes["t0"]


@pytest.mark.parametrize("errors", EXACT_NOISY_AND_UNSTATED)
def test_two_gaussians_are_told_apart(true_fits, errors):
    def barrier(kelvin):
        return max(1.05 - 0.12**2 / (2 * kt(kelvin)), 0.825 - 0.07**2 / (2 * kt(kelvin)))

    fits = true_fits(replace(GAUSSIAN, barrier_height=barrier), **errors)
    cold, warm = analyze(fits, CONTACT).gaussian.ranges
    assert (cold.temperature_range, warm.temperature_range) == ((170, 240), (250, 330))
    assert (cold.mean_barrier, warm.mean_barrier) == pytest.approx((0.825, 1.05), abs=0.005)
    assert (cold.sigma, warm.sigma) == pytest.approx((0.07, 0.12), abs=0.002)


@pytest.mark.parametrize("errors", EXACT_NOISY_AND_UNSTATED)
def test_a_smooth_bend_is_no_break(true_fits, errors):
    drifting = replace(GAUSSIAN, barrier_height=lambda t: GAUSSIAN.barrier_height(t) - 3e-4 * t)
    for seed in range(4):
        assert analyze(true_fits(drifting, seed=seed, **errors), CONTACT).gaussian.ranges == ()


def test_the_break_can_be_set_or_forbidden(true_fits):
    def barrier(kelvin):
        return max(1.05 - 0.12**2 / (2 * kt(kelvin)), 0.825 - 0.07**2 / (2 * kt(kelvin)))

    fits = true_fits(replace(GAUSSIAN, barrier_height=barrier))
    cold, warm = analyze(fits, CONTACT, gaussian_break=280).gaussian.ranges
    assert (cold.temperature_range, warm.temperature_range) == ((170, 270), (280, 330))
    assert analyze(fits, CONTACT, gaussian_break="none").gaussian.ranges == ()
    assert "on each side" in analyze(fits, CONTACT, gaussian_break=325).notes["gaussian"]
    with pytest.raises(InputError, match="a temperature in K"):
        analyze(fits, CONTACT, gaussian_break=math.nan)


def test_only_the_uneven_side_of_a_break_is_quoted(true_fits):
    device = replace(GAUSSIAN, barrier_height=lambda t: GAUSSIAN.barrier_height(min(t, 255)))
    result = analyze(true_fits(device, noise=0.005), CONTACT).gaussian
    assert result.temperature_range == (170, 250)
    assert result.sigma == pytest.approx(0.08, abs=0.001)


@pytest.mark.parametrize(("fall", "is_cautioned"), [(0.0, False), (300.0, True)])
def test_a_resistance_that_changes_with_bias_gives_no_dopant_energy(fall, is_cautioned):
    amps, fits = np.geomspace(1e-9, 0.1, 120), []
    for kelvin in (200, 230, 260, 290):
        diode = EVEN.at(kelvin)
        junction = diode.slope_voltage * np.log1p(amps / diode.saturation_current)
        volts = junction + amps * (10.0 + 40.0 / (1.0 + fall * amps))
        fits.append(extract(Curve(volts, amps, kelvin)))
    assert ("dopant" in analyze(fits, CONTACT).notes.get("resistance", "")) == is_cautioned
