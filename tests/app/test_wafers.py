import csv
import json
import pickle
from concurrent.futures import Executor
from statistics import mean, stdev

import numpy as np
import openpyxl
import pytest

from sbd_lab import Contact, fit_devices
from sbd_lab.diode import Diode, Noise, synthetic_curve

BARRIERS = [0.694, 0.699, 0.701, 0.704, 0.704, 0.707, 0.709, 0.714, 0.58]
AREAS = [0.01, 0.04, 0.16] * 3
FORMULA = "=1+1"


@pytest.fixture(autouse=True)
def svg_alone(monkeypatch):
    """PNG and PDF take as long again, and are tested with the report."""
    from sbd_lab.report.document import write_report

    monkeypatch.setattr(write_report, "__defaults__", ((),))


def write_wafer(folder, areas):
    folder.mkdir()
    for die, (barrier, area) in enumerate(zip(BARRIERS, areas, strict=True)):
        diode = Diode(300.0, Contact(area, 112.0).saturation_current(barrier, 300.0), 1.08, 8.0)
        curve = synthetic_curve(diode, Noise(current=0.002), currents=(1e-9, 1e-2), seed=die)
        table = np.column_stack((curve.voltage, curve.current))
        np.savetxt(folder / f"d{die}.csv", table, delimiter=",", header="V (V),I (A)", comments="")
    return folder


def test_a_wafer_with_its_table_gives_statistics_and_a_workbook(cli, tmp_path):
    wafer = write_wafer(tmp_path / "wafer", AREAS)
    names = [FORMULA, "<r>x</r>", *[""] * 6, "<b>odd"]
    rows = [f"d{die},{area},26.85C,{names[die]}" for die, area in enumerate(AREAS)]
    (wafer / "areas.csv").write_text("\n".join(["file,area,T,name", *rows, "d99,1,300,"]))
    flags = ("--devices", wafer / "areas.csv", "--material", "n-Si", "--method", "auto,semilog")
    done = cli("fit", wafer, *flags, "--out", wafer)
    assert (done.status, len(done.out.splitlines()) < 70) == (0, True)
    assert "match no curve: d99" in done.err

    summary = json.loads((wafer / "summary.json").read_bytes())
    found = [summary["barrier_height"][key] for key in ("count", "mean", "std")]
    assert found == pytest.approx([9, mean(BARRIERS), stdev(BARRIERS)], abs=2e-4)
    assert [each["name"] for each in summary["outliers"]] == ["<b>odd"]
    assert summary["scaling"][0]["follows"] == "area"
    assert summary["methods"]["semilog"]["ideality"]["count"] == 9
    page = (wafer / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;odd" in page
    assert "<b>odd" not in page

    with (wafer / "fits.csv").open(encoding="utf-8-sig", newline="") as file:
        table = list(csv.DictReader(file))
    assert (len(table), table[0]["sample"], table[1]["area (cm2)"]) == (18, f"'{FORMULA}", "0.04")
    book = openpyxl.load_workbook(wafer / "fits.xlsx")
    assert book.sheetnames == ["Fits", "Summary", "Methods", "Problems"]
    assert [book["Fits"][cell].value.strip() for cell in ("A2", "A3")] == names[:2]
    assert book["Fits"]["E2"].value == pytest.approx(BARRIERS[0], abs=5e-4)
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    # The report now lies among the curves, and is not taken for more of them.
    assert cli("fit", wafer, *flags[:2], "--json").status == 0


def test_analyze_gives_the_mean_of_many_devices_and_no_card(cli, tmp_path):
    wafer = write_wafer(tmp_path / "wafer", [0.01] * 9)
    flags = ("-T", "300", "--area", "0.01", "--richardson", "112", "--out", tmp_path / "out")
    record = json.loads(cli("analyze", wafer, *flags, "--json").out)
    assert record["room_temperature"] is None
    assert record["devices"]["barrier_height"]["mean"] == pytest.approx(mean(BARRIERS), abs=2e-4)
    assert ".model" not in (tmp_path / "out" / "diode.lib").read_text(encoding="ascii")
    assert "0.690 ± 0.042 eV" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "0.690 ± 0.042 eV" in cli("analyze", wafer, *flags[:-2]).out


def test_a_folder_with_the_users_table_is_refused_before_any_fitting(cli, tmp_path):
    (tmp_path / "fits.xlsx").write_text("mine")
    done = cli("fit", "absent.csv", "--out", tmp_path)
    assert (done.status, (tmp_path / "fits.xlsx").read_text()) == (2, "mine")
    assert "overwrite fits.xlsx" in done.err
    assert "absent" not in done.err


def test_an_executor_that_shares_no_memory_gives_the_same_population(tmp_path):
    class Remote(Executor):
        def map(self, work, batches):
            for batch in batches:
                far_work, far_batch = pickle.loads(pickle.dumps((work, batch)))
                yield pickle.loads(pickle.dumps(far_work(far_batch)))

    wafer, counts = write_wafer(tmp_path / "wafer", AREAS), []
    (wafer / "notes.txt").write_text("no curve")
    alone = fit_devices(wafer, temperature=300.0, progress=lambda *done: counts.append(done))
    shared = fit_devices(wafer, temperature=300.0, executor=Remote())
    assert (shared.fits, shared.to_record()) == (alone.fits, alone.to_record())
    assert (len(alone.unreadable), counts[-1]) == (1, (9, 9))
