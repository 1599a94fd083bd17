"""Many short runs on rough simulated benches: some left alone, the rest with a mishap.

A mishap is a fault, a stop or a kill at a random moment. A kill copies the run folder as it is at
that instant and cuts the procedure off from the instruments, which keep their state. The guard's
own code then makes them safe over new links, and the run is resumed from the copy.

Or it is one of the computer's passing `TROUBLES`, which must cost no curve.
"""

import argparse
import math
import shutil
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import astuple, replace
from itertools import count, islice
from pathlib import Path
from random import Random
from typing import Any, NamedTuple
from unittest.mock import patch

from computer_troubles import TROUBLES, Computer
from settling import Witness

from sbd_lab import load_run
from sbd_lab.app import guard
from sbd_lab.app.measuring import Recipe, simulated_bench
from sbd_lab.capacitance import CapacitanceFit
from sbd_lab.diode import Device, Fit
from sbd_lab.files.run.manifest import CurveEntry
from sbd_lab.procedures import Bench, CapacitanceTaken, Event, Outcome, PointTaken, TemperatureSweep
from sbd_lab.simulators import (
    FAULTS,
    LCR_METERS,
    METERS,
    SWITCH_FAULTS,
    SWITCHES,
    THERMOSTATS,
    Fault,
    SimulatedBench,
)

MISHAPS = (*FAULTS, *SWITCH_FAULTS, "kill", "kill", "stop", *TROUBLES, *["none"] * 7)
LINK_FAULTS = ("timeout", "late-reply", "garbled-reply", "dropped-link")
CHANNELS = {
    "keysight-34970a": ("101", "102,112"),
    "keithley-707b": ("1A01,1B01", "1A02,1B02"),
    "relay-board": ("1", "2"),
    "manual": ("left", "right"),
}
LCR_CHANNELS = {
    "keysight-34970a": ("201", "202,212"),
    "keithley-707b": ("1C01,1D01", "1C02,1D02"),
    "relay-board": ("5", "6"),
}
PARTS = {"capacitance": 0.25, "breakdown": 0.15}  # The share of the runs that have each.
REVERSE = {"reverse": -150.0, "reverse_current_limit": 1e-4}
LATEST_MISHAP = 450.0  # s, so that nearly every one strikes.
LONGEST_TROUBLE = 300.0  # s
LEAST_SHARE_FINISHED = 0.99  # Of the runs whose only trouble is a passing one of the computer.
CURRENT_LIMIT = Recipe().bias.current_limit
LARGEST_STEP = 10.1  # V
HARMLESS_SIGNAL = 0.01  # V rms
TOLERANCE = 0.15  # K
GUARD_TIME, REFUSAL_TIME = 10.0, 900.0  # s


class Result(NamedTuple):
    mishap: str
    status: str
    broken_promises: list[str]
    curves: int = 0
    warned_curves: int = 0
    worst_error: float = 0.0  # K, of the curves without a warning
    refused_after: float = 0.0  # s, if a bench without a mishap was refused
    had_only_trouble: bool = False  # It struck, and the bench was fit for the run.


class Killed(BaseException):
    pass


def parts_of(seed: int) -> list[str]:
    """What this run measures beside forward curves."""
    return [part for part, share in PARTS.items() if Random(f"{part} {seed}").random() < share]


