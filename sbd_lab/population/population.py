"""The fits of many devices, and what they say together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from os.path import commonprefix
from typing import Any

import numpy as np

from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.diode.fit import PARAMETERS
from sbd_lab.diode.model import BOLTZMANN, Array, Indices, Mask
from sbd_lab.display import Displayed
from sbd_lab.population import trends
from sbd_lab.population.statistics import Spread, alike, outlying
from sbd_lab.thermal.classical.support import UnsupportedError
from sbd_lab.thermal.classical.trend import SIGNIFICANT
from sbd_lab.thermal.reverse import Leakage, leakages
from sbd_lab.thermal.series import ONE_TEMPERATURE, has_model, in_amperes

_REVERSE = {"reverse_current": "current", "rectification_ratio": "ratio"}
_ONE_AREA = 0.1  # Areas within this share count as one: dots from one hole in a mask differ so.
# Devices that differ by less are alike to any purpose: in eV, in n, and as a fraction.
_RESOLUTION = {"barrier_height": 1e-3, "ideality": 2e-3}
_RELATIVE_RESOLUTION = 0.02


@dataclass(frozen=True)
class FittedDevice:
    """One curve, with its own contact and its fit by each method."""

    name: str
    curve: Curve
    contact: Contact
    fits: tuple[Fit, ...]


@dataclass(frozen=True, repr=False)
class Population(Displayed):
    """Many devices. Outliers and trends come from the first method's fits.

    Attributes:
        unreadable: Why each input that gave no device could not be read.
        cautions: What was odd about the inputs. `warnings` has these and more.
    """

    name: str
    devices: Sequence[FittedDevice]
    unreadable: Sequence[str] = ()
    cautions: Sequence[str] = ()

    @property
    def methods(self) -> list[str]:
        """The methods' names, in the order of each device's fits."""
        return [fit.method for fit in self.devices[0].fits] if self.devices else []

    @property
    def fits(self) -> list[Fit]:
        """Each device's fit by the first method."""
        return [device.fits[0] for device in self.devices]

    @property
    def simulated(self) -> bool:
        """Whether any curve comes from a simulated bench."""
        return any(device.curve.simulated for device in self.devices)

    @cached_property
    def leakages(self) -> list[Leakage | None]:
        """Each device's reverse branch, where it was measured."""
        return leakages([(in_amperes(d.curve, d.contact), d.fits[0]) for d in self.devices])

    def column(self, name: str, method: int = 0) -> Array:
        """A parameter, "temperature", "area", "reverse_current" or "rectification_ratio".

        A device that does not give it has NaN. `method` is a place in `methods`.
        """
        if name == "area":
            values = [device.contact.area for device in self.devices]
        elif name in _REVERSE:
            measured = (None if not each or each.is_limit else each for each in self.leakages)
            values = [getattr(each, _REVERSE[name], None) for each in measured]
        else:
            values = [getattr(device.fits[method], name) for device in self.devices]
        return np.array(values, dtype=float)

    def statistics(self, method: int = 0, among: Mask | Indices | None = None) -> dict[str, Spread]:
        """The spread of each parameter, over all the fitted devices or those chosen."""
        names = [*PARAMETERS, *(_REVERSE if method == 0 and any(self.leakages) else ())]
        rows = slice(None) if among is None else among
        return {name: Spread.of(self.column(name, method)[rows]) for name in names}

    @cached_property
    def temperature_groups(self) -> list[Indices]:
        """The devices at each temperature, coldest first."""
        return alike(self.column("temperature"), ONE_TEMPERATURE)

    @property
    def is_series(self) -> bool:
        """Whether no two of several curves share a temperature, as with one diode in a cryostat."""
        return 1 < len(self.devices) == len(self.temperature_groups)

    def area_groups(self, among: Indices | None = None) -> list[Indices]:
        """The devices of each area, smallest first."""
        return alike(self.column("area"), _ONE_AREA, among)

    @cached_property
    def outliers(self) -> dict[int, list[str]]:
        """By a device's place, the quantities in which it is unlike those of its temperature.

        Quantities that grow with the area are judged among equal areas, and by their logarithms.
        """
        by_area = [rows for group in self.temperature_groups for rows in self.area_groups(group)]
        has_barrier = np.isfinite(self.column("barrier_height")).any()
        level = "barrier_height" if has_barrier else "saturation_current"
        found: dict[int, list[str]] = {}
        for name in (level, "ideality", "series_resistance", "reverse_current"):
            values, errors = self.column(name), np.nan_to_num(self._errors(name))
            if name not in _RESOLUTION:
                # A logarithm needs a positive value, and Rs must also stand clear of its error.
                values[~(values > SIGNIFICANT * errors * (name == "series_resistance"))] = np.nan
                values, errors = np.log(values), np.nan_to_num(errors / values)
            for rows in self.temperature_groups if name in _RESOLUTION else by_area:
                least = max(_RESOLUTION.get(name, _RELATIVE_RESOLUTION), np.median(errors[rows]))
                for row in rows[outlying(values[rows], float(least))]:
                    found.setdefault(int(row), []).append(name)
        return dict(sorted(found.items()))

    @cached_property
    def good(self) -> Mask:
        """Which devices were fitted and are no outliers."""
        good = np.array([fit.ok for fit in self.fits], dtype=bool)
        good[list(self.outliers)] = False
        return good

    @property
    def yield_fraction(self) -> float:
        """The good devices' share of all that were read."""
        return float(self.good.mean()) if self.devices else 0.0

    @cached_property
    def comparable(self) -> Indices:
        """The good devices at the commonest temperature, from which the trends come."""
        groups = (rows[self.good[rows]] for rows in reversed(self.temperature_groups))
        return max(groups, key=len, default=np.arange(0))

    @cached_property
    def homogeneous(self) -> trends.HomogeneousBarrier | str:
        """The barrier at n = 1 that the devices imply, or the reason why they imply none."""
        rows = self.comparable
        try:
            return trends.homogeneous_barrier(
                self.column("ideality")[rows],
                self._errors("ideality")[rows],
                self.column("barrier_height")[rows],
                float(self.column("temperature")[rows].mean()) if rows.size else math.nan,
            )
        except UnsupportedError as reason:
            return str(reason)

    @cached_property
    def currents(self) -> dict[str, Array]:
        """The currents, in A, of the `comparable` devices that are held against their areas."""
        rows, fits = self.comparable, self.fits
        if len(self.area_groups(rows)) < 2:
            return {}
        kelvin = self.column("temperature")[rows]
        # A few kelvin move a current as much as a change of area does, so each is brought to the
        # median temperature Tm by exp(Φ/k·(1/T − 1/Tm)).
        barrier = np.nan_to_num(self.column("barrier_height")[rows])
        with np.errstate(over="ignore"):
            shift = np.exp(barrier / BOLTZMANN * (1.0 / kelvin - 1.0 / np.median(kelvin)))
        currents = {"Saturation current": shift * self.column("saturation_current")[rows]}
        # Is is the main junction's alone. A leak along the edge shows at the foot of the curve.
        if feet := [window[0] for row in rows if (window := fits[row].window)]:
            bias = round(max(float(np.median(feet)), 0.05), 2)
            forward = np.array([_forward_current(fits[row], bias) for row in rows])
            currents[f"Forward current at {bias:g} V"] = shift * forward
        if leakage := next(filter(None, self.leakages), None):
            reverse = self.column("reverse_current")[rows]
            currents[f"Reverse current at {leakage.bias:g} V"] = reverse
        return currents

    @cached_property
    def scalings(self) -> list[trends.Scaling]:
        """Whether each of `currents` follows the area or the perimeter."""
        area = self.column("area")[self.comparable]
        found = (trends.scaling(name, area, values) for name, values in self.currents.items())
        return list(filter(None, found))

    @property
    def warnings(self) -> list[str]:
        """Reasons to distrust the statistics."""
        return [*self.cautions, *self._doubts()]

    def to_record(self) -> dict[str, Any]:
        """The contents of summary.json."""

        def spreads(method: int = 0, among: Mask | Indices | None = None) -> dict[str, Any]:
            return {name: asdict(each) for name, each in self.statistics(method, among).items()}

        def grouped(key: str, groups: list[Indices]) -> list[dict[str, Any]]:
            values = self.column(key)
            return [{key: Spread.of(values[rows]).mean, **spreads(0, rows)} for rows in groups]

        line, named = self.homogeneous, list(zip(self.devices, self.fits, strict=True))
        return {
            "name": self.name,
            "simulated": self.simulated,
            "method": next(iter(self.methods), None),
            "devices": len(self.devices),
            "yield": self.yield_fraction,
            **spreads(),
            "without_outliers": spreads(among=self.good),
            "outliers": [
                {"name": named[row][0].name, "source": named[row][1].source, "in": quantities}
                for row, quantities in self.outliers.items()
            ],
            "declined": [
                {"name": device.name, "source": fit.source, "reason": fit.reason}
                for device, fit in named
                if not fit.ok
            ],
            "unreadable": list(self.unreadable),
            "homogeneous": None if isinstance(line, str) else asdict(line),
            "scaling": [asdict(each) for each in self.scalings],
            "by_temperature": grouped("temperature", self.subgroups("temperature")),
            "by_area": grouped("area", self.subgroups("area")),
            "methods": {name: spreads(place) for place, name in enumerate(self.methods)},
            "notes": {"homogeneous": line} if isinstance(line, str) else {},
            "warnings": self.warnings,
        }

    def subgroups(self, key: str) -> list[Indices]:
        """The groups by "temperature" or "area", if there are several and they hold several."""
        groups = self.temperature_groups if key == "temperature" else self.area_groups()
        return groups if 1 < len(groups) < len(self.devices) else []

    def _errors(self, name: str) -> Array:
        """Each fit's standard error. The bench's are shared, so they set no device apart."""
        return np.array([fit.stderr.get(name) for fit in self.fits], dtype=float)

    def _doubts(self) -> Iterator[str]:
        if len(self.temperature_groups) > 1:
            kelvin = self.column("temperature")
            yield (
                f"The curves run from {kelvin.min():.0f} to {kelvin.max():.0f} K, so the spread "
                "includes the effect of temperature. For one diode's series, use sbd-lab analyze."
            )
        if limits := sum(each.is_limit for each in self.leakages if each):
            yield (
                f"The reverse current is lost in noise on {limits:,} of the devices, which its "
                "statistics leave out."
            )


def short_names(sources: Sequence[str]) -> list[str]:
    """The sources without the folder, or the file, that they all share."""
    shared = commonprefix(list(sources))  # noqa: RUF071
    cut = max(map(shared.rfind, "/\\[")) + 1
    in_one_file = shared[:cut].endswith("[") and all(each.endswith("]") for each in sources)
    names = [each[cut : -1 if in_one_file else None] for each in sources]
    return [name or f"curve {number}" for number, name in enumerate(names, 1)]


def _forward_current(fit: Fit, bias: float) -> float:
    if not has_model(fit):
        return math.nan
    return abs(float(fit.current([fit.polarity * bias])[0]) - (fit.current_offset or 0.0))
