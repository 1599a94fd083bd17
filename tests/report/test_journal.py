import csv
import re
import warnings
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from sbd_lab import Curve, Dataset, InputError, analyze, extract, extract_many, write_report
from sbd_lab.diode import DEVICES
from sbd_lab.report.figures import fonts
from sbd_lab.report.figures.curves import fits_figure
from sbd_lab.report.figures.style import Look, figure_bytes, new_figure
from sbd_lab.thermal.reverse import leakages

DEVICE, KELVINS = DEVICES["even"], (170.0, 280.0, 330.0)
NOISE = 1e-12  # A


def both_ways(kelvin):
    bias = np.r_[np.linspace(-1.0, -0.05, 20), np.arange(0.01, 0.7, 0.01)]
    exact, (relative, floor) = (
        DEVICE.current(bias, kelvin),
        np.random.default_rng(0).normal(size=(2, bias.size)),
    )
    return Curve(bias, exact * (1.0 + 0.002 * relative) + NOISE * floor, kelvin, source=f"{kelvin}")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    curves = [both_ways(kelvin) for kelvin in KELVINS]
    auto, cheung = (
        analyze(extract_many(curves, DEVICE.contact, method), DEVICE.contact)
        for method in ("auto", "cheung")
    )
    dataset = Dataset("even", auto, curves, others=[cheung])
    return write_report(dataset, tmp_path_factory.mktemp("report"), formats=()).parent


def columns(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {
            name: [c for c in cells if c] for name, *cells in zip(*csv.reader(file), strict=True)
        }


def test_each_figure_has_its_numbers_in_the_units_of_its_axes(report):
    figures = report / "figures"
    assert {p.stem for p in figures.glob("*.svg")} == {p.stem for p in figures.glob("*.csv")}
    inverse = columns(figures / "richardson.csv")["Points: 1000/T (K⁻¹)"]
    assert list(map(float, inverse)) == pytest.approx([1000 / kelvin for kelvin in KELVINS])
    saturation = columns(figures / "parameters.csv")["even: Saturation current Iₛ (A)"]
    true = [DEVICE.at(kelvin).saturation_current for kelvin in KELVINS]
    assert list(map(float, saturation)) == pytest.approx(true, rel=0.03, abs=0)


def test_text_stays_text_in_svg(report):
    texts = set(ElementTree.parse(report / "figures" / "parameters.svg").getroot().itertext())
    assert {"(a)", "(d)", "Series resistance Rₛ (Ω)"} < texts


def test_a_further_method_has_its_rows_plot_and_reference(report):
    assert columns(report / "fits.csv")["method"] == ["auto"] * 3 + ["cheung"] * 3
    assert "H(I)" in (report / "figures" / "method-cheung.svg").read_text(encoding="utf-8")
    page = (report / "report.html").read_text(encoding="utf-8")
    assert "The methods side by side" in page
    assert "Appl. Phys. Lett. 49, 85 (1986)" in page
    assert "Norde" not in page


def test_leakage_is_measured_or_else_a_limit(report):
    table = columns(report / "fits.csv")
    assert (table["reverse_is_limit"][:3], table["reverse_bias (V)"][0]) == (
        ["yes", "no", "no"],
        "1.0",
    )
    assert NOISE < float(table["reverse_current (A)"][0]) < 6 * NOISE
    bias = float(table["rectification_bias (V)"][2])
    far, back, forth = DEVICE.current([-1.0, -bias, bias], 330.0)
    assert float(table["reverse_current (A)"][2]) == pytest.approx(-far, rel=0.01, abs=0)
    assert float(table["rectification_ratio"][2]) == pytest.approx(-forth / back, rel=0.01)
    assert (report / "figures" / "reverse.svg").exists()


def test_leakage_does_not_depend_on_the_wiring():
    curve = both_ways(330.0)
    turned = replace(curve, voltage=-curve.voltage, current=-curve.current)
    first, second = leakages([(each, extract(each)) for each in (curve, turned)])
    assert (second.current, second.ratio) == pytest.approx(
        (first.current, first.ratio), abs=0, rel=1e-6
    )


def test_the_user_chooses_the_width_and_the_style(dataset_of, tmp_path):
    (tmp_path / "own.mplstyle").write_text("text.color: 123456\nsvg.fonttype: path\n")
    write_report(
        dataset_of("even", [300]), tmp_path, (), width_mm=85, style=tmp_path / "own.mplstyle"
    )
    svg = (tmp_path / "figures" / "curves.svg").read_text(encoding="utf-8")
    assert float(re.search(r'width="([\d.]+)pt', svg)[1]) == pytest.approx(85 / 25.4 * 72)
    assert "#123456" in svg
    assert ">Left out<" in svg
    for mistake in ({"width_mm": 3.5}, {"style": "no-such-style"}):
        with pytest.raises(InputError):
            Look(**mistake)


def test_letters_that_no_font_has_are_spelt_and_raise_no_warning(monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda _: None)
    figure = new_figure()
    label = figure.text(0.1, 0.5, "二.csv")
    drawn = []
    figure.canvas.mpl_connect("draw_event", lambda _: drawn.append(label.get_text()))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert figure_bytes(figure, "png")[1] == {"二"}
        assert drawn[-1] == "[U+4E8C].csv"
        assert "二.csv" in figure_bytes(figure, "svg")[0].decode()


@pytest.mark.parametrize(("bias_sign", "current_sign"), [(1, -1), (-1, 1), (-1, -1)])
def test_a_curve_is_drawn_whichever_way_round_it_was_wired(bias_sign, current_sign):
    def drawn(curve):
        analysis = analyze([extract(curve, DEVICE.contact)], DEVICE.contact)
        figure = fits_figure(Dataset("even", analysis, [curve]))
        return np.concatenate([line.get_xydata() for line in figure.axes[0].lines])

    usual = both_ways(280.0)
    turned = Curve(bias_sign * usual.voltage, current_sign * usual.current, 280.0)
    np.testing.assert_allclose(drawn(turned), drawn(usual))


def test_devices_in_current_density_keep_the_areas_and_notes_of_their_files():
    usual, contact = both_ways(280.0), replace(DEVICE.contact, area=None)
    told = {"is_density": True, "area": 0.01, "notes": ("Read as A/cm².",)}
    curves = [Curve(usual.voltage, k * usual.current, 280.0, **told) for k in (50, 100, 200)]
    devices = Dataset("dots", analyze(extract_many(curves, contact), contact), curves).population
    assert devices.column("area").tolist() == [0.01] * 3
    assert devices.devices[0].curve.notes == told["notes"]
