"""The field for each key of a recipe or a bench file, made from what its model says of it."""

from collections.abc import Callable
from functools import partial

from sbd_lab.app.gui.names import method_name
from sbd_lab.app.gui.widgets import fields
from sbd_lab.app.gui.widgets.address import Address
from sbd_lab.app.gui.widgets.fields import ChoiceField, Field
from sbd_lab.diode import MATERIALS
from sbd_lab.extraction import METHODS
from sbd_lab.files.settings.keys import Key, keys_of
from sbd_lab.files.settings.table import SettingsTable

_SHARED = "as shared"


def fields_for(model: type[SettingsTable], *, is_override: bool = False) -> dict[str, Field]:
    """A field for each key that holds no table. In an override, a blank is the shared value."""
    keys = sorted(keys_of(model).items(), key=lambda item: item[0] == "notes")  # The tall one last.
    return {name: _field(key, is_override) for name, key in keys if key.table is None}


def _field(key: Key, is_override: bool) -> Field:
    label, hint = key.label, key.meaning
    usual = "" if key.default in (None, (), {}) else _shown(key, key.default)
    if is_override:
        usual = _SHARED
    if key.name == "material":
        return ChoiceField(label, {None: usual or "not given"} | {m: m for m in MATERIALS}, hint)
    if key.name == "methods":
        return fields.Ticks(label, {m: method_name(m) for m in METHODS if m != "auto"}, hint)
    if key.name in ("notes", "command"):
        return (fields.Notes if key.name == "notes" else fields.Lines)(label, hint)
    if key.kinds == (bool,):
        three_ways = {None: usual, True: "yes", False: "no"}
        return (
            ChoiceField(label, three_ways, hint)
            if is_override
            else fields.CheckField(label, hint, key.default is True)
        )
    if key.choices and not key.kinds:
        offered = {each: _shown(key, each) for each in key.choices}
        is_optional = is_override or key.default is None
        first = {None: usual or "usual"} if is_optional else {key.default: usual}
        return ChoiceField(label, first | offered, hint)
    example = "" if key.example is None else f"such as {_shown(key, key.example)}"
    return _line(key)(hint=hint, blank=usual or example)


def _line(key: Key) -> Callable[..., Field]:
    outermost = key.kinds[0] if key.kinds else dict
    if outermost in (tuple, list):
        return partial(fields.Listing, key.label, key.unit)
    if key.unit == "cm":
        return partial(fields.Length, key.label)
    if key.unit:
        return partial(fields.QuantityField, key.label, key.unit)
    if key.name in ("resource", "gateway"):
        return partial(Address, key.label, key.name == "gateway")
    if outermost is str or key.choices:
        return partial(fields.Text, key.label)
    return partial(fields.Number if outermost in (int, float) else fields.Inline, key.label)


def _shown(key: Key, value: object) -> str:
    if isinstance(value, list | tuple):
        is_bare = all(type(each) is int for each in value)
        return ", ".join(str(each) if is_bare else _shown(key, each) for each in value)
    return f"{value} {key.unit}".strip() if type(value) is int else str(key.written(value))
