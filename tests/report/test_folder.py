import base64
import json
import os

import pytest

from sbd_lab import InputError
from sbd_lab.report.folder import LEDGER, replace_report, with_spare_ledger

FIRST = {"report.html": b"1", "fits.csv": b"1\r\n", "figures/gaussian.pdf": b"1"}
SECOND = {"report.html": b"2", "fits.csv": b"2", "figures/curves.svg": b"2"}
EARLY_HEADER = (
    "temperature (K),barrier_height (eV),barrier_height_stderr (eV),ideality,ideality_stderr,"
    "saturation_current (A),saturation_current_stderr (A),series_resistance (ohm),"
    "series_resistance_stderr (ohm),shunt_conductance (S),shunt_conductance_stderr (S),points_used,"
    "points_read,window_low (V),window_high (V),mean_deviation,sample,simulated,source,method,"
    "status,reason,warnings\r\n"
)
SVG = b"<svg>Matplotlib v3.9</svg>"
# What version 0.1.0 wrote, cut down to its marks.
EARLY = {
    "fits.csv": (EARLY_HEADER + "300" + "," * 22 + "\r\n").encode("utf-8-sig"),
    "diode.lib": b"* Sample: a\n* Range: 170 to 330 K\n.model A D(IS=1e-09 N=1.1)\n",
    "figures/gaussian.svg": SVG,
    "figures/gaussian.pdf": b"%PDF Matplotlib v3.9",
    "report.html": base64.b64encode(SVG) + b"<footer>Written by sbd-lab 0.1.0 on a day.</footer>",
}


def put(folder, files):
    (folder / "figures").mkdir(exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)


def contents(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and path.name != LEDGER)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_a_report_replaces_its_own_files_and_leaves_the_users(tmp_path):
    replace_report(tmp_path, FIRST | {"figures/t0.pdf": b"1"})
    users = {"figures/t0.pdf": b"retouched", "figures/richardson.pdf": b"mine"}
    put(tmp_path, users | {"fits.csv": b"1\n"})
    replace_report(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | users


@pytest.mark.parametrize("earlier", [{}, FIRST])
def test_a_file_of_the_users_in_the_way_stops_everything(tmp_path, earlier):
    if earlier:
        replace_report(tmp_path, earlier)
    put(tmp_path, {"fits.csv": b"mine", "figures/gaussian.pdf": b"%PDF Matplotlib"})
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"would overwrite fits\.csv in"):
        replace_report(tmp_path, SECOND)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("lost", [None, "report.html"])
def test_a_report_of_the_first_release_is_replaced(tmp_path, lost):
    users = {"figures/t0.pdf": b"mine"}
    put(tmp_path, {name: data for name, data in EARLY.items() if name != lost} | users)
    replace_report(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | users


def test_what_was_changed_in_such_a_report_is_kept(tmp_path):
    put(tmp_path, EARLY)
    changed = ("diode.lib", "figures/gaussian.pdf")
    next_day = (tmp_path / "report.html").stat().st_mtime + 86_400
    for name in changed:
        os.utime(tmp_path / name, (next_day, next_day))
    replace_report(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | {name: EARLY[name] for name in changed}


def test_a_report_that_was_copied_without_its_hidden_file_is_replaced(tmp_path):
    others = {"fits.csv": b"1", "figures/t0.pdf": b"1", "figures/t0.svg": b"1"}
    page, users = with_spare_ledger(b"<html>", others), {"figures/t0.pdf": b"retouched"}
    put(tmp_path, others | users | {"report.html": page + b"My own remark"})
    with pytest.raises(InputError, match=r"overwrite report\.html in"):
        replace_report(tmp_path, SECOND)
    put(tmp_path, {"report.html": page})
    replace_report(tmp_path, SECOND)
    assert contents(tmp_path) == SECOND | users


def test_a_report_that_was_cut_short_can_be_replaced(tmp_path):
    replace_report(tmp_path, FIRST)
    (tmp_path / "figures" / ".curves.svg.new").mkdir()
    with pytest.raises(InputError, match="Cannot write"):
        replace_report(tmp_path, SECOND)
    replace_report(tmp_path, FIRST)
    assert contents(tmp_path) == FIRST


def test_a_ledger_cannot_name_a_file_outside_its_folder(tmp_path):
    replace_report(tmp_path / "out", {"fits.csv": b"mine"})
    ((_, digest),) = json.loads((tmp_path / "out" / LEDGER).read_bytes())["files"]
    (tmp_path / "out" / LEDGER).write_text(json.dumps({"files": [["../data.csv", digest]]}))
    (tmp_path / "data.csv").write_bytes(b"mine")
    replace_report(tmp_path / "out", {"report.html": b"2"})
    assert (tmp_path / "data.csv").exists()
