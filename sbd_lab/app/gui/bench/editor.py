"""A bench file as a form."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from sbd_lab.app.gui.bench.links import TABLES_OF
from sbd_lab.app.gui.names import model_names
from sbd_lab.app.gui.widgets.entries import NamedEntries
from sbd_lab.app.gui.widgets.fields import ChoiceField, Field, Suggested, Text
from sbd_lab.app.gui.widgets.form import Form, Tables
from sbd_lab.app.gui.widgets.key_fields import fields_for
from sbd_lab.app.gui.widgets.theme import button, column, group, label, row
from sbd_lab.app.gui.wording import TABLES, Place
from sbd_lab.catalog import KINDS
from sbd_lab.errors import InputError
from sbd_lab.files.settings.bench_file import BenchFile, Connection, RelayTable
from sbd_lab.files.settings.keys import Key, keys_of
from sbd_lab.instruments import METERS

_TABS = {TABLES[role].label: tables for role, tables in TABLES_OF.items()} | {"Limits": ("limits",)}
_SERIAL = {"baud_rate", "data_bits", "parity", "stop_bits", "flow_control"}
_TERMINATORS = {"write_terminator", "read_terminator"}
_RELAYS = ("channels", "open_all", "acknowledgement", "closed_reply", "open_reply", "startup_delay")
# Keys that only some models use, each with the start of those models' names.
_ONLY_FOR = dict.fromkeys(_RELAYS, "relay-board") | {
    "board": "oxford-mercury",
    "heater_voltage": "oxford",
    "temperature": "manual",
}


class BenchEditor(QWidget):
    """A field that the chosen model and link have no use for is hidden while it has its default.

    Signals:
        test_wanted: The name of a role.

    Attributes:
        answers: For each role, the label that tells how its link was found.
    """

    edited = Signal()
    test_wanted = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.forms = {"": Form(fields_for(BenchFile))}
        self.forms |= {name: _form(key) for name, key in keys_of(BenchFile).items() if key.table}
        self.answers = {role: label(wrap=True) for role in TABLES_OF}
        self.test_buttons = {
            role: button(
                "Test the link",
                partial(self.test_wanted.emit, role),
                "Ask who is at that address. Nothing is switched on.",
            )
            for role in TABLES_OF
        }
        self.everything = QCheckBox("Show every setting")
        self._boxes = {name: self._box(name) for name in self.forms}
        placed = {table for tables in _TABS.values() for table in tables}
        tabs = _TABS | {"Other": tuple(name for name in self.forms if name not in placed)}
        self.tabs = Tables(self.forms, {title: self._page(each) for title, each in tabs.items()})
        column(self.tabs, into=self)
        self._given: Mapping[str, Any] = {}
        for name, form in self.forms.items():
            form.edited.connect(partial(self._on_edit, name))
        self.everything.toggled.connect(self._hide_unused)
        self.set_tables({})

    def tables(self) -> dict[str, Any]:
        """What the fields say, as a file would."""
        tables = {name: form.values() for name, form in self.forms.items()}
        for part, model in self._meter_parts().items():
            if model is None:
                del tables[part]
            elif model:
                tables[part] = {"model": model} | tables[part]
        for optional in ("switch", "lcr"):
            if "model" not in tables[optional]:
                del tables[optional]
        own = tables.pop("")
        own |= {"format": self._given["format"]} if "format" in self._given else {}
        is_kept = {"meter", "thermostat", *(k for k, v in self._given.items() if v == {})}
        return own | {name: table for name, table in tables.items() if table or name in is_kept}

    def set_tables(self, tables: Mapping[str, Any]) -> None:
        """Fill every field from a file's values."""
        self._given = tables
        for name, form in self.forms.items():
            form.set_values(tables.get(name) if name else tables)
        self._hide_unused()

    def suggest(self, ports: Sequence[str], resources: Sequence[str]) -> None:
        """Offer these serial ports and VISA names wherever an address is asked for."""
        direct = [f"ASRL{port.removeprefix('COM')}::INSTR" for port in ports]
        offers = {
            "resource": list(dict.fromkeys([*resources, *direct])),
            "gateway": [f"PRLGX-ASRL::{port}::INTFC" for port in ports],
        }
        for form in self.forms.values():
            for key, values in offers.items():
                if isinstance(field := form.fields.get(key), Suggested):
                    field.suggest(values)

    def lead_to(self, place: Place) -> None:
        """Bring a field into view, with the keyboard in it."""
        field = self.forms[place.table].fields.get(place.key)
        if field is not None and field.widget.isHidden():
            self.everything.setChecked(True)
        self.tabs.lead_to(place)

    def _box(self, name: str) -> QWidget:
        if name in TABLES_OF or name == "":
            return self.forms[name]
        remark = label(TABLES[name].meaning.replace("`", ""), "quiet", wrap=True)
        remark.setMargin(4)
        remarks = [] if name in TABLES_OF["meter"] else [remark]
        return group(TABLES[name].label, *remarks, self.forms[name])

    def _page(self, tables: Sequence[str]) -> QWidget:
        parts: list[Any] = [self._boxes[table] for table in tables]
        if (role := tables[0]) in TABLES_OF:
            parts.insert(0, line := row(self.test_buttons[role], self.answers[role]))
            line.setContentsMargins(6, 4, 6, 0)
            line.setStretch(1, 1)
        return column(*parts, margin=4, is_packed=True)

    def _on_edit(self, name: str) -> None:
        for role, tables in TABLES_OF.items():
            if name in tables:
                self.answers[role].clear()
        self._hide_unused()
        self.edited.emit()

    def _meter_parts(self) -> dict[str, str | None]:
        """Each further table of a meter: its model, or None if this meter has no such table."""
        try:
            parts = METERS.require("model", str(self.forms["meter"].values().get("model"))).parts
        except InputError:
            parts = {}
        models = {p: parts[p].model if p in parts else None for p in ("amplifier", "voltmeter")}
        return models | {"pulse": "" if "voltmeter" in parts else None}

    def _hide_unused(self) -> None:
        for part, model in self._meter_parts().items():
            self._boxes[part].setVisible(model is not None)
        for name, form in self.forms.items():
            if "resource" in form.fields:
                unused = _unused(name, form)
                hidden = unused - _changed(name, form)
                form.hide_fields(() if self.everything.isChecked() else hidden)


