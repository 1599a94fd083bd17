"""The page on which a bench is set up, tried and saved."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QWidget

from sbd_lab.app.gui.bench import links
from sbd_lab.app.gui.bench.editor import BenchEditor
from sbd_lab.app.gui.bench.panel import BenchPanel
from sbd_lab.app.gui.bench.resistor_check import ResistorCheck
from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.dialogs import choose_file, choose_new_file, confirm
from sbd_lab.app.gui.widgets.form import scrolling
from sbd_lab.app.gui.widgets.form_status import FormStatus
from sbd_lab.app.gui.widgets.theme import button, column, label, row, set_tone
from sbd_lab.app.gui.wording import problems_in, reword
from sbd_lab.errors import InputError, cannot_write
from sbd_lab.files.atomic import write_atomically
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.files.settings.keys import keys_of
from sbd_lab.files.settings.table import read_settings_text, read_toml
from sbd_lab.files.settings.template import commented, edited

_EDITOR_WIDTH = 540  # pixels


class BenchPage(QWidget):
    """Shows the file of the bench in use. Saving it makes it the bench in use.

    Signals:
        told: A message of good news.

    Attributes:
        news_area: Where the window puts its banner.
    """

    told = Signal(str)

    def __init__(self, panel: BenchPanel) -> None:
        super().__init__()
        self.editor, self.resistor, self.status = BenchEditor(), ResistorCheck(), FormStatus()
        self.background, self.news_area = Background(self), column()
        self.path: Path | None = None
        self._panel = panel
        self._as_read: dict[str, Any] = {}
        self._saved = self.editor.tables()
        self._resources: list[str] = []
        self._name = label(tone="heading", wrap=True)
        self._list = button(
            "List VISA resources",
            self._list_resources,
            "Have the VISA library search its buses and the network, and offer what it finds.",
        )
        self._save = button("Save and use", self._save_in_place, tone="primary")
        self._save_as = button("Save as…", self._ask_where)
        new = button("New", partial(self._unless_edited, partial(self._show_file, None, {})))
        choose = partial(choose_file, self, "Open a bench file", self.open)
        files = row(self._name, new, button("Open…", partial(self._unless_edited, choose)))
        files.setStretch(0, 1)
        options, saving = row(self.editor.everything, self._list), row(self._save_as, self._save)
        left = column(files, self.editor, options, self.status, saving)
        left.setFixedWidth(_EDITOR_WIDTH)
        layout = QHBoxLayout(self)
        layout.addWidget(left)
        layout.addWidget(column(scrolling(self.resistor), self.news_area))

        self.editor.edited.connect(self.refresh)
        self.editor.edited.connect(self.resistor.forget)
        self.editor.test_wanted.connect(self._test)
        self.resistor.check_wanted.connect(panel.check_with_resistor)
        self.resistor.keep_wanted.connect(self._keep)
        panel.resistor_checked.connect(self.resistor.show_result)
        panel.file_chosen.connect(self._follow)
        panel.lock_changed.connect(self.refresh)
        self.refresh()

    @property
    def is_edited(self) -> bool:
        """Whether the form holds changes that are not saved."""
        return self.editor.tables() != self._saved

    def open(self, path: Path) -> None:
        """Show a bench file, with whatever mistakes it has, so that they can be mended here."""
        self.background.submit("open", partial(_read, path), partial(self._show_file, path))

    def refresh(self) -> None:
        """Judge the form, and enable what can be done now."""
        tables, is_free = self.editor.tables(), not self._panel.is_locked
        is_sound = self._judge(tables)
        name = "A new bench" if self.path is None else self.path.name
        self._name.setText(f"{name} (not saved)" if self.is_edited else name)
        for each in (self._save, self._save_as):
            each.setEnabled(is_sound and is_free)
        for each in (self._list, *self.editor.test_buttons.values()):
            each.setEnabled(is_free)
        source, obstacle = self._panel.source, "" if is_free else "The bench is busy."
        if self.is_edited or self.path is None or source is None or source.path != self.path:
            obstacle = "First fill in the bench, and press Save and use."
        has_switch = tables.get("switch", {}).get("model", "manual") != "manual"
        self.resistor.show_bench(str(tables["meter"].get("model", "")), has_switch, obstacle)

    def showEvent(self, event: QShowEvent) -> None:  # noqa: N802
        super().showEvent(event)
        self._offer_addresses()  # An adapter may have been plugged in since.

    def _follow(self, path: Path) -> None:
        if not self.is_edited:
            self.open(path)

    def _judge(self, tables: Mapping[str, Any]) -> bool:
        try:
            if not (tables["meter"] and tables["thermostat"]):
                self.status.approve("Choose a meter and a thermostat, then look over the limits.")
                return False
            roles = links.wire(tables)[0].values()
            self.status.approve(f"{', '.join(role.title for role in roles if role)}.")
            # A misspelt limit must not give way to the default in silence.
            if lost := ", ".join(_left_out(self._as_read, self._saved)):
                self.status.object_to(f"Not understood, and only a comment once saved: {lost}.")
        except InputError as error:
            self.status.object_to(str(error))
            return False
        finally:
            self.editor.tabs.mark(self.status.places)
        return True

    def _show_file(self, path: Path | None, tables: dict[str, Any]) -> None:
        if (path := path and path.absolute()) != self.path:
            self.resistor.forget()
            for answer in self.editor.answers.values():
                answer.clear()
        self.path, self._as_read = path, tables
        self.editor.set_tables(tables)
        self._saved = self.editor.tables()
        self.refresh()

    def _unless_edited(self, act: partial[None]) -> None:
        if self.is_edited:
            confirm(self, "The changes to this bench are not saved.", "Drop them", "Go back", act)
        else:
            act()

    def _offer_addresses(self) -> None:
        self.background.submit(
            "ports", links.serial_ports, lambda ports: self.editor.suggest(ports, self._resources)
        )

    def _list_resources(self) -> None:
        def show(resources: list[str]) -> None:
            self._resources = resources
            self._offer_addresses()
            found = ", ".join(resources) or "nothing"
            advice = " Pick one under Address." if resources else ""
            self.told.emit(f"VISA lists {found}.{advice}")

        library = self.editor.tables().get(
            "visa_library", keys_of(BenchFile)["visa_library"].default
        )
        self._panel.background.submit("list", partial(links.visa_resources, library), show)

    def _test(self, role: str) -> None:
        answer, tables = self.editor.answers[role], self.editor.tables()

        def show(result: tuple[bool, str]) -> None:
            if answer.text():  # The label is empty if an edit has made the result stale.
                answer.setText(reword(problems_in(result[1]))[0])
                set_tone(answer, "good" if result[0] else "error")

        answer.setText("Asking… A silent instrument takes half a minute to give up on.")
        set_tone(answer, "quiet")
        self._panel.background.submit(role, partial(links.try_link, tables, role), show)

    def _keep(self, keys: dict[str, str]) -> None:
        form = self.editor.forms["meter"]
        form.set_values(form.values() | keys)
        self._save_in_place()

    def _save_in_place(self) -> None:
        if self.path is None:
            self._ask_where()
        else:
            self._write(self.path)

    def _ask_where(self) -> None:
        choose_new_file(
            self, "Save the bench", self.path.name if self.path else "bench.toml", self._write
        )

    def _write(self, path: Path) -> None:
        def use(tables: dict[str, Any]) -> None:
            self._show_file(path, tables)
            self.told.emit(f"Saved {path}.")
            if not self._panel.is_locked:  # A run may have begun while the chooser was open.
                self._panel.use(BenchSource.from_file(path))

        save = partial(_save, path, self.path, self._as_read, self.editor.tables())
        self.background.submit("save", save, use)


def _read(path: Path) -> dict[str, Any]:
    tables = read_toml(path)
    if tables and not tables.keys() & keys_of(BenchFile).keys():
        raise InputError(f"{path} is not a bench file.")
    return tables


def _left_out(read: Mapping[str, Any], shown: Mapping[str, Any]) -> Iterator[str]:
    """Whatever a file says that the form has no place for."""
    for key, value in read.items():
        if key not in shown:
            yield key
        elif isinstance(value, Mapping) and isinstance(shown[key], Mapping):
            yield from (f"{key}.{inner}" for inner in _left_out(value, shown[key]))


def _save(
    path: Path, origin: Path | None, before: Mapping[str, Any], after: Mapping[str, Any]
) -> dict[str, Any]:
    """Write the bench, with the comments of the file that it came from. Returns what it says."""
    if origin is not None and origin.is_file():
        after = _with_changes(read_toml(origin), before, after)
        text = edited(read_settings_text(origin), after)
    else:
        text = commented(BenchFile, after)
    links.wire(after)
    try:
        write_atomically(path, text)
    except OSError as error:
        raise cannot_write(path, error) from None
    return read_toml(path)


def _with_changes(
    present: Mapping[str, Any], before: Mapping[str, Any], after: Mapping[str, Any]
) -> dict[str, Any]:
    """The form's edits, laid over the `present` file, which another program may have changed."""
    merged = {key: value for key, value in present.items() if key in after or key not in before}
    for key, value in after.items():
        if all(isinstance(each.get(key), Mapping) for each in (present, before, after)):
            merged[key] = _with_changes(present[key], before[key], value)
        elif value != before.get(key):
            merged[key] = value
    return merged
