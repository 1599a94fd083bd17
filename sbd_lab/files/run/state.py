"""How a run is doing, as another program can tell from its folder."""

import platform
import time
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout
from pydantic import BaseModel, Field, ValidationError

from sbd_lab.files.run.layout import LOCK, is_run
from sbd_lab.files.run.manifest import RunStatus
from sbd_lab.files.run.salvage import read_manifest

__all__ = ["LOCK", "News", "RunState", "ask_to_pause", "is_asked_to_pause", "run_state"]

_PAUSE = ".pause"
_NEWS = ".progress.json"
# A run's lock may not show on another computer. There, news younger than this proves it alive.
_FRESH = 120.0  # s


class News(BaseModel):
    """What a run last said of itself, and what its guard did afterwards. K and s."""

    set_point: float | None = None
    temperature: float | None = None
    activity: str | None = None
    time_left: float | None = None
    guard: str | None = None
    unsafe: list[str] = []
    written: float = Field(default_factory=time.time)
    computer: str = Field(default_factory=platform.node)

    @classmethod
    def read(cls, folder: Path) -> "News | None":
        """The folder's news; None if there is none, or its file is being replaced."""
        with suppress(OSError, ValidationError):
            return cls.model_validate_json((folder / _NEWS).read_bytes())
        return None

    def write(self, folder: Path) -> None:
        """Replace the folder's news. No result depends on it, so a failure is ignored."""
        with suppress(OSError):
            draft = folder / f"{_NEWS}.new"
            draft.write_text(self.model_dump_json(), encoding="utf-8")
            draft.replace(folder / _NEWS)

    @staticmethod
    def discard(folder: Path) -> None:
        """Delete the folder's news, as a run begins or ends."""
        with suppress(OSError):
            (folder / _NEWS).unlink()


@dataclass(frozen=True)
class RunState:
    """`dead` is a run that says it is running, though its program has gone or has hung.

    Attributes:
        time_left: s, for a run that is running.
        age: Seconds since the temperature and the activity were noted.
        guard: What the guard did, if it had to act.
        unsafe: A sentence for each thing that may still be on.
    """

    state: RunStatus | Literal["dead"]
    reason: str | None = None
    curves_done: int = 0
    curves_total: int | None = None
    set_point: float | None = None
    temperature: float | None = None
    activity: str | None = None
    time_left: float | None = None
    age: float | None = None
    guard: str | None = None
    unsafe: tuple[str, ...] = ()


def run_state(folder: str | PathLike[str]) -> RunState:
    """Look at a run from outside. This touches no instrument, and changes no result."""
    folder = Path(folder)
    was_held = _is_held(folder)
    if was_held and not is_run(folder):
        return RunState("running", activity="connecting")
    manifest = read_manifest(folder).manifest
    done, total = manifest.curves_done, manifest.curves_total
    if manifest.status != "running":
        return RunState(
            manifest.status, manifest.reason, done, total, unsafe=tuple(manifest.unsafe)
        )
    news = News.read(folder)
    age = None if news is None else max(time.time() - news.written, 0.0)
    news = news or News()
    is_elsewhere = news.computer != platform.node() and (age or 0.0) < _FRESH
    # The lock is looked at on both sides of the manifest, in case the run began or ended between.
    is_alive = (was_held or _is_held(folder) or is_elsewhere) and not news.guard
    return RunState(
        "running" if is_alive else "dead",
        None,
        done,
        total,
        news.set_point,
        news.temperature,
        news.activity,
        news.time_left if is_alive else None,
        age,
        news.guard,
        tuple(news.unsafe),
    )


def ask_to_pause(folder: Path, wanted: bool) -> None:
    """Ask the run in this folder to pause, or to go on."""
    if wanted:
        (folder / _PAUSE).touch()
    else:
        (folder / _PAUSE).unlink(missing_ok=True)


def is_asked_to_pause(folder: Path) -> bool:
    """Whether another program has asked the run in this folder to pause."""
    return (folder / _PAUSE).exists()


def _is_held(folder: Path) -> bool:
    if not (folder / LOCK).exists():
        return False
    try:
        with FileLock(folder / LOCK, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # Somebody else's folder: all that is left to go by is the news.
        news = News.read(folder)
        return news is not None and not news.guard and time.time() - news.written < _FRESH
