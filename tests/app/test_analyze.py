import json

import numpy as np
import pytest

from sbd_lab.diode import DEVICES, Noise, synthetic_curve

DEVICE = ("--area", "3.14mm2", "--material", "n-Si")


def write_curves(folder, name, temperatures, header="Voltage (V),Current (A)", scale=1.0):
    folder.mkdir()
    for kelvin in temperatures:
        diode = DEVICES[name].at(kelvin)
        curve = synthetic_curve(diode, Noise(current=0.003), currents=(1e-9, 1e-2), seed=kelvin)
        table = np.column_stack((curve.voltage, scale * curve.current))
        np.savetxt(folder / f"{kelvin}K.csv", table, delimiter=",", header=header, comments="")
    return sorted(folder.iterdir())


def test_json_holds_the_results_and_nothing_is_written(cli, tmp_path):
    files = write_curves(tmp_path / "a", "gaussian", range(170, 331, 40))
    outcome = cli("analyze", *files, *DEVICE, "--doping", "1e16", "--area-error", "10%", "--json")
    record = json.loads(outcome.out)
    assert outcome.status == 0
    assert len(record["fits"]) == 5
    assert record["gaussian"]["sigma"] == pytest.approx(0.080, abs=0.002)
    assert 0 < record["gaussian"]["stderr"]["mean_barrier"] < 0.003
    assert record["flat_band"]["points"] == 5
    assert record["systematics"] == pytest.approx(
        {"area": 0.1, "richardson": 0.2, "thermometer": 0.5, "source_offset": 0.001}
    )
    assert sorted(tmp_path.rglob("*.*")) == files


def test_the_model_can_be_steered_or_left_out(cli, tmp_path):
    files = write_curves(tmp_path / "a", "gaussian", range(170, 331, 40))
    steering = ("--terms", "gaussian,leak", "--fix", "sigma=80meV", "--fix", "area_ratio=1")
    model = json.loads(cli("analyze", *files, *DEVICE, *steering, "--json").out)["model"]
    assert (model["terms"], model["rivals"]) == (["gaussian", "leak"], [])
    assert model["parameters"]["sigma"]["value"] == pytest.approx(0.08)
    barrier = model["parameters"]["barrier_height"]
    assert (barrier["value"], barrier["unit"]) == (pytest.approx(0.9, abs=1e-3), "eV")
    assert 0 < barrier["uncertainty"] < 0.005
    assert model["error"]["median"] < model["error"]["p95"] < 0.01

    shown = cli("analyze", *files, *DEVICE, "--terms", "gaussian")
    assert "One model for every curve: gaussian" in shown.out
    assert "Fitting one model to 5 curves" in shown.err
    assert json.loads(cli("analyze", *files, "--no-model", "--json").out)["model"] is None
    for mistake in ("sigma", "sigma=wide", "sigma=80", "sgima=0.08", "ideality=one"):
        assert cli("analyze", *files, "--fix", mistake).status == 2


def test_each_folder_is_a_sample(cli, tmp_path):
    write_curves(tmp_path / "before", "reference", (170, 200, 250, 300))
    write_curves(tmp_path / "after", "even", (170, 200, 250, 300))
    folders = tmp_path / "before", tmp_path / "after"
    samples = json.loads(cli("analyze", *folders, *DEVICE, "--from", "190", "--json").out)[
        "samples"
    ]
    assert [(each["name"], each["verdict"]["picture"]) for each in samples] == [
        ("before", "t0"),
        ("after", "ideal"),
    ]
    assert samples[0]["t0"]["temperature_range"] == [200, 300]


def test_a_current_density_needs_no_area(cli, tmp_path):
    header = "Voltage (V),Current density (A/cm2)"
    files = write_curves(tmp_path / "a", "even", (200, 250, 300), header, scale=1 / 0.0314)
    record = json.loads(cli("analyze", *files, "--richardson", "112", "--json").out)
    assert record["room_temperature"]["barrier_height"] == pytest.approx(0.75, abs=0.002)


def test_a_declined_curve_costs_only_its_own_point(cli, tmp_path):
    files = write_curves(tmp_path / "a", "even", (300,))
    flat = tmp_path / "a" / "250K.csv"
    rows = "".join(f"{step / 10},1e-3\n" for step in range(20))
    flat.write_text(f"Voltage (V),Current (A)\n{rows}", encoding="utf-8")
    outcome = cli("analyze", *files, flat, *DEVICE, "--out", tmp_path / "out")
    assert outcome.status == 0
    assert cli("analyze", flat, *DEVICE).status == 1
    assert "left out of the analysis: 250 K" in outcome.out
    assert "Declined" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_unreadable_input_is_named(cli, tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        outcome = cli("analyze", path)
        assert (outcome.status, outcome.out) == (2, "")
        assert path.name in outcome.err


def test_the_platinum_diode_is_uneven_below_room_temperature(cli, measured):
    device = ("--diameter", "400um", "--richardson", "146")
    record = json.loads(cli("analyze", measured / "pt-schottky", *device, "--json").out)
    assert record["verdict"]["picture"] == "uneven"
    assert 240 <= record["near_ideal_richardson"]["temperature_range"][0] <= 300
    assert 0.1 < record["gaussian"]["sigma"] < 0.15
    assert record["model"]["terms"][0] == "resistive-gaussian"
    assert record["room_temperature"]["barrier_height"] == pytest.approx(1.405, abs=0.01)


@pytest.mark.parametrize("command", ["analyze", "status", "fit"])
def test_a_run_that_never_reached_its_bench_points_to_its_log(cli, tmp_path, command):
    (tmp_path / "run.log").write_text("Run failed. The Keithley 2450 did not answer.\n")
    outcome = cli(command, tmp_path)
    assert (outcome.status, "No run has begun" in outcome.err) == (2, True)
