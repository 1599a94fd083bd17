"""Real processes on a served bench, held up in real time. Each run must finish with every curve.

The troubles are the kernel's own, so this needs Linux. The disk stalls when a named pipe takes the
place of a file that the run writes, and writes fail under a file size limit of zero.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from sbd_lab import load_run
from sbd_lab.app.measuring.benches import describe
from sbd_lab.simulators import SimulatedBench, serve

SPEED = 10.0
STALL, FAILURE, PROMPT = 30.0, 10.0, 60.0  # s
LONGEST_BIAS = 10.0  # s for which the bias may stay on while the run is held up.
SWEEP = "[temperature]\npoints = [294, 293]\ndwell = 30\ndiode_thermometer = false\n"
TWO_DIODES = '[temperature]\npresent = true\n[[samples]]\nname = "a"\n[[samples]]\nname = "b"\n'


def wait_until(condition: Callable[[], object], seconds: float = 180.0) -> bool:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return bool(condition())


def is_sweeping(simulation: SimulatedBench) -> bool:
    return simulation.heater_on and simulation.source_on and simulation.bias > 0.03


def is_held_safely(simulation: SimulatedBench, seconds: float) -> bool:
    began = time.monotonic()
    is_unbiased = wait_until(lambda: not simulation.source_on, LONGEST_BIAS)
    time.sleep(max(began + seconds - time.monotonic(), 0.0))
    return is_unbiased and simulation.heater_on and not simulation.source_on


def stalled_disk(simulation: SimulatedBench, run: subprocess.Popen, folder: Path) -> bool:
    wait_until(lambda: is_sweeping(simulation))
    pipe = folder / ".progress.json.new"
    while not pipe.is_fifo():
        with suppress(FileExistsError):
            os.mkfifo(pipe)
    is_safe = is_held_safely(simulation, STALL)
    pipe.read_bytes()
    return is_safe


def failing_writes(simulation: SimulatedBench, run: subprocess.Popen, _folder: Path) -> bool:
    wait_until(lambda: is_sweeping(simulation))
    usual = resource.prlimit(run.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(run.pid, resource.RLIMIT_FSIZE, (0, usual[1]))
    is_safe = is_held_safely(simulation, FAILURE)
    resource.prlimit(run.pid, resource.RLIMIT_FSIZE, usual)
    return is_safe


def slow_operator(simulation: SimulatedBench, run: subprocess.Popen, _folder: Path) -> bool:
    is_safe = True
    for name, seconds in (("a", 0.0), ("b", PROMPT)):
        if not any("Put the probe" in line for line in iter(run.stdout.readline, "")):
            return False
        time.sleep(seconds)
        is_safe = is_safe and not simulation.source_on
        simulation.move_probe(name)
        print(file=run.stdin, flush=True)
    return is_safe


def survives(trouble: Callable[[SimulatedBench, subprocess.Popen, Path], bool]) -> bool:
    if trouble is slow_operator:
        diodes = {"a": "even", "b": "reference"}
        options, recipe = {"thermostat": "manual", "switch": "manual", "diodes": diodes}, TWO_DIODES
    else:
        options, recipe = {"sample_lag": 5.0}, SWEEP
    simulation = SimulatedBench(speed=SPEED, **options)
    with tempfile.TemporaryDirectory() as name, serve(simulation) as addresses:
        place = Path(name)
        describe(simulation, addresses).save(place / "bench.toml")
        (place / "recipe.toml").write_text(recipe)
        arguments = ["run", "recipe.toml", "--bench", "bench.toml", "--out", "run"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        command = [sys.executable, "-m", "sbd_lab", *arguments]
        with subprocess.Popen(command, cwd=place, text=True, **pipes) as run:
            try:
                was_safe = trouble(simulation, run, place / "run")
                printed = run.communicate(timeout=300)[0]
            finally:
                run.kill()
        stored = load_run(place / "run")
    counts = [(e.points, len(c)) for e, c in zip(stored.entries, stored.curves, strict=True)]
    is_whole = len(counts) == 2 and all(taken == kept for taken, kept in counts)
    print(
        f"{trouble.__name__}: {stored.manifest.status}, with {len(counts)} of 2 curves; the bench "
        f"was {'safe' if was_safe else 'NOT SAFE'} meanwhile.",
        *(line for line in printed.splitlines() if line.startswith(("Warning", "Error"))),
        sep="\n    ",
    )
    return was_safe and is_whole and run.returncode == 0


if __name__ == "__main__":
    with ThreadPoolExecutor() as pool:
        sys.exit(not all(list(pool.map(survives, [stalled_disk, failing_writes, slow_operator]))))
