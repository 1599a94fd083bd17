import json

import numpy as np
import pytest

from sbd_lab.app.analysing.datasets import report_run
from sbd_lab.app.measuring import measure, simulated_bench
from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.files.run.manifest import CurveEntry, Manifest
from sbd_lab.files.settings.recipe import Recipe, Sample


@pytest.fixture
def failed_run(tmp_path):
    """A run that died with two curves on the disk and no fits."""
    (tmp_path / "curves").mkdir()
    entries = [CurveEntry(file="curves/190K.csv", set_point=190, started="", ended_by="time-out")]
    for kelvin in (170, 180):
        curve = synthetic_curve(DEVICES["even"].at(kelvin), Noise(current=0.003))
        file, table = f"curves/{kelvin}K.csv", np.column_stack((curve.voltage, curve.current))
        np.savetxt(tmp_path / file, table, delimiter=",", header="V (V),I (A)", comments="")
        entries.append(
            CurveEntry(file=file, set_point=kelvin, started="", complete=True, temperature=kelvin)
        )
    manifest = Manifest(
        status="failed",
        reason="The meter fell silent.",
        simulated=True,
        started="",
        versions={},
        recipe=Recipe(sample=Sample(name="D7", area=0.0314, material="n-Si")),
        bench={},
        instruments={"meter": {"model": "keithley-487", "identity": "487B07"}},
        curves=entries,
    )
    (tmp_path / "run.json").write_text(manifest.model_dump_json(), encoding="utf-8")
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.*")}


def test_an_unfinished_run_is_reported_as_such_and_left_as_it_was(failed_run):
    before = contents(failed_run)
    html = report_run(failed_run).read_text(encoding="utf-8")
    for words in ("SIMULATED", "2 of 17 curves", "The meter fell silent.", "487B07", "time-out"):
        assert words in html
    assert before.items() < contents(failed_run).items()


def test_options_override_the_recipe_one_by_one(cli, failed_run):
    record = json.loads(cli("analyze", failed_run, "--area", "0.0628", "--json").out)
    assert (record["name"], record["contact"]) == ("D7", {"area": 0.0628, "richardson": 112})
    assert any("replaces" in warning for warning in record["warnings"])
    # Twice the area adds kT·ln 2, which is 10.2 meV at 170 K.
    assert record["fits"][0]["barrier_height"] == pytest.approx(0.7602, abs=5e-4)
    assert cli("analyze", failed_run, "-T", "300").status == 2


def test_a_simulated_run_finds_the_reference_diodes_t0_and_gap_drift(tmp_path):
    plan = {"points": [330, 290, 250, 210, 170], "ramp_rate": 5, "diode_thermometer": False}
    recipe = Recipe.parse({"temperature": plan | {"dwell": 600}, "bias": {"points_per_decade": 5}})
    measure(simulated_bench(), tmp_path, recipe)
    model = json.loads((tmp_path / "model.json").read_text(encoding="ascii"))
    assert model["terms"] == ["thermionic", "t0", "gap-drift"]
    assert model["values"]["t0"] == pytest.approx(35.0, abs=1.5)


def test_the_recipes_methods_stand_beside_the_one_asked_for(cli, failed_run):
    manifest = json.loads((failed_run / "run.json").read_bytes())
    manifest["recipe"]["fit"]["methods"] = ["cheung", "an-absent-plug-in"]
    (failed_run / "run.json").write_text(json.dumps(manifest), encoding="utf-8")
    record = json.loads(cli("analyze", failed_run, "--method", "lee", "--json").out)
    assert [fit["method"] for fit in record["fits"]] == ["lee", "lee"]
    assert list(record["other_methods"]) == ["auto", "cheung"]
    cheung = record["other_methods"]["cheung"]["fits"]
    assert [fit["barrier_height"] for fit in cheung] == pytest.approx([0.75, 0.75], abs=0.01)
