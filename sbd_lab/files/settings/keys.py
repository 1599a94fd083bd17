"""What the models of a recipe and a bench file say of each key, for forms and templates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BeforeValidator, Field
from pydantic.fields import FieldInfo

from sbd_lab.files.quantities import KELVIN_STEP
from sbd_lab.files.settings.table import SettingsTable

_WRITTEN = {
    KELVIN_STEP: "K",
    "cm2": "cm²",
    "cm-3": "cm⁻³",
    "A/cm2/K2": "A/cm²/K²",
}
# Where a unit has handier multiples: each with its size, the largest first.
_MULTIPLES = {
    "A": {"A": 1.0, "mA": 1e-3, "µA": 1e-6, "nA": 1e-9, "pA": 1e-12, "fA": 1e-15},
    "V": {"V": 1.0, "mV": 1e-3},
    "Hz": {"MHz": 1e6, "kHz": 1e3, "Hz": 1.0},
    "F": {"nF": 1e-9, "pF": 1e-12},
    "W": {"W": 1.0, "mW": 1e-3},
    "s": {"h": 3600.0, "min": 60.0, "s": 1.0},
    "cm": {"mm": 0.1, "µm": 1e-4},
    "cm²": {"cm²": 1.0, "mm²": 1e-2},
}


def about(default: Any, label: str, meaning: str = "", example: object = None) -> Any:
    """A key's default (`...` for none) and description. `example` is as a file would give it."""
    examples = None if example is None else [example]
    return Field(default, title=label, description=meaning, examples=examples)


@dataclass(frozen=True)
class Key:
    """One key of a table.

    Attributes:
        default: None if it has none.
        unit: That of a bare number; empty if it takes no unit.
        choices: The values that its type lists.
        kinds: The types that it is made of, the outermost first.
    """

    name: str
    label: str
    meaning: str
    default: Any
    example: Any
    unit: str
    choices: tuple[Any, ...]
    kinds: tuple[type, ...]

    @property
    def table(self) -> type[SettingsTable] | None:
        """The model of the table, or of each of the tables, that it holds."""
        return next((kind for kind in self.kinds if issubclass(kind, SettingsTable)), None)

    @property
    def is_table(self) -> bool:
        """Whether it is exactly one table."""
        return self.kinds[:1] == (self.table,)

    def written(self, value: Any) -> Any:
        """A value as a person would write it in a file."""
        if isinstance(value, float) and self.unit:
            return format_quantity(value, self.unit)
        return [self.written(each) for each in value] if isinstance(value, tuple) else value


@cache
def keys_of(model: type[SettingsTable]) -> dict[str, Key]:
    """Every key of a table but `format`. One without a label goes by its name."""
    fields = model.model_fields.items()
    return {name: _key(name, field) for name, field in fields if name != "format"}


def format_quantity(value: float, unit: str) -> str:
    """The value in the handiest multiple of its unit: `100 pA`, `30 min`."""
    multiples = _MULTIPLES.get(unit, {unit: 1.0})
    handy = [
        name
        for name, size in multiples.items()
        if abs(value) >= size and (unit != "s" or value % size == 0)
    ]
    name = unit if value == 0 else handy[0] if handy else list(multiples)[-1]
    return f"{value / multiples.get(name, 1.0):.12g} {name}"


def _key(name: str, field: FieldInfo) -> Key:
    parts = [*_parts(field.annotation), *field.metadata]
    checks = [part.func for part in parts if isinstance(part, BeforeValidator)]
    unit = next(filter(None, (getattr(each, "keywords", {}).get("unit") for each in checks)), "")
    kinds = [get_origin(part) or part for part in parts]
    return Key(
        name,
        field.title or name.replace("_", " ").capitalize(),
        field.description or "",
        None if field.is_required() else field.get_default(call_default_factory=True),
        field.examples[0] if field.examples else None,
        _WRITTEN.get(unit, unit),
        tuple(each for part in parts if get_origin(part) is Literal for each in get_args(part)),
        tuple(kind for kind in kinds if _is_a_value(kind)),
    )


def _is_a_value(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(
        kind, (SettingsTable, tuple, list, dict, str, int, float)
    )


def _parts(annotation: Any) -> Iterator[Any]:
    """The annotation and everything inside it, the outermost first."""
    if get_origin(annotation) is not Annotated:
        yield annotation
    if get_origin(annotation) is not Literal:
        for inner in get_args(annotation):
            yield from _parts(inner)
