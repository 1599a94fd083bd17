"""What recipes and bench files share: TOML, typed units, and errors that name the key."""

import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from sbd_lab.errors import InputError
from sbd_lab.files.quantities import KELVIN_STEP, parse_quantity
from sbd_lab.files.reading.tables.decoding import decode_text
from sbd_lab.notes import Note

_MAX_BYTES = 1_000_000
_TELLTALE_TABLES = {
    "recipe": {"sample", "samples", "temperature", "bias"},
    "bench file": {"meter", "thermostat"},
}


def unit(name: str) -> BeforeValidator:
    """Marks a field that takes a bare number in this unit, or a text with any unit of its kind."""
    return BeforeValidator(partial(parse_quantity, unit=name))


Kelvin = Annotated[float, unit("K"), Field(gt=0)]
KelvinStep = Annotated[float, unit(KELVIN_STEP), Field(gt=0)]
Seconds = Annotated[float, unit("s"), Field(ge=0)]
Volts = Annotated[float, unit("V"), Field(gt=0)]
Amperes = Annotated[float, unit("A"), Field(gt=0)]
KelvinPerMinute = Annotated[float, unit("K/min"), Field(gt=0)]


def check_format(data: Mapping[str, Any], newest: int, source: str) -> None:
    """Refuse a newer format by name, before its unknown keys cause a page of complaints."""
    version = data.get("format", newest)
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{source} has format {version}, and this sbd-lab reads up to format {newest}. "
            "Upgrade sbd-lab to open it."
        )


class SettingsTable(BaseModel):
    """A TOML table that takes no unknown key."""

    model_config = ConfigDict(extra="forbid", frozen=True)
    what: ClassVar[str] = ""  # The kind of file that this is the whole of.
    introduction: ClassVar[str] = ""  # The comment at the top of a new file.
    newest_format: ClassVar[int] = 1  # Each kind of file counts its formats for itself.

    @classmethod
    def parse(cls, data: Mapping[str, Any], source: str = "The input") -> Self:
        """Validate nested dictionaries. Every mistake is listed in one `InputError`."""
        check_format(data, cls.newest_format, source)
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            problems = (_problem(cls, detail) for detail in error.errors())
            message = Note.listing(f"{source} cannot be used:", problems, "bad-settings")
            raise InputError(message) from None

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Read and validate a TOML file."""
        data = read_toml(Path(path))
        if not data:
            raise InputError(f"{path} has no settings in it. `sbd-lab init` writes a {cls.what}.")
        kinds = [kind for kind, tables in _TELLTALE_TABLES.items() if tables & data.keys()]
        if len(kinds) == 1 and kinds != [cls.what]:
            raise InputError(
                f"{path} is a {kinds[0]}, where a {cls.what} is wanted. Are they swapped?"
            )
        return cls.parse(data, str(path))


def read_settings_text(path: Path) -> str:
    """A settings file's text, in whatever encoding and line endings an editor left it."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} is too large to be a recipe or a bench file.")
    text = decode_text(data).replace("\r\n", "\n").replace("\r", "\n")
    # Text pasted from a page brings no-break spaces, which nobody can see and TOML refuses.
    return text.replace("\u00a0", " ").replace("\u202f", " ")


def read_toml(path: Path) -> dict[str, Any]:
    """A settings file's values as they are written."""
    try:
        return tomllib.loads(read_settings_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text, and a value with a unit, need straight "
            'quotes ("2 mA"); the decimal mark is a point.'
        ) from None


def _problem(root: type[BaseModel], detail: ErrorDetails) -> Note:
    """One mistake, with the key that it is at and any others that a table's own check names."""
    # People count the items of a list from one.
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in detail["loc"])
    cause = detail.get("ctx", {}).get("error")
    named = [f"{key}.{name}" for name in cause.keys] if isinstance(cause, InputError) else []
    return Note(_describe(root, key, detail), detail["type"], filter(None, (key, *named)))


def _describe(root: type[BaseModel], key: str, detail: ErrorDetails) -> str:
    if detail["type"] == "extra_forbidden":
        path = ".".join(part for part in detail["loc"] if isinstance(part, str))
        return f"{key}: unknown key. {_suggest(root, path)}"
    if detail["type"] == "missing":
        return f"{key}: this is required."
    if detail["type"] == "value_error":
        message = detail["msg"].removeprefix("Value error, ")
        return f"{key}: {message}" if key else message
    if detail["type"] == "model_type":
        return f"{key}: this must be a table, written [{key}]."
    return f"{key}: {detail['msg'].replace('Input should', 'must')}, not {detail['input']!r}."


def _suggest(root: type[BaseModel], key: str) -> str:
    table, _, name = key.rpartition(".")
    known = [path.rpartition(".") for path in _keys(root)]
    siblings = [leaf for parent, _, leaf in known if parent == table]
    homes = [f"[{parent}]" for parent, _, leaf in known if leaf == name and parent]
    if homes:
        return f"It belongs under {' or '.join(homes)}."
    if near := get_close_matches(name.lower(), siblings, n=1):
        return f"Did you mean '{near[0]}'?"
    return f"The keys here are: {', '.join(siblings)}."


def _keys(model: type[BaseModel], prefix: str = "") -> list[str]:
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + name)
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                keys += _keys(kind, f"{prefix}{name}.")
    return keys
