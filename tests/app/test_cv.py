"""`sbd-lab cv`, and C-V results in a notebook."""

import csv
import json

import numpy as np
import pytest
from matplotlib.figure import Figure

from sbd_lab import InputError, extract_doping, read_capacitance

DOT = ("--diameter", "1mm", "--material", "n-Si")
VOLTS = np.linspace(-5.0, 0.0, 26)
# A Poisson solver gives 299.95 pF at 0 V for 0.8 eV and 1e16 cm⁻³ at 300 K, and V0 = 0.569 V.
FARADS = 299.95e-12 / np.sqrt(1.0 - VOLTS / 0.56896)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, farads=FARADS, ohms=0.0, stray=0.0):
    omega = 2e6 * np.pi
    y = 1.0 / (1.0 / (1j * omega * farads) + ohms) + 1j * omega * stray
    np.savetxt(name, np.transpose([VOLTS, y.imag / omega, y.real]), header="V Cp G")
    return name


def test_json_has_the_corrected_results(cli):
    write("dot.txt", ohms=50.0, stray=2e-12)
    write("lifted.txt", 0.0 * FARADS + 2e-12)
    for flags in (("--stray", "2pF", "--series-resistance", "50ohm"), ("--open", "lifted.txt")):
        outcome = cli("cv", "dot.txt", *DOT, "-T", "300K", "--frequency", "1MHz", "--json", *flags)
        (record,) = json.loads(outcome.out)
        assert (outcome.status, record["frequency"], record["warnings"]) == (0, 1e6, [])
        assert record["doping"] == pytest.approx(1e16, rel=1e-3)
        assert record["barrier_height"] == pytest.approx(0.8, abs=1e-3)
        assert record["stray_capacitance"] == pytest.approx(2e-12, rel=1e-6, abs=0.0)
        assert record["series_resistance"] == pytest.approx(50.0, rel=1e-3)
        assert len(record["profile"]["depth"]) == len(record["profile"]["doping"]) > 20


def test_the_terminal_gives_the_results_and_the_constants(cli):
    outcome = cli("cv", write("300K.txt"), *DOT, "--window", "-3:0")
    text = " ".join(outcome.out.split())
    for expected in ("Φ 0.800", "-3 to 0 V", "permittivity 11.7", "Nc = 2.80e19"):
        assert expected in text


def test_a_folder_gets_a_table_a_plot_and_a_report(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sbd_lab.report.document.FORMATS", ["svg"])  # The others only take time.
    for kelvin in (200, 240, 280, 300):
        write(f"=cv_{kelvin}K.txt")
    (tmp_path / "iv_300K.txt").write_text("V,I\n0.1,1e-9\n0.2,1e-8\n0.3,1e-7\n")
    outcome = cli("cv", ".", *DOT, "--frequency", "1mhz", "--plot", "cv.svg", "--out", "report")
    assert (outcome.status, "Passed over" in outcome.err) == (0, True)
    assert outcome.out.count("Every curve: No stray") == 1
    assert "1/C²" in (tmp_path / "cv.svg").read_text(encoding="utf-8")
    names = {path.stem for path in (tmp_path / "report" / "figures").glob("*.svg")}
    assert names == {"capacitance", "conductance", "mott_schottky", "profile", "doping_temperature"}
    with (tmp_path / "report" / "fits.csv").open(encoding="utf-8-sig") as file:
        *_, last = csv.DictReader(file)
    assert float(last["barrier_height (eV)"]) == pytest.approx(0.8, abs=1e-3)
    assert last["source"].startswith("'=")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--stray", "2"), "stray capacitance in F"),
        (("--stray", "1pF", "--open", "dot.txt"), "not both"),
        (("--window", "5"), "-5:0"),
        (("--frequency", "fast"), "--frequency"),
        (("--material", "Si"), "n-Si"),
    ],
)
def test_bad_flags(cli, flags, message):
    outcome = cli("cv", write("dot.txt"), *flags)
    assert (outcome.status, message in outcome.err) == (2, True)


def test_each_command_points_to_the_other_and_no_line_is_a_failure(cli, tmp_path):
    assert "sbd-lab cv" in cli("fit", write("dot.txt"), "-T", "300K").err
    (tmp_path / "iv.txt").write_text("V,I\n0.1,1e-9\n0.2,1e-8\n0.3,1e-7\n")
    assert "sbd-lab fit" in cli("cv", "iv.txt").err
    assert cli("cv", write("flat.txt", 0.0 * FARADS + 5e-12), "--plot", "flat.svg").status == 1


def test_in_a_notebook():
    (curve,) = read_capacitance(write("300K.txt", ohms=20.0), frequency=1e6)
    fit = extract_doping(curve, area=np.pi * 0.05**2, material="n-Si")
    assert "26 points from -5 to 0 V at 1 MHz and 300 K" in repr(curve)
    assert "Φ = 0.800" in repr(fit)
    assert "Doping" in fit._repr_html_()
    assert "Capacitance (F)" in curve._repr_html_()
    assert curve.to_frame().attrs["units"]["conductance"] == "S"
    assert fit.to_frame().doping[0] == fit.doping
    for result, kind in ((curve, None), (curve, "conductance"), (fit, None), (fit, "profile")):
        axes = result.plot(Figure().add_subplot(), kind=kind, color="red", label="dot")
        assert {line.get_color() for line in axes.lines} == {"red"}
        assert axes.get_legend_handles_labels()[1] == ["dot"]
    with pytest.raises(InputError, match="mott_schottky"):
        fit.plot(axes, kind="richardson")
