"""C-V beside I-V: the doping, both barriers, and the model that follows them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from narrow_spread import SPREAD, verdict_on
from synthetic_capacitance import Truth, measured

from sbd_lab import InputError, extract_doping, extract_many
from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.notes import Note, code_of
from sbd_lab.thermal import analyze

KELVINS = (190.0, 235.0, 280.0, 325.0)


def capacitance(device, barrier, kelvins=KELVINS, doping=lambda _: 1e16):
    draws, volts = np.random.default_rng(0), np.linspace(0.0, -4.0, 11)
    truths = [Truth("n-Si", barrier, doping(t), device.contact.area, t) for t in kelvins]
    curves = [measured(truth, volts, draws, noise=1e-4) for truth in truths]
    return extract_doping(curves, device.contact, material="n-Si", stray=0.0)


def analysis_of(name, fits, *, with_model=False, **keywords):
    device = DEVICES[name]
    curves = [synthetic_curve(device.at(t), Noise(current=0.003), seed=int(t)) for t in KELVINS]
    keywords |= {"curves": curves if with_model else (), "capacitance": fits}
    return analyze(extract_many(curves, device.contact), device.contact, **keywords)


@pytest.mark.parametrize("seed", [3, 4])  # A barrier that drifts as a band gap does, and linearly
def test_a_spread_of_25_mev_is_told_from_none(seed):
    (uneven, level), (even, _) = verdict_on(SPREAD, seed), verdict_on(0.0, seed)
    assert (uneven.picture, even.picture, even.sigma) == ("uneven", "ideal", None)
    assert uneven.sigma.value == pytest.approx(SPREAD, abs=0.005)
    assert uneven.barrier_height.allows(level)
    assert not any("S·A*" in each or "hides" in each for each in even.undecided)


def test_forward_curves_alone_do_not_show_that_spread():
    assert verdict_on(SPREAD, 4, with_capacitance=False)[0].picture != "uneven"


def test_the_doping_serves_the_flat_band_barrier_and_the_model():
    fits = capacitance(DEVICES["even"], 0.77)
    analysis = analysis_of("even", fits, with_model=True, terms=["image-force"])
    assert analysis.doping == pytest.approx(1e16, rel=0.01)
    assert analysis.flat_band.barrier_height == pytest.approx(1.03 * 0.75, abs=0.003)
    depth = analysis.model.parameters["fermi_depth"]
    assert (depth.flag, depth.value) == ("fixed", pytest.approx(np.log(2.8e3), abs=0.01))
    record = json.loads(json.dumps(analysis.to_record(), allow_nan=False))
    assert [each["temperature"] for each in record["capacitance"]] == list(KELVINS)
    assert record["barriers"]["pairs"][0]["from_current"] == pytest.approx(0.75, abs=0.002)


def test_a_flat_band_barrier_beyond_the_band_gap_is_not_given():
    analysis = analysis_of("even", (), doping=1e16, material="n-Ge")
    assert analysis.flat_band is None
    assert "band gap" in analysis.notes["flat_band"]


def test_a_doping_that_is_given_wins_with_a_warning():
    analysis = analysis_of("even", capacitance(DEVICES["even"], 0.77, [280.0]), doping=1e17)
    assert (analysis.doping, list(map(code_of, analysis.warnings))) == (1e17, ["doping-differs"])


@pytest.mark.parametrize(
    ("name", "barrier", "kelvins", "agreement"),
    [
        ("even", 0.77, KELVINS, "consistent"),
        ("even", 0.92, KELVINS, "too high"),
        ("even", 0.68, KELVINS, "too low"),
        ("even", 0.68, [300.0], "too low"),
        ("even", 0.77, [400.0], "not compared"),
        ("gaussian", 0.92, KELVINS, "consistent"),  # 0.12 to 0.21 eV above the I-V barrier
        ("gaussian", 0.92, [300.0], "consistent"),
    ],
)
def test_barriers_disagree_only_beyond_any_uneven_barrier(name, barrier, kelvins, agreement):
    analysis = analysis_of(name, capacitance(DEVICES[name], barrier, kelvins))
    is_warned = "barriers-disagree" in map(code_of, analysis.warnings)
    assert (analysis.barriers.agreement, is_warned) == (agreement, agreement.startswith("too"))
    assert bool(analysis.barriers.usable) != is_warned


def test_a_barrier_that_disagrees_leaves_the_verdict_alone():
    alone = analysis_of("even", (), with_model=True, material="n-Si", doping=1e16).verdict
    verdict = analysis_of("even", capacitance(DEVICES["even"], 0.95), with_model=True).verdict
    assert verdict.headline == alone.headline


def test_flawed_curves_are_not_built_upon():
    device = DEVICES["even"]
    trapping = capacitance(device, 0.77, doping=lambda kelvin: 1e16 * kelvin / 300.0)
    slow = [replace(f, warnings=[Note("", "cv-hysteresis")]) for f in capacitance(device, 0.77)]
    for fits, cause in ((trapping, "traps"), (slow, "two directions")):
        barriers = analysis_of("even", fits).barriers
        assert (barriers.agreement, barriers.usable) == ("untrusted", ())
        assert cause in barriers.sentence


def test_curves_in_place_of_fits_are_refused():
    with pytest.raises(InputError, match="extract_doping"):
        analysis_of("even", ["300K.csv"])
