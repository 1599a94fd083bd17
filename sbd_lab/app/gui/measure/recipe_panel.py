"""Entering, loading and saving a recipe, and seeing what it will take."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QVBoxLayout, QWidget

from sbd_lab.app.durations import format_duration
from sbd_lab.app.gui.measure import recipe_fields
from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.dialogs import choose_file, choose_new_file
from sbd_lab.app.gui.widgets.fields import Text
from sbd_lab.app.gui.widgets.form import Form, scrolling
from sbd_lab.app.gui.widgets.theme import button, label, row, set_tone
from sbd_lab.app.measuring import Recipe
from sbd_lab.errors import InputError
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.procedures import Bench, plan_run

_TABLES = {
    "sample": recipe_fields.sample_fields,
    "temperature": recipe_fields.temperature_fields,
    "bias": recipe_fields.bias_fields,
    "fit": recipe_fields.fit_fields,
}
_MOST_PROBLEMS = 2


class RecipePanel(QWidget):
    """A tab for each table of a recipe. It is checked against the bench at every keystroke."""

    changed = Signal()
    saved = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._samples: list[dict[str, Any]] = []
        self.forms = {table: Form(fields()) for table, fields in _TABLES.items()}
        self.verdict = label(wrap=True)
        self.background = Background(self)
        self._bench: Bench | None = None
        self.tabs = QTabWidget()
        for table, form in self.forms.items():
            self.tabs.addTab(scrolling(form), table.capitalize())
            form.edited.connect(self._judge)
        load = button("Load recipe…", lambda: choose_file(self, "Load a recipe", self._load))
        self._save_button = button(
            "Save recipe…", lambda: choose_new_file(self, "Save the recipe", self._save)
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.tabs, stretch=1)
        layout.addLayout(row(load, self._save_button))

        # The first unit takes a second to look up, which must not fall on a keystroke.
        self.background.submit("units", partial(parse_quantity, "1 mA", "A"), lambda _: None)
        self.set_recipe(Recipe())
        for form in self.forms.values():
            for field in form.fields.values():
                if isinstance(field, Text) and field.line.text():
                    field.line.setPlaceholderText(field.line.text())  # A blank is the default.

    def recipe(self, *, quick: bool = False) -> Recipe:
        """What the fields say; if `quick`, for one curve at the present temperature."""
        tables: dict[str, Any] = {table: form.values() for table, form in self.forms.items()}
        tables["samples"] = self._samples
        return Recipe.parse(tables | ({"temperature": {"present": True}} if quick else {}))

    def set_recipe(self, recipe: Recipe) -> None:
        """Fill every field."""
        tables = recipe.model_dump(mode="json")
        self._samples = tables["samples"]
        for table, form in self.forms.items():
            form.set_values(tables[table])
        self._judge()

    def set_bench(self, bench: Bench | None) -> None:
        """Check the recipe against this bench from now on."""
        self._bench = bench
        self._judge()

    def can_run(self, *, quick: bool = False) -> bool:
        """Whether there is a bench, and it may run the recipe."""
        try:
            return self._bench is not None and bool(plan_run(self.recipe(quick=quick), self._bench))
        except InputError:
            return False

    def _judge(self) -> None:
        recipe, problem = None, ""
        try:
            recipe = self.recipe()
            self._show_plan(recipe)
        except InputError as error:
            problem = str(error)
        for table, form in self.forms.items():
            problem = form.mark(problem, table, table.capitalize())
        if problem:
            lines = [line.strip() for line in problem.splitlines()]
            self.verdict.setText("\n".join(lines[1 : 1 + _MOST_PROBLEMS] or lines))
        set_tone(self.verdict, "error" if problem else "")
        self._save_button.setEnabled(recipe is not None)
        self._grey_out_unused()
        self.changed.emit()

    def _show_plan(self, recipe: Recipe) -> None:
        if self._bench is None:
            self.verdict.setText("Choose a bench to see how long this will take.")
            return
        plan = plan_run(recipe, self._bench)
        curves = "One curve"
        if len(points := plan.set_points) > 1:
            curves = f"{len(points)} curves, {min(points):g} to {max(points):g} K"
        text = f"{curves}: about {format_duration(plan.duration)}."
        contact = recipe.sample.contact
        if None in (contact.area, contact.richardson) and self._bench.settings.simulation is None:
            text += "\nFor a barrier height, give the area and material."
        self.verdict.setText(text)

    def _grey_out_unused(self) -> None:
        fields = self.forms["temperature"].fields
        is_listed, is_present = bool(fields["points"].value()), fields["present"].value()
        for key in ("start", "stop", "step"):
            fields[key].widget.setEnabled(
                not (is_listed or is_present) or fields[key].widget.property("tone") == "error"
            )

    def _load(self, path: Path) -> None:
        self.background.submit("load", partial(Recipe.load, path), self.set_recipe)

    def _save(self, path: Path) -> None:
        try:
            save = partial(self.recipe().save, path)
        except InputError as error:  # It was edited while the chooser was open.
            self.background.failed.emit(str(error))
        else:
            self.background.submit(path, save, lambda _: self.saved.emit(f"Saved {path.name}."))
