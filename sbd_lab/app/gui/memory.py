"""What the window remembers from one start to the next."""

import json
import os
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QByteArray, QSettings
from PySide6.QtWidgets import QApplication, QMainWindow, QSplitter

VARIABLE = "SBD_LAB_WINDOW_SETTINGS"
_SCREEN_SHARE = 0.92


class Memory:
    """An INI file among the user's settings, or where `VARIABLE` says. Damage is passed over."""

    def __init__(self) -> None:
        ini, path = QSettings.Format.IniFormat, os.environ.get(VARIABLE)
        user = QSettings.Scope.UserScope
        self._settings = QSettings(path, ini) if path else QSettings(ini, user, "sbd-lab", "window")

    def store(self, window: QMainWindow, **values: object) -> None:
        """Keep the window's layout, and these plain values."""
        self._settings.setValue("values", json.dumps(values, default=str))
        self._settings.setValue("geometry", window.saveGeometry())
        for name, splitter in _splitters(window).items():
            self._settings.setValue(name, splitter.saveState())
        self._settings.sync()

    def recall(self, window: QMainWindow) -> dict[str, Any]:
        """Restore the window's layout. Returns the values that were stored with it."""
        if not window.restoreGeometry(self._bytes("geometry")):
            window.resize(QApplication.primaryScreen().availableSize() * _SCREEN_SHARE)
        for name, splitter in _splitters(window).items():
            splitter.restoreState(self._bytes(name))
        with suppress(TypeError, ValueError):
            return dict(json.loads(str(self._settings.value("values"))))
        return {}

    def _bytes(self, key: str) -> QByteArray:
        value = self._settings.value(key)
        return value if isinstance(value, QByteArray) else QByteArray()


def _splitters(window: QMainWindow) -> dict[str, QSplitter]:
    return {f"splitters/{each.objectName()}": each for each in window.findChildren(QSplitter)}
