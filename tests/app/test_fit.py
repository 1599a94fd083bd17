import dataclasses
import inspect
import json

import numpy as np
import pytest

import sbd_lab
from sbd_lab import Contact, read_curves
from sbd_lab.app.cli.commands.fit import fit
from sbd_lab.diode import Diode, Noise, synthetic_curve

DEVICE = ("--area", "3.14mm2", "--material", "n-Si")
BARRIER, IDEALITY, RESISTANCE = 0.72, 1.12, 8.0


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Two curves of one diode and a resistor's, in the working folder."""
    monkeypatch.chdir(tmp_path)
    for kelvin in (250.0, 300.0):
        saturation = Contact(0.0314, 112.0).saturation_current(BARRIER, kelvin)
        curve = synthetic_curve(Diode(kelvin, saturation, IDEALITY, RESISTANCE), Noise(1e-4, 2e-3))
        write(f"{kelvin:g}K.csv", curve.voltage, curve.current)
    bias = np.linspace(-1.0, 1.0, 40)
    write("resistor_300K.txt", bias, bias / 1e3)
    return tmp_path


def write(name, voltage, current):
    np.savetxt(name, np.c_[voltage, current], delimiter=",", header="V (V),I (A)", encoding="utf-8")


def test_json_is_alone_and_true(cli):
    done = cli("fit", "300K.csv", *DEVICE, "--json")
    (record,) = json.loads(done.out)
    assert (done.status, done.err) == (0, "")
    assert (record["source"], record["temperature_source"]) == ("300K.csv", "file name")
    assert record["barrier_height"] == pytest.approx(BARRIER, abs=1e-3)
    assert record["series_resistance"] == pytest.approx(RESISTANCE, rel=0.01)


def test_the_text_says_where_things_came_from(cli):
    done = cli("fit", "300K.csv", "-T", "26.85C", "--diameter", "2mm", "--richardson", "112")
    for expected in ("300 K, as given", "Barrier height Φ       0.7", " ± ", "Window", " Ω"):
        assert expected in done.out
    assert "from the file name" in cli("fit", "300K.csv").out


def test_methods_side_by_side_keep_a_row_each(cli):
    lines = cli(
        "fit", "300K.csv", *DEVICE, "--method", "auto,kaminski-1-corrected"
    ).out.splitlines()
    assert any("kaminski-1-corrected" in line and line.count("±") == 3 for line in lines)
    assert any(line.split()[:1] == ["auto"] and line.count("±") == 3 for line in lines)


def test_runs_are_labelled_as_the_optimisers_spread(cli):
    out = cli("fit", "300K.csv", "--method", "tlbo", "--runs", "2").out
    assert "2 runs of tlbo" in out
    assert "Optimiser's spread" in out
    assert "no effect" in cli("fit", "300K.csv", "--runs", "2").err


def test_wildcards_and_the_closing_table(cli):
    done = cli("fit", "*K.csv", *DEVICE)
    table = done.out.partition("Curve")[2]
    assert done.status == 0
    assert table.index("250K.csv") < table.index("300K.csv")


def test_one_bad_file_does_not_stop_the_others(cli, folder):
    (folder / "empty.csv").touch()
    (folder / "250K.csv").rename("nameless.csv")
    done = cli("fit", "empty.csv", "absent*.csv", "nameless.csv", "300K.csv", "--json")
    assert done.status == 2
    assert [record["source"] for record in json.loads(done.out)] == ["300K.csv"]
    assert done.err.count("Error: ") == 3
    assert "nameless.csv: found no temperature" in done.err


def test_a_declined_curve_is_status_1_unless_some_method_answers(cli):
    done = cli("fit", "300K.csv", "resistor_300K.txt")
    assert done.status == 1
    assert "Declined: " in done.out
    done = cli("fit", "300K.csv", "--method", "auto,norde", "--gamma", "0.5", "--json")
    assert [record["status"] for record in json.loads(done.out)] == ["ok", "declined"]
    assert done.status == 0


def test_ctrl_c_is_status_130(cli, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(sbd_lab, "extract_many", interrupt, raising=False)
    assert cli("fit", "300K.csv").status == 130


def test_processes_give_the_same_fits(cli):
    alone = cli("fit", "*K.csv", "--json").out
    assert len(json.loads(alone)) == 2
    assert cli("fit", "*K.csv", "--json", "--jobs", "2").out == alone


def test_plot(cli, folder):
    assert cli("fit", "300K.csv", "--method", "cheung", "--plot", "out/fit.svg").status == 0
    assert "Cheung" in (folder / "out/fit.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--area 1 --diameter 1mm", "not both"),
        ("--richardson 112 --material n-Si", "not both"),
        ("--diameter 400", "needs a unit"),
        ("-T -300C", "not above 0 K"),
        ("--area 3V", "not a unit"),
        ("--method chueng", "Did you mean 'cheung'"),
        ("--window 0.3", "--window takes two numbers"),
        ("--window 0.5:0.1", "'window'"),
        ("--bounds n=1:2", "Unknown parameter"),
        ("--preset nobody", "Unknown preset"),
        ("--plot fit.bmp", ".png"),
        ("--current-unit V", "Unknown current unit"),
    ],
)
def test_bad_usage(cli, flags, message):
    done = cli("fit", "300K.csv", *flags.split())
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_every_fit_option_has_a_flag(cli, monkeypatch):
    seen = []
    monkeypatch.setattr(
        sbd_lab, "extract_many", lambda *_, options, **__: seen.append(options) or [], raising=False
    )
    flags = (
        "--window 200mV: --polarity negative --floor 2nA --compliance 10mA --shunt --no-offset "
        "--keep-outliers --ideality 1.1 --gamma 2.5 --gammas 2:3 --cost absolute --preset olikh "
        "--bounds series-resistance=0:2kohm --runs 3"
    )
    cli("fit", "300K.csv", *flags.split())
    assert dataclasses.asdict(seen[0]) == {
        "window": (0.2, np.inf),
        "current_window": None,
        "polarity": -1,
        "floor": 2e-9,
        "compliance": 0.01,
        "shunt": True,
        "offset": False,
        "reject_outliers": False,
        "ideality": 1.1,
        "gamma": 2.5,
        "gammas": (2.0, 3.0),
        "cost": "absolute",
        "preset": "olikh",
        "bounds": {"series_resistance": (0.0, 2000.0)},
        "runs": 3,
    }


def test_every_reading_keyword_has_a_flag():
    keywords = set(inspect.signature(read_curves).parameters) - {"path"}
    assert keywords <= set(inspect.signature(fit).parameters)
