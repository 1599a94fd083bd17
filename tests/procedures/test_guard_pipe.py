"""The run's end of the pipe to its guard, against a small program that notes what it hears."""

import json
import sys
import time

import pytest

from sbd_lab.app.measuring import simulated_bench
from sbd_lab.instruments import Lease
from sbd_lab.procedures.safety import guard as module

# It is slow to start and slow to end, and ends only when the pipe closes.
LISTENER = """
import sys, time
log = open(sys.argv[1], "w", buffering=1)
log.write(sys.stdin.readline())
time.sleep(0.05)
log.write('"ready"\\n')
print("ready", flush=True)
for line in sys.stdin:
    log.write(line)
    if '"hung"' in line:
        print("acting", flush=True)
time.sleep(0.05)
log.write('"ended"\\n')
"""
PATIENCE = 10.0  # s, which only a failing test spends.


def eventually(condition):
    deadline = time.monotonic() + PATIENCE / 2
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.005)
    return condition()


@pytest.fixture
def start(tmp_path, monkeypatch):
    for name, seconds in (
        ("_BEAT", 0.01),
        ("_STARTING_TIME", PATIENCE),
        ("_ENDING_TIME", PATIENCE),
    ):
        monkeypatch.setattr(module, name, seconds)
    guards, log = [], tmp_path / "heard"
    log.touch()

    def start(program=LISTENER):
        command = [sys.executable, "-I", "-S", "-c", program, str(log)]
        guards.append(module.Guard(command, simulated_bench().settings, None, Lease()))
        return guards[-1], lambda: log.read_text().splitlines()

    yield start
    for guard in guards:
        guard._is_closing.set()
        guard._process.kill()


def test_it_is_ready_before_the_run_goes_on_and_has_ended_before_the_run_does(start):
    guard, heard = start()
    began = time.monotonic()
    guard.watch({"meter": "487"})
    assert '"ready"' in heard()
    assert time.monotonic() - began < PATIENCE
    assert eventually(lambda: "" in heard())
    guard.close()
    order, *rest = map(json.loads, filter(None, heard()))
    assert order["bench"]["meter"]["model"] == "keithley-487"
    assert rest == ["ready", {"guard": {"meter": "487"}}, {"release": True}, "ended"]
    assert eventually(lambda: not any(thread.is_alive() for thread in guard._threads))


def test_the_run_learns_that_its_guard_has_acted(start):
    guard, _ = start()
    guard.watch({"meter": "hung"})
    assert eventually(guard.has_acted.is_set)
    guard.close()


def test_a_guard_that_dies_at_its_start_is_not_waited_for(start):
    guard, _ = start("")
    began = time.monotonic()
    guard.watch({})
    assert time.monotonic() - began < PATIENCE
    assert eventually(lambda: guard.is_gone)
    guard.close()


def test_a_guard_that_never_starts_leaves_no_orphan(start):
    guard, _ = start(f"import time; time.sleep({PATIENCE})")
    guard.close()
    assert guard._process.returncode not in (None, 0)
