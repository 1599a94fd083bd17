"""The page on which a run is set up and watched."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QVBoxLayout, QWidget

from sbd_lab.app.gui.bench.operator_dialog import AskOperator
from sbd_lab.app.gui.bench.panel import BenchPanel
from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.gui.measure.live_view import LiveView
from sbd_lab.app.gui.measure.recipe_panel import RecipePanel
from sbd_lab.app.gui.measure.run_list import RunList
from sbd_lab.app.gui.widgets.dialogs import choose_folder
from sbd_lab.app.gui.widgets.theme import PANEL_WIDTH, button, label, row, set_tone


class MeasurePage(QWidget):
    """On the left, in the order of use: the bench, the recipe, where to save, and Start."""

    def __init__(self, new_simulation: Callable[[], BenchSource]) -> None:
        super().__init__()
        self.bench, self.recipe = BenchPanel(new_simulation), RecipePanel()
        self.run_list = RunList()
        self.people = AskOperator(self, lambda: self.run_list.manager.is_stopping)
        self.live = LiveView(self.run_list)
        self.folder = QLineEdit("runs", placeholderText="the current folder")
        self.folder.setToolTip("Each run gets a new folder inside this one.")
        browse = button("…", lambda: choose_folder(self, "Save runs in", self._set_folder))
        browse.setFixedWidth(32)
        self.quick_button, self.start_button = button("Quick curve"), button("")
        self.quick_button.setToolTip("One curve at the present temperature, to check the contact.")
        self.quick_button.setMinimumHeight(self.quick_button.sizeHint().height() + 4)
        # A click must not focus Quick curve: once disabled, it would pass the focus to Start.
        self.quick_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        set_tone(self.start_button, "primary")

        column = QVBoxLayout(panel := QWidget())
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.bench)
        column.addWidget(self.recipe, stretch=1)
        column.addLayout(row(label("Save runs in"), self.folder, browse))
        column.addWidget(self.recipe.status)
        column.addLayout(row(self.quick_button, self.start_button))
        panel.setFixedWidth(PANEL_WIDTH)
        layout = QHBoxLayout(self)
        layout.addWidget(panel)
        layout.addWidget(self.live)

        self.bench.changed.connect(lambda: self.recipe.set_bench(self.bench.bench_for))
        self.bench.temperature.noted.connect(self._reckon_from_the_sensor)
        self.run_list.counted.connect(self._show_waiting)
        self.recipe.changed.connect(self.refresh)
        self.refresh()

    @property
    def runs_folder(self) -> Path:
        """Where new run folders go."""
        return Path(self.folder.text().strip()).expanduser().absolute()

    def refresh(self) -> None:
        """Enable what can be done now."""
        manager = self.run_list.manager
        is_checking, is_running = self.bench.background.is_busy, manager.is_running()
        is_free = not (is_checking or manager.is_stopping or self.bench.is_silent)
        self.bench.set_locked(is_checking or is_running or manager.is_blocked)
        self.start_button.setText("Add to queue" if is_running else "Start sweep")
        self.start_button.setEnabled(is_free and self.recipe.can_run())
        self.quick_button.setEnabled(is_free and not is_running and self.recipe.can_run(quick=True))
        self.run_list.refresh()
        self._reckon_from_the_sensor()

    def _reckon_from_the_sensor(self) -> None:
        """Not during a run, after which the cryostat will be somewhere else."""
        kelvin = self.bench.temperature.kelvin
        if kelvin is not None and not self.run_list.manager.is_running():
            self.recipe.set_start(kelvin)

    def _show_waiting(self, count: int) -> None:
        tabs = self.live.tabs
        title = f"Queue ({count} waiting)" if count else "Queue"
        tabs.setTabText(tabs.indexOf(self.run_list), title)

    def _set_folder(self, path: Path) -> None:
        self.folder.setText(str(path))
