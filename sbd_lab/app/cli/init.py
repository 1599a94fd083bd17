"""`sbd-lab init`."""

from importlib.resources import files
from pathlib import Path
from textwrap import wrap
from typing import Annotated

import typer

from sbd_lab.app.cli.console import results
from sbd_lab.catalog import KINDS
from sbd_lab.errors import InputError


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
            path.write_text(_template(path.name), encoding="utf-8")
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None
        results.print(f"Wrote {path}", soft_wrap=True)
    results.print(
        f"Edit them, then:\n  sbd-lab check --bench {paths[1]}\n"
        f"  sbd-lab run {paths[0]} --bench {paths[1]} --dry-run",
        soft_wrap=True,
    )


def _template(name: str) -> str:
    """A template, with the models listed where it says <meters> or the like."""
    text = (files(__package__) / "templates" / name).read_text(encoding="utf-8")
    for kind in KINDS:
        lines = wrap(f"Models: {', '.join(kind.names())}", 96, break_on_hyphens=False)
        text = text.replace(f"<{kind.folder}>", "\n# ".join(lines))
    return text
