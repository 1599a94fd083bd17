import gc
import math
from dataclasses import dataclass
from typing import Any

import pytest

pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)

from PySide6.QtCore import QPoint, QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QPushButton, QTabWidget

from sbd_lab.app.gui.bench.sources import BenchSource
from sbd_lab.app.gui.memory import VARIABLE, Memory
from sbd_lab.app.gui.widgets.fit_table import HEADINGS
from sbd_lab.app.gui.window import MainWindow
from sbd_lab.simulators import SimulatedBench

PATIENCE_MS = 120_000  # Only a hang lasts this long.


@dataclass
class Operator:
    """Works the window through its widgets."""

    window: MainWindow
    qtbot: Any

    def wait_until(self, condition):
        try:
            self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)
        except self.qtbot.TimeoutError:
            log = self.window.measure.live.log.toPlainText()
            pytest.fail(f"Never happened. Runs: {self.statuses}. The window's log:\n{log}")

    def buttons(self, within=None):
        found = (within or self.window).findChildren(QPushButton)
        return {button.text(): button for button in found if button.isVisible()}

    def click(self, text, within=None):
        button = self.buttons(within)[text]
        assert button.isEnabled()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def type(self, line, text):
        line.clear()
        self.qtbot.keyClicks(line, text)
        self.qtbot.keyClick(line, Qt.Key.Key_Return)

    def fill(self, table, **texts):
        for key, text in texts.items():
            self.type(self.window.measure.recipe.forms[table].fields[key].line, text)

    def turn_to(self, title):
        (tabs, index), *_ = [
            (tabs, index)
            for tabs in self.window.findChildren(QTabWidget)
            for index in range(tabs.count())
            if tabs.isVisible() and tabs.tabText(index) == title
        ]
        bar = tabs.tabBar()
        self.qtbot.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())

    def enter(self, form, **texts):
        """Type into lines, and pick from lists with the arrow key."""
        for key, text in texts.items():
            field = form.fields[key]
            assert field.widget.isVisible()
            if hasattr(field, "line"):
                self.type(field.line, text)
                continue
            self.qtbot.keyClick(field.box, Qt.Key.Key_Home)
            for _ in range(max(field.box.findText(text), 0) or field._values.index(text)):
                self.qtbot.keyClick(field.box, Qt.Key.Key_Down)

    def click_row(self, table, row, column=2, modifier=Qt.KeyboardModifier.NoModifier):
        cell = table.visualRect(table.model().index(row, column))
        place = QPoint(cell.left() + 14, cell.center().y())  # In the first column, on its box.
        self.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, modifier, place)

    def column(self, table, heading):
        model = table.model()
        return [model.index(row, HEADINGS.index(heading)).data() for row in range(model.rowCount())]

    def dialog(self, kind):
        self.wait_until(lambda: any(each.isVisible() for each in self.window.findChildren(kind)))
        (dialog,) = [each for each in self.window.findChildren(kind) if each.isVisible()]
        assert not dialog.isModal()
        return dialog

    def choose(self, button, path):
        self.click(button)
        self.pick(path)

    def pick(self, path):
        dialog = self.dialog(QFileDialog)
        dialog.selectFile(str(path))
        dialog.accept()

    def simulate(self, speed=math.inf, **options):
        simulation = SimulatedBench(**options)
        self.use(BenchSource.from_simulation(lambda: simulation, speed))
        return simulation

    def use(self, source):
        self.window.measure.bench.use(source)
        self.wait_for(self.window.measure.bench)

    def wait_for(self, part):
        self.wait_until(lambda: not part.background.is_busy)

    def wait_for_the_end(self):
        self.wait_until(lambda: not self.window.manager.is_running())

    @property
    def message(self):
        banner = self.window.news.banner
        return banner.message.text() if banner.isVisible() else ""

    @property
    def statuses(self):
        browser = self.window.browser
        return [browser.topLevelItem(row).text(3) for row in range(browser.topLevelItemCount())]


@pytest.fixture(autouse=True)
def a_computer_of_its_own(tmp_path_factory, monkeypatch):
    """No test reads the user's settings, or looks at this computer's ports and buses."""
    folder = tmp_path_factory.mktemp("settings")
    monkeypatch.setenv(VARIABLE, str(folder / "window.ini"))
    for kind in (QSettings.Format.NativeFormat, QSettings.Format.IniFormat):  # Qt's file chooser's.
        QSettings.setPath(kind, QSettings.Scope.UserScope, str(folder))
    monkeypatch.setattr("sbd_lab.app.gui.bench.links.serial_ports", lambda: ["COM3"])
    monkeypatch.setattr("pyvisa.ResourceManager.list_resources", lambda _: pytest.fail("a scan"))


@pytest.fixture
def start_window(qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gc.disable()  # As in the application: a run's thread must not collect Qt objects.
    windows = []

    def start():
        window = MainWindow(lambda: BenchSource.from_simulation(SimulatedBench, math.inf), Memory())
        windows.append(window)
        window.recall()
        window.resize(1366, 700)
        window.show()
        return window

    yield start
    for window in windows:
        window.quit()
        qtbot.waitUntil(lambda w=window: not w.control.has_the_source, timeout=PATIENCE_MS)
        window.deleteLater()
    gc.enable()


@pytest.fixture
def window(start_window):
    return start_window()


@pytest.fixture
def operator(window, qtbot):
    return Operator(window, qtbot)


@pytest.fixture
def no_report(monkeypatch):
    """Saves the seconds that Matplotlib takes, where the report is not the subject."""
    monkeypatch.setattr(
        "sbd_lab.app.analysing.datasets.report_run", lambda folder: folder / "report.html"
    )


@pytest.fixture
def browsed(monkeypatch):
    """The files that the web browser was asked to show."""
    files = []
    monkeypatch.setattr(
        "sbd_lab.app.gui.news.QDesktopServices.openUrl",
        lambda url: not files.append(url.toLocalFile()),
    )
    return files