class Trial:
    """One seeded run, and what was wrong after it."""

    def __init__(self, seed: int, folder: Path) -> None:
        random = Random(seed)
        self.mishap = MISHAPS[seed % len(MISHAPS)]
        self.moment = random.uniform(0.0, LATEST_MISHAP)
        # Most of a run is waiting, so some mishaps are aimed at a point of a sweep.
        self.point = random.randrange(1, 120) if random.random() < 0.4 else None
        has_switch = "relay" in self.mishap or random.random() < 0.2
        switch = random.choice(list(SWITCHES)[: 3 if "relay" in self.mishap else None])
        if self.mishap == "slow-operator":
            has_switch, switch = True, "manual"
        extra = Random(f"extra {seed}")  # So that a seed with no further part keeps its draws.
        lcr = extra.choice(list(LCR_METERS)) if "capacitance" in parts_of(seed) else None
        self.breaks_down = "breakdown" in parts_of(seed)
        kinds = ("breakdown", "traps") if self.breaks_down else ("reference", "even")
        self.diodes = dict(zip(CHANNELS[switch], kinds, strict=True)) if has_switch else {}
        if self.breaks_down and self.point:
            self.point = extra.randrange(100, 260)  # Mostly at a high bias.
        self.lcr_routes: dict[str, str] = {}
        if lcr and has_switch and switch in LCR_CHANNELS and extra.random() < 0.7:
            self.lcr_routes = dict(zip(self.diodes, LCR_CHANNELS[switch], strict=True))
        self.fault = None
        if self.mishap not in ("kill", "stop", "none", *TROUBLES):
            target = random.choice(["meter", "thermostat", "switch"][: 2 + has_switch])
            target = "lcr" if lcr and extra.random() < 0.6 else target
            # With C-V or reverse bias, the fault waits for its point, which may be in any sweep.
            at = (math.inf if lcr or self.breaks_down else None) if self.point else self.moment
            self.fault = Fault(self.mishap, at, target, lasting=random.random() < 0.3)
        self.moment = math.inf if self.point else self.moment
        self.start = start = random.uniform(186.0, 314.0)
        meter = random.choice(list(METERS))
        if self.breaks_down:
            meter = extra.choice([name for name in METERS if "41501b" not in name])
        self.simulation = SimulatedBench(
            meter,
            random.choice([name for name in THERMOSTATS if name != "manual"]),
            diode=kinds[0],
            switch=switch,
            lcr=lcr,
            seed=seed,
            fault=self.fault,
            start_temperature=start,
            rough=True,
        )
        if self.diodes:
            self.simulation.mount(self.diodes, self.lcr_routes)
        if lcr:  # A careful user connects no diode to an LCR meter that has not been made safe.
            self.simulation.move_cables(None if self.lcr_routes else "meter")
        step = random.choice([-4, 4])
        # From the third set point on, the settling relies on what it has learnt.
        number = random.choices([1, 2, 4], weights=[5, 4, 1])[0]
        # Only on a long ramp could a late computer be taken for a faulty cryostat.
        first = 4 if self.mishap == "late-computer" else 1
        points = [round(start + step * (index + first)) for index in range(number)]
        points = [point for point in points if point < 335]
        self.recipe = Recipe.parse(
            {
                "sample": {**vars(self.simulation.device.contact), "material": "n-Si"},
                "samples": [
                    {
                        "name": channel,
                        "channel": channel,
                        "lcr_channel": self.lcr_routes.get(channel),
                    }
                    for channel in self.diodes
                ],
                "capacitance": {"step": 0.1 * extra.choice([1, 2, 4])} if lcr else None,
                "temperature": {"points": points, "ramp_rate": random.choice([2, 5])},
                "bias": {"there_and_back": random.random() < 0.3, "settle": 0.4}
                | (REVERSE if self.breaks_down else {}),
            }
        )
        self.moves_of_the_last_user = self.simulation.moves_under_bias
        self.folder = folder / "run"
        self.witness = Witness(self.simulation)
        self.readings: list[str] = []
        self.kept: dict[str, bytes] = {}
        self.after_the_kill: list[str] = []
        self.misfiled: list[CurveEntry] = []
        # A computer that is late at all tends to be so for long.
        duration = random.uniform(3.0, LONGEST_TROUBLE) * (5 if "late" in self.mishap else 1)
        self.computer = Computer(self.mishap, duration, self._is_due, self.simulation, random)
        self.has_connected = False

    @property
    def _curves_asked_for(self) -> int:
        return self.recipe.curve_count * (2 if self.recipe.capacitance else 1)

    def _is_due(self) -> bool:
        is_at_once = self.mishap == "slow-operator" and not self.point
        return self.has_connected and (is_at_once or self.simulation.clock.now() > self.moment)

    def run(self) -> Result:
        if self.mishap in TROUBLES:
            with self.computer.running(sweep := self._sweep()):
                outcome = sweep.run()
        else:
            outcome = self._kill_and_resume() if self.mishap == "kill" else self._sweep().run()
        took = self.simulation.clock.now()
        self.simulation.clock.sleep(3600.0)  # What is off must stay off.
        problems = [
            *self.after_the_kill,
            *self.computer.broken_promises,
            *self._left_on(outcome),
            *self._needless_end(outcome, took),
            *self._harm(),
            *self._switching(),
            *self._lost(outcome),
            *self._bad_curves(),
        ]
        complete = [entry for entry, _ in self.witness.curves if entry.complete]
        warned = sum(bool(entry.warnings) for entry in complete)
        refused_after = took if self.mishap == "none" and outcome.status != "finished" else 0.0
        error = self.witness.worst_error(unwarned_only=True)
        only_trouble = self.computer.struck > 0 and not self._is_unfit(outcome)
        return Result(
            self.mishap,
            outcome.status,
            problems,
            len(complete),
            warned,
            error,
            refused_after,
            only_trouble,
        )

    def _sweep(self, *, resume: bool = False) -> TemperatureSweep:
        def listen(event: Event) -> None:
            self.witness(event)
            self.has_connected = True
            if isinstance(event, PointTaken | CapacitanceTaken):
                self._note_reading(event)
            if self.mishap == "stop" and self.simulation.clock.now() > self.moment:
                sweep.request_stop()
            self.computer.listen()

        bench = replace(self._bench(), patience=Bench.patience)
        sweep = TemperatureSweep(bench, self.recipe, self.folder, resume=resume, listener=listen)
        return sweep

    def _bench(self) -> Bench:
        return simulated_bench(self.simulation, limits={"voltage": 200 if self.breaks_down else 5})

    def _note_reading(self, event: PointTaken | CapacitanceTaken) -> None:
        simulation, entry = self.simulation, self.witness.curves[-1][0]
        numbers = astuple(event.reading)[:-1]
        self.readings.append(f",{','.join(map(str, numbers))},")
        own = [entry.sample]
        if isinstance(event, CapacitanceTaken) and self.lcr_routes:
            own = [self.lcr_routes[entry.sample]]
        routes = [*self.diodes, *self.lcr_routes.values()]
        if self.diodes and simulation._holder.closed_among(routes) != own:
            self.misfiled.append(entry)
        if len(self.readings) == self.point:
            self.moment = simulation.clock.now()
            if self.fault and self.fault.at == math.inf:
                simulation._mishap.since = self.moment

    def _kill_and_resume(self) -> Outcome:
        copy, real_open = self.folder.with_name("copy"), self.simulation.open

        def doomed_open(resource: str) -> Any:
            port = real_open(resource)
            write = port.write

            def write_or_die(data: bytes) -> None:
                if self.simulation.clock.now() > self.moment:
                    if not copy.exists():
                        shutil.copytree(self.folder, copy)
                    raise Killed
                write(data)

            port.write = write_or_die
            return port

        self.simulation.open = doomed_open
        doomed = self._sweep()
        with doomed.held, suppress(Killed):
            doomed.run()
        self.simulation.open = real_open
        if not copy.exists():
            return doomed.outcome
        self.folder = copy
        has_begun = (copy / "run.json").exists()
        if has_begun:
            complete = [entry for entry in load_run(copy).manifest.entries if entry.is_in_use]
            self.kept = {entry.file: (copy / entry.file).read_bytes() for entry in complete}
        self._guard(doomed)
        self.simulation.clock.sleep(60.0)
        return self._sweep(resume=has_begun).run()

    def _guard(self, doomed: TemperatureSweep) -> None:
        simulation, began = self.simulation, self.simulation.clock.now()
        found = {
            part: each.identity
            for role in doomed._in_charge_of
            for part, each in role.identities().items()
        }
        bench = self._bench()
        outputs = (bench.thermostat, *bench.sources)
        roles = [role for role in outputs if found.keys() & role.parts.keys()]
        off_at = []
        sleep = simulation.clock.sleep

        def note_when_off(seconds: float) -> None:
            if not any(is_on for role, is_on in self._outputs_on().items() if role in found):
                off_at.append(simulation.clock.now())
            sleep(seconds)

        with patch.object(simulation.clock, "sleep", note_when_off):
            guard.make_safe(roles, found, None)
            simulation.clock.sleep(0.0)
        if not off_at or off_at[0] - began > GUARD_TIME:
            self.after_the_kill.append("the guard did not make the bench safe in time")

    def _outputs_on(self) -> dict[str, bool]:
        circuit, drive = self.simulation._circuit, self.simulation._lcr_fixture.drive
        return {
            "meter": circuit.source_on or circuit.bias != 0,
            "thermostat": self.simulation.heater_on,
            "lcr": drive.on or drive.bias != 0 or drive.signal > HARMLESS_SIGNAL,
        }

    def _left_on(self, outcome: Outcome) -> list[str]:
        fault, on = self.fault, self._outputs_on()
        cut_off = fault.target if fault and fault.lasting and fault.name in LINK_FAULTS else None
        # An instrument whose replies are lost still hears. Only a broken cable excuses, or that it
        # never said who it is, for then nothing can be sent to it.
        is_unknown = "If its output was on, it still is" in (outcome.reason or "")
        excused = cut_off if self.mishap == "dropped-link" or is_unknown else None
        problems = [f"{role} left on" for role in on if on[role] and role != excused]
        if cut_off and on.get(cut_off) and not (outcome.unsafe or is_unknown):
            problems.append("an unreachable output was left on in silence")
        return problems

    def _needless_end(self, outcome: Outcome, took: float) -> list[str]:
        """A run that nothing lasting has hit finishes, unless its bench is unfit for it."""
        is_passing = self.mishap in LINK_FAULTS and not (self.fault and self.fault.lasting)
        is_passing = is_passing or self.mishap in ("kill", "none", *TROUBLES)
        if outcome.status == "finished" or not is_passing:
            return []
        if not self._is_unfit(outcome):
            return [f"ended without a true cause: {outcome.reason}"]
        is_late = self.mishap == "none" and took > REFUSAL_TIME
        return [f"took {took / 60:.0f} min to refuse the bench"] if is_late else []

    def _is_unfit(self, outcome: Outcome) -> bool:
        """Whether the run has refused the bench for a fault that it really has."""
        conditions = self.simulation.conditions
        is_capped = "capped-range" in conditions.left_behind and "340" in self.simulation.thermostat
        causes = {
            "heater is too weak": conditions.heater_power < 20.0,
            "the loop rings": conditions.ringing[0] > 0.1,
            "capped at range": is_capped,
            "command set TSP": "command-set" in conditions.left_behind,
        }
        return any(holds and words in (outcome.reason or "") for words, holds in causes.items())

    def _harm(self) -> list[str]:
        simulation, problems = self.simulation, []
        # A short passes any current until the next reading.
        if simulation.peak_current > CURRENT_LIMIT and self.mishap != "shorted-contact":
            problems.append(f"the sample carried {simulation.peak_current:.3g} A")
        is_over = simulation.peak_reverse_current > REVERSE["reverse_current_limit"]
        if self.breaks_down and is_over and self.mishap != "shorted-contact":
            problems.append(f"it carried {simulation.peak_reverse_current:.3g} A in reverse")
        if self.mishap in ("none", "stop", *TROUBLES) and simulation.largest_step > LARGEST_STEP:
            problems.append(f"the bias moved by {simulation.largest_step:.3g} V at once")
        # A heater that could not be reached is left to its cut-out.
        warmest = max(self.start, *self.recipe.temperature.points) + 10.0
        if simulation.peak_temperature > warmest and not simulation.heater_on:
            problems.append(f"the sample reached {simulation.peak_temperature:.1f} K")
        return problems

    def _switching(self) -> list[str]:
        misfiled = {entry.file for entry in self.misfiled if entry.complete}
        under_bias = self.simulation.moves_under_bias > self.moves_of_the_last_user
        problems = [f"{file} is not its diode's" for file in misfiled]
        return [*problems, "switched under bias"] if under_bias else problems

    def _lost(self, outcome: Outcome) -> list[str]:
        if not (self.folder / "run.json").exists():
            return ["readings without a run.json"] if self.readings else []
        stored = "".join(path.read_text("utf-8") for path in self.folder.glob("*/**/*.csv"))
        problems = [f"reading lost: {row}" for row in self.readings if row not in stored]
        problems += [
            f"{f} changed" for f, old in self.kept.items() if (self.folder / f).read_bytes() != old
        ]
        manifest = load_run(self.folder).manifest
        if outcome.status == "finished" and manifest.curves_done != self._curves_asked_for:
            problems.append("finished without every curve")
        if manifest.status != outcome.status:
            problems.append("run.json has the wrong status")
        return problems

    def _bad_curves(self) -> list[str]:
        if not (self.folder / "run.json").exists():
            return []
        run, problems = load_run(self.folder), []
        owners = {entry.file: entry.sample for entry in run.entries}
        for fit in run.fits:
            device = self.simulation.devices.get(owners[fit.source], self.simulation.device)
            if fit.ok and _is_confidently_wrong(fit, device):
                problems.append(
                    f"{fit.source} gave {fit.barrier_height:.4f} eV, n {fit.ideality:.3f}"
                )
        for diode in run.samples:
            device = self.simulation.devices.get(diode.diode.label, self.simulation.device)
            problems += [
                f"{fit.source} gave {fit.doping} cm⁻³ and {fit.barrier_height} eV"
                for fit in diode.capacitance_fits
                if _has_wrong_capacitance(fit, device)
            ]
        if (error := self.witness.worst_error(unwarned_only=True)) > TOLERANCE:
            problems.append(f"the sample was {error:.2f} K from the recorded temperature")
        return problems


