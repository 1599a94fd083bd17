"""Series whose temperatures and areas stand in names, folders and headers."""

import json

import numpy as np
import pytest

from sbd_lab import Contact
from sbd_lab.diode import Diode

BARRIER, AREA = 0.75, 0.00785
VOLTS = np.linspace(-0.2, 0.7, 46)


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write_curve(name, kelvin, header="V (V),I (A)", area=AREA, scale=1.0):
        saturation = Contact(area, 112.0).saturation_current(BARRIER, kelvin)
        amps = Diode(kelvin, saturation, 1.08, 15.0).current(VOLTS)
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(name, np.c_[VOLTS, scale * amps], delimiter=",", header=header)

    return write_curve


def temperatures(done):
    found = json.loads(done.out)
    return sorted(
        fit["temperature"] for fit in (found["fits"] if isinstance(found, dict) else found)
    )


@pytest.mark.parametrize(
    "form",
    [
        "dotA_{t}.txt",
        "{t}.csv",
        "IV{t}.0.dat",
        "{k:03}_D2-{t}_400um.txt",
        "2024-03-0{k}_1{k}-30-00_{t}.txt",
        "{t}/iv.txt",
        "T_{t}/sweep_{k}.txt",
        "dot_{t}K/iv.txt",
        "from_220K/iv_{t}.txt",
    ],
)
def test_kelvins_that_the_curves_bear_out(cli, write, form):
    for k, kelvin in enumerate((220, 260, 300), start=1):
        write("data/" + form.format(t=kelvin, k=k), kelvin)
    done = cli("fit", "data", "--json")
    assert temperatures(done) == [220, 260, 300]
    assert all(any(" name" in note for note in fit["notes"]) for fit in json.loads(done.out))


def test_analyze_says_how_it_read_the_files(cli, write):
    for kelvin in (220, 260, 300):
        write(f"{kelvin}/iv.txt", kelvin, "Diameter: 1 mm\nV (V),I (mA)", scale=1e3)
    done = cli("analyze", "220", "260", "300", "--richardson", "112")
    assert done.status == 0
    for said in ("bare number in the folder name", "in mA", "area that the file states", " 0.7500"):
        assert said in done.out


@pytest.mark.parametrize("form", ["d_{}.txt", "{}/iv.txt"])
def test_one_flag_settles_celsius(cli, write, form):
    for celsius in (-20, 25, 100):
        write("data/" + form.format(celsius), celsius + 273.15)
    done = cli("fit", "data")
    assert (done.status, done.err.count("Error")) == (2, 1)
    assert "-20, 25, 100" in done.err
    assert "--temperature-unit K or C" in done.err
    done = cli("fit", "data", "--temperature-unit", "C", "--json")
    assert temperatures(done) == [253.15, 298.15, 373.15]


def test_a_series_is_never_half_celsius_and_half_kelvin(cli, write):
    for kelvin in (60, 200, 300):
        write(f"data/temp_{kelvin}.txt", kelvin)
    assert "--temperature-unit" in cli("fit", "data").err
    assert temperatures(cli("fit", "data", "--temperature-unit", "K", "--json")) == [60, 200, 300]


def test_diameters_and_die_numbers_are_no_temperatures(cli, write):
    for place, microns in enumerate((200, 300, 400)):
        write(f"dots/dot_{microns}.txt", 300, area=np.pi * (microns * 5e-5) ** 2)
        write(f"dies/die_{201 + place}.txt", 300, scale=2.0**place)
        write(f"300K/dot_{microns}.txt", 300, area=np.pi * (microns * 5e-5) ** 2)
    for folder in ("dots", "dies"):
        done = cli("fit", folder, "--json")
        assert (done.status, temperatures(done)) == (2, [])
    assert temperatures(cli("fit", "300K", "--json")) == [300] * 3


def test_the_pattern_that_the_error_offers_works(cli, write):
    for kelvin in (220, 260, 300):
        write(f"data/a{kelvin}_b{kelvin + 7}.txt", kelvin)
    assert "--temperature-pattern 'a*_b{K}' for 227, 267, 307" in cli("fit", "data").err
    done = cli("fit", "data", "--temperature-pattern", "a*_b{K}", "--json")
    assert temperatures(done) == [227, 267, 307]
    assert "does not match" in cli("fit", "data", "--temperature-pattern", "z{K}").err
    assert "needs one {K} or {C}" in cli("fit", "data", "--temperature-pattern", "a*").err


def test_a_file_with_no_number_fails_alone(cli, write):
    for name, kelvin in (("220", 220), ("260", 260), ("RT", 295)):
        write(f"data/dot_{name}.txt", kelvin)
    done = cli("fit", "data", "--json")
    assert (done.status, temperatures(done)) == (2, [220, 260])
    assert "dot_RT.txt: found no temperature" in done.err


def test_the_odd_file_out_is_not_given_its_number(cli, write):
    write("data/dot_1.txt", 300, "Temp = 300\nV,I")
    write("data/dot_12.txt", 300)
    assert temperatures(cli("fit", "data", "--temperature-unit", "K", "--json")) == [300]


def test_an_anneal_is_not_the_folders_temperature(cli, write):
    write("Pt_400C/iv.txt", 300)
    assert "found no temperature" in cli("fit", "Pt_400C").err


def test_a_stated_area_is_used_unless_a_flag_gives_one(cli, write):
    write("a_300K.csv", 300, "Area = 0.785 mm2\nV,I")
    write("b_300K.csv", 300, "Area = 0.1 cm2\nV,J (A/cm2)", area=0.1, scale=10.0)
    fits = json.loads(cli("fit", "*.csv", "--richardson", "112", "--json").out)
    assert [fit["barrier_height"] for fit in fits] == pytest.approx([BARRIER] * 2, abs=1e-3)
    assert "Used the area that the file states, 0.00785 cm²." in fits[0]["notes"]
    done = cli("fit", "a_300K.csv", "--richardson", "112", "--area", "7.85mm2", "--json")
    (fit,) = json.loads(done.out)
    assert fit["barrier_height"] == pytest.approx(BARRIER + 0.02585 * np.log(10), abs=1e-3)
    assert any("and not the area that the file states" in note for note in fit["notes"])


def test_a_series_takes_no_area_from_files_that_disagree(cli, write):
    write("250K.csv", 250, "Area = 1 mm2\nV,I")
    write("300K.csv", 300, "Area = 2 mm2\nV,I")
    record = json.loads(cli("analyze", "250K.csv", "300K.csv", "--richardson", "112", "--json").out)
    assert record["fits"][0]["barrier_height"] is None
    assert "none was used" in record["warnings"][0]


def test_a_sense_resistor(cli):
    amps = Diode(300.0, 2e-8, 1.08, 15.0).current(VOLTS)
    np.savetxt("300K.csv", np.c_[VOLTS + 1e3 * amps, VOLTS], header="Supply Diode")
    (fit,) = json.loads(cli("fit", "300K.csv", "--sense-resistor", "1kohm", "--json").out)
    assert (fit["ideality"], fit["series_resistance"]) == pytest.approx((1.08, 15.0), rel=1e-3)
    record = json.loads(cli("analyze", "300K.csv", "--sense-resistor", "1k", "--json").out)
    assert record["fits"][0]["ideality"] == fit["ideality"]
