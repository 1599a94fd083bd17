"""Each term of a fit's uncertainty, against a refit of the curve with that error put in."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from sbd_lab import Curve, Fit, InputError, extract
from sbd_lab.diode import DEVICES, Accuracy, Noise, synthetic_curve
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.export.table import fits_csv
from sbd_lab.report.text import summary
from sbd_lab.report.text.rounding import format_measurement
from sbd_lab.thermal import analyze

DEVICE = DEVICES["reference"]
NAMES = ("barrier_height", "ideality", "saturation_current", "series_resistance")
VOLTS = np.linspace(0.15, 0.75, 80)
AMPS = DEVICE.current(VOLTS, 220.0)
PERFECT = Accuracy(voltage_offset=0, voltage_gain=0, current_gain=0, resistance=0, thermometer=0)


def fitted(volts=VOLTS, amps=AMPS, kelvin=220.0, **errors):
    return extract(Curve(volts, amps, kelvin, accuracy=replace(PERFECT, **errors)), DEVICE.contact)


@pytest.mark.parametrize(
    ("error", "spoilt"),
    [
        ({"voltage_offset": 2e-4}, {"volts": VOLTS + 2e-4}),
        ({"voltage_gain": 2e-3}, {"volts": VOLTS * 1.002}),
        ({"current_gain": 5e-3}, {"amps": AMPS * 1.005}),
        ({"resistance": 0.4}, {"volts": VOLTS + 0.4 * AMPS}),
        ({"thermometer": 0.5}, {"kelvin": 220.5}),
        ({"settling": 0.2}, {"kelvin": 220.2}),
    ],
)
def test_each_term_is_the_shift_that_its_error_gives(error, spoilt):
    fit, other = fitted(**error), fitted(**spoilt)
    for name in NAMES:
        shift = abs(getattr(other, name) - getattr(fit, name))
        assert fit.uncertainty[name] == pytest.approx(
            shift, rel=0.02, abs=1e-5 * getattr(fit, name)
        )


def test_the_ranges_count_as_much_as_they_scatter_a_refit():
    tops, random = 10.0 ** np.arange(-9, 1), np.random.default_rng(0)
    fit = fitted(current_ranges=[(top, 3e-3, 0.0) for top in tops])
    units = (random.normal(1.0, 3e-3, tops.size)[tops.searchsorted(AMPS)] for _ in range(20))
    refits = [fitted(amps=AMPS * gains) for gains in units]
    for name in NAMES:
        scatter = np.std([getattr(each, name) for each in refits])
        assert 0.5 < fit.uncertainty[name] / scatter < 2.0


@pytest.mark.parametrize("method", ["auto", "cheung", "norde"])
def test_a_foreign_curve_has_an_uncertainty_wherever_it_has_a_standard_error(method):
    curve = synthetic_curve(DEVICE.at(300.0), Noise(current=0.003))
    fit = extract(curve, DEVICE.contact, method)
    assert fit.uncertainty.keys() == fit.stderr.keys()
    for name, own in fit.stderr.items():
        assert fit.uncertainty[name] is None if own is None else fit.uncertainty[name] > own


def test_it_is_stored_with_what_it_rests_on():
    fit = fitted(current_ranges=[(1e-6, 1e-3, 1e-10), (1.0, 1e-3, 1e-7)])
    assert Fit.from_record(json.loads(json.dumps(fit.to_record()))) == fit


@pytest.mark.parametrize("errors", [{"thermometer": -1}, {"current_ranges": [(1, math.nan, 0)]}])
def test_an_impossible_accuracy_is_refused(errors):
    with pytest.raises(InputError, match="must be 0 or more"):
        Accuracy(**errors)


def test_the_budget_has_the_benchs_sizes_unless_others_are_given():
    fit = fitted(voltage_offset=2e-4, thermometer=0.1)
    own = analyze([fit], DEVICE.contact)
    assert (own.systematics.source_offset, own.systematics.thermometer) == (2e-4, 0.1)
    assert own.fits[0].uncertainty == pytest.approx(fit.uncertainty, abs=0)
    given = analyze([fit], DEVICE.contact, systematics={"thermometer": 2.2})
    assert (given.systematics.source_offset, given.systematics.thermometer) == (2e-4, 2.2)
    assert given.fits[0].uncertainty["ideality"] == pytest.approx(0.01 * fit.ideality)


def test_the_report_shows_it_and_counts_nothing_twice():
    fit = fitted(voltage_offset=1e-3, thermometer=0.5)
    analysis = analyze([fit], DEVICE.contact)
    barrier = summary.sound_rows(analysis, "room_temperature")[0]
    assert barrier.value == format_measurement(
        fit.barrier_height, fit.uncertainty["barrier_height"]
    )
    area_and_constant = 220.0 * 8.617e-5 * math.hypot(0.05, 0.2)
    assert float(barrier.systematic) == pytest.approx(area_and_constant, rel=0.02)
    header, row = (x.split(",") for x in fits_csv([Dataset("x", analysis, [])]).splitlines())
    place = header.index("ideality_uncertainty") - len(header)
    assert float(row[place]) == pytest.approx(fit.ideality * 0.5 / 220.0)
