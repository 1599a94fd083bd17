"""`sbd-lab analyze` with C-V files, named or among the I-V files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from synthetic_capacitance import Truth, junction_capacitance

from sbd_lab import Contact, analyze_files
from sbd_lab.diode import DEVICES, Noise, synthetic_curve

DEVICE, KELVINS = DEVICES["even"], range(190, 331, 20)
DOT = ("--area", DEVICE.contact.area, "--material", "n-Si")
QUICK = (*DOT, "--no-model", "--json")
STRAY = 20e-12


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, volts = tmp_path_factory.mktemp("dot"), np.linspace(0.0, -4.0, 11)
    for name in ("iv", "cv"):
        (folder / name).mkdir()
    for kelvin in KELVINS:
        curve = synthetic_curve(DEVICE.at(kelvin), Noise(current=0.003), seed=kelvin)
        rows = np.transpose([curve.voltage, curve.current])
        np.savetxt(folder / "iv" / f"{kelvin}K.txt", rows, header="V I")
        farads = junction_capacitance(Truth("n-Si", 0.77, 1e16, DEVICE.contact.area, kelvin), volts)
        rows = np.transpose([volts, farads + STRAY])
        np.savetxt(folder / "cv" / f"cv_{kelvin}K.txt", rows, header="V Cp")
    return folder


@pytest.fixture(autouse=True)
def _in_a_copy(files, tmp_path, monkeypatch):
    shutil.copytree(files, tmp_path / "dot")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "sources",
    [
        ("dot/iv", "--cv", "dot/cv"),
        ("dot",),
        ("dot/iv", "dot/cv"),
        ("all",),
        ("all", "--cv", "all"),
    ],
)
def test_the_files_are_found_wherever_they_lie(cli, sources):
    for name in ("iv", "cv"):
        shutil.copytree(f"dot/{name}", "all", dirs_exist_ok=True)
    outcome = cli("analyze", *sources, *QUICK, "--stray", "20pF", "--from", "270K")
    record = json.loads(outcome.out)
    assert (outcome.status, len(record["fits"]), len(record["capacitance"])) == (0, 4, 4)
    assert record["doping"] == pytest.approx(1e16, rel=2e-3)
    assert record["capacitance"][0]["barrier_height"] == pytest.approx(0.77, abs=1e-3)
    assert record["flat_band"]


def test_the_answer_stays_short_and_the_report_has_both(cli):
    np.savetxt("dot/cv/lifted.txt", [[-1.0 * v, STRAY] for v in range(8)], header="V Cp")
    outcome = cli("analyze", "dot", *DOT, "--open", "dot/cv/lifted.txt", "--out", "report")
    assert outcome.status == 0
    assert len(outcome.out.splitlines()) < 50
    assert "20 meV above the I-V barrier" in " ".join(outcome.out.split())
    figures = {path.stem for path in Path("report/figures").glob("*.svg")}
    assert figures >= {"barriers", "capacitance", "mott_schottky", "profile"}
    assert len(Path("report/capacitance_fits.csv").read_text("utf-8").splitlines()) == 9
    assert "Fcharge" in Path("report/diode.lib").read_text("ascii")


def test_in_python_with_a_curve_excluded():
    (dataset,) = analyze_files(
        "dot/iv",
        Contact(DEVICE.contact.area, 112.0),
        cv="dot/cv",
        cv_options={"stray": STRAY},
        material="n-Si",
        exclude=["330K", "cv_310K.txt"],
        curves=(),
    )
    analysis = dataset.analysis
    assert (analysis.fits[-1].temperature, analysis.capacitance[-1].temperature) == (310.0, 290.0)
    assert analysis.barriers.agreement == "consistent"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("dot/iv", "--cv", "nowhere"), "nowhere"),
        (("dot/iv", "--cv", "dot/iv"), "190K.txt"),
        (("dot/cv",), "sbd-lab cv"),
        (("dot/iv", "--stray", "1pF"), "--cv"),
        (("dot/iv", "other", "--cv", "dot/cv"), "one diode"),
    ],
)
def test_a_mistake_is_named(cli, arguments, words):
    shutil.copytree("dot/iv", "other")
    outcome = cli("analyze", *arguments, *QUICK, "--from", "320K")
    assert outcome.status == 2
    assert words in " ".join(outcome.err.split())


def test_a_solar_cell_gives_its_doping_and_no_barrier_to_build_on(cli, measured):
    flags = ("--material", "n-GaAs", "--permittivity", "10", "--no-model", "--json")
    record = json.loads(cli("analyze", measured / "thin-film", *flags).out)
    assert record["doping"] == pytest.approx(2.7e16, rel=0.1)
    assert record["barriers"] is None or record["barriers"]["agreement"] == "untrusted"
    assert all(0.0 < (fit["barrier_height"] or 1.0) < 1.52 for fit in record["capacitance"])