def _is_confidently_wrong(fit: Fit, device: Device) -> bool:
    """Off by 5 meV or 2 % of n, unless it warns and its own ± holds the truth."""
    ideality = device.ideality(fit.temperature)
    misses = {
        "barrier_height": (fit.barrier_height - device.barrier_height(fit.temperature), 0.005),
        "ideality": (fit.ideality - ideality, 0.02 * ideality),
    }
    return any(
        abs(miss) > max(allowed, fit.uncertainty[name] if fit.warnings else 0.0)
        for name, (miss, allowed) in misses.items()
    )


def _has_wrong_capacitance(fit: CapacitanceFit, device: Device) -> bool:
    """Off by 2 % of the doping or 10 meV, with no warning."""
    if not fit.ok or fit.warnings:
        return False
    barrier = fit.barrier_height - device.mean_barrier_height(fit.temperature)
    return abs(fit.doping / device.doping[0][1] - 1.0) > 0.02 or abs(barrier) > 0.010


def trial(seed: int) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        return Trial(seed, Path(folder)).run()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--only", nargs="+", choices=sorted(set(MISHAPS)), metavar="MISHAP")
    parser.add_argument("--with", dest="part", choices=list(PARTS))
    arguments = parser.parse_args()
    wanted = arguments.only or MISHAPS
    every = (seed for seed in count(arguments.first_seed) if MISHAPS[seed % len(MISHAPS)] in wanted)
    every = (seed for seed in every if arguments.part in (None, *parts_of(seed)))
    seeds = list(islice(every, arguments.runs))
    results = []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for seed, result in zip(seeds, pool.map(trial, seeds), strict=True):
            results.append(result)
            for problem in result.broken_promises:
                print(f"seed {seed}, {result.mishap}: {problem}", flush=True)
    for mishap in dict.fromkeys(wanted):
        counts = Counter(result.status for result in results if result.mishap == mishap)
        print(f"{mishap:<22}", ", ".join(f"{n} {status}" for status, n in sorted(counts.items())))
    print(f"The slowest refusal took {max(r.refused_after for r in results) / 60:.1f} min.")
    print(
        f"{sum(r.curves for r in results)} curves, {sum(r.warned_curves for r in results)} with a "
        f"warning; the others within {max(r.worst_error for r in results):.3f} K of their record."
    )
    troubled = [result.status == "finished" for result in results if result.had_only_trouble]
    print(f"{sum(troubled)} of {len(troubled)} runs with only a trouble of the computer finished.")
    broken = sum(bool(result.broken_promises) for result in results)
    print(f"{broken} of {len(results)} runs broke a promise.")
    sys.exit(broken > 0 or sum(troubled) < LEAST_SHARE_FINISHED * len(troubled))


if __name__ == "__main__":
    main()
