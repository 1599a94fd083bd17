"""Folders, wildcards and lists in `read_curves`."""

from pathlib import Path

import numpy as np
import pytest

from sbd_lab import InputError, load_run, read_curves

KELVINS = [200.0, 240.0, 280.0]
STORED_RUN = Path(__file__).parents[2] / "release" / "0.2.0" / "run"


def write_series(folder, name):
    volts = np.linspace(0.05, 0.4, 12)
    for kelvin in KELVINS:
        amps = kelvin**2 * np.exp((volts - 0.7) / (8.617e-5 * kelvin))
        path = folder / name.format(kelvin)
        path.parent.mkdir(exist_ok=True)
        np.savetxt(path, np.transpose([volts, amps]), header="V I")


@pytest.mark.parametrize(
    "paths",
    [
        lambda folder: folder,
        lambda folder: str(folder / "iv_*.txt"),
        lambda folder: iter(sorted(folder.iterdir())),
        lambda folder: [folder / "iv_200.txt", str(folder / "iv_2[48]0.txt")],
    ],
)
def test_a_series_gets_its_temperatures_from_its_names(tmp_path, paths):
    write_series(tmp_path, "iv_{:.0f}.txt")
    assert [curve.temperature for curve in read_curves(paths(tmp_path))] == KELVINS


def test_a_folder_for_each_temperature(tmp_path):
    write_series(tmp_path, "{:.0f}/iv.txt")
    assert [curve.temperature for curve in read_curves(tmp_path)] == KELVINS


def test_a_file_with_no_curve_is_skipped_in_a_folder_but_not_in_a_list(tmp_path):
    write_series(tmp_path, "{:.0f}K.txt")
    (tmp_path / "notes.txt").write_text("Cleaved on Monday.\n")
    with pytest.warns(UserWarning, match=r"Skipped .*notes\.txt"):
        assert len(read_curves(tmp_path)) == 3
    with pytest.raises(InputError, match=r"notes\.txt"):
        read_curves(sorted(tmp_path.iterdir()))
    with pytest.raises(InputError, match="empty"):
        read_curves([])


def test_a_runs_curves_come_with_the_benchs_corrections():
    stored = load_run(STORED_RUN)
    assert any(entry.source_offset for entry in stored.entries)
    for expected in stored.curves:
        (curve,) = read_curves(STORED_RUN / expected.source)
        np.testing.assert_array_equal(curve.voltage, expected.voltage)
        assert curve.accuracy == expected.accuracy
        assert set(expected.notes) <= set(curve.notes)
    assert len(read_curves(STORED_RUN)) == len(stored.manifest.curves)
