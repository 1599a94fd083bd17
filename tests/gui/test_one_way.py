"""The window, the command line and Python give the same dataset for the same files."""

import json
from pathlib import Path

import numpy as np
import pytest

from sbd_lab import Contact, analyze_files
from sbd_lab.app.gui.review.documents import read_document
from sbd_lab.diode import DEVICES, Noise, synthetic_curve

TESTS = Path(__file__).parents[1]


def write(folder, pattern, kelvins, header="V (V)\tI (A)"):
    paths = [folder / pattern.format(kelvin) for kelvin in kelvins]
    for kelvin, path in zip(kelvins, paths, strict=True):
        curve = synthetic_curve(DEVICES["even"].at(kelvin), Noise(current=0.003), seed=kelvin)
        path.parent.mkdir(exist_ok=True)
        np.savetxt(path, np.c_[curve.voltage, curve.current], delimiter="\t", header=header)
    return paths


CASES = {
    "bare numbers in the names": lambda at: write(at, "iv_{}.txt", (200, 240, 280, 320)),
    "a folder": lambda at: [write(at, "dot/{}K.txt", (250, 300))[0].parent],
    "a folder for each temperature": lambda at: [
        p.parent for p in write(at, "{}K/iv.txt", (250, 300))
    ],
    "a stated area": lambda at: write(at, "{}K.txt", (250, 300), "Area: 3.14 mm2\nV (V)\tI (A)"),
    "a run of two diodes": lambda _: [TESTS / "release" / "0.2.0" / "run"],
}


@pytest.mark.parametrize("case", CASES)
def test_every_front_end_gives_the_same_dataset(case, cli, tmp_path):
    paths = CASES[case](tmp_path)
    record = json.loads(cli("analyze", *paths, "--richardson", "112", "--json").out)
    printed = record.get("samples", [record])
    assert all(each["fits"] for each in printed)

    def as_json(datasets):
        return json.loads(json.dumps([each.to_record() for each in datasets]))

    assert as_json(analyze_files(paths, Contact(richardson=112))) == printed
    document = read_document(paths, {})
    for each in document.specimens:
        each.settle({"richardson": 112})
        each.fit = each.fitted("auto", {})
    shown = as_json(document.datasets(document.specimens))
    if document.runs:  # The window fits afresh, and the run's fits are those of an earlier version.
        shown, printed = (
            [(one["name"], one["warnings"], [f["source"] for f in one["fits"]]) for one in records]
            for records in (shown, printed)
        )
    assert shown == printed
