"""Probing and holding, for the command line and the window alike."""

from sbd_lab.app.measuring.durations import format_duration
from sbd_lab.app.measuring.notify import notify
from sbd_lab.files.settings.keys import format_quantity
from sbd_lab.instruments import Reading, Status
from sbd_lab.procedures import Bench, Finding, Listener, ManualControl, Outcome, SensorRead


def prepare_manual_control(bench: Bench, listener: Listener | None = None) -> ManualControl:
    """The procedure for probing and holding. If a hold fails, `[notify]` is called."""

    def afterwards(outcome: Outcome) -> None:
        program = bench.settings.notify
        has_failed = outcome.status == "failed" and procedure.holding is not None
        if program is None or not has_failed or procedure.guard_has_acted:
            return
        if problem := notify(program, None, outcome.status, outcome.reason, outcome.unsafe):
            procedure.warn(f"Nobody was told: {program.command[0]} {problem}.")

    procedure = ManualControl(bench, listener=listener, afterwards=afterwards)
    return procedure


def describe_current(reading: Reading) -> str:
    """`12.35 µA`; or that the meter's range or limit was passed."""
    if reading.status != Status.OK:
        return "over the limit"
    number, unit = format_quantity(float(f"{reading.current:.4g}"), "A").split()
    return f"{float(number):#.4g} {unit}"


def describe_finding(finding: Finding | None) -> str:
    """`Diode, positive`; None is a steady bias."""
    if finding is None:
        return "Steady bias"
    if finding.kind == "changing":
        return "Testing…"
    return ", ".join(filter(None, [finding.kind.capitalize(), finding.polarity]))


def describe_hold(read: SensorRead) -> str:
    """`ramping to 200 K`, or `at 200 K for 12 min`."""
    if read.set_point is None:
        return read.activity
    if read.held_for is not None:
        return f"at {read.set_point:g} K for {format_duration(read.held_for)}"
    joint = "to" if read.activity == "ramping" else "at"
    return f"{read.activity} {joint} {read.set_point:g} K"
