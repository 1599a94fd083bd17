import base64
import csv
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from sbd_lab import Contact, Curve, InputError, extract
from sbd_lab.diode import DEVICES, load_device
from sbd_lab.report.dataset import Dataset
from sbd_lab.report.document import write_report
from sbd_lab.report.figures.style import new_figure, save_figure
from sbd_lab.thermal import analyze

AWKWARD = "=1+1 <script>alert(1)</script> $\\bad{$ --> -- x"


def rows(folder):
    with (folder / "fits.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_report_leads_with_the_answer_and_needs_no_other_file(dataset_of, tmp_path):
    dataset = dataset_of("gaussian", simulated=True)
    html = write_report(dataset, tmp_path, formats=()).read_text(encoding="utf-8")
    assert html.index("SIMULATED RUN") < html.index("uneven barrier") < html.index("<img")
    assert "hands that value back" in html
    images = re.findall(r'(?:src|href)="([^"]*)"', html)
    assert len(images) == len(list((tmp_path / "figures").glob("*.svg"))) == 13
    for address in images:
        svg = base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"))
        assert b"SIMULATED" in svg
    assert "SIMULATED" in (tmp_path / "diode.lib").read_text(encoding="ascii")
    coldest = rows(tmp_path)[0]
    assert float(coldest["temperature (K)"]) == 170
    assert float(coldest["series_resistance (ohm)"]) == pytest.approx(20.0, rel=0.02)


def test_the_model_is_shown_and_written_to_be_mounted(dataset_of, tmp_path):
    terms = ["thermionic", "leak", "t0", "curvature"]
    dataset = dataset_of("leaky", terms=terms, title=AWKWARD)
    (tmp_path / "3-model.json").write_text('{"somebody": "else"}')
    html = write_report(dataset, tmp_path, formats=()).read_text(encoding="utf-8")
    for words in ("<td>leak_conductance</td>", "only empirical", "Which path carries"):
        assert words in html
    assert {"model.svg", "paths.svg"} < {path.name for path in (tmp_path / "figures").iterdir()}
    assert sorted(path.name for path in tmp_path.glob("*model.json")) == [
        "3-model.json",
        "model.json",
    ]
    bias = [0.05, 0.3, 0.45]
    mounted = load_device(tmp_path / "model.json").current(bias, 210.0)
    assert mounted == pytest.approx(DEVICES["leaky"].current(bias, 210.0), rel=0.02, abs=0)


def test_names_stay_text_side_by_side(dataset_of, tmp_path):
    first = dataset_of("even", [300], title=AWKWARD, notes=AWKWARD, warnings=[AWKWARD])
    fit = replace(first.analysis.fits[0], source=AWKWARD, warnings=[AWKWARD], notes=[AWKWARD])
    first = replace(
        first, analysis=analyze([fit], Contact()), provenance={AWKWARD: {AWKWARD: AWKWARD}}
    )
    second = dataset_of("even", [200, 300], title="annealed")
    html = write_report([first, second], tmp_path, formats=()).read_text(encoding="utf-8")
    assert "<script" not in html
    assert "&lt;script&gt;" in html
    assert "Two temperatures cannot" in html
    ElementTree.parse(tmp_path / "figures" / "comparison.svg")
    table = rows(tmp_path)
    assert [row["sample"] for row in table] == [f"'{AWKWARD}", "annealed", "annealed"]
    assert table[0]["source"] == table[0]["warnings"] == f"'{AWKWARD}"


def test_a_declined_curve_alone_still_gives_a_report(tmp_path):
    curve = Curve([0.1, 0.2], [1e-3, 1e-3], 300.0)
    dataset = Dataset("flat", analyze([extract(curve)], Contact()), [curve])
    (tmp_path / "figures").mkdir()
    earlier, own = tmp_path / "figures" / "gaussian.svg", tmp_path / "figures" / "my-gaussian.svg"
    earlier.touch()
    own.touch()
    html = write_report(dataset, tmp_path).read_text(encoding="utf-8")
    assert (earlier.exists(), own.exists()) == (False, True)
    assert "No curve could be analysed" in html
    assert rows(tmp_path)[0]["status"] == "declined"
    assert (tmp_path / "figures" / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "figures" / "curves.pdf").read_bytes().startswith(b"%PDF")


def test_a_place_that_cannot_be_written_is_named(dataset_of, tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match=r"Cannot write .*taken"):
        write_report(dataset_of("even", [300]), tmp_path / "taken")
    with pytest.raises(InputError, match=r"\.png, \.svg, \.pdf"):
        save_figure(new_figure(), tmp_path / "figure.bmp")
