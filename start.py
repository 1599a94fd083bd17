"""Run sbd-lab from a checkout. It needs only Python, and sets up .venv on first use.

python start.py run --simulate --out demo    any sbd-lab command
python start.py test                         the tests, with any further pytest arguments
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extra: str) -> None:
    """Install the project with this extra, unless that was done for this pyproject.toml."""
    fingerprint = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if any(VENV.glob("installed-*")) and not PYTHON.exists():
        sys.exit(f"The Python that {VENV} was made with is gone. Delete that folder and try again.")
    stamp = VENV / f"installed-{extra or 'plain'}"
    if stamp.exists() and stamp.read_text(encoding="ascii") == fingerprint:
        return
    print(f"Setting up {VENV}. This takes a minute or two, once.", file=sys.stderr)
    if not any(VENV.glob("installed-*")) and subprocess.call([sys.executable, "-m", "venv", VENV]):
        sys.exit("Could not make a virtual environment. On Debian or Ubuntu, install python3-venv.")
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    if subprocess.call([PYTHON, *install, f".[{extra}]" if extra else "."], cwd=ROOT, stdout=2):
        sys.exit("The installation failed: see pip's message above.")
    stamp.write_text(fingerprint, encoding="ascii")


def main(arguments: list[str]) -> None:
    """Hand over to sbd-lab, or to pytest."""
    name = arguments[0] if arguments else ""
    set_up(name if name in ("test", "gui") else "")
    if name == "test":
        os.chdir(ROOT)
        os.environ.setdefault("OMP_NUM_THREADS", "1")  # The tests already fill every core.
        command = [str(PYTHON), "-m", "pytest", "--numprocesses=auto", "-q", *arguments[1:]]
    else:
        # Without -P, a user's own signal.py or random.py in this folder would be imported.
        command = [str(PYTHON), "-P", "-m", "sbd_lab", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Ctrl-C reaches the child too, which must be left to make the bench safe.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is run before anything checks it
        sys.exit("sbd-lab needs Python 3.11 or later.")
    main(sys.argv[1:])
