import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from sbd_lab import Contact, InputError, analyze_files
from sbd_lab.diode import DEVICES

DEVICE = ("--area", "3.14mm2", "--material", "n-Si", "--no-model")
STORED_RUN = Path(__file__).parents[1] / "files" / "format-1" / "run"


def write_series(folder, kelvins, name="gaussian", reverse=-1.0):
    folder.mkdir(parents=True)
    bias = np.r_[np.linspace(reverse, -0.05, 20), np.arange(0.02, 1.2, 0.02)]
    for kelvin in kelvins:
        noise = np.random.default_rng(kelvin).normal(1, 0.002, bias.size)
        table = np.c_[bias, DEVICES[name].current(bias, kelvin) * noise]
        np.savetxt(folder / f"{kelvin}K.csv", table, delimiter=",", header="V (V),I (A)")
    return folder


@pytest.fixture(scope="module")
def eight(tmp_path_factory):
    return write_series(tmp_path_factory.mktemp("series") / "eight", range(190, 331, 20))


def temperatures_in(path):
    heading = path.read_text(encoding="utf-8-sig").partition("\n")[0]
    return sorted({int(each) for each in re.findall(r"(\d+) K[:,]", heading)})


def test_the_terminal_gives_the_answer_and_the_rest_on_request(cli, eight):
    brief, whole = (cli("analyze", eight, *DEVICE, *more).out for more in ([], ["--verbose"]))
    assert len(brief.splitlines()) < 50
    assert brief.count("T (K)") == 1
    for title in ("Richardson plot", "Error budget", "Von (V)", "Leakage at 1 V"):
        assert (title in brief, title in whole) == (False, True)


def test_the_range_and_the_choice_of_curves_reach_every_figure_and_table(cli, eight, tmp_path):
    choices = ("--from", "230.2K", "--to", "310K", "--figure-curves", "3", "--current-density")
    methods = ("--method", "auto", "--method", "cheung")
    done = cli("analyze", eight, *DEVICE, *choices, *methods, "--out", tmp_path)
    assert "By cheung" in done.out
    assert not re.search(r"^(210|330) ", done.out, re.M)
    for name in ("iv", "curves", "method-cheung", "reverse", "local_ideality", "log_log"):
        assert temperatures_in(tmp_path / "figures" / f"{name}.csv") == [230, 270, 310]
    with (tmp_path / "figures" / "iv.csv").open(encoding="utf-8-sig", newline="") as file:
        first = next(csv.DictReader(file))
    density = -DEVICES["gaussian"].current(-1.0, 310.0) / 0.0314
    assert float(first["310 K: |Current density| (A/cm²)"]) == pytest.approx(
        density, rel=0.01, abs=0
    )
    rows = re.findall(r"^\d+", (tmp_path / "fits.tex").read_text(encoding="utf-8"), re.M)
    assert rows == ["230", "250", "270", "290", "310"] * 2
    assert cli("analyze", eight, "--figure-curves", "0").status == 2


def test_samples_are_compared_at_one_bias(cli, tmp_path):
    far = write_series(tmp_path / "far", (300,), reverse=-3.0)
    near = write_series(tmp_path / "near", (300,), "leaky", reverse=-0.8)

    def biases(*flags):
        samples = json.loads(cli("analyze", far, near, *DEVICE, "--json", *flags).out)["samples"]
        return [(each["bias"], each["ratio_bias"]) for one in samples for each in one["reverse"]]

    assert biases() == [(0.8, 0.8)] * 2
    assert biases("--leakage-at", "-500mV") == [(0.5, 0.5)] * 2
    assert "No fitted curve reaches" in cli("analyze", near, "--leakage-at", "-2V").out
    assert json.loads(cli("analyze", far, near, "--sample", "near", "--json").out)["name"] == "near"


def test_a_window_refits_files_and_runs_alike(cli, eight):
    for source in (eight / "290K.csv", STORED_RUN):
        record = json.loads(cli("analyze", source, "--window", "0.15:0.25", "--json").out)
        assert all(0.15 <= f["window"][0] < f["window"][1] <= 0.25 for f in record["fits"])


def test_a_window_can_be_in_amperes(cli, eight):
    (fit,) = json.loads(cli("fit", eight / "290K.csv", "--window", "300nA:0.1mA", "--json").out)
    low, high = DEVICES["gaussian"].current(np.array(fit["window"]), 290.0)
    assert 3e-7 < low < 7e-7 < 4e-5 < high < 1e-4
    for mistake in ("0.2:1mA", "1mA:1uA", ":", "wide"):
        assert cli("fit", eight / "290K.csv", "--window", mistake).status == 2


def test_an_automatic_window_brings_cheung_to_the_default_fit(cli, measured):
    flags = ("--from", "240K", "--method", "auto,cheung", "--window", "auto", "--no-model")
    record = json.loads(cli("analyze", measured / "pt-schottky", *flags, "--json").out)
    auto, cheung = (
        [f["ideality"] for f in r["fits"]] for r in (record, record["other_methods"]["cheung"])
    )
    assert cheung == pytest.approx(auto, rel=0.1)


def test_text_in_place_of_a_stored_number_costs_only_the_stored_fits(cli, tmp_path):
    run = Path(shutil.copytree(STORED_RUN, tmp_path / "run"))
    fits = json.loads((run / "fits.json").read_bytes())
    fits[0]["ideality"] = "about one"
    (run / "fits.json").write_text(json.dumps(fits))
    done = cli("analyze", run)
    assert (done.status, "fits.json is damaged" in done.out) == (0, True)


def test_the_gaussian_break_and_an_interlayer_can_be_given(cli, eight):
    layer = ("--interlayer", "2nm", "--interlayer-permittivity", "3.9")
    record = json.loads(
        cli("analyze", eight, *DEVICE, *layer, "--gaussian-break", "270K", "--json").out
    )
    assert [each["temperature_range"] for each in record["gaussian"]["ranges"]] == [
        [190, 250],
        [270, 330],
    ]
    assert 5e11 < np.median(record["interface_states"][-1]["density"]) < 5e12
    assert record["forward"][0]["on_resistance"] == pytest.approx(20 * 0.0314, rel=0.1)
    assert cli("analyze", eight, *layer[:2]).status == 2


def test_python_refuses_what_it_cannot_read(tmp_path):
    with pytest.raises(InputError, match="no file matches"):
        analyze_files(tmp_path / "*.csv", Contact())


def test_a_wildcard_works_in_a_folder_with_a_bracket(cli, tmp_path):
    folder = write_series(tmp_path / "wafer [3]", (300,))
    (fit,) = json.loads(cli("fit", folder / "*K.csv", "--json").out)
    assert fit["temperature"] == 300
    assert len(json.loads(cli("fit", folder / "[23]00K.csv", "--json").out)) == 1


def test_a_bare_temperature_that_may_be_celsius_gets_a_hint(cli, eight):
    hints = [cli("fit", eight / "290K.csv", "-T", each).err for each in ("22", "22K", "295")]
    assert ["write 22C" in hint for hint in hints] == [True, False, False]


@pytest.mark.parametrize("command", ["fit", "analyze"])
def test_a_runs_own_report_is_not_replaced_by_another(cli, tmp_path, command):
    run = Path(shutil.copytree(STORED_RUN, tmp_path / "run"))
    before = sorted(run.rglob("*"))
    done = cli(command, next(run.glob("curves/*.csv")), "--out", run)
    assert (done.status, "is a run" in done.err, sorted(run.rglob("*"))) == (2, True, before)
