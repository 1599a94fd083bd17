"""The tour of the set points: at each one ramp and settle, then sweep and fit each diode."""

from collections import Counter
from collections.abc import Sequence

from sbd_lab.files.settings.recipe import Mounted, Visit

from ..base import BenchProcedure
from ..iv.contact_checks import SpoiltCurveError, TooConductiveError
from ..iv.curve_taker import CurveTaker, DriftError
from ..settling.approach import Settled
from ..settling.steering import PausedError, Steering
from .record import RunRecord
from .router import Router
from .telemetry import Telemetry

_ATTEMPTS = 3  # At one set point.
_SPOILT_IN_A_ROW = 2  # Set points. Going on with that diode would only waste the cryostat's time.


class Tour:
    """Measures whatever the record still lacks, on a bench that is already connected."""

    def __init__(self, procedure: BenchProcedure, record: RunRecord, telemetry: Telemetry) -> None:
        self._procedure = procedure
        self._record = record
        self._telemetry = telemetry
        self._bench = procedure.bench
        self._wanted = record.manifest.recipe.temperature
        self._diodes = record.manifest.recipe.diodes  # Those that have not been given up.
        self._steering = Steering(procedure, self._wanted, telemetry, record.collect_fits)
        self._router = Router(
            self._bench, self._diodes, telemetry.on_probe, self._steering.where_it_is
        )
        self._curves = CurveTaker(procedure, record, self._steering, self._router)
        self._settled: Settled | None = None
        self._blind: list[Mounted] = []  # Those that cannot be the thermometer at this set point.
        self._spoilt_in_a_row: Counter[str | None] = Counter()
        self._problems: list[str] = []

    def measure_all(self) -> list[str]:
        """Do what can be done. Returns a sentence on each thing that cost a curve."""
        last: float | None = self._steering.where_it_is()
        stops = self._record.lacking(last or 0.0)
        set_points = [visit.set_point for visit in stops if visit.set_point is not None]
        if set_points and self._wanted.quick_curve and self._bench.thermostat.is_automatic:
            self._try_the_diodes(
                [d for d in self._diodes if any(d in due for due in stops.values())], set_points
            )
        for index, (visit, due) in enumerate(stops.items()):
            if not any(diode in self._diodes for diode in due):
                continue
            if visit.set_point is not None and last is not None:
                self._telemetry.set_out(last, set_points[index:])
                if visit.set_point != last or self._settled is None:
                    self._steering.go_to(visit.set_point)
                    self._settled, self._blind, last = None, [], visit.set_point
            self._measure_each(
                visit, due, may_cool=min(set_points[index:], default=0) < (last or 0)
            )
        return self._problems

    def _try_the_diodes(self, diodes: Sequence[Mounted], set_points: Sequence[float]) -> None:
        self._telemetry.activity = "taking a quick curve"
        for diode in diodes:
            self._router.connect(diode)
            try:
                doubt = self._curves.try_out(diode, set_points)
            except SpoiltCurveError as error:
                self._problems.append(_about(diode, str(error)))
                self._give_up(diode, str(error))
                continue
            if doubt:
                self._procedure.warn(_about(diode, doubt))
            else:
                self._procedure.say(
                    _about(diode, f"The diode conducts at {diode.bias.polarity} bias.")
                )

    def _measure_each(self, visit: Visit, due: Sequence[Mounted], *, may_cool: bool) -> None:
        left = [diode for diode in due if diode in self._diodes]
        while left:
            self._await_the_sample()
            # The one that is connected goes first, which saves a change.
            diode = self._router.connected if self._router.connected in left else left[0]
            left.remove(diode)
            problem = self._measure(diode, visit)
            if problem and visit.set_point is None:
                self._problems.append(_about(diode, str(problem)))
            elif problem:
                self._problems.append(
                    _about(diode, f"No curve at {visit.set_point:g} K. {problem}")
                )
            if problem is None or (may_cool and self._is_only_too_warm(diode, problem)):
                self._spoilt_in_a_row[diode.label] = 0
                continue
            self._spoilt_in_a_row[diode.label] += 1
            if self._spoilt_in_a_row[diode.label] == _SPOILT_IN_A_ROW:
                self._give_up(diode, f"It gave no curve {_SPOILT_IN_A_ROW} times in a row.")

    def _is_only_too_warm(self, diode: Mounted, problem: SpoiltCurveError) -> bool:
        """One that has given a curve before, and now conducts too well, has shorted."""
        has_worked = any(e.sample == diode.label for e in self._record.manifest.complete_curves)
        return isinstance(problem, TooConductiveError) and not has_worked

    def _measure(self, diode: Mounted, visit: Visit) -> SpoiltCurveError | None:
        """Take its curve. Returns what spoilt the first attempt, if all were spoilt."""
        problems: list[SpoiltCurveError] = []
        while len(problems) < (1 if visit.set_point is None else _ATTEMPTS):
            settled = self._await_the_sample()
            self._router.connect(diode)
            self._telemetry.activity = "sweeping " + (diode.label or "the bias")
            entry = self._record.folder.new_curve(diode, visit)
            entry.direction = self._steering.direction
            try:
                self._curves.take(diode, entry, settled)
            except PausedError:
                self._pause()
            except SpoiltCurveError as error:
                if isinstance(error, DriftError):
                    self._settled = None
                problems.append(error)
                self._procedure.warn(_about(diode, f"{error} That curve is set aside."))
            else:
                return None
        return problems[0]

    def _await_the_sample(self) -> Settled:
        while self._settled is None:
            try:
                self._settled = self._steering.settle(self._find_a_thermometer)
            except PausedError:
                self._pause()
        return self._settled

    def _find_a_thermometer(self) -> bool:
        """The diode that has served so far, or else any sound one. An operator is not troubled."""
        thermometer, connected = self._steering.thermometer, self._router.connected
        if thermometer.is_blind and connected is not None:
            self._blind.append(connected)
        able = [diode for diode in self._diodes if diode not in self._blind]
        switch = self._bench.switch
        if connected is not None and (switch is None or not switch.is_automatic):
            able = [diode for diode in able if diode == connected]
        if not able:
            return False
        diode = min(
            able, key=lambda each: (self._spoilt_in_a_row[each.label], each != thermometer.diode)
        )
        self._router.connect(diode)
        thermometer.use(diode)
        return True

    def _pause(self) -> None:
        self._router.disconnect()
        self._procedure.say("Paused, with the bias off.")
        self._steering.hold()
        self._procedure.say("Going on.")
        self._settled = None

    def _give_up(self, diode: Mounted, why: str) -> None:
        self._diodes = [other for other in self._diodes if other != diode]
        if self._diodes:
            self._procedure.warn(_about(diode, f"{why} The run goes on without it."))


def _about(diode: Mounted, sentence: str) -> str:
    return sentence if diode.label is None else f"{diode.label}: {sentence}"
