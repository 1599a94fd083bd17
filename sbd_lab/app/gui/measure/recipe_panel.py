"""Entering, loading and saving a recipe, and seeing what it will take."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.dialogs import choose_file, choose_new_file
from sbd_lab.app.gui.widgets.entries import Entries, Entry
from sbd_lab.app.gui.widgets.fields import CheckField
from sbd_lab.app.gui.widgets.form import Form, Tables
from sbd_lab.app.gui.widgets.form_status import FormStatus
from sbd_lab.app.gui.widgets.key_fields import fields_for
from sbd_lab.app.gui.widgets.theme import button, column, row
from sbd_lab.app.gui.wording import TABLES, Place
from sbd_lab.app.measuring import Recipe
from sbd_lab.app.measuring.durations import format_duration
from sbd_lab.errors import InputError
from sbd_lab.files.settings.bias import Bias
from sbd_lab.files.settings.capacitance import Capacitance
from sbd_lab.files.settings.keys import keys_of
from sbd_lab.files.settings.recipe import ListedSample
from sbd_lab.procedures import ROOM_TEMPERATURE, Bench, plan_run

_WORTH_RECKONING = 2.0  # K; a minute of the usual ramp.
_WANTED = "wanted"  # The tick that stands for the presence of an optional table.


class RecipePanel(QWidget):
    """A tab for each table of a recipe. It is checked against the bench at every keystroke."""

    changed = Signal()
    saved = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.diodes = _diode_list()
        self.forms = {
            name: Form(fields_for(key.table) if key.is_table else {"": self.diodes})
            for name, key in keys_of(Recipe).items()
            if key.table and name != "capacitance"
        }
        wanted = CheckField("Measure C-V too", TABLES["capacitance"].meaning, False)
        self.forms["capacitance"] = Form({_WANTED: wanted, **fields_for(Capacitance)})
        titles = {name: TABLES[name].label for name in self.forms} | {"capacitance": "C-V"}
        self.tabs = Tables(self.forms, {titles[name]: form for name, form in self.forms.items()})
        self.tabs.setObjectName("recipe")
        self.status = FormStatus()
        self.background = Background(self)
        self._bench_for: Callable[[Recipe], Bench] | None = None
        self._start: float | None = None
        self._file_name = "recipe.toml"
        self._runnable = {False: False, True: False}
        for form in self.forms.values():
            form.edited.connect(self._judge)
        load = button("Load recipe…", lambda: choose_file(self, "Load a recipe", self._load))
        self._save_button = button(
            "Save recipe…",
            lambda: choose_new_file(self, "Save the recipe", self._file_name, self._save),
        )
        column(self.tabs, row(load, self._save_button), into=self)
        self.set_recipe(Recipe())

    def tables(self) -> dict[str, Any]:
        """What the fields say, whether it makes sense or not."""
        tables: dict[str, Any] = {table: form.values() for table, form in self.forms.items()}
        if not tables["capacitance"].pop(_WANTED, False):
            del tables["capacitance"]
        return tables | {"samples": self.diodes.value() or []}

    def set_tables(self, tables: Mapping[str, Any]) -> None:
        """Fill every field."""
        for table, form in self.forms.items():
            values = tables.get(table)
            if table == "capacitance" and values is not None:
                values = {_WANTED: True, **values}
            form.set_values({"": values} if table == "samples" else values)
        self._judge()

    def recipe(self, *, quick: bool = False) -> Recipe:
        """What the fields say; if `quick`, for one curve at the present temperature."""
        return Recipe.parse(self.tables() | ({"temperature": {"present": True}} if quick else {}))

    def set_recipe(self, recipe: Recipe) -> None:
        """Fill every field."""
        own = [each.model_dump(mode="json", exclude_defaults=True) for each in recipe.samples]
        self.set_tables(recipe.model_dump(mode="json") | {"samples": own})

    def set_bench(self, bench_for: Callable[[Recipe], Bench]) -> None:
        """From now on, check a recipe against the bench that this gives for it."""
        self._bench_for, self._start = bench_for, None
        self._judge()

    def set_start(self, kelvin: float) -> None:
        """Reckon the duration from this reading of the sensor."""
        if self._start is None or abs(kelvin - self._start) > _WORTH_RECKONING:
            self._start = kelvin
            self._judge()

    def can_run(self, *, quick: bool = False) -> bool:
        """Whether there is a bench, and it may run the recipe."""
        return self._runnable[quick]

    def lead_to(self, place: Place) -> None:
        """Bring a field into view, with the keyboard in it."""
        self.tabs.lead_to(place)
        if place.table == "samples" and place.number:
            self.diodes.listing.setCurrentRow(place.number - 1)
            form = self.diodes.inner.get(place.key, self.diodes.form)
            self.tabs.reveal(form.fields[place.key].widget if place.key in form.fields else form)

    def _judge(self) -> None:
        recipe = None
        try:
            recipe = self.recipe()
            self.status.approve(self._plan(recipe))
        except InputError as error:
            self.status.object_to(_with_keys(str(error), recipe))
        self._runnable = {quick: self._is_runnable(quick) for quick in (False, True)}
        self.tabs.mark(self.status.places)
        self._save_button.setEnabled(recipe is not None)
        self._grey_out_unused()
        self.changed.emit()

    def _is_runnable(self, quick: bool) -> bool:
        try:
            recipe = self.recipe(quick=quick)
            return self._bench_for is not None and bool(plan_run(recipe, self._bench_for(recipe)))
        except InputError:
            return False

    def _plan(self, recipe: Recipe) -> str:
        if self._bench_for is None:
            return "Choose a bench to see how long this will take."
        bench = self._bench_for(recipe)
        plan = plan_run(recipe, bench, self._start or ROOM_TEMPERATURE)
        curves = "One curve" if len(plan.jobs) == 1 else f"{len(plan.jobs)} curves"
        if len(recipe.samples) > 1:
            curves += f" of {len(recipe.samples)} diodes"
        if len(set(points := plan.set_points)) > 1:
            curves += f", {min(points):g} to {max(points):g} K"
        start = "room temperature" if self._start is None else f"{self._start:.0f} K"
        text = f"{curves}: about {format_duration(plan.duration)}"
        text += f" from {start}." if plan.ramp_time else "."
        contacts = [diode.sample.contact for diode in recipe.diodes]
        if not bench.settings.simulation and any(None in (c.area, c.richardson) for c in contacts):
            text += "\nFor a barrier height, give the area and material."
        return text

    def _grey_out_unused(self) -> None:
        fields = self.forms["temperature"].fields
        is_listed, is_present = bool(fields["points"].value()), fields["present"].value()
        for key in ("start", "stop", "step"):
            fields[key].widget.setEnabled(
                not (is_listed or is_present) or fields[key].widget.property("tone") == "error"
            )

    def _load(self, path: Path) -> None:
        self._file_name = path.name
        self.background.submit("load", partial(Recipe.load, path), self.set_recipe)

    def _save(self, path: Path) -> None:
        try:
            save = partial(self.recipe().save, path)
        except InputError as error:  # The recipe was edited while the chooser was open.
            self.background.failed.emit(str(error))
        else:
            self.background.submit(path, save, lambda _: self.saved.emit(f"Saved {path.name}."))


def _with_keys(problem: str, recipe: Recipe | None) -> str:
    """Turn a plan's `dot 1: channel:` into `samples.1.channel:`, which names a field."""
    if recipe is None:  # The form itself is wrong, and that message has its keys.
        return problem
    for number, (own, diode) in enumerate(zip(recipe.samples, recipe.diodes, strict=False), 1):
        for key in ("channel", *(f"bias.{name}" for name in own.bias)):
            problem = problem.replace(f"  {diode.label}: {key}:", f"  samples.{number}.{key}:")
    return problem.replace("  channel:", "  sample.channel:")


def _diode_list() -> Entries:
    def caption(diode: Entry) -> str:
        channel = diode.get("channel")
        return ", ".join(
            filter(None, (str(diode.get("name", "")), channel and f"channel {channel}"))
        )

    shared = fields_for(ListedSample, is_override=True)
    own = fields_for(ListedSample)
    fields = {key: own[key] for key in ("name", "channel", "path_resistance")}
    fields |= {key: field for key, field in shared.items() if key not in (*fields, "bias")}
    advice = "Leave this empty for one diode. A blank is taken from the Sample or Bias tab."
    bias = Form(fields_for(Bias, is_override=True))
    return Entries("diode", advice, Form(fields), caption, {"bias": bias})
