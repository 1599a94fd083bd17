"""`sbd-lab init`."""

from pathlib import Path
from typing import Annotated

import typer

from sbd_lab.app.cli.display.console import as_argument, results
from sbd_lab.errors import InputError, cannot_write

_A_BENCH = {
    "meter": {"model": "keithley-487", "resource": "GPIB0::22::INSTR"},
    "thermostat": {"model": "lakeshore-336", "resource": "GPIB0::12::INSTR"},
}


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write them.")] = Path(),
) -> None:
    """Write a commented recipe.toml and bench.toml to start from.

    \b
    Example:
      sbd-lab init my-lab
    """
    paths = [folder / "recipe.toml", folder / "bench.toml"]
    if all(path.exists() for path in paths):
        raise InputError(f"{paths[0]} and {paths[1]} already exist. Name another folder.")
    for path in paths:
        if path.exists():
            results.print(f"Kept the existing {path}", soft_wrap=True)
            continue
        try:
            folder.mkdir(parents=True, exist_ok=True)
            path.write_text(template(path.name), encoding="utf-8")
        except OSError as error:
            raise cannot_write(path, error) from None
        results.print(f"Wrote {path}", soft_wrap=True)
    recipe, bench = map(as_argument, paths)
    where = ""
    if recipe is None or bench is None:
        recipe, bench, where = paths[0].name, paths[1].name, ", in their folder"
    results.print(
        f"Edit them, then{where}:\n  sbd-lab check --bench {bench}\n"
        f"  sbd-lab run {recipe} --bench {bench} --dry-run",
        soft_wrap=True,
    )


def template(name: str) -> str:
    """The text of recipe.toml or bench.toml, from what their models say of each key."""
    from sbd_lab.files.settings.bench_file import BenchFile
    from sbd_lab.files.settings.recipe import Recipe
    from sbd_lab.files.settings.template import commented

    return commented(Recipe, {}) if name == "recipe.toml" else commented(BenchFile, _A_BENCH)
