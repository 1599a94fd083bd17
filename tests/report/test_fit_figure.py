from dataclasses import replace

import numpy as np
import pytest

from sbd_lab import Contact, Curve, extract
from sbd_lab.diode import Diode, synthetic_curve
from sbd_lab.report.figures.fit import fit_figure

pytestmark = pytest.mark.filterwarnings("error")

CURVE = synthetic_curve(Diode(300.0, 1e-12, 1.3, 5.0))
RESISTOR = Curve(np.linspace(-1, 1, 20), np.linspace(-1e-3, 1e-3, 20), 250.0, source="$_r$.csv")


def figure_of(curves, methods, contact=None):
    results = [(curve, [extract(curve, contact, name) for name in methods]) for curve in curves]
    figure = fit_figure(results, contact)
    figure.draw_without_rendering()
    return figure


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_reversed_density_is_drawn_as_its_forward_current(sign):
    density = Curve(-CURVE.voltage, sign * CURVE.current / 0.01, 300.0, is_density=True)
    current, residual, ideality = figure_of([density], ["auto"], Contact(area=0.01)).axes
    fitted = current.lines[1]
    np.testing.assert_allclose(fitted.get_ydata(), CURVE.current, rtol=1e-12, atol=0)
    np.testing.assert_array_equal(fitted.get_xdata(), CURVE.voltage)
    assert np.abs(residual.lines[0].get_ydata()).max() < 0.01
    assert np.median(ideality.lines[0].get_ydata()[:20]) == pytest.approx(1.3, abs=0.005)


def test_cheungs_two_lines():
    titles = [axes.get_title() for axes in figure_of([CURVE], ["cheung"]).axes[3:]]
    assert len(titles) == 2
    assert all("Cheung" in title for title in titles)


def test_a_declined_curve_shows_its_data_and_the_reason():
    (axes,) = figure_of([RESISTOR], ["auto"]).axes
    assert axes.lines[0].get_xdata().size == 20
    assert axes.texts[0].get_text().startswith("Declined: ")


def test_several_curves_share_each_methods_panels():
    figure = figure_of([CURVE, RESISTOR, CURVE], ["auto", "cheung"])
    labels = [text.get_text() for text in figure.subfigs[0].legends[0].texts]
    assert len(figure.axes) == 5
    assert labels[1].endswith("(declined)")
    assert labels[3:] == ["auto", "cheung"]


def test_a_curve_with_no_usable_point():
    assert len(figure_of([Curve([0.1, 0.2], [np.nan, 9.9e37], 300.0)], ["auto"]).axes) == 1


@pytest.mark.parametrize("simulated", [True, False])
def test_only_a_simulated_curve_is_marked(simulated):
    figure = figure_of([replace(CURVE, simulated=simulated)], ["auto"])
    assert ("SIMULATED" in [text.get_text() for text in figure.texts]) == simulated
