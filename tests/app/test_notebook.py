from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import sbd_lab
from sbd_lab import InputError
from sbd_lab.diode import DEVICES, Noise, synthetic_curve


@pytest.fixture(scope="module")
def results():
    run = sbd_lab.load_run(Path(__file__).parents[1] / "files" / "format-1" / "run")
    curve = replace(run.curves[0], source="<script>$")
    return {
        "curve": curve,
        "fit": sbd_lab.extract(curve, run.contact),
        "run": run,
        "analysis": sbd_lab.analyze([f for f in run.fits if f.method == "auto"], run.contact),
        "dataset": sbd_lab.analyze_files(run.folder)[0],
        "population": sbd_lab.fit_devices([curve, curve], run.contact),
    }


@pytest.mark.parametrize("name", ["curve", "fit", "run", "analysis", "dataset", "population"])
def test_a_result_is_brief_tabulated_and_drawn(results, name):
    result, axes = results[name], Figure().add_subplot()
    assert len(repr(result)) < 250
    assert "<td>" in result._repr_html_()
    assert "<script" not in result._repr_html_()
    assert result.plot(axes, label="mine", color="red") is axes
    assert axes.lines
    assert axes.get_legend_handles_labels()[1].count("mine") == 1
    assert axes.get_ylabel()
    assert len(result.to_frame()) > 0


def test_frames_and_plots_hold_the_results_own_numbers(results):
    curve, fit, run = results["curve"], results["fit"], results["run"]
    assert curve.to_frame()["current"].tolist() == curve.current.tolist()
    frame = run.to_frame()
    assert frame["barrier_height"].tolist() == [each.barrier_height for each in run.fits]
    assert frame.attrs["units"]["barrier_height"] == "eV"
    (line,) = fit.plot(Figure().add_subplot(), c="red").lines
    drawn = np.exp(np.interp(curve.voltage[fit.used], line.get_xdata(), np.log(line.get_ydata())))
    assert drawn == pytest.approx(curve.current[fit.used], rel=0.05, abs=0)
    with pytest.raises(InputError, match="no richardson plot"):
        results["analysis"].plot(Figure().add_subplot(), kind="richardson")


def test_every_name_of_the_package_loads():
    assert {"measure", "analyze", "Recipe", "simulated_bench", "load_bench"} < set(dir(sbd_lab))
    assert all(getattr(sbd_lab, name) for name in dir(sbd_lab))


def test_two_samples_share_a_figure():
    def analysis(name, kelvins):
        device = DEVICES[name]
        curves = [synthetic_curve(device.at(k), Noise(current=0.003), seed=k) for k in kelvins]
        return sbd_lab.analyze(sbd_lab.extract_many(curves, device.contact), device.contact)

    axes = Figure().add_subplot()
    analysis("even", (280, 300, 330)).plot(axes, label="before", c="red")
    analysis("gaussian", (170, 200, 250)).plot(axes, label="after")
    first, second = (bars.lines[0] for bars in axes.containers)
    assert [text.get_text() for text in axes.get_legend().texts] == ["before", "after"]
    assert "red" == first.get_color() != second.get_color()
    assert first.get_marker() != second.get_marker()
    assert axes.get_xlim()[0] < 1000 / 330 < 1000 / 170 < axes.get_xlim()[1]
    assert (
        axes.get_ylim()[0] < second.get_ydata().min() < first.get_ydata().max() < axes.get_ylim()[1]
    )
    assert len(axes.child_axes) == 1


def test_a_model_is_drawn_and_tabulated():
    device = DEVICES["gaussian"]
    curves = [synthetic_curve(device.at(k), Noise(current=0.003), seed=k) for k in (200, 250, 300)]
    fits = sbd_lab.extract_many(curves, device.contact)
    model = sbd_lab.analyze(fits, device.contact, curves=curves, terms=["gaussian"]).model
    assert model.to_frame().loc["sigma", "value"] == pytest.approx(0.08, abs=0.005)
    points, line = model.plot(Figure().add_subplot(), color="red").lines[:2]
    assert line.get_ydata() == pytest.approx(points.get_ydata(), rel=0.03, abs=0)
    assert "<td>sigma</td>" in model._repr_html_()


def test_a_contact_can_be_given_by_its_diameter_and_material():
    for diameter in (0.04, "400um", "0.4 mm"):
        contact = sbd_lab.Contact(diameter=diameter, material="n-4H-SiC")
        assert (contact.area, contact.richardson) == (pytest.approx(1.2566e-3, rel=1e-4), 146)
    for mistake in ({"diameter": "400"}, {"diameter": 0.1, "area": 1.0}, {"material": "wood"}):
        with pytest.raises(InputError):
            sbd_lab.Contact(**mistake)
