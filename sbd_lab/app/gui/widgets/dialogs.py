"""Questions and file choosers. None is modal, so that Stop can be pressed while one is open."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QInputDialog,
    QMessageBox,
    QPlainTextEdit,
    QWidget,
)

from sbd_lab.app.gui.widgets.theme import button, column

TOML = "TOML files (*.toml);;All files (*)"


def choose_file(parent: QWidget, title: str, chosen: Callable[[Path], object]) -> None:
    """Ask for a TOML file to read."""
    dialog = QFileDialog(parent, title, filter=TOML, fileMode=QFileDialog.FileMode.ExistingFile)
    _choose(dialog, lambda paths: chosen(paths[0]))


def choose_files(parent: QWidget, title: str, chosen: Callable[[list[Path]], object]) -> None:
    """Ask for files of any kind to read."""
    _choose(QFileDialog(parent, title, fileMode=QFileDialog.FileMode.ExistingFiles), chosen)


def choose_folder(parent: QWidget, title: str, chosen: Callable[[Path], object]) -> None:
    """Ask for a folder."""
    dialog = QFileDialog(parent, title, fileMode=QFileDialog.FileMode.Directory)
    _choose(dialog, lambda paths: chosen(paths[0]))


def choose_new_file(
    parent: QWidget, title: str, name: str, chosen: Callable[[Path], object], kinds: str = TOML
) -> None:
    """Ask for a file to write, suggesting this name. The dialog asks before one is replaced."""
    dialog = QFileDialog(parent, title, filter=kinds)

    def complete_as(kind: str) -> None:
        dialog.setDefaultSuffix(kind.partition("*.")[2].partition(")")[0])

    complete_as(kinds)
    dialog.filterSelected.connect(complete_as)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.selectFile(name)
    _choose(dialog, lambda paths: chosen(paths[0]))


def confirm(parent: QWidget, question: str, yes: str, no: str, act: Callable[[], object]) -> None:
    """Call `act` if the answer is `yes`. Enter and Escape both mean `no`."""
    box = QMessageBox(QMessageBox.Icon.Warning, "sbd-lab", question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.addButton(yes, QMessageBox.ButtonRole.AcceptRole).clicked.connect(lambda: act())
    box.setDefaultButton(box.addButton(no, QMessageBox.ButtonRole.RejectRole))
    show_alone(box)


def ask_text(parent: QWidget, title: str, question: str, typed: Callable[[str], object]) -> None:
    """Ask for one line."""
    dialog = QInputDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setLabelText(question)
    dialog.textValueSelected.connect(typed)
    show_alone(dialog)


def show_text(parent: QWidget, text: str, title: str = "sbd-lab") -> None:
    """Show a message that is too long for a banner."""
    box = QDialog(parent)
    box.setWindowTitle(title)
    box.resize(720, 400)
    show_alone(box)
    column(QPlainTextEdit(text, readOnly=True), button("Close", box.close), margin=8, into=box)


def show_alone(dialog: QDialog) -> None:
    """Show a dialog in place of any other of its kind."""
    if (parent := dialog.parentWidget()) is not None:
        for other in parent.window().findChildren(type(dialog)):
            if other.isVisible() and type(other) is type(dialog):
                other.close()
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowModality(Qt.WindowModality.NonModal)
    dialog.show()


def _choose(dialog: QFileDialog, chosen: Callable[[list[Path]], object]) -> None:
    dialog.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
    show_alone(dialog)
