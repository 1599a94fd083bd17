"""The guard's own process. It makes the bench safe if the run that started it dies or hangs.

`sbd_lab.procedures.safety.guard` is the other end of its standard input and output.
"""

import json
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from sbd_lab.app.measuring.notify import notify
from sbd_lab.app.measuring.wiring import addresses, wire_other_sources, wire_up
from sbd_lab.files.locks import holding
from sbd_lab.files.row_file import RowFile
from sbd_lab.files.run.layout import LOG
from sbd_lab.files.run.state import News
from sbd_lab.files.run.writer import log_line
from sbd_lab.files.settings.bench_file import BenchFile
from sbd_lab.instruments import Role, Visa, WallClock

# The run's silence is counted in ticks, not by a clock, so a computer's sleep is not a hang.
_TICK, _SILENT_TICKS = 0.25, 20
_PROMPT_REPLY = 1.0  # s; an instrument that takes longer may be held by the hung run.
_RECORDING_TIME = 5.0  # s. The disk may be what the run has hung on.
_KILLED = "The run's program was killed, or crashed."
_HUNG = "The run's program stopped responding."
_KILLED_LATE = "Its program was killed afterwards, so the report may be missing."


@dataclass
class _Heard:
    """What the run has said.

    Attributes:
        folder: That of its run; None for a procedure that stores nothing.
        guarded: The identity of each instrument that is to be made safe, by its table's name.
        outcome: Its status, reason and unsafe outputs, once it has dealt with the bench itself.
        cause: What has happened to it, if it cannot say.
    """

    folder: Path | None
    guarded: Mapping[str, str] | None = None
    outcome: dict[str, Any] = field(default_factory=dict)
    cause: str | None = None


def main() -> None:
    """Wait for the run to end in good order, and act if it does not."""
    order = json.loads(sys.stdin.readline())
    settings = BenchFile.parse(order["bench"])
    open_port, clock = Visa(settings.visa_library).open, WallClock()
    meter, thermostat = wire_up(settings, open_port, clock)
    # The heater can do the most harm, and a meter that is unplugged must not hold it up.
    outputs = (thermostat, meter, *wire_other_sources(settings, open_port, clock))
    # A later run waits for these locks, so that this guard cannot switch its bench off.
    with holding(addresses(settings), "guard", patience=10.0):
        _tell("ready")
        if (heard := _wait_for_trouble(_Heard(_path(order["folder"])))) is None:
            return
        _tell("acting")
        status, reason, unsafe = _act(heard, outputs, order["pid"])
        if (folder := heard.folder) is not None:
            recorder = threading.Thread(target=_record, args=(folder, reason, unsafe), daemon=True)
            recorder.start()
            recorder.join(_RECORDING_TIME)
    if settings.notify is not None and (folder or "thermostat" in (heard.guarded or {})):
        notify(settings.notify, folder, status, reason, unsafe)


def _path(name: str | None) -> Path | None:
    return Path(name) if name else None


def _wait_for_trouble(heard: _Heard) -> _Heard | None:
    """None if the run ends in good order, or before it has touched an instrument."""
    silence = 0
    for message in _messages():
        silence = silence + 1 if message is None else 0
        if silence >= _SILENT_TICKS and heard.guarded:
            heard.cause = _HUNG
            return heard
        match message:
            case {"release": _}:
                return None
            case {"stuck": _}:
                return heard
            case {"guard": guarded}:
                heard.guarded = guarded
            case {"folder": name}:  # Another procedure has taken the bench over.
                heard.folder, heard.outcome = _path(name), {}
            case {"outcome": outcome}:
                heard.outcome = outcome
    heard.cause = _KILLED_LATE if heard.outcome else _KILLED
    return None if heard.guarded is None else heard


def _act(heard: _Heard, outputs: Sequence[Role], pid: int) -> tuple[str, str, list[str]]:
    """Make safe what is left to the guard. Returns the status, the reason and what may be on."""
    guarded, outcome = heard.guarded or {}, heard.outcome
    roles = [role for role in outputs if guarded.keys() & role.parts.keys()]
    said, unsafe = [outcome.get("reason"), heard.cause], list(outcome.get("unsafe", ()))
    if roles:  # After an outcome, that is a heater which was kept on for the next procedure.
        unsafe += make_safe(roles, guarded, pid if heard.cause == _HUNG else None)
        deed = "could not make the bench safe" if unsafe else "has made the bench safe"
        said.append(f"The guard {deed}.")
    elif not outcome:
        said.append("Its measurements had ended.")
    return outcome.get("status", "failed"), " ".join(filter(None, said)), unsafe


def _messages() -> Iterator[dict[str, Any] | None]:
    """Each message until the pipe closes, and None for each silent tick."""
    lines: SimpleQueue[str] = SimpleQueue()

    def read() -> None:  # In a thread, since Windows cannot wait on a pipe with a time-out.
        with suppress(OSError):
            while (line := sys.stdin.readline()).endswith("\n"):
                lines.put(line)
        lines.put("")

    threading.Thread(target=read, daemon=True).start()
    while True:
        try:
            line = lines.get(timeout=_TICK)
        except Empty:
            yield None
            continue
        if not line:
            return
        yield json.loads(line.strip() or "{}")


def make_safe(roles: Sequence[Role], identities: Mapping[str, str], hung: int | None) -> list[str]:
    """Switch off what a run had identified. `hung` is its process, if that is still there.

    Returns:
        A sentence for each thing that may still be on.
    """
    for role in roles:
        role.take_over(identities)
    # A hung run is spared if it can be, since it may be somebody's notebook. But a serial port or
    # a gateway serves one program at a time.
    if hung is not None and not all(role.answers_within(_PROMPT_REPLY) for role in roles):
        with suppress(OSError):
            os.kill(hung, getattr(signal, "SIGKILL", signal.SIGTERM))
        time.sleep(_TICK)
    for role in roles:
        role.switch_off_unheard()
    unsafe = [failure for role in roles for failure in role.make_safe()]
    for role in roles:
        role.close()
    return unsafe


def _record(folder: Path, reason: str, unsafe: list[str]) -> None:
    news = News.read(folder) or News()
    news.model_copy(update={"guard": reason, "unsafe": unsafe}).write(folder)
    with suppress(OSError), closing(RowFile(folder / LOG, durable=True)) as log:
        for event in (f"WARNING {reason}", *(f"NOT SAFE {failure}" for failure in unsafe)):
            log.append(log_line(event))


def _tell(word: str) -> None:
    with suppress(OSError):
        os.write(sys.stdout.fileno(), f"{word}\n".encode())


if __name__ == "__main__":
    main()
    os._exit(0)  # The thread that reads from a hung run would keep a normal exit waiting.
