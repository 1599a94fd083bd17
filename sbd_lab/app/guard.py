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
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from sbd_lab.app.measuring.notify import notify
from sbd_lab.app.measuring.wiring import addresses, wire_up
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
_KILLED = "The run's program was killed, or crashed."
_HUNG = "The run's program stopped responding."


def main() -> None:
    """Wait for the run to end in good order, and act if it does not."""
    order = json.loads(sys.stdin.readline())
    settings = BenchFile.parse(order["bench"])
    folder = Path(order["folder"]) if order["folder"] else None
    meter, thermostat = wire_up(settings, Visa(settings.visa_library).open, WallClock())
    # A later run waits for these locks, so that this guard cannot switch its bench off.
    with holding(addresses(settings), "guard", patience=10.0):
        _tell("ready")
        cause, guarded = _wait_for_trouble()
        if cause is None:
            return
        _tell("acting")
        # The heater can do the most harm, and a meter that is unplugged must not hold it up.
        roles = [role for role in (thermostat, meter) if guarded.keys() & role.parts.keys()]
        unsafe = make_safe(roles, guarded, order["pid"] if cause == _HUNG else None)
        deed = "could not make the bench safe" if unsafe else "has made the bench safe"
        reason = f"{cause} The guard {deed}." if roles else f"{cause} Its measurements had ended."
        if folder is not None:
            _record(folder, reason, unsafe)
    if folder is not None and settings.notify is not None:
        notify(settings.notify, folder, "failed", reason, unsafe)


def _wait_for_trouble() -> tuple[str | None, Mapping[str, str]]:
    """What went wrong, if anything, and the identity of each instrument that is to be guarded."""
    guarded: dict[str, str] | None = None
    silence = 0
    for message in _messages():
        silence = silence + 1 if message is None else 0
        if silence >= _SILENT_TICKS and guarded:
            return _HUNG, guarded
        if message and "release" in message:
            return None, {}
        if message and "guard" in message:
            guarded = message["guard"]
    return (None, {}) if guarded is None else (_KILLED, guarded)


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
