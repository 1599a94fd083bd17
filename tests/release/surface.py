"""What a version offers to programs. At a release, it prints what later ones are held to."""

import inspect
import json
import re
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import typer

from sbd_lab.app.cli import app

RECIPE = """[sample]
material = "n-Si"
doping = 1e16
[temperature]
points = [300, 280, 260, 240, 220]
ramp_rate = 5
"""


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for each in command.params for flag in each.opts if flag.startswith("-"))
        for name, command in commands.items()
    }


def parameters(function):
    """The names that it takes by position, in order, and those that it takes by keyword only."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return {
        "positional": [p.name for p in found if p.kind == p.POSITIONAL_OR_KEYWORD],
        "keyword": [p.name for p in found if p.kind == p.KEYWORD_ONLY],
        "required": [p.name for p in found if p.default is p.empty and p.kind != p.VAR_KEYWORD],
    }


def describe(thing):
    if not callable(thing):
        return {"keys": sorted(thing)} if hasattr(thing, "keys") else {}
    own = (c for c in getattr(thing, "__mro__", ()) if c.__module__.startswith("sbd_lab"))
    members = {name for c in own for name in vars(c) if not name.startswith(("_", "model_"))}
    return {"parameters": parameters(thing), "members": sorted(members)}


def names(manual):
    rows = re.findall(r"^\| `(sbd_lab\S*)` \| (.*?) \|", manual, re.M)
    return {
        f"{module}:{name}": describe(getattr(import_module(module), name))
        for module, listed in rows
        for name in re.findall(r"`(\w+)`", listed)
    }


def key_paths(data, prefix=""):
    """Those under `notes` and `versions` depend on the data and on the computer."""
    if isinstance(data, list):
        return {path for item in data for path in key_paths(item, prefix)}
    if not isinstance(data, dict) or prefix.endswith(("notes.", "versions.")):
        return set()
    return {
        path for key, v in data.items() for path in {prefix + key, *key_paths(v, f"{prefix}{key}.")}
    }


def outputs(call, folder):
    """The files and keys of a short run. `call` runs a command, and returns what it prints."""
    (recipe := folder / "recipe.toml").write_text(RECIPE)
    run = folder / "run"
    call("run", recipe, "--simulate", "--out", run)
    documents = {
        "fit": call("fit", run / "curves/300K.csv", "--json"),
        "analyze": call("analyze", run, "--json"),
        **{name: (run / name).read_text(encoding="utf-8") for name in ("run.json", "fits.json")},
    }
    tables = {
        name: next(row for row in (run / name).read_text("utf-8-sig").splitlines() if row[0] != "#")
        for name in ("fits.csv", "temperature.csv", "curves/300K.csv")
    }
    return {
        "files": sorted(path.relative_to(run).as_posix() for path in run.rglob("[!.]*")),
        **{name: sorted(key_paths(json.loads(text))) for name, text in documents.items()},
        **{name: heading.split(",") for name, heading in tables.items()},
    }


def main():
    def call(*arguments):
        command = [sys.executable, "-m", "sbd_lab", *arguments]
        return subprocess.run(command, capture_output=True, check=True).stdout

    pages = [path.read_text(encoding="utf-8") for path in sorted(Path("docs").glob("*.md"))]
    with tempfile.TemporaryDirectory() as folder:
        surface = {
            "flags": flags(),
            "names": names(Path("docs/api.md").read_text(encoding="utf-8")),
            "outputs": outputs(call, Path(folder)),
            **{
                kind: re.findall(rf"```{kind}\n(.*?)```", "".join(pages), re.S)
                for kind in ("python", "toml")
            },
        }
    print(json.dumps(surface, indent=1, ensure_ascii=False))


if __name__ == "__main__":
    main()
