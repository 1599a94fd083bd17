"""A second look at earlier runs or at anyone's files. Nothing that is opened is changed."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from sbd_lab.app.gui.measure.run import redo_name
from sbd_lab.app.gui.measure.status_strip import describe
from sbd_lab.app.gui.review.documents import Document, Specimen, read_document, report_of
from sbd_lab.app.gui.review.panel import ReviewPanel
from sbd_lab.app.gui.review.views import ReviewViews
from sbd_lab.app.gui.widgets.background import Background
from sbd_lab.app.gui.widgets.dialogs import choose_files, choose_folder
from sbd_lab.app.gui.widgets.form import Form
from sbd_lab.app.gui.widgets.theme import PANEL_WIDTH
from sbd_lab.diode import Fit
from sbd_lab.files import StoredRun
from sbd_lab.files.run.state import RunState
from sbd_lab.files.settings.recipe import DISPLACES

_TYPING_PAUSE_MS = 300
_FOLLOW_MS = 1000


class ReviewPage(QWidget):
    """Refits as the method, a contact or a fit window changes, and follows a run that is live.

    Signals:
        opened: The `Document`, and whether the operator asked for it.
        report_wanted: A slow function that returns the path of a report.
        redo_wanted: A run's recipe and folder, and the names of curves to measure again.
        more_wanted: The recipe and folder of a run that is to get further temperatures.
        settings_wanted: A run's recipe.

    Attributes:
        is_ours: Whether a live run's folder is this window's, so that its plan can be changed.
    """

    opened = Signal(object, bool)
    report_wanted = Signal(object)
    redo_wanted = Signal(object, object, object)
    more_wanted = Signal(object, object)
    settings_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.document = Document("")
        self.background, self.reader = Background(self), Background(self)
        self.panel, self.views = ReviewPanel(), ReviewViews()
        self.is_ours: Callable[[Path], bool] = lambda _: False
        self._paths: Sequence[Path] = ()
        self._shared: dict[str, Any] = {}
        self._own_as_shown: dict[str, Any] = {}
        self._follow = QTimer(self, interval=_FOLLOW_MS)
        self.panel.setFixedWidth(PANEL_WIDTH)
        layout = QHBoxLayout(self)
        layout.addWidget(self.panel)
        layout.addWidget(self.views)
        self._connect()
        self._enable_buttons()

    def open(self, paths: Sequence[Path]) -> None:
        """Open run folders, or files of curves."""
        self._paths = paths
        self.panel.reading.set_values({})
        self._read(self._show_new)

    def catch_up(self, folder: Path) -> None:
        """Show what has been measured since, if this run is open."""
        if self._holds(folder):
            self._read(partial(self._show_more, is_asked_for=False))

    def _holds(self, folder: Path) -> bool:
        return folder.resolve() in [run.folder.resolve() for run in self.document.runs]

    def _connect(self) -> None:
        panel, views = self.panel, self.views
        for button, title, act in (
            (panel.open_run, "Open a run folder", lambda path: self.open([path])),
            (panel.overlay, "Lay a run over these curves", self._add_run),
            (panel.save_report, "Save a report in", self._save_report),
        ):
            button.clicked.connect(lambda _=False, t=title, a=act: choose_folder(self, t, a))
        panel.open_files.clicked.connect(lambda: choose_files(self, "Open curves", self.open))
        for button in (panel.open_report, panel.redo, panel.more, panel.reuse):
            button.clicked.connect(lambda _=False, b=button: self._act_on_run(b))
        panel.automatic.clicked.connect(lambda: self._set_window(views.chosen, None))
        self._after_typing(panel.fitting, self._refit_all)
        self._after_typing(panel.reading, lambda: self._read(self._show_more))
        for key, field in panel.selected.fields.items():
            field.widget.editingFinished.connect(partial(self._set_own, key))  # type: ignore[attr-defined]
        views.plot.dragged.connect(lambda *biases: self._set_window(views.chosen[:1], biases))
        views.table.chosen_changed.connect(self._show_chosen)
        views.table.ticked.connect(self._tick)
        self.background.busy_changed.connect(self._on_fits)
        self._follow.timeout.connect(self._look_again)

    def _after_typing(self, form: Form, act: Callable[[], None]) -> None:
        pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        pause.timeout.connect(act)
        form.edited.connect(pause.start)

    def _read(self, show: Callable[[Document], None]) -> None:
        self.reader.discard()
        read = partial(read_document, self._paths, self.panel.reading.values())
        self.reader.submit("read", read, show)

    def _add_run(self, folder: Path) -> None:
        if not self._holds(folder):
            self._paths = [*self._paths, folder]
            self._read(self._show_more)

    def _show_new(self, document: Document) -> None:
        # One sample's contact and temperature must not pass to another.
        is_more_files = not (document.runs or self.document.runs)
        kept = self.panel.fitting.values() if is_more_files else {}
        self.panel.fitting.set_values(
            kept | {"method": self.panel.method.value(), "temperature": None, "window": None}
        )
        self._shared = self.panel.choices(self.panel.fitting) or {}
        self.document = Document("")
        self._show_more(document)

    def _show_more(self, document: Document, *, is_asked_for: bool = True) -> None:
        """Curves of runs that are already here keep their fits, and all that was chosen."""
        known = {each.identity: each for each in self.document.specimens if each.identity}
        specimens = [known.get(each.identity or (), each) for each in document.specimens]
        for kept, read in zip(specimens, document.specimens, strict=True):
            kept.run, kept.origin = read.run, read.origin
            kept.settle(self._shared)
        was_live, self.document = self.document.live, replace(document, specimens=specimens)
        self.background.discard()
        self.views.show_document(self.document)
        self.panel.name.setText(
            f"{document.name}  (SIMULATED)" if document.is_simulated else document.name
        )
        self.panel.show_blanks_as("as in the run" if document.runs else "")
        self.panel.reading_box.setVisible(len(document.runs) < len(self._paths))
        self.panel.live.setText("Live: new curves appear as they are measured.")
        self.panel.live.setVisible(bool(document.live))
        (self._follow.start if document.live else self._follow.stop)()
        self._refit([each for each in specimens if each.fit is None])
        if is_asked_for or was_live.keys() != document.live.keys():
            self.opened.emit(self.document, is_asked_for)

    def _look_again(self) -> None:
        def show(news: tuple[RunState, bool]) -> None:
            self.panel.live.setText(_describe(news[0]))
            if news[1]:
                self._read(partial(self._show_more, is_asked_for=False))

        if self.reader.is_idle:
            self.reader.submit("follow", self.document.look_again, show)

    def _refit_all(self) -> None:
        # With a contact that makes no sense there is no barrier height, rather than a stale one.
        self._shared = self.panel.choices(self.panel.fitting) or {}
        self._refit(self.document.specimens)

    def _refit(self, specimens: Sequence[Specimen]) -> None:
        method, chosen = self.panel.method.value(), set(self.views.chosen)
        fitting = self.panel.window_choice()
        for each in sorted(specimens, key=lambda each: each not in chosen):
            each.settle(self._shared)
            each.fit = None
            self.background.submit(
                each, partial(copy(each).fitted, method, fitting), partial(self._show_fit, each)
            )
        self.views.show_changes(specimens)
        self._on_fits()

    def _show_fit(self, specimen: Specimen, fit: Fit) -> None:
        specimen.fit = fit
        if fit.ok:
            specimen.polarity = fit.polarity
        self.views.show_changes([specimen])

    def _on_fits(self) -> None:
        self._enable_buttons()
        if self._is_fitted:
            self.views.verdict.await_analysis(partial(self.document.datasets, self._as_shown()))
        else:
            self.views.verdict.abandon("Waiting for the fits…" if self.document.specimens else "")

    def _tick(self, number: int, is_used: bool) -> None:
        """A tick in a selected row counts for all that are selected."""
        specimen, chosen = self.document.specimens[number], self.views.chosen
        for each in (specimens := chosen if specimen in chosen else [specimen]):
            each.is_used = is_used
        self.views.show_changes(specimens)
        self._on_fits()

    def _show_chosen(self) -> None:
        """Of the selected curves' own settings, show those that they all share."""
        first, *others = [each.own for each in self.views.chosen] or [{}]
        shared = {k: v for k, v in first.items() if all(own.get(k) == v for own in others)}
        if "diameter" in shared:
            shared["diameter"] = f"{shared['diameter']} cm"
        self.panel.selected.set_values(shared)
        self._own_as_shown = self.panel.selected.values()
        self._enable_buttons()

    def _set_own(self, key: str) -> None:
        """Only the field that was edited is applied, since the curves may differ in the others."""
        form = self.panel.selected
        if form.values().get(key) == self._own_as_shown.get(key):
            return
        if (other := DISPLACES.get(key)) is not None and key in form.values():
            form.fields[other].set_value(None)
        if (typed := self.panel.choices(form)) is None:
            return
        self._own_as_shown = form.values()
        for each in (chosen := self.views.chosen):
            kept = {k: v for k, v in each.own.items() if k not in (key, other)}
            each.own = kept | ({key: typed[key]} if key in typed else {})
        self._refit(chosen)

    def _set_window(self, specimens: Sequence[Specimen], biases: Sequence[float] | None) -> None:
        for each in specimens:
            each.window = None
            if biases is not None:
                low, high = sorted(each.polarity * bias for bias in biases)
                each.window = low, high
        self._refit(specimens)

    @property
    def _is_fitted(self) -> bool:
        specimens = self.document.specimens
        return bool(specimens) and all(each.fit is not None for each in specimens)

    @property
    def _run(self) -> StoredRun | None:
        """The run of the first selected curve, or else the first run that is open."""
        runs = [*(each.run for each in self.views.chosen[:1]), *self.document.runs]
        return next(filter(None, runs), None)

    def _enable_buttons(self) -> None:
        panel, chosen, run = self.panel, self.views.chosen, self._run
        is_free = run and (run.folder not in self.document.live or self.is_ours(run.folder))
        can_grow = run and run.has_recipe and is_free
        is_of_run = run and all(each.run and each.run.folder == run.folder for each in chosen)
        panel.selected.setEnabled(bool(chosen))
        panel.automatic.setEnabled(any(each.window is not None for each in chosen))
        panel.overlay.setEnabled(bool(self.document.specimens))
        panel.run_box.setVisible(run is not None and run.has_recipe)
        panel.redo.setEnabled(bool(can_grow and chosen and is_of_run))
        panel.more.setEnabled(
            bool(can_grow and run and not run.manifest.recipe.temperature.present)
        )
        panel.open_report.setEnabled(bool(self.document.specimens) and run is not None)
        panel.save_report.setEnabled(self._is_fitted)

    def _act_on_run(self, button: QWidget) -> None:
        if (run := self._run) is None:
            return
        panel, recipe = self.panel, run.manifest.recipe
        if button is panel.open_report:
            self.report_wanted.emit(partial(report_of, run.folder))
        elif button is panel.redo:
            names = [redo_name(each.entry) for each in self.views.chosen if each.entry]
            self.redo_wanted.emit(recipe, run.folder, names)
        elif button is panel.more:
            self.more_wanted.emit(recipe, run.folder)
        else:
            self.settings_wanted.emit(recipe)

    def _as_shown(self) -> list[Specimen]:
        return [copy(specimen) for specimen in self.document.specimens]

    def _save_report(self, parent: Path) -> None:
        self.report_wanted.emit(partial(self.document.write_report, self._as_shown(), parent))


def _describe(state: RunState) -> str:
    done = f"Live: {state.curves_done} of {state.curves_total} curves."
    return done if state.temperature is None else f"{done} {describe(state)}"
