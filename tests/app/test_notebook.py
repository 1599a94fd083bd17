from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import sbd_lab
from sbd_lab import InputError


@pytest.fixture(scope="module")
def results():
    run = sbd_lab.load_run(Path(__file__).parents[1] / "files" / "format-1" / "run")
    curve = replace(run.curves[0], source="<script>$")
    return {
        "curve": curve,
        "fit": sbd_lab.extract(curve, run.contact),
        "run": run,
        "analysis": sbd_lab.analyze([f for f in run.fits if f.method == "auto"], run.contact),
        "population": sbd_lab.fit_devices([curve, curve], run.contact),
    }


@pytest.mark.parametrize("name", ["curve", "fit", "run", "analysis", "population"])
def test_a_result_is_brief_tabulated_and_drawn(results, name):
    result, axes = results[name], Figure().add_subplot()
    assert len(repr(result)) < 250
    assert "<td>" in result._repr_html_()
    assert "<script" not in result._repr_html_()
    assert result.plot(axes) is axes
    assert axes.lines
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