def _unused(name: str, form: Form) -> set[str]:
    values = form.values()
    model = str(values.get("model", ""))
    if name in TABLES_OF and model in ("", "manual"):
        return set(form.fields) - ({"model", "temperature"} if model else {"model"})
    unused = {key for key, start in _ONLY_FOR.items() if not model.startswith(start)}
    if not str(values.get("resource", "")).upper().startswith(("ASRL", "COM")):
        unused |= _SERIAL | _TERMINATORS
    return unused if name in TABLES_OF else unused | {"model"}


def _changed(name: str, form: Form) -> set[str]:
    keys = keys_of(TABLES[name].table)
    usual = {each: (key.default, key.written(key.default)) for each, key in keys.items()}
    return {each for each, value in form.values().items() if value not in usual[each]}


def _form(key: Key) -> Form:
    assert key.table is not None
    fields: dict[str, Field] = fields_for(key.table)
    for kind in KINDS:
        if kind.name == key.name:
            blank = "none" if kind.name in ("switch", "lcr") else "choose…"
            fields["model"] = ChoiceField("Model", {None: blank} | model_names(kind))
    if issubclass(key.table, Connection) and "channels" in keys_of(key.table):
        relay = Form({"name": Text("Channel", "A name of your own."), **fields_for(RelayTable)})
        advice = keys_of(key.table)["channels"].meaning
        fields["channels"] = NamedEntries("channel", advice, relay, lambda e: e.get("name", ""))
        order = ["model", "resource", "channels"]
        fields = {name: fields[name] for name in (*order, *fields)}
    return Form(fields)
