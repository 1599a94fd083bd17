import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import sbd_lab.app.cli.display.console  # noqa: F401  (It registers the handler.)

TWO_BENCHES = """
from concurrent.futures import ThreadPoolExecutor
from sbd_lab.procedures import BiasSweep

with ThreadPoolExecutor(2) as pool:
    list(pool.map(lambda _: BiasSweep(), range(2)))
"""


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("ascii", r"Phi 44.3 +/- 6.1 ohm, 2 cm^-2, sigma ~ 5 uV, \u4e8c"),
        ("cp1252", r"Phi 44.3 ± 6.1 ohm, 2 cm^-², sigma ~ 5 µV, \u4e8c"),
    ],
)
def test_a_narrow_code_page_gets_words_and_no_question_marks(encoding, expected):
    text = "Φ 44.3 ± 6.1 Ω, 2 cm⁻², σ ≈ 5 µV, 二"
    assert text.encode(encoding, "sbd-lab-spell-out").decode(encoding) == expected


def test_a_redirected_stream_is_given_that_spelling():
    command = [sys.executable, "-m", "sbd_lab", "fit", "--help"]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp437"}
    )
    assert b"gamma." in done.stdout


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_an_error_and_no_traceback():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "sbd_lab", "--version"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr == "Error: Cannot write the output: No space left on device.\n"


def test_two_threads_of_a_fresh_script_can_start_procedures():
    done = subprocess.run([sys.executable, "-c", TWO_BENCHES], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(("name", "encoding"), [("my Ω", "utf-8"), ("my Ω", "cp1252")])
def test_a_suggested_command_names_files_that_exist(tmp_path, name, encoding):
    done = subprocess.run(
        [sys.executable, "-m", "sbd_lab", "init", str(tmp_path / name)],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": encoding},
    )
    text = done.stdout.decode(encoding)
    _, _, recipe, _, bench, _ = shlex.split(text.splitlines()[-1])
    here = tmp_path / name if "in their folder" in text else tmp_path
    assert ((here / recipe).is_file(), (here / bench).is_file()) == (True, True)
