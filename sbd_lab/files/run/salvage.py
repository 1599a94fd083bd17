"""Reading run.json, or as much of it as is left."""

import json
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from pydantic import ValidationError
from pydantic_core import from_json

from sbd_lab.errors import InputError
from sbd_lab.files.run.journal import replay
from sbd_lab.files.run.layout import MANIFEST, SPARE_MANIFEST, is_run, no_run
from sbd_lab.files.run.manifest import RUN_FORMAT, Manifest
from sbd_lab.files.settings.table import check_format


class FoundManifest(NamedTuple):
    """A manifest, a sentence on its damage if any, and whether its recipe is whole."""

    manifest: Manifest
    damage: str | None = None
    has_recipe: bool = True


def read_manifest(folder: Path) -> FoundManifest:
    """If run.json is lost or cut short, its spare copy serves; failing that, what is left."""
    if not is_run(folder):
        raise no_run(folder)
    path = folder / MANIFEST
    try:
        content, state = path.read_bytes(), "damaged"
    except FileNotFoundError:
        content, state = b"", "missing"
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        data = json.loads(content)
    except (ValueError, RecursionError):
        with suppress(OSError, ValueError, RecursionError):
            spare = _validated(json.loads((folder / SPARE_MANIFEST).read_bytes()), path)
            return FoundManifest(spare, f"{MANIFEST} is {state}, so its spare copy was used.")
        return _salvaged(content, path)
    return FoundManifest(_validated(data, path))


def _validated(data: Any, path: Path) -> Manifest:
    if isinstance(data, dict):
        check_format(data, RUN_FORMAT, str(path))
    try:
        manifest = Manifest.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{path} is damaged at '{key}': {first['msg']}.") from None
    if manifest.status == "running":
        replay(path.parent, manifest)
    for entry in manifest.entries:
        # A Windows path knows both separators and drive letters, so it sees every way out.
        file = PureWindowsPath(entry.file)
        if file.anchor or ".." in file.parts:
            raise InputError(f"{path} names a curve outside its folder: {entry.file}.")
    return manifest


def _salvaged(content: bytes, path: Path) -> FoundManifest:
    """What a cut run.json still holds. Each level's last key may be cut, and is dropped."""
    data: Any = {}
    with suppress(ValueError):
        data = from_json(content.rstrip(b"\0"), allow_partial=True)
    data = data if isinstance(data, dict) else {}
    whole = dict(list(data.items())[:-1])
    has_recipe = "recipe" in whole
    if not has_recipe:
        tables = data.get("recipe")
        whole["recipe"] = dict(list(tables.items())[:-1]) if isinstance(tables, dict) else {}
    if "curves" not in whole and isinstance(data.get("curves"), list):
        whole["curves"] = data["curves"][:-1]
    blank = {"status": "failed", "simulated": False, "started": "", "versions": {}, "bench": {}}
    manifest = _validated(blank | {"instruments": {}} | whole, path)
    damage = f"{MANIFEST} is damaged, so the curves that it lacks were taken from their own files."
    if not has_recipe:
        damage += " Its recipe is lost, in part or in whole."
    return FoundManifest(manifest, damage, has_recipe)
