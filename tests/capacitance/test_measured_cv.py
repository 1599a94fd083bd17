"""Other labs' C-V files, and a device simulator's."""

import numpy as np
import pytest

from sbd_lab import extract_doping, read_capacitance

DOT = {"area": np.pi * 0.05**2, "material": "n-Si"}


def test_a_device_simulators_uniform_diode(measured):
    fits = extract_doping(read_capacitance(measured.parent / "computed" / "uniform"), **DOT)
    assert [fit.doping for fit in fits] == pytest.approx([1e16] * 4, rel=1e-3)
    assert [fit.barrier_height for fit in fits] == pytest.approx([0.8] * 4, abs=1e-3)
    assert not any(fit.warnings for fit in fits)


def test_a_device_simulators_step(measured):
    for fit in extract_doping(read_capacitance(measured.parent / "computed" / "step"), **DOT):
        assert np.interp(2.5e16, fit.profile.doping, fit.profile.depth) == pytest.approx(
            5.1e-5, rel=0.02
        )
        # At 400 K the diode conducts too well at 0 V, and the step is felt in all that is left.
        assert fit.barrier_height == pytest.approx(
            0.8, abs=0.002 if fit.temperature < 400 else 0.011
        )


def test_a_solar_cell_is_curved(measured):
    curves = read_capacitance(measured / "thin-film" / "cv")
    assert not any(fit.built_in_voltage for fit in extract_doping(curves, permittivity=10.0))
    cold, *_, warm = extract_doping(curves, permittivity=10.0, window=(0.0, 0.4))
    assert (cold.doping, warm.doping) == pytest.approx((8.5e15, 2.7e16), rel=0.06)


def test_a_graded_junction_has_a_doping_and_no_barrier(measured):
    for fit in extract_doping(read_capacitance(measured / "cv" / "iccap-*"), material="n-Si"):
        assert (fit.doping, fit.built_in_voltage) == (pytest.approx(1.5e17, rel=0.08), None)


def test_a_detector_with_its_open_curve(measured):
    curves, lifted = (
        read_capacitance(measured / "cv" / f"pad-1kHz{end}.txt") for end in ("", "-open")
    )
    fits = extract_doping(curves, area=0.25, material="n-Si", stray=lifted, window=(2.0, 15.0))
    assert [fit.doping for fit in fits] == pytest.approx([3.5e11] * 3, rel=0.03)
    assert all("fully depleted" in " ".join(fit.warnings) for fit in fits)


def test_fourteen_frequencies_under_a_legend_of_four(measured):
    curves = read_capacitance(measured / "cv" / "fourteen-frequencies.cv")
    assert (len(curves), curves[6].frequency) == (14, 1e4)
    fit = extract_doping(curves[6], area=1.0, material="n-Si", window=(5.0, 50.0))
    assert fit.doping == pytest.approx(8.0e9, rel=0.06)
    assert not any(
        extract_doping(c, area=0.25, material="n-Si").barrier_height for c in curves[8:10]
    )


def test_an_irradiated_detector_gives_no_doping(measured):
    fits = extract_doping(read_capacitance(measured / "cv" / "irradiated.dat"), **DOT)
    assert [(fit.frequency, fit.doping) for fit in fits] == [(500, None), (1e3, None), (1e4, None)]
    assert ["lossy" in fit.reason for fit in fits] == [True, True, False]
