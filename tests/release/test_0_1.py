"""Whatever the manual of 0.1.0 showed must keep working. 0.1.0.json is never regenerated."""

import json
import tomllib
from pathlib import Path
from pkgutil import resolve_name
from runpy import run_path
from types import SimpleNamespace

import pytest

from sbd_lab.app.measuring import Recipe, load_bench

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "0.1.0.json").read_text(encoding="utf-8"))
surface = SimpleNamespace(**run_path(HERE / "surface.py"))


def test_every_flag_is_still_there():
    now = surface.flags()
    lost = {name: set(flags) - set(now[name]) for name, flags in RELEASED["flags"].items()}
    assert {name: flags for name, flags in lost.items() if flags} == {}


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_public_name_takes_the_same_calls(name):
    then, thing = RELEASED["names"][name], resolve_name(name)
    assert set(then.get("keys", ())) <= set(surface.describe(thing).get("keys", ()))
    assert [member for member in then.get("members", ()) if not hasattr(thing, member)] == []
    if old := then.get("parameters"):
        new = surface.parameters(thing)
        assert new["positional"][: len(old["positional"])] == old["positional"]
        assert set(old["keyword"]) <= {*new["keyword"], *new["positional"]}
        assert set(new["required"]) <= set(old["required"])


def test_every_file_key_and_column_is_still_written(cli, tmp_path):
    now = surface.outputs(lambda *arguments: cli(*arguments).out, tmp_path)
    lost = {name: set(then) - set(now[name]) for name, then in RELEASED["outputs"].items()}
    assert {name: keys for name, keys in lost.items() if keys} == {}
    for table in ("fits.csv", "temperature.csv", "curves/300K.csv"):  # Scripts count columns too.
        assert now[table][: len(RELEASED["outputs"][table])] == RELEASED["outputs"][table]


@pytest.mark.parametrize("number", range(len(RELEASED["python"])))
def test_a_program_from_the_manual_runs(number, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(RELEASED["python"][number], {"__name__": "__main__"})


@pytest.mark.parametrize("number", range(len(RELEASED["toml"])))
def test_settings_from_the_manual_load(number, tmp_path):
    text, path = RELEASED["toml"][number], tmp_path / "settings.toml"
    if tomllib.loads(text).keys() == {"limits"}:
        text += '[meter]\nmodel = "keithley-487"\nresource = "GPIB0::22::INSTR"\n'
        text += '[thermostat]\nmodel = "manual"\n'
    path.write_text(text, encoding="utf-8")
    (load_bench if "[meter]" in text else Recipe.load)(path)
