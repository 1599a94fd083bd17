"""Whatever a release's manual showed must keep working. Its JSON file is never regenerated."""

import json
import tomllib
from pathlib import Path
from pkgutil import resolve_name
from runpy import run_path
from types import SimpleNamespace

import pytest

from sbd_lab.app.measuring import Recipe, load_bench

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_bytes()) for path in sorted(HERE.glob("*.json"))}
surface = SimpleNamespace(**run_path(HERE / "surface.py"))


def blocks(language):
    """The manuals' code. What two releases both showed is tried once."""
    ids = {
        code: f"{version}-{number}"
        for version, release in RELEASES.items()
        for number, code in enumerate(release[language])
    }
    return [pytest.param(code, id=name) for code, name in ids.items()]


@pytest.mark.parametrize("version", RELEASES)
def test_every_flag_is_still_there(version):
    now, then = surface.flags(), RELEASES[version]["flags"]
    lost = {name: set(flags) - set(now[name]) for name, flags in then.items()}
    assert {name: flags for name, flags in lost.items() if flags} == {}


@pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v, release in RELEASES.items() for name in release["names"]]
)
def test_a_public_name_takes_the_same_calls(version, name):
    then, thing = RELEASES[version]["names"][name], resolve_name(name)
    assert set(then.get("keys", ())) <= set(surface.describe(thing).get("keys", ()))
    assert [member for member in then.get("members", ()) if not hasattr(thing, member)] == []
    if old := then.get("parameters"):
        new = surface.parameters(thing)
        assert new["positional"][: len(old["positional"])] == old["positional"]
        assert set(old["keyword"]) <= {*new["keyword"], *new["positional"]}
        assert set(new["required"]) <= set(old["required"])


def test_every_file_key_and_column_is_still_written(cli, tmp_path):
    now = surface.outputs(lambda *arguments: cli(*arguments).out, tmp_path)
    for outputs in (release["outputs"] for release in RELEASES.values()):
        lost = {name: set(then) - set(now[name]) for name, then in outputs.items()}
        assert {name: keys for name, keys in lost.items() if keys} == {}
        for table in ("fits.csv", "temperature.csv", "curves/300K.csv"):  # Scripts count columns.
            assert now[table][: len(outputs[table])] == outputs[table]


@pytest.mark.parametrize("code", blocks("python"))
def test_a_program_from_the_manual_runs(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {"__name__": "__main__"})


@pytest.mark.parametrize("text", blocks("toml"))
def test_settings_from_the_manual_load(text, tmp_path):
    path = tmp_path / "settings.toml"
    if tomllib.loads(text).keys() == {"limits"}:
        text += '[meter]\nmodel = "keithley-487"\nresource = "GPIB0::22::INSTR"\n'
        text += '[thermostat]\nmodel = "manual"\n'
    path.write_text(text, encoding="utf-8")
    (load_bench if "[meter]" in text else Recipe.load)(path)
