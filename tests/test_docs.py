"""What the manual shows must work."""

import re
import shlex
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import typer

from sbd_lab.app.cli import app
from sbd_lab.app.measuring import Recipe, load_bench
from sbd_lab.extraction import METHODS
from sbd_lab.files.settings.bench_file import BenchFile

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
SCRIPTS = [path for path in ROOT.glob("examples/*.py") if "test" not in path.name]


def blocks(language):
    return [
        pytest.param(code, id=f"{page.name}-{number}")
        for page, text in sorted(PAGES.items())
        for number, code in enumerate(re.findall(rf"```{language}\n(.*?)```", text, re.S))
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_runs(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {"__name__": "__main__"})


@pytest.mark.parametrize("script", sorted(SCRIPTS), ids=lambda path: path.name)
def test_an_example_runs(script, tmp_path):
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, b"")
    assert re.search(rb"eV|finished", done.stdout)


@pytest.mark.parametrize("text", blocks("toml"))
def test_settings_load(text, tmp_path):
    (path := tmp_path / "settings.toml").write_text(text, encoding="utf-8")
    if "[meter]" in text:
        load_bench(path)
    elif "[limits]" in text:
        rest = '[meter]\nmodel = "keithley-487"\n[thermostat]\nmodel = "manual"\n'
        path.write_text(text + rest, encoding="utf-8")
        BenchFile.load(path)
    else:
        Recipe.load(path)


def test_every_command_shown_has_those_flags():
    commands = typer.main.get_command(app).commands
    pattern = rf"(?:sbd-lab|start\.py) ({'|'.join(commands)})\b([^`\n#]*)"
    shown = [match for text in PAGES.values() for match in re.findall(pattern, text)]
    assert {name for name, _ in shown} == set(commands)
    for name, rest in shown:
        known = {flag for each in commands[name].params for flag in each.opts + each.secondary_opts}
        assert {word for word in shlex.split(rest) if word.startswith("--")} <= {*known, "--help"}


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", PAGES[page]):
        path = (page.parent / target).resolve() if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", PAGES[path], re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


def test_the_public_names_exist():
    rows = re.findall(r"^\| `(sbd_lab\S*)` \| (.*?) \|", PAGES[ROOT / "docs/api.md"], re.M)
    assert rows
    for module, names in rows:
        assert set(re.findall(r"`(\w+)`", names)) <= set(import_module(module).__all__)


def test_every_method_is_described():
    assert [name for name in METHODS if f"`{name}`" not in PAGES[ROOT / "docs/methods.md"]] == []
