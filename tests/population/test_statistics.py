import math
from statistics import mean, stdev

import numpy as np
import pytest
from scipy.stats import linregress

from sbd_lab import Contact, Curve, Fit, Population, analyze
from sbd_lab.population import FittedDevice
from sbd_lab.population.statistics import outlying
from sbd_lab.population.trends import scaling

CONTACT = Contact(0.01, 112.0)


def fit_of(barrier, ideality=1.05, kelvin=300.0, error=1e-4):
    saturation = CONTACT.saturation_current(barrier, kelvin)
    return Fit(
        source="",
        method="auto",
        temperature=kelvin,
        ideality=ideality,
        barrier_height=barrier,
        saturation_current=saturation,
        stderr={"ideality": error, "barrier_height": error, "saturation_current": saturation / 100},
    )


def population_of(fits):
    curve = Curve([], [], 300.0)
    devices = [FittedDevice(f"d{n}", curve, CONTACT, (fit,)) for n, fit in enumerate(fits)]
    return Population("wafer", devices)


def test_a_thousand_dies_give_their_mean_spread_and_homogeneous_barrier():
    rng = np.random.default_rng(0)
    n = rng.normal(1.08, 0.02, 1000)
    barriers = 0.73 - 0.3 * (n - 1.0) + rng.normal(0.0, 0.005, n.size)
    declined = Fit(source="", method="auto", temperature=300.0, status="declined", reason="Open.")
    record = population_of([*map(fit_of, barriers, n), fit_of(0.55), declined]).to_record()
    everyone, good = record["barrier_height"], record["without_outliers"]["barrier_height"]
    assert (everyone["count"], good["count"], record["yield"]) == (1001, 1000, 1000 / 1002)
    assert everyone["std"] == pytest.approx(stdev([*barriers, 0.55]))
    assert (good["mean"], good["std"]) == pytest.approx((mean(barriers), stdev(barriers)))
    assert [(o["name"], o["in"]) for o in record["outliers"]] == [("d1000", ["barrier_height"])]
    line, found = linregress(n - 1.0, barriers), record["homogeneous"]
    assert found["barrier_height"] == pytest.approx(line.intercept)
    assert found["stderr"]["barrier_height"] == pytest.approx(line.intercept_stderr)


def test_the_fits_own_noise_implies_no_homogeneous_barrier():
    noise = np.random.default_rng(0).normal(0.0, 0.01, 100)
    fits = [fit_of(0.7 - 0.3 * each, 1.1 + each, error=0.01) for each in noise]
    assert "each fit's own error" in population_of(fits).homogeneous


@pytest.mark.parametrize("count", [5, 12, 100, 5000])
def test_a_gaussian_wafer_seldom_has_an_outlier(count):
    wafers = np.random.default_rng(count).standard_normal((200, count))
    assert mean(bool(outlying(values, 0.0).any()) for values in wafers) < 0.06


def test_one_diodes_series_has_no_headline_of_a_mean():
    series = population_of([fit_of(0.7, kelvin=kelvin) for kelvin in (200.0, 250.0, 300.0)])
    assert "±" not in repr(series)
    assert "0.7" in repr(population_of([fit_of(0.69), fit_of(0.71)]))


def test_a_device_is_judged_among_those_at_its_temperature():
    warm = [fit_of(0.70 + 0.001 * step) for step in range(20)]
    population = population_of([*warm, fit_of(0.6, kelvin=150.0), fit_of(0.6, kelvin=151.0)])
    assert population.outliers == {}
    assert "effect of temperature" in population.warnings[0]
    assert [round(group["temperature"]) for group in population.to_record()["by_temperature"]] == [
        150,
        300,
    ]


@pytest.mark.parametrize(
    ("bulk", "edge", "scatter", "follows"),
    [
        (1, 0, 0.2, "area"),
        (0, 1, 0.2, "perimeter"),
        (1, 0.01, 0.05, "both"),
        (1, 0, 3, "undecided"),
    ],
)
def test_the_current_follows_the_area_or_the_perimeter(bulk, edge, scatter, follows):
    diameter = np.repeat([0.01, 0.02, 0.04, 0.08], 6)
    area = math.pi * diameter**2 / 4
    noise = np.random.default_rng(1).lognormal(0.0, scatter, area.size)
    assert scaling("I", area, noise * (bulk * area + edge * math.pi * diameter)).follows == follows
    assert scaling("I", area[:6], noise[:6]) is None


def test_an_analysis_tells_devices_from_repeats():
    devices = analyze([fit_of(0.684), fit_of(0.704, kelvin=300.4), fit_of(0.724)], CONTACT)
    assert (devices.many_devices, devices.room_temperature) == (True, None)
    assert "0.704 ± 0.020 eV" in devices.verdict.headline
    repeats = analyze([fit_of(0.7040), fit_of(0.7043), fit_of(0.7038)], CONTACT)
    assert repeats.room_temperature.barrier_height == pytest.approx(0.704, abs=1e-3)
    series = [fit_of(barrier, kelvin=T) for T in (200.0, 250.0, 300.0) for barrier in (0.68, 0.72)]
    assert any("different devices" in warning for warning in analyze(series, CONTACT).warnings)
